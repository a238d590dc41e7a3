"""One record for each Gaussian operator, from which its quantity, reference, methods and foreign signatures follow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import permutations, product
from typing import Any, Literal, NamedTuple, TypeVar

from integrals.core import checks
from integrals.core.shells import cartesian_powers

Powers = tuple[int, int, int]
Item = TypeVar("Item")

MAX_DERIVATIVE, MAX_MULTIPOLE_ORDER = 2, 4

_EXCHANGE_SIGNS = {"symmetric": 1, "antisymmetric": -1, "none": 0}
_NONE: Powers = (0, 0, 0)
_X, _Y, _Z = _XYZ = cartesian_powers(1)


class Term(NamedTuple):
    """One term of an operator that acts on the ket: weight · Π (r − O)^moments · Π ∂^derivatives, over x, y and z."""

    weight: Fraction = Fraction(1)
    moments: Powers = _NONE
    derivatives: Powers = _NONE


@dataclass(frozen=True, eq=False)
class Operator:
    """An operator between Gaussian shells: Coulomb's 1/r, or `components` that are sums of terms of one order."""

    name: str
    symbol: str
    # What an exchange of one electron's two shells does to an integral: nothing, a change of sign, or anything else.
    symmetry: Literal["symmetric", "antisymmetric", "none"]
    components: tuple[tuple[Term, ...], ...] = ()
    is_coulomb: bool = False
    # The shells of each electron.
    electrons: tuple[str, ...] = ("ab",)
    # The argument that holds the nucleus or the origin.
    position: str | None = None
    # The convention key with which a user says that their code has the opposite sign.
    sign_key: str | None = None
    # The methods that take this operator, beside `stable` and `hermite`, and `rys` if it is a Coulomb operator.
    methods: tuple[str, ...] = ()
    # The names of libcint's functions, by the shells that they differentiate. The other shells follow by symmetry.
    libcint: Mapping[str, str] = field(default_factory=dict)
    libint2: str | None = None
    # If the operator takes the argument `order`, the function that gives its record for each order.
    of_order: Callable[[int], "Operator"] | None = None
    # The order of the derivatives by the centres.
    derivative: int = 0

    def __post_init__(self) -> None:
        if self.symmetry not in _EXCHANGE_SIGNS:
            raise ValueError(checks.unknown(f"symmetry of {self.name}", self.symmetry, _EXCHANGE_SIGNS))
        if self.is_coulomb == bool(self.components):
            raise ValueError(f"{self.name} needs either components or is_coulomb=True")
        if len({(sum(term.moments), sum(term.derivatives)) for terms in self.components for term in terms}) > 1:
            raise ValueError(f"the terms of {self.name} differ in their orders; make an operator of each order")

    def varied(self, derivative: Any = 0, order: Any = None) -> "Operator":
        """Return this operator with the given order of derivative by the centres, and the given multipole order."""
        order = checks.integer("order", order, 0, MAX_MULTIPOLE_ORDER) if self.of_order else None
        return _varied(self, checks.integer("derivative", derivative, 0, MAX_DERIVATIVE), order)

    def by_electron(self, of_shells: Sequence[Item]) -> list[list[Item]]:
        """Split a list with one item for each shell into one list for each electron."""
        return [[of_shells[self.shells.index(name)] for name in own] for own in self.electrons]

    @property
    def exchange_sign(self) -> int:
        """The factor that an exchange of one electron's two shells brings, or 0 if there is no such factor."""
        return _EXCHANGE_SIGNS[self.symmetry]

    @property
    def has_nucleus(self) -> bool:
        return self.is_coulomb and bool(self.position)

    @cached_property
    def shells(self) -> str:
        return "".join(self.electrons)

    @cached_property
    def slots(self) -> tuple[int, ...]:
        """The position of each shell in (ab|cd). An unused position holds the constant 1, an s shell of exponent 0."""
        return tuple(2 * electron + at for electron, own in enumerate(self.electrons) for at in range(len(own)))

    @property
    def centres(self) -> int:
        """The number of centres by which a block is differentiated: those of the shells and the
        nucleus, but no origin."""
        return len(self.shells) + self.has_nucleus

    @cached_property
    def leading_shape(self) -> tuple[int, ...]:
        """The shape of a block's axes for derivatives and components, which come before the axes of its shells."""
        has_components = bool(self.components[1:] or self.of_order)
        return (3 * self.centres,) * self.derivative + (len(self.components),) * has_components

    @property
    def orders(self) -> tuple[int, int]:
        """The operator's degree in r − O, and its degree in ∇. The kinetic energy has (0, 2)."""
        term = self.components[0][0] if self.components else Term()
        return sum(term.moments), sum(term.derivatives)

    @cached_property
    def shell_orders(self) -> tuple[str, ...]:
        """The orders of the shells that give the same integrals up to a sign, with the usual order first."""
        if not self.exchange_sign:
            return (self.shells,)
        sizes = list(map(len, self.electrons))
        orders = []
        for sides in (electrons for electrons in permutations(self.electrons) if list(map(len, electrons)) == sizes):
            for turned in product((False, True), repeat=len(sides)):
                chosen = {side: side[::-1] if turn else side for side, turn in zip(sides[::-1], turned, strict=True)}
                orders.append("".join(chosen[side] for side in sides))
        return tuple(dict.fromkeys(orders))

    @property
    def orders_to_call(self) -> tuple[str, ...]:
        """The orders in which a molecule study passes the shells to a method, or ("",) if there is only one order."""
        return self.shell_orders if self.shell_orders[1:] else ("",)


