"""The Gaussian operators. Each record gives its quantity, reference, scale, foreign signatures and peers."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

Powers = tuple[int, int, int]

_NONE: Powers = (0, 0, 0)
_XYZ: tuple[Powers, ...] = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


class Term(NamedTuple):
    """weight · Π (r − O)^moments · Π ∂^derivatives, acting on the ket."""

    weight: Fraction = Fraction(1)
    moments: Powers = _NONE
    derivatives: Powers = _NONE


@dataclass(frozen=True)
class Operator:
    """Either Coulomb's 1/r, or `components` that are sums of terms, all of the same order.

    `position` names the argument that holds the nucleus or the origin. `libcint` and `libint2` are the peers' names.
    """

    name: str
    symbol: str
    components: tuple[tuple[Term, ...], ...] = ()
    shells: str = "ab"
    position: str | None = None
    methods: tuple[str, ...] = ()
    libcint: str | None = None
    libint2: str | None = None

    def __post_init__(self) -> None:
        if len({(sum(term.moments), sum(term.derivatives)) for terms in self.components for term in terms}) > 1:
            raise ValueError(f"the terms of {self.name} differ in their orders; make an operator of each order")

    @property
    def is_coulomb(self) -> bool:
        return not self.components

    @property
    def leading_shape(self) -> tuple[int, ...]:
        """The axes of a block that come before those of the shells."""
        return (len(self.components),) if self.components[1:] else ()

    @property
    def orders(self) -> tuple[int, int]:
        """Of the moments, and of the derivatives."""
        term = self.components[0][0] if self.components else Term()
        return sum(term.moments), sum(term.derivatives)


_GENERAL_METHODS = ("stable", "hermite", "derivative")

OPERATORS = {
    operator.name: operator
    for operator in (
        Operator(
            "overlap",
            "⟨a|b⟩",
            components=((Term(),),),
            methods=(*_GENERAL_METHODS, "skala", "general"),
            libcint="int1e_ovlp",
            libint2="overlap",
        ),
        Operator(
            "kinetic",
            "⟨a|−½∇²|b⟩",
            components=(tuple(Term(Fraction(-1, 2), derivatives=(2 * x, 2 * y, 2 * z)) for x, y, z in _XYZ),),
            methods=_GENERAL_METHODS,
            libcint="int1e_kin",
            libint2="kinetic",
        ),
        Operator(
            "nuclear",
            "⟨a|1/|r − C||b⟩",
            position="center",
            methods=_GENERAL_METHODS,
            libcint="int1e_rinv",
            libint2="nuclear",
        ),
        Operator(
            "dipole",
            "⟨a|r − O|b⟩",
            components=tuple((Term(moments=axis),) for axis in _XYZ),
            position="origin",
            methods=_GENERAL_METHODS,
            libcint="int1e_r",
        ),
        Operator("repulsion", "(ab|cd)", shells="abcd", methods=_GENERAL_METHODS, libcint="int2e", libint2="coulomb"),
    )
}
