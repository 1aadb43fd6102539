"""Vectors of four doubles for Numba kernels. LLVM maps them to the machine's AVX, SSE or NEON."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from diracv.numerics.jit import helper

_VECTOR = ir.VectorType(ir.DoubleType(), 4)


class _Quad(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="diracv_quad")


_QUAD = _Quad()
register_model(_Quad)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _operation(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    return signature, lambda context, builder, _, values: emit(builder, *values)


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.load(builder.bitcast(builder.gep(array.data, [values[1]]), _VECTOR.as_pointer()), align=8)


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), 4), None))


def _multiply_add(builder: Any, *values: Any) -> Any:
    shape = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, "llvm.fmuladd.v4f64"), values)


def _where(builder: Any, left: Any, right: Any, chosen: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<=", left, right), chosen, ir.Constant(_VECTOR, None))


def _count(builder: Any, left: Any, right: Any) -> Any:
    mask = builder.bitcast(builder.fcmp_ordered("<=", left, right), ir.IntType(4))
    return builder.ctpop(builder.zext(mask, ir.IntType(64)))


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + 4], unchecked."""
    return _QUAD(array, types.uint64), _load


@intrinsic  # type: ignore[untyped-decorator]
def splat(_: Any, value: Any) -> Any:
    """Four copies of a value."""
    return _operation(_QUAD(types.float64), _splat)


@intrinsic  # type: ignore[untyped-decorator]
def add(_: Any, a: Any, b: Any) -> Any:
    return _operation(_QUAD(_QUAD, _QUAD), ir.IRBuilder.fadd)


@intrinsic  # type: ignore[untyped-decorator]
def subtract(_: Any, a: Any, b: Any) -> Any:
    return _operation(_QUAD(_QUAD, _QUAD), ir.IRBuilder.fsub)


@intrinsic  # type: ignore[untyped-decorator]
def multiply(_: Any, a: Any, b: Any) -> Any:
    return _operation(_QUAD(_QUAD, _QUAD), ir.IRBuilder.fmul)


@intrinsic  # type: ignore[untyped-decorator]
def where_at_most(_: Any, a: Any, b: Any, c: Any) -> Any:
    """c in the places where a ≤ b, and 0 in the others."""
    return _operation(_QUAD(_QUAD, _QUAD, _QUAD), _where)


@intrinsic  # type: ignore[untyped-decorator]
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c."""
    return _operation(_QUAD(_QUAD, _QUAD, _QUAD), _multiply_add)


@intrinsic  # type: ignore[untyped-decorator]
def count_at_most(_: Any, a: Any, b: Any) -> Any:
    """In how many of the four places a ≤ b. NaN never is."""
    return _operation(types.uint64(_QUAD, _QUAD), _count)


@intrinsic  # type: ignore[untyped-decorator]
def element(_: Any, a: Any, index: Any) -> Any:
    return _operation(types.float64(_QUAD, types.int64), ir.IRBuilder.extract_element)


@helper
def total(a: Any) -> Any:
    return (element(a, 0) + element(a, 1)) + (element(a, 2) + element(a, 3))


@helper
def add_powers(sums: Any, weights: Any, x: Any) -> Any:
    """Add the weighted powers 0 to 3 of x to four sums."""
    first, square = multiply(weights, x), multiply(x, x)
    second, third = multiply_add(weights, square, sums[2]), multiply_add(first, square, sums[3])
    return add(sums[0], weights), add(sums[1], first), second, third


@helper
def totals(sums: Any) -> Any:
    return total(sums[0]), total(sums[1]), total(sums[2]), total(sums[3])


@helper
def aligned(count: int) -> Any:
    """An empty array that starts on a vector's boundary, so that no load straddles two cache lines."""
    spare = np.empty(count + 4)
    skip = (4 - np.int64(spare.ctypes.data) // 8) % 4
    return spare[skip : skip + count]
