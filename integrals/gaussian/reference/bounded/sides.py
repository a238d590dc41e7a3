"""The data of one electron's pairs of primitives in MPFR, shared by all shells of the same l on the same centres."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from integrals.core.checks import Floats
from integrals.core.shells import Kind, Shell
from integrals.gaussian.reference.algebra import Vector
from integrals.gaussian.reference.blocks import Request
from integrals.gaussian.reference.bounded import hermite
from integrals.gaussian.reference.bounded.arithmetic import Arithmetic, OutOfRange, magnitudes, values
from integrals.gaussian.reference.bounded.hermite import Action, Coefficients
from integrals.gaussian.reference.primitives import WeightedPair, weighted_pairs

# MPFR's numbers end at 2^−(2^30), and the integer part of an exponential's argument takes bits of its own.
_EXPONENT_BITS = 30
_LEAST_SHARE = 2.0**-200


class Weights(NamedTuple):
    """The weight of each pair of primitives in a pair of shells. `shares` bounds |value| / `largest` for each."""

    values: np.ndarray
    shares: Floats
    largest: Any


class Nucleus:
    """A point charge with the interface of a `Side`. It takes the ket's place in a nuclear attraction integral."""

    def __init__(self, position: Vector) -> None:
        self.pairs: Sequence[WeightedPair | None] = [None]
        self.degree, self.inverse_exponents = 0, values([0])
        self.numerators, self.denominators = _in_integers([position])
        self.logarithms, self.classes = np.array([[0], [-math.inf], [-math.inf]]), np.zeros(1, int)

    def weights(self, shells: Sequence[Shell]) -> Weights:
        return Weights(values([1]), np.ones(1), mpfr(1))

    def coefficients(self, action: Action, arithmetic: Arithmetic) -> Coefficients:
        return Coefficients([0, 1], hermite.up_to(0), arithmetic([[1]]))


class Side:
    """The pairs of primitives of a bra or a ket, with their overlaps and Hermite coefficients.

    Each of `merged_shells` holds the exponents of all the shells that can stand in its place.
    """

    def __init__(self, merged_shells: Sequence[Shell], derivative: int) -> None:
        self._derivative = derivative
        self._places = [{exponent: at for at, exponent in enumerate(shell._exact[0])} for shell in merged_shells]
        self._kinds = (*(shell.kind for shell in merged_shells), Kind(0, False))[:2]
        self.pairs = weighted_pairs(merged_shells, [shell.l for shell in merged_shells])
        self.degree = sum(weighted.l for weighted in merged_shells)
        self.inverse_exponents = values([1 / shell.pair.p for shell in self.pairs])
        self.numerators, self.denominators = _in_integers([weighted.pair.centre for weighted in self.pairs])
        with gmpy2.context(precision=gmpy2.get_context().precision + _EXPONENT_BITS):
            self._overlaps = np.array(
                [gmpy2.root(mpfr(radicand), 4) * gmpy2.exp(-mpfr(pair.x)) for pair, _, radicand in self.pairs]
            )
        # Pairs of one class have the same irrational factors, and the logarithms tell where other products may.
        keys = [(radicand, pair.p, pair.x, pair.centre) for pair, _, radicand in self.pairs]
        firsts: dict[Any, int] = {}
        self.classes = np.array([firsts.setdefault(key, at) for at, key in enumerate(keys)])
        self.logarithms = np.array([[logarithm(radicand), -logarithm(p), logarithm(x)] for radicand, p, x, _ in keys]).T
        self._weights: dict[tuple[Shell, ...], Weights] = {}
        self._tables: dict[Arithmetic, tuple[np.ndarray, ...]] = {}
        self._coefficients: dict[Action, dict[Arithmetic, Coefficients]] = {}

    def weights(self, shells: Sequence[Shell]) -> Weights:
        if (key := tuple(shells)) not in self._weights:
            rows = [np.full(len(places), mpq(0)) for places in self._places]
            for row, places, shell in zip(rows, self._places, shells, strict=True):
                for exponent, coefficient in zip(*shell._exact[:2], strict=True):
                    row[places[exponent]] += mpq(coefficient)
            exact = np.multiply.outer(*rows).ravel() if rows[1:] else rows[0]
            found = self._overlaps * exact
            if not (largest := np.abs(found).max()) or gmpy2.get_exp(largest) < -(2 ** (_EXPONENT_BITS - 2)):
                raise OutOfRange
            shares = np.maximum(np.abs((found / largest).astype(float)), _LEAST_SHARE) * exact.astype(bool)
            self._weights[key] = Weights(found, shares, largest)
        return self._weights[key]

    def coefficients(self, action: Action, arithmetic: Arithmetic) -> Coefficients:
        if action not in self._coefficients:
            by_axis = {
                numbers: hermite.acted_on(self._axis_tables(numbers), self._kinds, action, numbers)
                for numbers in (magnitudes, values)
            }
            pattern = hermite.pattern(self._kinds, by_axis[magnitudes], self.degree + sum(map(sum, action)))
            self._coefficients[action] = {
                numbers: hermite.coefficients(pattern, own, numbers) for numbers, own in by_axis.items()
            }
        return self._coefficients[action][arithmetic]

    def _axis_tables(self, arithmetic: Arithmetic) -> tuple[np.ndarray, ...]:
        if arithmetic not in self._tables:
            l_a, l_b = (kind.l + self._derivative for kind in self._kinds)
            self._tables[arithmetic] = hermite.axis_tables(
                [weighted.pair for weighted in self.pairs], l_a, l_b, arithmetic
            )
        return self._tables[arithmetic]


