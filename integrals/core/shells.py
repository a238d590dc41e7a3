"""Gaussian shells, orbital labels and the order of components, shared by the methods and the references."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from integrals.core import checks
from integrals.core.checks import Floats

MAX_N = 50
MAX_GAUSSIAN_L = 8
MAX_REPULSION_L = 6
MAX_BOYS_ORDER = 100
MAX_RYS_ROOTS = 13
# Within these limits, every Gaussian block stays inside the range of doubles.
EXPONENT_RANGE, MAX_COORDINATE = (1e-20, 1e20), 1e12
LETTERS = "spdfghiklmnoqrtuvwxyz"
BONDS = ("sigma", "pi", "delta", "phi", "gamma")
ORDINALS = ("first", "second", "third", "fourth")
# The arguments of `Shell`, in order.
SHELL_FIELDS = ("l", "exponents", "coefficients", "center", "spherical")


class Kind(NamedTuple):
    """The type of a shell: its angular momentum, and whether its components are spherical or Cartesian."""

    l: int
    spherical: bool


def parse_orbital(label: Any) -> tuple[int, int]:
    """Parse an orbital label such as `3d` into (n, l). An l without a letter is written as in `25l22`."""
    match = re.fullmatch(rf"([0-9]{{1,9}})(?:l([0-9]{{1,9}})|([{LETTERS}]))", str(label).strip().lower())
    if not match:
        raise ValueError(f"{label!r} is not an orbital label; write n and the letter of l, such as '2p'")
    n, l = int(match[1]), int(match[2]) if match[2] else LETTERS.index(match[3])
    checks.integer(f"n of {label!r}", n, 1, MAX_N)
    if l >= n:
        raise ValueError(f"there is no {label!r} orbital: l = {l} needs n of at least {l + 1}")
    return n, l


def orbital_name(n: int, l: int) -> str:
    """Write the label of the orbital (n, l), such as `3d`. This is the inverse of `parse_orbital`."""
    return f"{n}{LETTERS[l]}" if l < len(LETTERS) else f"{n}l{l}"


def bond_name(m: int) -> str:
    return BONDS[m] if m < len(BONDS) else f"m{m}"


def parse_aligned_pair(label: str) -> tuple[int, int, int, int, int]:
    """Parse two orbitals and a bond type, such as `2p-3d-pi` or `6h-6h-m5`, into (n_a, l_a, n_b, l_b, m)."""
    parts = label.lower().split("-")
    if len(parts) != 3:
        raise ValueError(f"{label!r} must be two orbitals and a bond type, such as '2p-3d-pi'")
    (n_a, l_a), (n_b, l_b) = parse_orbital(parts[0]), parse_orbital(parts[1])
    if re.fullmatch(r"m[0-9]{1,9}", parts[2]):
        m = int(parts[2][1:])
    elif parts[2] in BONDS:
        m = BONDS.index(parts[2])
    else:
        raise ValueError(checks.unknown("bond type", parts[2], [*BONDS, "m5", "m6"]))
    if m > min(l_a, l_b):
        raise ValueError(f"{label!r} has m = {m}, but m can be at most the smaller l, {min(l_a, l_b)}")
    return n_a, l_a, n_b, l_b, m


def quantum_numbers(n_a: Any, l_a: Any, n_b: Any, l_b: Any, m: Any) -> tuple[int, int, int, int, int]:
    """Check the quantum numbers of two orbitals on the z axis, and return them with |m|, as ±m give one overlap."""
    n_a, n_b = checks.integer("n_a", n_a, 1, MAX_N), checks.integer("n_b", n_b, 1, MAX_N)
    l_a = checks.integer("l_a (below n_a)", l_a, 0, n_a - 1)
    l_b = checks.integer("l_b (below n_b)", l_b, 0, n_b - 1)
    return n_a, l_a, n_b, l_b, abs(checks.integer("m", m, -min(l_a, l_b), min(l_a, l_b)))


@cache
def cartesian_powers(l: int) -> tuple[tuple[int, int, int], ...]:
    """List the powers of x, y and z in each component of a Cartesian shell, in the order xx, xy, xz, yy, yz, zz."""
    return tuple((x, y, l - x - y) for x in range(l, -1, -1) for y in range(l - x, -1, -1))


def tensor_powers(order: int) -> list[tuple[int, int, int]]:
    """List the powers of x, y and z in each of the 3^order elements of a full tensor: xx, xy, xz, yx, and so on."""
    return [(axes.count(0), axes.count(1), axes.count(2)) for axes in product(range(3), repeat=order)]


def shell_traits(ls: Sequence[int], noun: str = "shells") -> list[str]:
    """Describe a block's angular momenta by phrases such as "d shells" or "l_a > l_b", for use in findings."""
    letters = [LETTERS[l] if l < len(LETTERS) else f"l = {l}" for l in range(max(ls) + 1)]
    traits = [f"{letters[l]} {noun}" for l in sorted(set(ls), reverse=True)]
    traits += [f"{noun} from {letter} up" for letter in letters[1:]]
    for first, second, a, b in zip("ac", "bd", ls[::2], ls[1::2], strict=False):
        traits.append(f"l_{first} {'>' if a > b else '<' if a < b else '='} l_{second}")
    traits += [f"l_{name} = {l}" for name, l in zip("abcd", ls, strict=False)]
    return [
        *traits,
        f"an {'odd' if sum(ls) % 2 else 'even'} sum of l",
        *(f"a sum of l from {n} up" for n in range(1, sum(ls) + 1)),
    ]


