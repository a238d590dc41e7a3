"""Finds the convention under which the largest number of a program's blocks agree with the references."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.quantity import Quantity
from integrals.core.shells import Kind
from integrals.external.conventions.convention import CHOICES, Convention
from integrals.external.conventions.norms import WORDS, Norm
from integrals.external.conventions.programs import programs

# Conventions differ by far more. What is left below it shows in the map, as the fault that it is.
TOLERANCE = 1e-2
# The rarer closed forms lie so close together that a fault could hit one within the wider tolerance.
_RARE_NORM_TOLERANCE = 1e-5
_SMALLEST_TELLING = 1e-6


@dataclass(frozen=True)
class Observation:
    """A program's results for one case beside the references, with a scale for each point.

    `theirs` has the shape (points, elements), and `ours` has (points, *block shape).
    """

    label: str
    arguments: Arguments
    theirs: Floats
    ours: Floats
    scale: Floats

    def error(self, quantity: Quantity, convention: Convention) -> float:
        """Return the median error over the points under a convention, so one faulty point does not hide
        the convention."""
        return float(np.median(self.errors(quantity, convention)))

    def errors(self, quantity: Quantity, convention: Convention) -> Floats:
        values = convention.in_ours(quantity, self.arguments, self.theirs, self.ours.shape[1:])
        with np.errstate(all="ignore"):
            errors = np.abs(values - self.ours.reshape(values.shape)).max(axis=1) / self.scale
        return np.nan_to_num(errors, nan=np.inf, posinf=np.inf)


@dataclass(frozen=True)
class Fit:
    convention: Convention
    errors: dict[str, float]

    @property
    def unexplained(self) -> list[str]:
        return [label for label, error in self.errors.items() if error > TOLERANCE]


def best_fit(
    quantity: Quantity, observations: Sequence[Observation], free: Sequence[str], given: Mapping[str, Any]
) -> Fit:
    """Find the convention that explains the most observations, preferring the plainest among equals.

    All values of the parts `free` are tried, and the parts in `given` are taken as known.
    """

    def fit(convention: Convention) -> Fit:
        return Fit(
            convention, {observation.label: observation.error(quantity, convention) for observation in observations}
        )

    best: Fit | None = None
    for values in itertools.product(*(CHOICES[key] for key in free)):
        parts: Any = dict(zip(free, values, strict=True)) | dict(given)
        named = min((fit(replace(program, **parts)) for program in programs().values()), key=_misses)
        solved = (
            [fit(convention) for convention in _solved(quantity, observations, named.convention)]
            if named.unexplained
            else []
        )
        best = min(filter(None, [best, named, *solved]), key=_misses)
        if not best.unexplained:
            break
    assert best is not None
    return best


def _misses(fit: Fit) -> int:
    return len(fit.unexplained)


def _solved(quantity: Quantity, observations: Sequence[Observation], base: Convention) -> Iterator[Convention]:
    """Deduce the order, signs and norms of a program's components from its blocks of one shell with s shells.

    One convention is deduced with that shell first, and one with it last.
    """
    rank = len(quantity.shells.kinds(observations[0].arguments))
    for place in (0, rank - 1) if rank else ():
        columns = _beside_s_shells(quantity, observations, base, place)
        matches = {kind: _matched(*pair) for kind, pair in columns.items()}
        of_s = next((matches[kind][1][0] for kind in matches if not kind.l), np.nan)
        if not of_s > 0:
            continue
        # Every s shell of a block brings its own factor.
        factors = {kind: ratios / of_s ** (1 - 1 / rank) for kind, (_, ratios) in matches.items()}
        known = [kind for kind, of_kind in factors.items() if np.isfinite(of_kind).mean() >= 0.5]
        yield replace(
            base,
            orders={**base.orders, **{kind: matches[kind][0] for kind in known}},
            negated={**base.negated, **{kind: tuple(np.flatnonzero(factors[kind] < 0).tolist()) for kind in known}},
            norms={**base.norms, **_norms({kind: np.abs(of_kind) for kind, of_kind in factors.items()})},
        )


def _beside_s_shells(
    quantity: Quantity, observations: Sequence[Observation], base: Convention, place: int
) -> dict[Kind, tuple[Floats, Floats]]:
    """Collect the program's values and ours, as (samples, components), for each kind of shell among s shells."""
    samples: dict[Kind, list[Floats]] = {}
    for observation in observations:
        kinds, shape = quantity.shells.kinds(observation.arguments), observation.ours.shape[1:]
        if not any(kind.l for at, kind in enumerate(kinds) if at != place):
            theirs = base.in_our_operator(
                quantity, observation.arguments, base.unpacked(observation.theirs, shape, len(kinds))
            )
            both: np.ndarray = np.array([theirs, observation.ours]).reshape(
                2, len(theirs), -1, shape[place - len(kinds)]
            )
            both = (both / observation.scale.reshape(-1, 1, 1)).reshape(2, -1, both.shape[-1])
            samples.setdefault(kinds[place], []).append(both[:, np.isfinite(both).all(axis=(0, 2))])
    return {kind: tuple(np.concatenate(of_kind, axis=1)) for kind, of_kind in samples.items()}


