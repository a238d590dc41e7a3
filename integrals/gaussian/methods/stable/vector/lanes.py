"""SIMD vectors of eight doubles for Numba kernels, and pointers to load them from. Each of the eight is a lane.

LLVM cuts the vectors to the processor's width. Lanes never mix, so the results are the same on every processor.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8

Lanes = Any
Pointer = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(numba.types.Type):
    pass


_LANES = _LanesType("lanes")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _instruction(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    return signature, lambda context, builder, signature, arguments: emit(builder, *arguments)


def _of_llvm(name: str, count: int) -> tuple[Any, Callable[..., Any]]:
    def emit(builder: Any, *operands: Any) -> Any:
        shape = ir.FunctionType(_DOUBLES, [_DOUBLES] * count)
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f64"), operands)

    return _instruction(_LANES(*[_LANES] * count), emit)


def _vector_at(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), _DOUBLES.as_pointer())


@intrinsic
def start_of(typing_context: Any, array: Any) -> Any:
    """Return a raw pointer to a contiguous array's data. It checks no bounds and does not keep the array alive."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return (numba.types.CPointer(array.dtype)(array), generate) if array.layout == "C" else None


@intrinsic
def load(typing_context: Any, pointer: Any, index: Any) -> Any:
    return _instruction(
        _LANES(pointer, numba.intp), lambda builder, *place: builder.load(_vector_at(builder, *place), align=8)
    )


@intrinsic
def store(typing_context: Any, pointer: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _vector_at(builder, *arguments[:2]), align=8)
        return context.get_dummy_value()

    return numba.void(pointer, numba.intp, _LANES), generate


@intrinsic
def splat(typing_context: Any, value: Any) -> Any:
    """Return a vector that has the same number in all eight lanes."""

    def emit(builder: Any, number: Any) -> Any:
        first = builder.insert_element(_DOUBLES(None), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    return _instruction(_LANES(numba.float64), emit)


@intrinsic
def fused(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """Compute a·b + c in each lane with a single rounding."""
    return _of_llvm("fma", 3)


@intrinsic
def root(typing_context: Any, a: Any) -> Any:
    return _of_llvm("sqrt", 1)


@intrinsic
def if_less(typing_context: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return _instruction(
        _LANES(*[_LANES] * 4), lambda builder, a, b, *either: builder.select(builder.fcmp_ordered("<", a, b), *either)
    )


def _define(symbol: Callable[..., Any], name: str) -> None:
    @intrinsic
    def applied(typing_context: Any, a: Any, b: Any) -> Any:
        return _instruction(_LANES(_LANES, _LANES), lambda builder, *operands: getattr(builder, name)(*operands))

    # Numba wants the same signature for both functions, and a lambda takes no annotations.
    overload(symbol, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: applied(a, b)) if a == b == _LANES else None
    )


for _symbol, _name in (
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define(_symbol, _name)