def l_facts(ls: Sequence[int], noun: str = "shell") -> dict[str, bool | int | float]:
    """Describe a call's angular momenta by statements such as "the first shell is d", and by the sum of l."""
    return dict(_l_facts(tuple(ls), noun))


@cache
def _l_facts(ls: tuple[int, ...], noun: str) -> dict[str, bool | int | float]:
    letters, names = LETTERS[: MAX_GAUSSIAN_L + 1], [f"the {ordinal} {noun}" for ordinal in ORDINALS[: len(ls)]]
    subjects = [*zip(names, ls, strict=True), (f"the highest {noun}", max(ls)), (f"the lowest {noun}", min(ls))]
    if len(ls) == 4:
        subjects += [("the bra's higher shell", max(ls[:2])), ("the ket's higher shell", max(ls[2:]))]
    found = [f"{subject} is {letters[l]}" for subject, l in subjects if l < len(letters)]
    found += [f"one of the {noun}s is {letters[l]}" for l in sorted({*ls}) if l < len(letters)]
    found += [f"{subject} is {letter} or higher" for subject, l in subjects for letter in letters[1 : l + 1]]
    found += [f"{subject} is {letter} or lower" for subject, l in subjects for letter in letters[max(l, 1) :]]
    for first, second, a, b in zip(names[::2], names[1::2], ls[::2], ls[1::2], strict=False):
        relation = "a higher l than" if a > b else "a lower l than" if a < b else "the same l as"
        found += [f"{first} has {relation} {second}", *([f"{first} and {second} differ in l"] if a != b else [])]
    if len(ls) == 4 and (excess := sum(ls[:2]) - sum(ls[2:])):
        found += [f"the bra has a {'higher' if excess > 0 else 'lower'} sum of l than the ket"]
    found += [f"the sum of l is {'odd' if sum(ls) % 2 else 'even'}"]
    if len(ls) > 2:
        found += [f"the {noun}s are {', '.join(LETTERS[l] for l in ls)} in this order"]
    return {**dict.fromkeys(found, True), "the sum of l": sum(ls)}


def shell_size(l: int, spherical: bool) -> int:
    return 2 * l + 1 if spherical else (l + 1) * (l + 2) // 2


