"""A convention, and the way from a result in it to one in ours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.quantity import Quantity
from integrals.core.shells import Kind, cartesian_powers, shell_size
from integrals.external.conventions.norms import Norm
from integrals.external.forms import Shape

# The parts that take one of a few values. The first is ours.
CHOICES: dict[str, tuple[str | int | None, ...]] = {
    "coefficients": ("as_given", "rescaled", "with_norms"),
    "layout": ("c", "fortran"),
    "operator_axis": ("first", "last"),
    "bond_axis": ("a_to_b", "facing", "b_to_a", "apart", "turned"),
    "nuclear_sign": (None, 1, -1),
    "dipole_sign": (1, -1),
    "shell_order": ("as_listed", "by_l"),
    "triangle": ("lower", "upper"),
}
# An overlap along the bond changes sign with these multiples of l_a, l_b and m.
_BOND_PARITIES = {
    "a_to_b": (0, 0, 0),
    "facing": (0, 1, 1),
    "b_to_a": (1, 1, 0),
    "apart": (1, 0, 1),
    "turned": (0, 1, 0),
}


def components(kind: Kind) -> list[str] | list[int]:
    """In our order: xx, xy … of a Cartesian shell, and m of a spherical one."""
    if kind.spherical:
        return list(range(-kind.l, kind.l + 1))
    return ["x" * x + "y" * y + "z" * z or "1" for x, y, z in cartesian_powers(kind.l)]


@dataclass(frozen=True)
class Convention:
    """Components are numbered in our order. What is left out is as we have it."""

    orders: Mapping[Kind, tuple[int, ...]] = field(default_factory=dict)
    negated: Mapping[Kind, tuple[int, ...]] = field(default_factory=dict)
    norms: Mapping[Kind, Norm] = field(default_factory=dict)
    coefficients: str = "as_given"
    layout: str = "c"
    operator_axis: str = "first"
    bond_axis: str = "a_to_b"
    nuclear_sign: int | None = None
    dipole_sign: int = 1
    shell_order: str = "as_listed"
    triangle: str = "lower"

    def order(self, kind: Kind) -> tuple[int, ...]:
        return self.orders.get(kind) or tuple(range(shell_size(*kind)))

    def factors(self, kind: Kind) -> Floats:
        """Each of their functions over ours, in our order."""
        factors = self.norms[kind].factors(kind) if kind in self.norms else np.ones(shell_size(*kind))
        factors[list(self.negated.get(kind, ()))] *= -1
        return factors

    def sign(self, quantity: str, arguments: Arguments) -> int:
        """That of a whole result. A sum over nuclei has −1 unless told, so against ours it is the other way round."""
        if quantity == "slater_overlap":
            l_a, l_b, m = _BOND_PARITIES[self.bond_axis]
            return (-1) ** (l_a * arguments["l_a"] + l_b * arguments["l_b"] + m * arguments["m"])
        if quantity == "gaussian_nuclear" and self.nuclear_sign:
            return self.nuclear_sign if "center" in arguments else -self.nuclear_sign
        return self.dipole_sign if quantity == "gaussian_dipole" else 1

    def in_ours(self, quantity: Quantity, arguments: Arguments, values: Floats, shape: Shape) -> Floats:
        """For values of shape (points, elements)."""
        kinds = quantity.kinds(arguments)
        with np.errstate(all="ignore"):
            blocks = self.in_our_components(self.unpacked(values, shape, len(kinds)), kinds)
        return self.sign(quantity.name, arguments) * blocks.reshape(values.shape)

    def their_shape(self, shape: Shape, shells: int) -> Shape:
        """Of a block as it lies in memory, read in C order."""
        return tuple(shape[axis] for axis in self._axes(len(shape), shells))

    def unpacked(self, flat: Floats, shape: Shape, shells: int) -> Floats:
        """From (points, elements) in their layout to (points, *shape)."""
        blocks = flat.reshape(len(flat), *self.their_shape(shape, shells))
        return blocks.transpose(0, *(1 + np.argsort(self._axes(len(shape), shells))))

    def _axes(self, count: int, shells: int) -> list[int]:
        axes = list(range(count))
        if self.operator_axis == "last":
            axes = axes[count - shells :] + axes[: count - shells]
        return axes[::-1] if self.layout == "fortran" else axes

    def in_our_components(self, blocks: Floats, kinds: Sequence[Kind]) -> Floats:
        """The last axes are those of the shells."""
        for axis, kind in enumerate(kinds, blocks.ndim - len(kinds)):
            if kind in self.orders:
                blocks = blocks.take(np.argsort(self.orders[kind]), axis)
            if kind in self.norms or kind in self.negated:
                blocks = blocks / self.factors(kind).reshape(-1, *[1] * (blocks.ndim - 1 - axis))
        return blocks


OURS = Convention()
