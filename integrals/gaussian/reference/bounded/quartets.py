"""Computes the Coulomb blocks of many quartets of primitives at once, without the factor of their pairs' overlaps."""

from collections import defaultdict
from fractions import Fraction
from functools import cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np
from gmpy2 import mpfr

from integrals.gaussian.expansion import expansion
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference.bounded import boys, hermite
from integrals.gaussian.reference.bounded.arithmetic import Arithmetic, magnitudes, values
from integrals.gaussian.reference.bounded.hermite import Action, Coefficients
from integrals.gaussian.reference.bounded.sides import Nucleus, Side


class Quartets:
    """A batch of quartets of primitives. The i-th joins the pair bras[i] of `bra` with the pair kets[i] of `ket`."""

    def __init__(self, operator: Operator, bra: Side, ket: Side | Nucleus, bras: np.ndarray, kets: np.ndarray) -> None:
        self._operator, self._bra, self._ket, self._bras, self._kets = operator, bra, ket, bras, kets

    def blocks(self, omega: Any) -> list[np.ndarray]:
        """Compute the quartets' blocks, and the same sums over absolute values, each shaped (elements, quartets)."""
        separation, seeds = self._separation(), []
        inverse = self._bra.inverse_exponents[self._bras] + self._ket.inverse_exponents[self._kets]
        square = (separation * separation).sum(axis=0)
        degree = self._bra.degree + self._ket.degree + self._operator.derivative
        if omega <= 0:
            seeds.append(_seeds(degree, 1 / inverse, square))
        if omega:
            of_erf = _seeds(degree, 1 / (inverse + mpfr(1 / omega**2)), square)
            seeds.append(of_erf if omega > 0 else -of_erf)
        return [
            self._assembled(hermite.coulomb_integrals(reduce(np.add, seeds), separation), values),
            self._assembled(
                hermite.coulomb_integrals(reduce(np.add, map(magnitudes, seeds)), magnitudes(separation)), magnitudes
            ),
        ]

    def _separation(self) -> np.ndarray:
        """Compute the vector P − Q of each quartet. The difference is taken exactly, and only then rounded."""
        below_p, below_q = self._bra.denominators[self._bras], self._ket.denominators[self._kets]
        above = self._bra.numerators[:, self._bras] * below_q - self._ket.numerators[:, self._kets] * below_p
        return above * (mpfr(1) / (below_p * below_q))

    def _assembled(self, integrals: np.ndarray, arithmetic: Arithmetic) -> np.ndarray:
        """Contract the Hermite integrals R into blocks: Σ E_bra(tuv) (−1)^(t′+u′+v′) E_ket(t′u′v′)
        R(t+t′, u+u′, v+v′)."""
        totals: dict[int, np.ndarray] = {}
        for on_ket, uses in _by_action_on_the_ket(self._operator).items():
            of_bras = {on_bra: self._bra.coefficients(on_bra, arithmetic) for on_bra in uses}
            used = np.unique(np.concatenate([hermite.rank(of_bra.hermites) for of_bra in of_bras.values()]))
            ket = self._ket.coefficients(on_ket, arithmetic)
            ket = ket._replace(values=ket.values * arithmetic((-1) ** ket.hermites.sum(axis=1))[:, np.newaxis])
            hermites = hermite.up_to(self._bra.degree + self._operator.derivative)[used]
            half = _applied(ket, self._kets, integrals, hermite.rank(ket.hermites[:, np.newaxis] + hermites))
            for on_bra, bra in of_bras.items():
                whole = _applied(
                    bra, self._bras, half.swapaxes(0, 1), np.searchsorted(used, hermite.rank(bra.hermites))
                )
                for target, weight in uses[on_bra]:
                    term = whole if weight == 1 else arithmetic([weight]) * whole
                    totals[target] = totals[target] + term if target in totals else term
        return np.array([totals[target] for target in range(len(totals))]).reshape(-1, len(self._bras))


def _seeds(degree: int, rho: np.ndarray, square: np.ndarray) -> np.ndarray:
    """Compute the starting values √ρ (−2ρ)^n F_n(ρR²) of the Hermite Coulomb recurrence, for n up to `degree`."""
    factors = np.array([boys.root(rho), *[rho * mpfr(-2)] * degree])
    return np.multiply.accumulate(factors) * boys.orders(degree, rho * square)


def _applied(coefficients: Coefficients, pairs: np.ndarray, table: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each component of a pair of shells, sum its Hermite coefficients times the matching `rows` of the table."""
    factors = coefficients.values[:, np.newaxis, pairs]
    return np.array(
        [(factors[start:end] * table[rows[start:end]]).sum(axis=0) for start, end in pairwise(coefficients.starts)]
    )


@cache
def _by_action_on_the_ket(operator: Operator) -> dict[Action, dict[Action, list[tuple[int, Fraction]]]]:
    """Sort the operator's terms by the derivatives that act on the ket, and then by those that act on the bra.

    Each entry lists the components of the block to which the term contributes, with its weight in each.
    """
    found: dict[Action, dict[Action, list[tuple[int, Fraction]]]] = defaultdict(lambda: defaultdict(list))
    for target, products in enumerate(expansion(operator, by_shells=True).sums):
        for weight, factors in products:
            in_slots = [dict(zip(operator.slots, factor[1:], strict=False)) for factor in factors]
            on_bra, on_ket = (tuple((own.get(at, 0), own.get(at + 1, 0)) for own in in_slots) for at in (0, 2))
            found[on_ket][on_bra].append((target, weight))
    return found