def kind_and_centre(shell: Shell) -> Any:
    """Return a shell's l, form and centre. Shells that agree in these can share primitives, as in ANO sets."""
    return shell.kind, shell._exact[2]


class Sides:
    """A cache of primitive-pair data for a list of blocks. Each pair holds only the exponents that
    those blocks need."""

    def __init__(self, requests: Iterable[Request]) -> None:
        self._exponents: dict[Any, list[dict[Any, None]]] = {}
        self._known: dict[Any, Side] = {}
        for operator, shells, _, _ in requests:
            for own in operator.by_electron(shells):
                unions = self._exponents.setdefault(
                    (operator.derivative, *map(kind_and_centre, own)), [{} for _ in own]
                )
                for union, shell in zip(unions, own, strict=True):
                    union.update(dict.fromkeys(shell._exact[0]))

    def of(self, request: Request) -> tuple[Side, Side | Nucleus]:
        operator, shells, position, _ = request
        bra, *ket = (self._side(operator.derivative, own) for own in operator.by_electron(shells))
        return bra, ket[0] if ket else Nucleus(position)

    def _side(self, derivative: int, shells: Sequence[Shell]) -> Side:
        if (key := (derivative, *map(kind_and_centre, shells))) not in self._known:
            merged_shells = [
                Shell._of_any_size(shell.l, list(union), [1.0] * len(union), shell._exact[2], shell.spherical)
                for shell, union in zip(shells, self._exponents[key], strict=True)
            ]
            self._known[key] = Side(merged_shells, derivative)
        return self._known[key]


def _in_integers(centres: Sequence[Vector]) -> tuple[np.ndarray, np.ndarray]:
    """Write rational centres as integer numerators[axis, centre] over one denominator for each centre.

    Differences of such centres are exact, and need no costly reduction of fractions.
    """
    denominators = [gmpy2.lcm(*(x.denominator for x in centre)) for centre in centres]
    numerators = [[(x * below).numerator for x in centre] for centre, below in zip(centres, denominators, strict=True)]
    return np.array(numerators, object).T, np.array(denominators, object)


def logarithm(rational: Any) -> float:
    return math.log(int(rational.numerator)) - math.log(int(rational.denominator)) if rational else -math.inf
