"""Double-double arithmetic for the kernels, which keeps about 32 digits.

A number is the sum of a double and its rounding error. The two are held as the parts of a complex number, so that
arrays can store them. Only negation and multiplication by a power of two may use the operators of complex numbers.
"""

import math

import numpy as np
from numpy.typing import NDArray

from integrals.core.compiled import (
    LN2,
    LN2_LOW,
    callee,
    dd_product,
    dd_quotient,
    dd_sum,
    fma,
    two_product,
    two_sum,
)

DoubleDouble = complex
DoubleDoubles = NDArray[np.complex128]

_LN2 = complex(LN2, LN2_LOW)
_HALVINGS, _TERMS = 6, 11
# _TERMS!/k!, which are exact.
_TAYLOR = tuple(float(math.perm(_TERMS, _TERMS - k)) for k in range(_TERMS + 1))


@callee
def plus(a: DoubleDouble, b: DoubleDouble) -> DoubleDouble:
    high, low = dd_sum(a.real, a.imag, b.real, b.imag)
    return complex(high, low)


@callee
def times(a: DoubleDouble, b: DoubleDouble) -> DoubleDouble:
    high, low = dd_product(a.real, a.imag, b.real, b.imag)
    return complex(high, low)


@callee
def over(a: DoubleDouble, b: DoubleDouble) -> DoubleDouble:
    high, low = dd_quotient(a.real, a.imag, b.real, b.imag)
    return complex(high, low)


@callee
def accumulated(total: DoubleDouble, a: DoubleDouble, b: DoubleDouble) -> DoubleDouble:
    """Return total + a·b as one step of a long sum. The finished sum must be passed through `renormalised`."""
    product, product_low = dd_product(a.real, a.imag, b.real, b.imag)
    high, error = two_sum(total.real, product)
    return complex(high, total.imag + (error + product_low))


@callee
def renormalised(total: DoubleDouble) -> DoubleDouble:
    """Return the same number with its high part rounded to the nearest double, and the remainder in its low part."""
    high, low = two_sum(total.real, total.imag)
    return complex(high, low)


@callee
def root(a: DoubleDouble) -> DoubleDouble:
    high = math.sqrt(a.real)
    return complex(high, (fma(-high, high, a.real) + a.imag) / (2 * high) if high else 0.0)


@callee
def decay(x: DoubleDouble, shift: int) -> DoubleDouble:
    """Compute 2^shift · exp(−x) in double-double, for x ≥ 0."""
    if x.real > 2000:
        return 0j
    twos = math.floor(x.real / _LN2.real + 0.5)
    whole, whole_low = two_product(float(twos), _LN2.real)
    rest = plus(plus(complex(whole, whole_low), -x), complex(twos * _LN2.imag)) * 0.5**_HALVINGS
    value = 1 + 0j
    for k in range(_TERMS - 1, -1, -1):
        value = plus(times(value, rest), complex(_TAYLOR[k]))
    value = over(value, complex(_TAYLOR[0]))
    for _ in range(_HALVINGS):
        value = renormalised(times(value, value))
    return value * math.ldexp(1.0, shift - twos)