@dataclass(frozen=True, init=False)
class Shell:
    """A contracted Gaussian shell: the functions P(r − A) Σ_i c_i N_i exp(−a_i |r − A|²) of one angular momentum.

    P is a monomial of degree `l` in the order xx, xy, xz, yy, yz, zz, or with `spherical` a real solid harmonic in the
    order m = −l…l, so that a spherical p shell is y, z, x. `exponents` holds the a_i, and `center` is A in bohr. The
    `coefficients` c_i multiply primitives that N_i normalises. The contraction is then rescaled so that its x^l
    component, or each spherical one, has norm 1.

    A number given as a str or Fraction is exact for the references, and rounded to a double for the methods.

    >>> d = Shell(2, exponents=[1.2, "0.3"], coefficients=[0.4, 0.7], center=(0, 0, 0), spherical=True)
    >>> d.size, d.exponents
    (5, (1.2, 0.3))
    """

    l: int
    exponents: tuple[float, ...]
    coefficients: tuple[float, ...]
    center: tuple[float, ...]
    spherical: bool
    # The exponents, coefficients and centre as given, for the references.
    _exact: tuple[tuple[Any, ...], ...] = field(repr=False)

    def __init__(self, l: int, exponents: Any, coefficients: Any, center: Any, spherical: bool = False) -> None:
        self._fill(l, exponents, coefficients, center, spherical)
        # An audit makes a hundred thousand shells, and NumPy is slow on so few numbers.
        if min(self.exponents) < EXPONENT_RANGE[0] or max(self.exponents) > EXPONENT_RANGE[1]:
            checked_exponents("each exponent", self.exponents)
        if max(map(abs, self.center)) > MAX_COORDINATE:
            checked_position("center", self.center)

    @classmethod
    def _of_any_size(cls, *arguments: Any) -> "Shell":
        """Build a Shell without the range limits on exponents and centre, as for a checked shell that is perturbed."""
        shell = cls.__new__(cls)
        shell._fill(*arguments)
        return shell

    def _fill(self, l: int, exponents: Any, coefficients: Any, center: Any, spherical: bool) -> None:
        exact = (
            checks.exact_list("each exponent", exponents, "positive"),
            checks.exact_list("each coefficient", coefficients),
            checks.exact_list("each coordinate of center", center),
        )
        if not 0 < len(exact[0]) == len(exact[1]):
            raise ValueError(
                "exponents and coefficients must have the same length, at least 1; "
                f"their lengths are {len(exact[0])} and {len(exact[1])}"
            )
        totals = dict.fromkeys(exact[0], 0)
        for exponent, coefficient in zip(exact[0], exact[1], strict=True):
            totals[exponent] += coefficient
        if not any(totals.values()):
            raise ValueError("the coefficients give a function that is zero everywhere and has no norm")
        if not isinstance(spherical, bool | np.bool_):
            raise ValueError(f"spherical must be True or False, not {spherical!r}")
        l, doubles = checks.integer("l", l, 0, MAX_GAUSSIAN_L), exact
        if len(exact[2]) != 3 or any(type(number) is not float for part in exact for number in part):
            doubles = (
                checks.reals("exponents", exact[0], "positive").tolist(),
                checks.reals("coefficients", exact[1]).tolist(),
                checks.vector("center", exact[2]).tolist(),
            )
        vars(self).update(
            l=l,
            exponents=tuple(doubles[0]),
            coefficients=tuple(doubles[1]),
            center=tuple(doubles[2]),
            spherical=bool(spherical),
            _exact=tuple(map(tuple, exact)),
        )

    @property
    def kind(self) -> Kind:
        return Kind(self.l, self.spherical)

    @property
    def size(self) -> int:
        """The number of functions in the shell."""
        return shell_size(self.l, self.spherical)


def checked_exponents(name: str, exponents: Any) -> None:
    """Raise a ValueError if any Gaussian exponent lies outside EXPONENT_RANGE."""
    low, high = EXPONENT_RANGE
    for exponent in (np.min(exponents), np.max(exponents)):
        if not low <= exponent <= high:
            raise ValueError(f"{name} must be from {low:g} to {high:g}, not {exponent:g}")


