"""The C signature of a quantity, which follows from its keyword arguments, and calls through it."""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.shells import Shell

# Spare elements behind a block, to notice a function that writes too many.
_GUARD = 4096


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


def signature(name: str, arguments: Arguments, shape: tuple[int, ...]) -> str:
    types = {int: "int ", bool: "int ", float: "double ", tuple: "const double *", str: "const char *"}
    parameters = [f"{types[type(value)]}{label}" for label, value in flattened(arguments).items()]
    if shape:
        return f"void {name}({', '.join(parameters)}, double *block);"
    return f"double {name}({', '.join(parameters)});"


def caller(symbol: Any, shape: tuple[int, ...]) -> Callable[..., Any]:
    """A Python function of one point. An element that the symbol leaves unwritten stays NaN."""
    symbol.restype = None if shape else ctypes.c_double
    size = math.prod(shape)

    def call(**arguments: Any) -> Any:
        converted = [_converted(value) for value in flattened(arguments).values()]
        if not shape:
            return symbol(*converted)
        block = np.full(size + _GUARD, np.nan)
        symbol(*converted, ctypes.c_void_p(block.ctypes.data))
        if not np.isnan(block[size:]).all():
            raise ValueError(f"it wrote past the end of a block of shape {shape}")
        return block[:size].reshape(shape)

    return call


def _converted(value: Any) -> Any:
    if isinstance(value, str):
        return value.encode()
    if isinstance(value, tuple):
        return (ctypes.c_double * len(value))(*value)
    return ctypes.c_double(value) if isinstance(value, float) else ctypes.c_int(value)
