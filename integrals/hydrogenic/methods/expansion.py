"""The class for a radial function that is a sum of Gaussians, with its integrals in closed form."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrals.core import checks
from integrals.core.checks import Floats
from integrals.core.shells import Shell


@dataclass(frozen=True, eq=False)
class Expansion:
    """A radial function R(r) = r^power Σ c_i exp(−a_i r²) of angular momentum `l`, as `hydrogenic.expand` returns it.

    `exponents` holds the a_i and `coefficients` the c_i. Their last dimension runs over the Gaussians, and any others
    over the nuclear charges. `overlap` and `energy` give one number for each charge.

    >>> best = Expansion(l=0, power=0, exponents=np.array([8 / (9 * math.pi)]), coefficients=np.array([1.0]))
    >>> round(float(best.energy(charge=1.0)), 6)  # the best single Gaussian for hydrogen has −4/3π
    -0.424413
    """

    l: int
    power: int
    exponents: Floats
    coefficients: Floats

    def radial(self, radius: ArrayLike) -> Any:
        """Evaluate the radial function R(r) at `radius` in bohr, which broadcasts against the charges."""
        r = checks.reals("radius", radius, "non-negative")
        return r**self.power * (self.coefficients * np.exp(-self.exponents * r[..., np.newaxis] ** 2)).sum(axis=-1)

    def overlap(self, other: "Expansion") -> Any:
        """Compute the radial overlap ∫ R(r) R_other(r) r² dr with another expansion on the same centre."""
        return _moments(self, other, self.power + other.power + 2).sum(axis=(-2, -1))

    def energy(self, charge: ArrayLike) -> Any:
        """Compute the expectation value of −½∇² − charge/r in hartree. The expansion need not be normalised."""
        k, l = self.power, self.l
        a, b = self.exponents[..., :, np.newaxis], self.exponents[..., np.newaxis, :]
        kinetic = _moments(self, self, 2 * k + 2) * (2 * k + 3) * a * b / (a + b)
        kinetic += _moments(self, self, 2 * k) * (l * (l + 1) - k * (k + 1)) / 2
        potential = checks.reals("charge", charge) * _moments(self, self, 2 * k + 1).sum(axis=(-2, -1))
        return (kinetic.sum(axis=(-2, -1)) - potential) / self.overlap(self)

    def normalized(self) -> "Expansion":
        """Return a copy of the expansion whose coefficients are rescaled so that ∫ R² r² dr = 1."""
        norm = np.sqrt(self.overlap(self))
        if not np.all(np.isfinite(norm) & (norm > 0)):
            raise ValueError("the expansion has no norm in double precision; use a milder charge, n or order")
        return replace(self, coefficients=self.coefficients / np.asarray(norm)[..., np.newaxis])

    def shell(self, center: ArrayLike = (0.0, 0.0, 0.0), spherical: bool = True) -> Shell:
        """Convert the expansion for one charge to a Shell, whose coefficients multiply normalised primitives."""
        if self.power != self.l or self.exponents.ndim != 1:
            raise ValueError(
                "only an expansion in the Cartesian form, for a single charge, can be converted to a shell"
            )
        norms = np.sqrt(math.gamma(self.l + 1.5) / 2 / (2 * self.exponents) ** (self.l + 1.5))
        return Shell(self.l, self.exponents, self.coefficients * norms, center, spherical)


def _moments(first: Expansion, second: Expansion, power: int) -> Floats:
    """Compute c_i c_j ∫ r^power exp(−(a_i + a_j) r²) dr for every pair of Gaussians from two expansions."""
    sums = first.exponents[..., :, np.newaxis] + second.exponents[..., np.newaxis, :]
    weights = first.coefficients[..., :, np.newaxis] * second.coefficients[..., np.newaxis, :]
    return weights * (math.gamma((power + 1) / 2) / 2) * sums ** (-(power + 1) / 2)
