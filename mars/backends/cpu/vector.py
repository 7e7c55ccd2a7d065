"""Vectors for kernels: how to load, store, convert and search them.

A vector is a fixed number of values, its *lanes*, that are held in registers and computed on together:

    array                  [ . . . . a b c d . . . . ]
    load(array, 4, 4)              [ a b c d ]
    splat(x, 4)                    [ x x x x ]

Indices are flat, as if the array had one dimension, and are never checked. A width must be a constant at compile time.
Operators and a few NumPy functions work lane by lane; `vector_arithmetic.py` lists them.

All but `aligned` can be called only from compiled code. They are intrinsics, as `vector_type.py` explains, so a
caller leaves out the first parameter.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload_method
from numpy.typing import DTypeLike

from mars.backends.cpu.vector_arithmetic import INLINED_OVERLOAD  # this import also registers the operators
from mars.backends.cpu.vector_type import (
    I32,
    I64,
    Vector,
    broadcast,
    convert,
    element_address,
    halves,
    minimum,
    shuffle,
)

CACHE_LINE = 64  # bytes


def aligned(shape: int | tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Returns zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


@intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    """Returns array.flat[index], without Numba's test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(element_address(context, builder, signature, args))

    return array.dtype(array, index), emit


@intrinsic
def pointer_to(_: Any, array: Any, index: Any) -> Any:
    """Returns the address of array.flat[index], to be passed to another intrinsic."""
    return types.CPointer(array.dtype)(array, index), element_address


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, index: Any, width: Any) -> Any:
    """Returns array.flat[index : index + width] as a vector."""
    result = Vector(array.dtype, width.literal_value)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = element_address(context, builder, signature, args)
        return builder.load(builder.bitcast(address, context.get_value_type(result).as_pointer()), align=1)

    return result(array, index, width), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Converts the vector to the array's type, and writes it from array.flat[index] on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        converted = convert(context, builder, args[2], vector, Vector(array.dtype, vector.width))
        address = element_address(context, builder, signature, args)
        builder.store(converted, builder.bitcast(address, converted.type.as_pointer()), align=1)

    return types.void(array, index, vector), emit


@intrinsic(prefer_literal=True)
def splat(_: Any, scalar: Any, width: Any) -> Any:
    """Returns a vector that has the scalar in every lane."""
    result = Vector(scalar, width.literal_value)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(builder, args[0], result.width)

    return result(scalar, width), emit


@intrinsic
def _astype(_: Any, vector: Any, number_class: Any) -> Any:
    result = Vector(number_class.dtype, vector.width)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return convert(context, builder, args[0], vector, result)

    return result(vector, number_class), emit


@overload_method(Vector, "astype", **INLINED_OVERLOAD)
def _astype_method(vector: Any, number_class: Any) -> Any:
    return lambda vector, number_class: _astype(vector, number_class)


@intrinsic
def view(_: Any, vector: Any, number_class: Any) -> Any:
    """Returns the same bits as a vector of another type, such as np.int32."""
    bits = vector.width * vector.dtype.bitwidth
    result = Vector(number_class.dtype, bits // number_class.dtype.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(result))

    return result(vector, number_class), emit


@intrinsic
def interleave(_: Any, a: Any, b: Any) -> Any:
    """Returns a vector of twice the width: a[0], b[0], a[1], b[1] and so on."""
    lanes = []
    for lane in range(a.width):
        lanes += [lane, a.width + lane]

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return shuffle(builder, args[0], args[1], lanes)

    return Vector(a.dtype, 2 * a.width)(a, b), emit


@intrinsic
def least(_: Any, vector: Any) -> Any:
    """Returns the smallest of the lanes. Their number must be a power of two."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        candidates = args[0]
        while candidates.type.count > 1:
            lower, upper = halves(builder, candidates)
            candidates = minimum(builder, lower, upper)
        return builder.extract_element(candidates, I32(0))

    return vector.dtype(vector), emit


@intrinsic
def first_true(_: Any, mask: Any, start: Any) -> Any:
    """Returns the first lane that is true, searching from lane `start` modulo the width and going round.

    At least one lane must be true, and the width must be a power of two.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(mask.width)

        def modulo_width(number: Any) -> Any:
            return builder.and_(number, word(mask.width - 1))

        bits = builder.bitcast(args[0], word)
        first_lane = modulo_width(builder.trunc(args[1], word))
        from_first_lane = builder.lshr(bits, first_lane)
        before_first_lane = builder.shl(bits, modulo_width(builder.neg(first_lane)))
        rotated = builder.or_(from_first_lane, before_first_lane)
        trailing_zeros = builder.cttz(rotated, cgutils.false_bit)
        return builder.zext(modulo_width(builder.add(trailing_zeros, first_lane)), I64)

    return types.int64(mask, types.int64), emit