@cache
def _varied(operator: Operator, derivative: int, order: int | None) -> Operator:
    chosen = operator.of_order(order) if operator.of_order and order is not None else operator
    return chosen if chosen.derivative == derivative else replace(chosen, derivative=derivative)


def _moments(order: int) -> tuple[tuple[Term, ...], ...]:
    return tuple((Term(moments=powers),) for powers in cartesian_powers(order))


def _one_electron_in_libcint(stem: str) -> dict[str, str]:
    return {"": f"int1e_{stem}", "a": f"int1e_ip{stem}", "aa": f"int1e_ipip{stem}", "ab": f"int1e_ip{stem}ip"}


def _in_libcint(stem: str, **endings: str) -> dict[str, str]:
    return {"": stem} | {shells: f"{stem}_{ending}" for shells, ending in endings.items()}


_MOMENTS_IN_LIBCINT = (
    _one_electron_in_libcint("ovlp"),
    {"": "int1e_r", "b": "int1e_irp", "aa": "int1e_ipipr", "ab": "int1e_iprip"},
    {"": "int1e_rr", "b": "int1e_irrp"},
    {"": "int1e_rrr"},
    {"": "int1e_rrrr"},
)


def _multipole(order: int) -> Operator:
    return Operator(
        "multipole",
        "⟨a|(x − O_x)^i (y − O_y)^j (z − O_z)^k|b⟩ with i + j + k = order",
        "symmetric",
        _moments(order),
        position="origin",
        sign_key="dipole_sign",
        libcint=_MOMENTS_IN_LIBCINT[order],
        of_order=_multipole,
    )


OPERATORS = {
    operator.name: operator
    for operator in (
        Operator(
            "overlap",
            "⟨a|b⟩",
            "symmetric",
            _moments(0),
            methods=("derivative", "skala", "general", "basis"),
            libcint=_one_electron_in_libcint("ovlp"),
            libint2="overlap",
        ),
        Operator(
            "kinetic",
            "⟨a|−½∇²|b⟩",
            "symmetric",
            (tuple(Term(Fraction(-1, 2), derivatives=(2 * x, 2 * y, 2 * z)) for x, y, z in _XYZ),),
            methods=("derivative", "basis"),
            libcint=_one_electron_in_libcint("kin"),
            libint2="kinetic",
        ),
        Operator(
            "nuclear",
            "⟨a|1/|r − C||b⟩",
            "symmetric",
            is_coulomb=True,
            position="center",
            sign_key="nuclear_sign",
            methods=("derivative", "basis"),
            libcint=_one_electron_in_libcint("rinv"),
            libint2="nuclear",
        ),
        Operator(
            "dipole",
            "⟨a|r − O|b⟩",
            "symmetric",
            _moments(1),
            position="origin",
            sign_key="dipole_sign",
            methods=("derivative", "basis"),
            libcint=_MOMENTS_IN_LIBCINT[1],
        ),
        _multipole(2),
        Operator(
            "momentum",
            "⟨a|∇|b⟩",
            "antisymmetric",
            tuple((Term(derivatives=axis),) for axis in _XYZ),
            sign_key="momentum_sign",
            libcint={"": "int1e_ovlpip", "a": "int1e_ipovlpip"},
        ),
        Operator(
            "angular_momentum",
            "⟨a|(r − O) × ∇|b⟩",
            "antisymmetric",
            tuple((Term(Fraction(1), i, j), Term(Fraction(-1), j, i)) for i, j in ((_Y, _Z), (_Z, _X), (_X, _Y))),
            position="origin",
            sign_key="momentum_sign",
            libcint={"": "int1e_cg_irxp"},
        ),
        Operator(
            "repulsion_2c",
            "(a|b)",
            "symmetric",
            is_coulomb=True,
            electrons=("a", "b"),
            libcint=_in_libcint("int2c2e", a="ip1", aa="ipip1", ab="ip1ip2"),
        ),
        Operator(
            "repulsion_3c",
            "(ab|c)",
            "symmetric",
            is_coulomb=True,
            electrons=("ab", "c"),
            methods=("basis",),
            libcint=_in_libcint("int3c2e", a="ip1", c="ip2", aa="ipip1", ab="ipvip1", ac="ip1ip2", cc="ipip2"),
        ),
        Operator(
            "repulsion",
            "(ab|cd)",
            "symmetric",
            is_coulomb=True,
            electrons=("ab", "cd"),
            methods=("derivative", "basis"),
            libcint=_in_libcint("int2e", a="ip1", aa="ipip1", ab="ipvip1", ac="ip1ip2"),
            libint2="coulomb",
        ),
    )
}
