"""The convention that turns the most of a program's blocks into ours."""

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
    """One case: the program's values as (points, elements), ours as (points, *shape), and a scale for each point."""

    label: str
    arguments: Arguments
    theirs: Floats
    ours: Floats
    scale: Floats

    def error(self, quantity: Quantity, convention: Convention) -> float:
        """The median over the points, so that a fault at one of them does not hide the convention."""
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
    """The `free` parts of CHOICES are tried, and those `given` are known. Of equal fits, the plainest wins."""

    def fit(convention: Convention) -> Fit:
        return Fit(convention, {each.label: each.error(quantity, convention) for each in observations})

    best: Fit | None = None
    for values in itertools.product(*(CHOICES[key] for key in free)):
        parts: Any = dict(zip(free, values, strict=True)) | dict(given)
        named = min((fit(replace(each, **parts)) for each in programs().values()), key=_misses)
        solved = [fit(each) for each in _solved(quantity, observations, named.convention)] if named.unexplained else []
        best = min(filter(None, [best, named, *solved]), key=_misses)
        if not best.unexplained:
            break
    assert best is not None
    return best


def _misses(fit: Fit) -> int:
    return len(fit.unexplained)


def _solved(quantity: Quantity, observations: Sequence[Observation], base: Convention) -> Iterator[Convention]:
    """From the blocks of one shell with s shells: once with that shell first, and once with it last."""
    rank = len(quantity.shells.kinds(observations[0].arguments))
    for place in (0, rank - 1) if rank else ():
        columns = _beside_s_shells(quantity, observations, base, place)
        matches = {kind: _matched(*pair) for kind, pair in columns.items()}
        of_s = next((matches[kind][1][0] for kind in matches if not kind.l), np.nan)
        if not of_s > 0:
            continue
        # Every s shell of a block brings its own factor.
        factors = {kind: ratios / of_s ** (1 - 1 / rank) for kind, (_, ratios) in matches.items()}
        known = [kind for kind, each in factors.items() if np.isfinite(each).mean() >= 0.5]
        yield replace(
            base,
            orders={**base.orders, **{kind: matches[kind][0] for kind in known}},
            negated={**base.negated, **{kind: tuple(np.flatnonzero(factors[kind] < 0).tolist()) for kind in known}},
            norms={**base.norms, **_norms({kind: np.abs(each) for kind, each in factors.items()})},
        )


def _beside_s_shells(
    quantity: Quantity, observations: Sequence[Observation], base: Convention, place: int
) -> dict[Kind, tuple[Floats, Floats]]:
    """For each kind, their values and ours as (samples, components)."""
    samples: dict[Kind, list[Floats]] = {}
    for each in observations:
        kinds, shape = quantity.shells.kinds(each.arguments), each.ours.shape[1:]
        if not any(kind.l for at, kind in enumerate(kinds) if at != place):
            theirs = base.in_our_operator(quantity, each.arguments, base.unpacked(each.theirs, shape, len(kinds)))
            both: np.ndarray = np.array([theirs, each.ours]).reshape(2, len(theirs), -1, shape[place - len(kinds)])
            both = (both / each.scale.reshape(-1, 1, 1)).reshape(2, -1, both.shape[-1])
            samples.setdefault(kinds[place], []).append(both[:, np.isfinite(both).all(axis=(0, 2))])
    return {kind: tuple(np.concatenate(each, axis=1)) for kind, each in samples.items()}


def _matched(theirs: Floats, ours: Floats) -> tuple[tuple[int, ...], Floats]:
    """Which of our components each of theirs is a multiple of; and in our order the multiples, or NaN if it is none."""
    from scipy.optimize import linear_sum_assignment

    with np.errstate(all="ignore"):
        products, lengths = theirs.T @ ours, [np.linalg.norm(each, axis=0) for each in (theirs, ours)]
        sines = np.sqrt(np.maximum(1 - (products / np.outer(*lengths)) ** 2, 0))
        is_silent = [each < _SMALLEST_TELLING for each in lengths]
        sines = np.where(np.logical_or.outer(*is_silent), np.not_equal.outer(*is_silent), np.nan_to_num(sines, nan=1))
        # Components that the samples cannot tell apart keep their order.
        places = np.arange(len(sines))
        _, order = linear_sum_assignment(sines + 1e-7 * np.subtract.outer(places, places) ** 2 / len(places))
        ratios = np.full(len(order), np.nan)
        is_multiple = (sines[places, order] < TOLERANCE) & ~is_silent[0]
        ratios[order] = np.where(is_multiple, products[places, order] / lengths[1][order] ** 2, np.nan)
    return tuple(order.tolist()), ratios


def _norms(factors: Mapping[Kind, Floats]) -> dict[Kind, Norm]:
    """One closed form for all Cartesian shells and one for all spherical ones, perhaps only from d on."""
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
    """Of most components, since one may be at fault."""
    tolerance = TOLERANCE if norm in WORDS.values() else _RARE_NORM_TOLERANCE
    return bool(np.mean(np.abs(factors / _factors_of(norm, kind) - 1) < tolerance) > 0.5 * np.isfinite(factors).mean())


_factors_of = cache(Norm.factors)


@cache
def _closed_forms(spherical: bool) -> list[Norm]:
    powers = range(-2, 3)
    every = map(Norm._make, itertools.product(powers, [0] if spherical else powers, powers, (-1, 0, 1)))
    return sorted(every, key=lambda norm: (norm not in WORDS.values(), sum(map(abs, norm))))