def checked_position(name: str, position: Any) -> tuple[float, ...]:
    """Return a position as a tuple, or raise a ValueError if a coordinate is beyond ±MAX_COORDINATE."""
    if (farthest := np.abs(position).max()) > MAX_COORDINATE:
        raise ValueError(f"{name} must have no coordinate beyond ±{MAX_COORDINATE:g} bohr, not {farthest:g}")
    return tuple(np.ravel(position).tolist())


def highest_l(shells_in_block: int) -> int:
    """Return the highest angular momentum that is supported in an integral over this many Gaussian shells."""
    return MAX_REPULSION_L if shells_in_block == 4 else MAX_GAUSSIAN_L


def checked_shells(**shells: Any) -> list[Shell]:
    """Check the shells of one integral, and return them as Shells. With four of them, the limit on l is lower."""
    for name, shell in shells.items():
        if not isinstance(shell, Shell):
            # Accept any object with a Shell's fields: an audit's reproducer scripts define their own shell class.
            if isinstance(shell, ShellBatch) or not all(hasattr(shell, part) for part in SHELL_FIELDS):
                raise ValueError(f"{name} must be a Shell, not {shell!r}")
            shell = shells[name] = Shell(*(getattr(shell, part) for part in SHELL_FIELDS))
        if len(shells) == 4:
            checks.integer(f"l of shell {name} in a repulsion integral", shell.l, 0, MAX_REPULSION_L)
    return list(shells.values())


@dataclass(frozen=True)
class ShellBatch:
    """One type of Gaussian shell at many points, with exponents (points, primitives) and centers (points, 3).

    The coefficients are one row for all points. Only users' code and other libraries are handed a row for each point.
    """

    l: int
    exponents: Floats
    coefficients: Floats
    centers: Floats
    spherical: bool

    @classmethod
    def of(cls, shell: Shell) -> "ShellBatch":
        exponents, centers = np.array([shell.exponents]), np.array([shell.center])
        return cls(shell.l, exponents, np.array(shell.coefficients), centers, shell.spherical)

    @property
    def size(self) -> int:
        return shell_size(self.l, self.spherical)

    def __len__(self) -> int:
        return len(self.centers)

    def __getitem__(self, points: Any) -> "ShellBatch":
        coefficients = self._coefficients_at(points)
        return ShellBatch(self.l, self.exponents[points], coefficients, self.centers[points], self.spherical)

    def shell(self, point: int) -> Shell:
        return _shell_of(self.key(point))

    def key(self, point: int) -> "ShellKey":
        """Return the shell at one point as a cache key, since a molecule's shells recur in block after block."""
        return self._new_key(point) if point else self._first_key

    @cached_property
    def _first_key(self) -> "ShellKey":
        return self._new_key(0)

    def _new_key(self, point: int) -> "ShellKey":
        rows = (self.exponents[point], self._coefficients_at(point), self.centers[point])
        return ShellKey(self.l, self.spherical, tuple(np.asarray(row, float).tobytes() for row in rows))

    def _coefficients_at(self, points: Any) -> Floats:
        return self.coefficients[points] if self.coefficients.ndim > 1 else self.coefficients


class ShellKey(NamedTuple):
    """A hashable form of one shell. `rows` has its exponents, coefficients and centre as bytes, so −0.0 is not 0.0."""

    l: int
    spherical: bool
    rows: tuple[bytes, ...]

    def batch(self) -> ShellBatch:
        exponents, coefficients, center = map(np.frombuffer, self.rows)
        return ShellBatch(self.l, exponents[np.newaxis], coefficients, center[np.newaxis], self.spherical)


@lru_cache(maxsize=1024)
def _shell_of(key: ShellKey) -> Shell:
    return Shell._of_any_size(key.l, *map(np.frombuffer, key.rows), key.spherical)
