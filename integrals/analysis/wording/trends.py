"""Detects an error that grows as a power of one input, which is the mark of cancellation."""

import itertools
from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats

_ROUNDING, _SATURATED = -15.5, -0.5
_LEAST_POINTS, _LEAST_SLOPE, _LEAST_DECADES, _MOST_SCATTER = 3, 0.4, 2.5, 0.8


class Trend(NamedTuple):
    """An error that loses `digits` digits per decade of an input, towards large values if `upwards`, else small ones.

    `onset` is the value at which the loss begins, or None if that lies off the grid.
    """

    digits: float
    upwards: bool
    onset: float | None
    decades: float
    points: int


def trend(values: Floats, errors: Floats) -> Trend | None:
    """Fit a power law to log10 of the errors at positive `values`, which start at the worst point. None
    if none fits."""
    known = np.isfinite(errors)
    x, y = np.log10(values[known]), errors[known]
    if len(x) < _LEAST_POINTS:
        return None
    # It ends where the error levels off, at rounding or at some other fault.
    floor = max(float(np.min(y)), _ROUNDING)
    end = int(np.argmax(y <= floor + 0.7)) + 1
    rising = np.arange(end)
    # Amid far larger errors, a result that happens to be zero says nothing of the trend.
    rising = rising[(np.abs(y[:end]) > 0.01) | (y[0] < 1)]
    # A result that has become zero stays at an error of 1, however far one goes.
    if y[0] > _SATURATED and (y > y[0] - _LEAST_DECADES).sum() > _LEAST_POINTS:
        rising = rising[y[rising] < min(y[0] - _LEAST_DECADES, _SATURATED)]
    if len(rising) > _LEAST_POINTS and end < len(y):
        rising = rising[:-1]
    if len(rising) < _LEAST_POINTS or np.ptp(x[rising]) < 0.9:
        return None
    slope = float(np.median([(y[i] - y[j]) / (x[i] - x[j]) for i, j in itertools.combinations(rising, 2)]))
    offset = float(np.median(y[rising] - slope * x[rising]))
    scatter, upwards = np.percentile(np.abs(y[rising] - slope * x[rising] - offset), 70), bool(x[0] > x[-1])
    if (
        (slope if upwards else -slope) < _LEAST_SLOPE
        or y[0] - floor < _LEAST_DECADES
        or scatter > max(_MOST_SCATTER, 0.05 * (y[0] - floor))
    ):
        return None
    onset = (floor - offset) / slope
    is_on_grid = (end < len(y) - 1 or floor <= _ROUNDING + 1) and x.min() - 0.5 <= onset <= x.max() + 0.5
    return Trend(abs(slope), upwards, _round_value(onset) if is_on_grid else None, float(y[0] - floor), end)


def _round_value(logarithm: float) -> float:
    """Round 10^logarithm to a power of ten, or to three times one if that is much nearer."""
    decade = round(logarithm)
    return 10.0**decade if abs(logarithm - decade) < 0.38 else 3 * 10.0 ** np.floor(logarithm)
