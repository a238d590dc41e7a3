"""The Boys function as an incomplete gamma function: F_m(T) = γ(m + ½, T) / (2 T^(m+½))."""

from typing import Any

from integrals.core.precision import real, rising_contexts


def boys(m: int, t: Any, bits: int) -> Any:
    """Settled when two working precisions agree."""
    previous = None
    for ctx in rising_contexts(bits, "a Boys function"):
        if t == 0:
            return ctx.one / (2 * m + 1)
        a, x = ctx.mpf(2 * m + 1) / 2, real(ctx, t)
        value = ctx.gammainc(a, 0, x) / (2 * x**m * ctx.sqrt(x))
        if previous is not None and abs(value - previous) <= ctx.ldexp(value, -bits - 8):
            break
        previous = value
    return value
