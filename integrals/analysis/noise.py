"""A method's rounding noise at each point, measured without a reference.

The method is called along a short line through its inputs. The integral is so smooth there that a polynomial
follows it to the last place, so what the polynomial leaves is rounding. See Moré and Wild, "Estimating
computational noise", SIAM J. Sci. Comput. 33, 1292 (2011), for the idea.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from integrals.cluster.workers import Task, Workers
from integrals.compare.errors import SMALLEST_NORMAL
from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.shells import ShellBatch
from integrals.store.maps import chunking_of, open_map, read_part
from integrals.study.candidates import Candidate
from integrals.study.grid import Chunk, Points
from integrals.study.study import Study
from integrals.sweep.overview import Overview
from integrals.sweep.thinning import merge_into, thinned_chunk

# Uneven, since rounding errors can repeat along even steps. Each side is fitted alone, because grid points
# often lie on a switch between formulas.
_SIDE = np.array([2, 5, 11, 19, 29, 37, 47, 53, 59, 61])
_STEPS = np.concatenate([_SIDE, -_SIDE, [0]])
_RELATIVE_STEP = 2.0**-20
# A tiny input takes longer steps, or exp(x) and 1 + x would round alike all along the line.
# They are no whole number of last places of 1, for the same reason.
_LEAST_STEP, _MOST_RELATIVE_STEP = 2.0**-50 * (5**0.5 - 1) / 2, 2.0**-7
# A side whose variance is this much smaller has another formula.
_OTHER_FORMULA = 1e-4
_DEGREE = 5
_VALUES_AT_ONCE = 200_000


def measure_noise(study: Study, path: Path, overview: Overview, workers: Workers) -> np.ndarray:
    """Measure each method's rounding noise over a study's grid, as log10 of its standard deviation over the scale.

    The shape is (method, case, *thinned axes, shell order). It is NaN for saved results and where there is no value.
    """
    shape = overview.errors["scaled_error"].shape
    noise = np.full((*shape, len(overview.shell_orders) or 1), np.nan, np.float32)
    methods = [method for method, candidate in enumerate(study.candidates) if not candidate.saved]
    with open_map(path) as dataset:
        chunking = chunking_of(dataset)

        def tasks() -> Iterator[Task]:
            for chunk in chunking:
                points, scale = study.grid.points(chunk), read_part(dataset, dataset["scale"].variable[chunk])
                for method in methods:
                    working = np.isfinite(read_part(dataset, dataset["scaled_error"].variable[(method, *chunk)]))
                    arguments = points, np.where(working, scale, np.nan), study.candidates[method]
                    yield Task((method, chunk), _thinned_noise, *arguments, chunk, overview.factors)

        seconds = len(_STEPS) * study.seconds(with_references=False)
        for (method, chunk), found in workers.run(
            tasks(), len(chunking) * len(methods), f"{study.name}: noise", seconds
        ):
            for order, cells in enumerate(found):
                merge_into(noise[method, ..., order], cells, chunk, overview.factors)
    return noise


def _thinned_noise(points: Points, scale: Floats, candidate: Candidate, chunk: Chunk, factors: list[int]) -> Floats:
    """Measure one method's noise in one chunk on a worker, thinned and with the shell order as the first axis.

    Points whose scale is NaN are left out.
    """
    flat = np.maximum(scale, SMALLEST_NORMAL).reshape(len(points.cases), -1)
    noise = np.full((*flat.shape, len(points.cases[0].shell_orders)), np.nan)
    for number, case in enumerate(points.cases):
        at_once = max(_VALUES_AT_ONCE // (len(_STEPS) * case.elements), 1)
        for group, arguments in points.calls(case):
            # Whole numbers alone cannot be moved along a line.
            working = np.flatnonzero(~np.isnan(flat[number, group]) & any(map(batches.varies, arguments.values())))
            for start in range(0, len(working), at_once):
                some = working[start : start + at_once]
                nudged = along_a_line(batches.select(arguments, some))
                for order, shell_order in enumerate(case.shell_orders):
                    values = candidate.call(points.quantity, case, nudged, shell_order).values
                    values = values.reshape(len(some), len(_STEPS), -1)
                    # The method's own values stand in for the right ones. They cannot raise the block's scale.
                    of_blocks = flat[number, group[some]]
                    sizes = np.fmin(np.abs(values[:, -1, : case.elements]), of_blocks[:, np.newaxis])
                    scales = points.quantity.element_scales(case, batches.select(arguments, some), sizes, of_blocks)
                    scales = np.maximum(scales, SMALLEST_NORMAL)
                    if case.is_relative:
                        with np.errstate(all="ignore"):
                            values, scales = values / np.exp2(np.frexp(values[:, -1:])[1]), np.ones(len(some))
                    noise[number, group[some], order] = _scatter(values, scales)
    with np.errstate(divide="ignore"):
        return thinned_chunk(np.moveaxis(np.log10(noise).reshape(*scale.shape, -1), -1, 0), chunk, factors)


def along_a_line(arguments: Arguments) -> Arguments:
    """Replace each point by a series of very close points on a line. Zeros stay zero, and equal inputs stay equal."""
    count = batches.count(arguments)
    steps = np.tile(_STEPS, count)

    def moved(value: Any) -> Any:
        if isinstance(value, ShellBatch):
            return replace(value, exponents=moved(value.exponents), centers=moved(value.centers))
        return _stepped(value, steps.reshape(-1, *[1] * (value.ndim - 1))) if batches.varies(value) else value

    repeated = batches.select(arguments, np.repeat(np.arange(count), len(_STEPS)))
    return {name: moved(value) for name, value in repeated.items()}


def _stepped(numbers: Floats, steps: np.ndarray) -> Floats:
    """Move each non-zero number by `steps` tiny steps, each a whole number of ulps so that the points lie on a line."""
    size = np.abs(numbers).astype(np.float64)
    # Up to three places more, chosen by a hash, so that the differences of close inputs change too.
    extra = (size.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(62)
    with np.errstate(all="ignore"):
        step = np.clip(_LEAST_STEP, size * _RELATIVE_STEP, size * _MOST_RELATIVE_STEP)
        places = np.round(step / np.spacing(size)) + extra
        moved = numbers + steps * np.sign(numbers) * places * np.spacing(size)
    return np.where((size >= SMALLEST_NORMAL) & np.isfinite(moved), moved, numbers)


def _scatter(values: Floats, scale: Floats) -> Floats:
    """Estimate each point's noise from how its values (points, steps, elements) scatter about a fitted polynomial.

    The noisiest element of the block counts.
    """
    sides = values[:, :-1].reshape(len(values), 2, len(_SIDE), -1)
    with_point = np.concatenate([np.repeat(values[:, np.newaxis, -1:], 2, axis=1), sides], axis=2)
    with np.errstate(all="ignore"):
        variances = _variances(sides, _SIDE, scale)
        usable = np.isfinite(sides).all(axis=2)
        pooled = (np.where(usable, variances, 0).sum(axis=1) / usable.sum(axis=1)).max(axis=1)
        # On a switch between formulas, a point that follows the quiet side does not share the other's noise.
        own = np.fmin.reduce(_variances(with_point, np.append(0, _SIDE), scale).max(axis=2), axis=1)
        return np.sqrt(np.where(own < _OTHER_FORMULA * pooled, own, pooled))


def _variances(sides: Floats, steps: np.ndarray, scale: Floats) -> Floats:
    """Compute the variance that a polynomial fit leaves over the steps, for values (points, sides, steps, elements)."""
    powers = np.vander(steps / steps.max(), _DEGREE + 1)
    beyond_polynomials = np.linalg.qr(powers, mode="complete")[0][:, _DEGREE + 1 :]
    changes = (sides - sides[:, :, :1]) / scale.reshape(len(sides), 1, 1, -1)
    return np.mean((beyond_polynomials.T @ changes) ** 2, axis=2)
