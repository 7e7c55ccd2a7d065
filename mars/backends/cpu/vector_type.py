"""A Numba type for LLVM's vectors, and helpers for the code that emits LLVM instructions on them.

A vector is `width` numbers of one type. It may be wider than the processor's registers: LLVM splits it into as many
as it takes, so the same kernels run on AVX2, AVX-512 and ARM.

Kernels do not call anything here. They call *intrinsics*, such as those of `vector.py`. Numba runs an intrinsic while
it compiles, with the types of the arguments. The intrinsic returns its signature and a function `emit`, which later
gets the arguments as LLVM values and writes instructions with an LLVM `builder`. These helpers serve such functions.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

PerLane: TypeAlias = Any  # a value of type `Vector` inside a kernel; Python itself never sees one

I32 = ir.IntType(32)
I64 = ir.IntType(64)


class Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype = dtype
        self.width = width
        super().__init__(f"Vector({dtype}x{width})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    """Tells Numba which LLVM type stands for a `Vector`."""

    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def is_float(vector: Any) -> bool:
    return not isinstance(vector.type.element, ir.IntType)


def call_llvm(builder: Any, name: str, result_type: Any, args: Sequence[Any]) -> Any:
    """Calls one of LLVM's built-in functions, most of which become a single instruction."""
    function_type = ir.FunctionType(result_type, [value.type for value in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), args)


def element_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Returns a pointer to array.flat[index], for an intrinsic whose first two arguments are that array and index."""
    array_type, index_type = signature.args[:2]
    array, index = args[:2]
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(data, [context.cast(builder, index, index_type, types.intp)])


def shuffle(builder: Any, first: Any, second: Any, lanes: Sequence[int]) -> Any:
    """Returns the listed lanes of two vectors that are laid end to end."""
    indices = ir.Constant(ir.VectorType(I32, len(lanes)), list(lanes))
    return builder.shuffle_vector(first, second, indices)


def pick(builder: Any, vector: Any, lanes: Sequence[int]) -> Any:
    return shuffle(builder, vector, vector, lanes)


def halves(builder: Any, vector: Any) -> tuple[Any, Any]:
    width = vector.type.count
    return pick(builder, vector, range(width // 2)), pick(builder, vector, range(width // 2, width))


def even_and_odd_lanes(builder: Any, vector: Any) -> tuple[Any, Any]:
    width = vector.type.count
    return pick(builder, vector, range(0, width, 2)), pick(builder, vector, range(1, width, 2))


def broadcast(builder: Any, scalar: Any, width: int) -> Any:
    """Returns a vector that has the scalar in every lane."""
    one_lane = builder.insert_element(ir.Constant(ir.VectorType(scalar.type, 1), None), scalar, I32(0))
    return pick(builder, one_lane, [0] * width)


def compare(builder: Any, symbol: str, a: Any, b: Any) -> Any:
    """Returns a vector of booleans. Integers are compared as signed ones."""
    if is_float(a):
        return builder.fcmp_ordered(symbol, a, b)
    return builder.icmp_signed(symbol, a, b)


def minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(compare(builder, "<", a, b), a, b)


def maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(compare(builder, ">", a, b), a, b)


def convert(context: Any, builder: Any, value: Any, source: Any, target: Vector) -> Any:
    """Converts a scalar or a vector of Numba type `source`. To and from floats, integers count as signed ones."""
    if not isinstance(source, Vector):
        return broadcast(builder, context.cast(builder, value, source, target.dtype), target.width)
    if source.dtype == target.dtype:
        return value

    llvm_type = context.get_value_type(target)
    from_float = isinstance(source.dtype, types.Float)
    to_float = isinstance(target.dtype, types.Float)
    if from_float and not to_float:
        return builder.fptosi(value, llvm_type)
    if to_float and not from_float:
        return builder.sitofp(value, llvm_type)

    narrows = target.dtype.bitwidth < source.dtype.bitwidth
    if from_float:
        return builder.fptrunc(value, llvm_type) if narrows else builder.fpext(value, llvm_type)
    if narrows:
        return builder.trunc(value, llvm_type)
    return builder.sext(value, llvm_type) if source.dtype.signed else builder.zext(value, llvm_type)
