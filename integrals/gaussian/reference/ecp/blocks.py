"""Reference blocks of a core potential, from exact angular integrals and convergent radial series in MPFR.

Every sum is taken twice: with its signs, and over the magnitudes of its terms. The two tell how many bits have
cancelled, and the precision rises until enough are left. Arrays have both along their first axis.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from integrals.core.exact_harmonics import solid_norm_squared
from integrals.core.potentials import LOCAL, CorePotential, Term
from integrals.core.precision import GUARD_BITS, to_precision
from integrals.core.shells import Kind, Shell
from integrals.gaussian.reference.contractions import distinct_primitives, squared_norm
from integrals.gaussian.reference.ecp import angular, radial
from integrals.gaussian.reference.ecp.radial import with_magnitudes

_MOST_BITS = 2**17
# An element that cancels by more bits than this, and than its inputs can explain, is taken as zero.
_BELOW_ALL_DOUBLES = 1200


class _Radial(NamedTuple):
    """The terms of one channel or of the local part, and the function that gives their radial series."""

    l: int
    terms: Sequence[Term]
    series: radial.Series


class _Part(NamedTuple):
    """A shell, or one part of its derivatives. `primitives` has each exponent with the factor of its Gaussian."""

    kind: Kind
    step: int
    centre: tuple[Any, ...]
    primitives: list[tuple[Any, Any]]


def block(a: Shell, b: Shell, potential: CorePotential, derivative: int, bits: int, is_by_element: bool) -> np.ndarray:
    """Compute ⟨a|U|b⟩ as an array of mpf, with `bits` bits in its largest element, or in each if `is_by_element`."""
    terms, core = _merged(potential), [mpq(x) for x in potential._exact[1]]
    centres = [tuple(mpq(x) - at for x, at in zip(shell._exact[2], core, strict=True)) for shell in (a, b)]
    inputs = [*centres[0], *centres[1], *map(mpq, (*a._exact[0], *b._exact[0])), *(term.exponent for term in terms)]
    # The angular integrals are polynomials of this degree in the inputs, which bounds how far they can cancel.
    degree = a.l + b.l + derivative + max([0, *(term.l for term in terms)]) + 1
    deepest = degree * max(x.numerator.bit_length() + x.denominator.bit_length() for x in inputs) + bits
    shape = (*[9] * derivative, a.size, b.size)

    def of_part(l: int, series: radial.Series) -> np.ndarray:
        return _sums((a, b), centres, _Radial(l, [term for term in terms if term.l == l], series), derivative)

    @cache
    def vanishes_by_symmetry(l: int) -> np.ndarray:
        """Mark the elements of one part that are zero whatever its radial integrals are."""
        with gmpy2.context(precision=2 * deepest):
            return _is_noise(of_part(l, radial.arbitrary))

    def lost_in(total: np.ndarray) -> list[float]:
        sizes = np.where(_is_noise(total), 0, np.abs(total[0]))
        return list(map(_lost, total[1].flat, sizes.flat)) if is_by_element else [_lost(total[1].max(), sizes.max())]

    def evaluate(ctx: Any) -> tuple[np.ndarray, float]:
        with gmpy2.context(precision=ctx.prec):
            parts, nothing = (
                {l: of_part(l, radial.series) for l in {term.l for term in terms}},
                np.zeros((2, *shape), object),
            )
            if math.inf in lost_in(sum(parts.values(), nothing)):
                for l, part in parts.items():
                    if (_is_noise(part) & (part[1] != 0)).any():
                        part[:, vanishes_by_symmetry(l)] = 0
            lost = lost_in(total := sum(parts.values(), nothing))
            values = np.where(_is_noise(total), 0, total[0])
            if math.inf in lost:
                # Other zeros come from identities, as when a channel undoes the local part.
                lost = [
                    max(deepest, _BELOW_ALL_DOUBLES) + _lost_near_the_core((a, b), centres, terms, degree),
                    *filter(math.isfinite, lost),
                ]
        return np.array([_as_mpf(ctx, value) for value in values.flat]).reshape(shape), max(lost)

    return to_precision(evaluate, bits, "an integral over a core potential", 8 * degree, _MOST_BITS)


def _is_noise(sums: np.ndarray) -> np.ndarray:
    return np.abs(sums[0]) <= sums[1] * mpfr(2) ** (GUARD_BITS - gmpy2.get_context().precision)


def _as_mpf(ctx: Any, value: Any) -> Any:
    return ctx.mpf(tuple(map(int, value.as_mantissa_exp()))) if value else ctx.zero


def _lost(magnitude: Any, value: Any) -> float:
    return 0 if not magnitude else float(gmpy2.log2(magnitude / value)) if value else math.inf


def _lost_near_the_core(shells: Sequence[Shell], centres: Sequence[Any], terms: Sequence[Term], degree: int) -> float:
    """Bound the bits that cancel when Bessel functions of a small argument are written through exponentials."""
    exponents = [[mpq(x) for x in shell._exact[0]] for shell in shells]
    total = sum(map(max, exponents)) + max(term.exponent for term in terms)
    places = [[alpha * x for x in centre] for own, centre in zip(exponents, centres, strict=True) for alpha in own]
    pulls = [np.add(one, other) for one, other in product(places, [(0, 0, 0), *places])]
    squares = [square for pull in pulls if (square := sum(x * x for x in pull))]
    return (2 * degree + 1) * max(float(gmpy2.log2(total / min(squares, default=total))), 0)


def _merged(potential: CorePotential) -> list[Term]:
    """Add up the terms that differ only in their coefficients, exactly, and drop those that cancel."""
    totals: Counter[Any] = Counter()
    for l, n, exponent, coefficient in potential._exact[0]:
        totals[l, n, mpq(exponent)] += mpq(coefficient)
    return [Term(l, n, exponent, total) for (l, n, exponent), total in totals.items() if total]


def _sums(shells: Sequence[Shell], centres: Sequence[Any], potential: _Radial, derivative: int) -> np.ndarray:
    a, b = (_Part(shell.kind, 0, at, _primitives(shell)) for shell, at in zip(shells, centres, strict=True))
    norms = np.outer(*(_norms(shell.kind) for shell in shells))
    if not derivative:
        return _between(a, b, potential) * norms
    by_a, by_b = (
        sum(_between(part, other, potential) for part in _derivatives(own)) for own, other in ((a, b), (b, a))
    )
    both = [np.reshape(by_a, (2, 3, *norms.shape)), np.reshape(by_b, (2, 3, *norms.T.shape)).swapaxes(2, 3)]
    # Moving all three centres together changes nothing.
    by_core = both[0] + both[1]
    by_core[0] *= -1
    return np.concatenate([*both, by_core], axis=1) * norms


def _derivatives(part: _Part) -> list[_Part]:
    """Differentiate P exp(−αs²) by its centre, which gives (2α x P − ∂P/∂x) exp(−αs²)."""
    raised = part._replace(step=1, primitives=[(alpha, 2 * alpha * weight) for alpha, weight in part.primitives])
    return [raised, part._replace(step=-1)] if part.kind.l else [raised]


def _primitives(shell: Shell) -> list[tuple[Any, Any]]:
    own, l = [(mpq(a), c) for a, c in distinct_primitives(*shell._exact[:2]).items()], shell.l
    square = squared_norm(l, shell._exact[0], shell._exact[1], gmpy2.get_context().precision)
    norm = 1 / gmpy2.sqrt(square * math.prod(range(1, 2 * l, 2)))
    return [(a, c * norm * (2 * a / gmpy2.const_pi()) ** 0.75 * gmpy2.sqrt(mpfr(4 * a)) ** l) for a, c in own]


def _norms(kind: Kind) -> np.ndarray:
    l, spherical = kind
    squares = [mpq(solid_norm_squared(l, m)) for m in range(-l, l + 1)] if spherical else [1] * math.comb(l + 2, 2)
    return np.array([gmpy2.sqrt(mpfr(square)) for square in squares])


def _between(a: _Part, b: _Part, potential: _Radial) -> np.ndarray:
    return _local(a, b, potential) if potential.l == LOCAL else _channel(a, b, potential)


def _spare_bits(a: _Part, b: _Part) -> Any:
    """Return a context with more bits for the exponents of the Gaussians, which can be large and cancel."""
    decay = sum(max(alpha for alpha, _ in part.primitives) * sum(x * x for x in part.centre) for part in (a, b))
    return gmpy2.context(precision=gmpy2.get_context().precision + int(decay).bit_length() + 8)


def _root(square: Any, context: Any) -> Any:
    """Take a square root in `context`, and return it as a rational, so that sums of such roots keep their bits."""
    return mpq(context.sqrt(mpfr(square, context.precision)))


def _channel(a: _Part, b: _Part, potential: _Radial) -> np.ndarray:
    """Compute Σ_m ∫ ⟨a|lm⟩ U_l ⟨lm|b⟩ r² dr."""
    l, terms, series = potential
    (rows_a, of_a), (rows_b, of_b) = (angular.projections(part.kind, part.step, part.centre, l) for part in (a, b))
    if not (rows_a and rows_b):
        return np.zeros((2, len(of_a), len(of_b)), object)
    squares, precise = [sum(x * x for x in part.centre) for part in (a, b)], _spare_bits(a, b)
    distances, counts, sides = [_root(square, precise) for square in squares], [], []
    for part, rows, distance in zip((a, b), (rows_a, rows_b), distances, strict=True):
        counts.append(part.kind.l + part.step + l + (1 if distance else 2))
        expanded = (radial.in_exponentials(alpha, mpfr(distance), l, rows, counts[-1]) for alpha, _ in part.primitives)
        sides.append(
            [
                (alpha, own * with_magnitudes([[weight]]))
                for (alpha, weight), own in zip(part.primitives, expanded, strict=True)
            ]
        )
    # The product of two even parts is half the even part of h(r) h′(r) + h(r) h′(−r).
    lowest, places = -2 * l - 2, np.add.outer(*map(np.arange, counts))
    mirror, integrals = with_magnitudes([[(-1) ** (e + 1) for e in range(counts[1])]]), 0
    for alpha, left in sides[0]:
        half_done = 0
        for beta, right in sides[1]:
            decay = alpha * squares[0] + beta * squares[1]
            plus, minus = (
                radial.over_terms(series, terms, alpha + beta, kappa, decay, lowest, lowest + places.max())[:, places]
                for kappa in (2 * (alpha * distances[0] + sign * beta * distances[1]) for sign in (1, -1))
            )
            half_done += (plus + mirror * minus) @ right.swapaxes(1, 2)
        integrals += left @ half_done
    norms = np.array([mpq(solid_norm_squared(l, m)) for m in range(-l, l + 1)])[:, None]
    left, right = with_magnitudes(_rounded(of_a * norms)), with_magnitudes(_rounded(of_b))
    inner = (left @ np.expand_dims(integrals, 1)).reshape(2, len(of_a), -1)
    return inner @ right.reshape(2, len(of_b), -1).swapaxes(1, 2) * (2 * gmpy2.const_pi() * (2 * l + 1))


def _local(a: _Part, b: _Part, potential: _Radial) -> np.ndarray:
    """Compute ∫ a U b d³r from the moments about the core of each product of two primitives, which is one Gaussian."""
    degrees = [part.kind.l + part.step for part in (a, b)]
    places, precise, top = angular.monomials(sum(degrees)), _spare_bits(a, b), sum(degrees)
    ts, moments = np.array([sum(powers) for powers in places]), np.zeros((2, len(places)), object)
    for (alpha, first), (beta, second) in product(a.primitives, b.primitives):
        p = alpha + beta
        centre = [(alpha * x + beta * y) / p for x, y in zip(a.centre, b.centre, strict=True)]
        decay = sum(alpha * x * x + beta * y * y for x, y in zip(a.centre, b.centre, strict=True))
        distance = _root(sum(x * x for x in centre), precise)
        rows = [
            (t, order) for t in range(top + 1) for order in range((t + 1) // 2, t + 1) if distance or 2 * order == t
        ]
        count = top + (1 if distance else 2)
        of_powers = radial.over_terms(potential.series, potential.terms, p, 2 * p * distance, decay, -1, count - 2)
        integrals = np.zeros((2, top + 1, top + 1), object)
        integrals[:, *np.transpose(rows)] = (
            radial.in_exponentials(p, mpfr(distance), 0, rows, count) @ of_powers[..., None]
        )[..., 0]
        of_monomials = with_magnitudes(angular.means(top, list(map(mpfr, centre))))
        moments += (of_monomials * integrals[:, ts]).sum(axis=2) * with_magnitudes([first * second])
    pairs = [
        [places[i + x, j + y, k + z] for x, y, z in angular.monomials(degrees[1])]
        for i, j, k in angular.monomials(degrees[0])
    ]
    left, right = (
        with_magnitudes(_rounded(angular.about_the_core(part.kind, part.step, part.centre))) for part in (a, b)
    )
    return left @ moments[:, pairs] @ right.swapaxes(1, 2) * (4 * gmpy2.const_pi())


_rounded = np.frompyfunc(mpfr, 1, 1)