def _matched(theirs: Floats, ours: Floats) -> tuple[tuple[int, ...], Floats]:
    """Match a program's components to ours, by finding the one of ours to which each of theirs is proportional.

    Return that order, and for each of our components the factor, or NaN if none of theirs matches it.
    """
    from scipy.optimize import linear_sum_assignment

    with np.errstate(all="ignore"):
        products, lengths = theirs.T @ ours, [np.linalg.norm(values, axis=0) for values in (theirs, ours)]
        sines = np.sqrt(np.maximum(1 - (products / np.outer(*lengths)) ** 2, 0))
        is_silent = [length < _SMALLEST_TELLING for length in lengths]
        sines = np.where(np.logical_or.outer(*is_silent), np.not_equal.outer(*is_silent), np.nan_to_num(sines, nan=1))
        # Components that the samples cannot tell apart keep their order.
        places = np.arange(len(sines))
        _, order = linear_sum_assignment(sines + 1e-7 * np.subtract.outer(places, places) ** 2 / len(places))
        ratios = np.full(len(order), np.nan)
        is_multiple = (sines[places, order] < TOLERANCE) & ~is_silent[0]
        ratios[order] = np.where(is_multiple, products[places, order] / lengths[1][order] ** 2, np.nan)
    return tuple(order.tolist()), ratios


def _norms(factors: Mapping[Kind, Floats]) -> dict[Kind, Norm]:
    """Find the closed forms that best fit the observed norms: one for Cartesian and one for spherical shells.

    A form may apply only from d shells on.
    """
    found: dict[Kind, Norm] = {}
    for spherical in (False, True):
        kinds = [kind for kind in factors if kind.spherical == spherical]
        rules = (
            {kind: norm if kind.l >= first else Norm() for kind in kinds}
            for norm in _closed_forms(spherical)
            for first in (0, 2)
        )
        found |= max(rules, key=lambda rule: sum(_fits(factors[kind], kind, norm) for kind, norm in rule.items()))
    return found


def _fits(factors: Floats, kind: Kind, norm: Norm) -> bool:
    """Decide whether a closed form fits most of a shell's observed norms. It need not fit all, as one may be faulty."""
    tolerance = TOLERANCE if norm in WORDS.values() else _RARE_NORM_TOLERANCE
    return bool(np.mean(np.abs(factors / _factors_of(norm, kind) - 1) < tolerance) > 0.5 * np.isfinite(factors).mean())


_factors_of = cache(Norm.factors)


@cache
def _closed_forms(spherical: bool) -> list[Norm]:
    powers = range(-2, 3)
    every = map(Norm._make, itertools.product(powers, [0] if spherical else powers, powers, (-1, 0, 1)))
    return sorted(every, key=lambda norm: (norm not in WORDS.values(), sum(map(abs, norm))))
