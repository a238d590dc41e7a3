"""The C signature of a quantity, which follows from its keyword arguments, and calls through it."""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.shells import Shell
from integrals.external.forms import Expected, Form, Misfit, Shape

# Spare elements behind a block, to notice a function that writes too many.
_GUARD = 4096
_MOST_ORDERS = 256
# NaNs that no computation gives, by their size in bytes.
_UNWRITTEN: dict[int, Any] = {4: np.uint32(0x7FC5A5A5), 8: np.uint64(0x7FF8A5A5A5A5A5A5)}


def flattened(arguments: Arguments) -> dict[str, Any]:
    """One point's arguments as C takes them: ints, doubles and arrays of doubles."""
    flat: dict[str, Any] = {}
    for name, value in arguments.items():
        if isinstance(value, Shell):
            flat |= {
                f"{name}_l": value.l,
                f"{name}_spherical": int(value.spherical),
                f"{name}_primitives": len(value.exponents),
                f"{name}_exponents": value.exponents,
                f"{name}_coefficients": value.coefficients,
                f"{name}_center": value.center,
            }
        else:
            flat[name] = value
    return flat


def signature(name: str, arguments: Arguments, shape: Shape, form: Form = frozenset()) -> str:
    real = "float" if "float32" in form else "double"
    number = "const {} *" if "by_reference" in form else "{} "
    types = {int: number.format("int"), bool: number.format("int"), float: number.format(real)}
    types |= {tuple: f"const {real} *", str: "const char *"}
    parameters = [f"{types[type(value)]}{label}" for label, value in flattened(arguments).items()]
    if shape:
        return f"void {name}({', '.join(parameters)}, {real} *block);"
    return f"{real} {name}({', '.join(parameters)});"


def caller(symbol: Any, expected: Expected, form: Form) -> Callable[..., Any]:
    """A Python function of one point. An element that the symbol leaves unwritten stays NaN.

    Every symbol gets an array to write to as its last argument. One that returns its number never looks at that.
    """
    real: Any = ctypes.c_float if "float32" in form else ctypes.c_double
    symbol.restype = None if expected.shape else real
    unwritten = _UNWRITTEN[ctypes.sizeof(real)]
    blank = np.full(expected.size + _GUARD if expected.shape else _MOST_ORDERS, unwritten)

    def call(**arguments: Any) -> Any:
        converted = [_converted(value, real, "by_reference" in form) for value in flattened(arguments).values()]
        bits = blank.copy()
        returned = symbol(*converted, ctypes.c_void_p(bits.ctypes.data))
        written = (bits != unwritten).nonzero()[0]
        if not expected.shape:
            return bits.view(real)[: written[-1] + 1] if len(written) else returned
        if expected.must_write and not len(written):
            raise Misfit("it wrote nothing to the block")
        if len(written) and written[-1] >= expected.size:
            raise Misfit(f"it wrote past the end of a block of shape {expected.shape}")
        return bits.view(real)[: expected.size]

    return call


def _converted(value: Any, real: Any, by_reference: bool) -> Any:
    if isinstance(value, str):
        return value.encode()
    if isinstance(value, tuple):
        return (real * len(value))(*value)
    if isinstance(value, float):
        return ctypes.byref(real(value)) if by_reference else real(value)
    # The second half serves Fortran that is built with 8-byte integers.
    return (ctypes.c_int * 2)(value, -(value < 0)) if by_reference else ctypes.c_int(value)
