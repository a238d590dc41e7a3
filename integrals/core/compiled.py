"""Numba kernels that compile at their first call, and exact floating-point steps for them."""

import math
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any

import numba
from numba.extending import intrinsic

from integrals.core import kernel_cache

_FIRST_CALL = threading.RLock()


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that kernels call, and that is inlined there."""
    with kernel_cache.compiling():
        return numba.njit(error_model="numpy", forceinline=True)(function)


def callee(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that kernels call in many places, where inlining it always would take minutes to compile."""
    with kernel_cache.compiling():
        return numba.njit(error_model="numpy")(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """An entry point. It is compiled for the types of its first call."""
    compiled: Any = None

    @wraps(function)
    def run(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with _FIRST_CALL, kernel_cache.compiling():
                compiled = compiled or kernel_cache.compiled(function, tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return run


@intrinsic
def _fma(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return numba.float64(numba.float64, numba.float64, numba.float64), generate


@helper
def fma(a: float, b: float, c: float) -> float:
    """a·b + c with one rounding, on every processor."""
    return _fma(a, b, c)


@helper
def two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum and its rounding error."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


@helper
def two_product(a: float, b: float) -> tuple[float, float]:
    """The rounded product and its rounding error."""
    product = a * b
    return product, fma(a, b, -product)


@helper
def dd_sum(a: float, a_low: float, b: float, b_low: float) -> tuple[float, float]:
    """Sum of two numbers that are each held as two doubles."""
    total, error = two_sum(a, b)
    return two_sum(total, error + (a_low + b_low))


@helper
def dd_product(a: float, a_low: float, b: float, b_low: float) -> tuple[float, float]:
    product, error = two_product(a, b)
    return product, fma(a_low, b, fma(a, b_low, error))


@helper
def dd_quotient(a: float, a_low: float, b: float, b_low: float) -> tuple[float, float]:
    quotient = a / b
    return quotient, (fma(-quotient, b, a) + fma(-quotient, b_low, a_low)) / b


@intrinsic
def _shifted_into_exponent(typing_context: Any, value: Any) -> Any:
    """The double whose exponent field holds the lowest eleven bits of `value`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integer = context.get_value_type(numba.int64)
        return builder.bitcast(builder.shl(builder.bitcast(arguments[0], integer), integer(52)), arguments[0].type)

    return numba.float64(numba.float64), generate


LN2, LN2_LOW = math.log(2), 2.3190468138462996e-17
# Adding this rounds a small number to an integer, which then stands in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_TAYLOR = tuple(1 / math.factorial(k) for k in range(14))


@helper
def exp_of_minus(x: float, x_low: float, shift: float) -> float:
    """2^shift · exp(−x − x_low) for x ≥ 0, or 0 below the normal range.

    Unlike the C library's it runs on vector units and rounds alike on every machine.
    """
    halvings = fma(x, 1 / LN2, _ROUNDER) - _ROUNDER
    rest = fma(halvings, LN2, -x) + fma(halvings, LN2_LOW, -x_low)
    # Written out, because a loop here would keep the caller's loop off the vector units.
    c, square = _TAYLOR, rest * rest
    even = fma(fma(fma(fma(fma(c[12], square, c[10]), square, c[8]), square, c[6]), square, c[4]), square, c[2])
    odd = fma(fma(fma(fma(fma(c[13], square, c[11]), square, c[9]), square, c[7]), square, c[5]), square, c[3])
    value = 1 + fma(fma(odd, rest, even), square, rest)
    biased = 1023 + shift - halvings
    return value * _shifted_into_exponent(biased + _ROUNDER) if biased > 0 else 0.0
