"""Makes the tolerances of mpmath's `quad` and `nsum` relative while a user's function runs.

Both stop at an absolute error. For an integrand of the size 1e-200 they therefore stop at once, with the same wrong
value at every precision below 200 digits, and that value would seem to have settled.
"""

import math
from collections.abc import Callable
from typing import Any

from mpmath import mp

# Down to 2 to this power, mpmath's own guard bits cover the size of a value.
_SMALL = -8


def relative_quadrature(summation: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a quadrature rule's `summation`, so that it integrates a small function again, scaled up to about 1."""

    def scaled(rule: Any, function: Callable[[Any], Any], *rest: Any, **more: Any) -> tuple[Any, Any]:
        largest = -math.inf

        def watched(x: Any) -> Any:
            nonlocal largest
            value = function(x)
            largest = max(largest, mp.mag(value))
            return value

        value, error = summation(rule, watched, *rest, **more)
        if not -math.inf < largest < _SMALL:
            return value, error
        size = mp.ldexp(1, int(largest))
        value, error = summation(rule, lambda x: function(x) / size, *rest, **more)
        return value * size, error * size

    return scaled


def relative_series(extrapolation: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap the extrapolation behind `nsum` and `limit`, so that it repeats a small sum with a tolerance to match.

    A series whose first terms are tiny and rise steeply is extrapolated to a tiny value. It is summed term by term.
    """

    def repeated(context: Any, update: Any, tail: Any, options: dict[str, Any]) -> Any:
        last_sums: list[Any] = []

        def watched(sums: list[Any], indices: range) -> None:
            update(sums, indices)
            last_sums[:] = sums[-3:]

        value = extrapolation(context, watched, tail, options)
        if value and mp.mag(value) < _SMALL:
            options = options | {"tol": mp.eps * abs(value) / 2**10}
            value = extrapolation(context, watched, tail, options)
        if "method" not in options and _has_outgrown(last_sums, value):
            tolerance = mp.eps * abs(last_sums[-1]) / 2**10
            return extrapolation(
                context, update, tail, options | {"method": "direct", "tol": tolerance, "strict": True}
            )
        return value

    return repeated


def _has_outgrown(sums: list[Any], value: Any) -> bool:
    """Decide whether a series' terms still rise at its last three partial sums, and are far larger than its `value`."""
    return len(sums) == 3 and abs(sums[2] - sums[1]) > max(abs(sums[1] - sums[0]), 2**32 * abs(value))
