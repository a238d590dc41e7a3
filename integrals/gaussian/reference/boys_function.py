"""The reference Boys function, from the incomplete gamma function: F_m(T) = γ(m + ½, T) / (2 T^(m+½))."""

from typing import Any

from integrals.core.precision import GUARD_BITS, context, real, to_precision


def boys(m: int, t: Any, bits: int) -> Any:
    def evaluate(ctx: Any) -> tuple[Any, float]:
        # mpmath does not say what it lost, so a wider evaluation shows it.
        rough, value = (_incomplete_gamma(working, m, t) for working in (ctx, context(ctx.prec + GUARD_BITS)))
        return value, ctx.prec + ctx.mag(value - rough) - ctx.mag(value) if value != rough else 0

    return to_precision(evaluate, bits, "a Boys function")


def _incomplete_gamma(ctx: Any, m: int, t: Any) -> Any:
    if t == 0:
        return ctx.one / (2 * m + 1)
    a, x = ctx.mpf(2 * m + 1) / 2, real(ctx, t)
    return ctx.gammainc(a, 0, x) / (2 * x**m * ctx.sqrt(x))
