"""Numbers of about 32 digits for the kernels.

A wide number is a double and what its rounding left, held as the two parts of a complex number so that arrays
can store it. Only negation and multiplication by a power of two may use the operators of complex numbers.
"""

import math

import numpy as np
from numpy.typing import NDArray

from integrals.core.compiled import (
    LN2,
    LN2_LOW,
    callee,
    fma,
    two_product,
    two_sum,
    wide_product,
    wide_quotient,
    wide_sum,
)

Wide = complex
Wides = NDArray[np.complex128]

_LN2 = complex(LN2, LN2_LOW)
_HALVINGS, _TERMS = 6, 11
# _TERMS!/k!, which are exact.
_TAYLOR = tuple(float(math.perm(_TERMS, _TERMS - k)) for k in range(_TERMS + 1))


@callee
def plus(a: Wide, b: Wide) -> Wide:
    high, low = wide_sum(a.real, a.imag, b.real, b.imag)
    return complex(high, low)


@callee
def times(a: Wide, b: Wide) -> Wide:
    high, low = wide_product(a.real, a.imag, b.real, b.imag)
    return complex(high, low)


@callee
def over(a: Wide, b: Wide) -> Wide:
    high, low = wide_quotient(a.real, a.imag, b.real, b.imag)
    return complex(high, low)


@callee
def added(total: Wide, a: Wide, b: Wide) -> Wide:
    """total + a·b as one step of a long sum, which `settled` must end."""
    product, product_low = wide_product(a.real, a.imag, b.real, b.imag)
    high, error = two_sum(total.real, product)
    return complex(high, total.imag + (error + product_low))


@callee
def settled(total: Wide) -> Wide:
    high, low = two_sum(total.real, total.imag)
    return complex(high, low)


@callee
def root(a: Wide) -> Wide:
    high = math.sqrt(a.real)
    return complex(high, (fma(-high, high, a.real) + a.imag) / (2 * high) if high else 0.0)


@callee
def decay(x: Wide, shift: int) -> Wide:
    """2^shift · exp(−x) for x ≥ 0."""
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
        value = settled(times(value, value))
    return value * math.ldexp(1.0, shift - twos)
