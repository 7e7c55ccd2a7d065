"""A Numba type for LLVM vectors, with the arithmetic that spin rules use. LLVM lowers it to what the CPU has."""

import itertools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, overload, overload_method, register_model, type_callable
from numpy.polynomial import Polynomial

from mars.backends.jit import inline

I32, I64 = ir.IntType(32), ir.IntType(64)
_INLINED = {"jit_options": {"forceinline": True}, "strict": False}  # strict would compare annotations


class Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Vector({dtype}x{width})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), vector.width))


def aligned(shape: int | tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


def shuffle(builder: Any, a: Any, b: Any, order: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(I32, len(order)), list(order)))


def broadcast(builder: Any, scalar: Any, width: int) -> Any:
    one = builder.insert_element(ir.Constant(ir.VectorType(scalar.type, 1), None), scalar, I32(0))
    return shuffle(builder, one, one, [0] * width)


def address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """Of an (array, flat index) pair."""
    data = context.make_array(kinds[0])(context, builder, values[0]).data
    return builder.gep(data, [context.cast(builder, values[1], kinds[1], types.intp)])


@intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    """array.flat[index], without the test for a negative index."""
    return array.dtype(array, index), lambda c, b, sig, args: b.load(address(c, b, sig.args, args))


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, index: Any, width: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        kind = context.get_value_type(sig.return_type)
        return builder.load(builder.bitcast(address(context, builder, sig.args, args), kind.as_pointer()), align=1)

    return Vector(array.dtype, width.literal_value)(array, index, width), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, args: Any) -> None:
        lanes = _convert(context, builder, args[2], value, Vector(array.dtype, value.width))
        builder.store(lanes, builder.bitcast(address(context, builder, sig.args, args), lanes.type.as_pointer()), 1)

    return types.void(array, index, value), emit


@intrinsic(prefer_literal=True)
def splat(_: Any, value: Any, width: Any) -> Any:
    result = Vector(value, width.literal_value)
    return result(value, width), lambda c, b, sig, args: broadcast(b, args[0], result.width)


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Vector) -> Any:
    if not isinstance(source, Vector):
        return broadcast(builder, context.cast(builder, value, source, target.dtype), target.width)
    old, new, kind = source.dtype, target.dtype, context.get_value_type(target)
    if old == new:
        return value
    if isinstance(old, types.Float) and isinstance(new, types.Float) and new.bitwidth > old.bitwidth:
        return builder.fpext(value, kind)
    if isinstance(old, types.Float):
        return (builder.fptrunc if isinstance(new, types.Float) else builder.fptosi)(value, kind)
    if isinstance(new, types.Float):
        return builder.sitofp(value, kind)
    resize = builder.trunc if new.bitwidth < old.bitwidth else builder.sext if old.signed else builder.zext
    return resize(value, kind)


@intrinsic
def _astype(_: Any, value: Any, dtype: Any) -> Any:
    result = Vector(dtype.dtype, value.width)
    return result(value, dtype), lambda c, b, sig, args: _convert(c, b, args[0], value, result)


@overload_method(Vector, "astype", **_INLINED)
def _astype_method(value: Any, dtype: Any) -> Any:
    return lambda value, dtype: _astype(value, dtype)


@intrinsic
def view(_: Any, value: Any, dtype: Any) -> Any:
    """The same bits as lanes of another type."""
    result = Vector(dtype.dtype, value.width * value.dtype.bitwidth // dtype.dtype.bitwidth)
    return result(value, dtype), lambda c, b, sig, args: b.bitcast(args[0], c.get_value_type(result))


@intrinsic
def interleave(_: Any, a: Any, b: Any) -> Any:
    """a[0], b[0], a[1], b[1] and so on."""
    order = [k // 2 + k % 2 * a.width for k in range(2 * a.width)]
    return Vector(a.dtype, 2 * a.width)(a, b), lambda c, builder, sig, args: shuffle(builder, args[0], args[1], order)


def _operation(function: Any, arity: int, result: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Lowered in place, since compiling a function for each operation would take most of a kernel's compile time.

    `result` maps the operands' types to that of the result, and that to which the operands are converted.
    """

    def typed(*kinds: Any) -> Any:
        return result(*kinds)[0] if any(isinstance(kind, Vector) for kind in kinds) else None

    def generate(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        common = result(*sig.args)[1]
        operands = (
            value if getattr(kind, "dtype", None) == types.boolean else _convert(context, builder, value, kind, common)
            for value, kind in zip(args, sig.args, strict=True)
        )
        return emit(builder, isinstance(common.dtype, types.Float), *operands)

    typers = {1: lambda a: typed(a), 2: lambda a, b: typed(a, b), 3: lambda a, b, c: typed(a, b, c)}
    type_callable(function)(lambda _: typers[arity])
    for kinds in itertools.product((Vector, types.Number), repeat=arity):
        if Vector in kinds:
            lower_builtin(function, *kinds)(generate)


def _binary(function: Any, emit: Callable[..., Any], compares: bool = False) -> None:
    """A scalar operand takes the type of the vector beside it."""

    def result(a: Any, b: Any) -> Any:
        common = a if isinstance(a, Vector) else b
        return Vector(types.boolean, common.width) if compares else common, common

    _operation(function, 2, result, emit)


def _arithmetic(floating: str, integer: str) -> Callable[..., Any]:
    # "contract" allows fused multiply-adds; "arcp" lets a division by the level leave the loop.
    return lambda b, real, x, y: (
        getattr(b, floating)(x, y, flags=("contract", "arcp")) if real else getattr(b, integer)(x, y)
    )


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda b, real, x, y: b.fcmp_ordered(symbol, x, y) if real else b.icmp_signed(symbol, x, y)


_binary(operator.add, _arithmetic("fadd", "add"))
_binary(operator.sub, _arithmetic("fsub", "sub"))
_binary(operator.mul, _arithmetic("fmul", "mul"))
_binary(operator.truediv, _arithmetic("fdiv", "sdiv"))
_binary(operator.xor, lambda b, real, x, y: b.xor(x, y))
_binary(operator.and_, lambda b, real, x, y: b.and_(x, y))
_binary(operator.lshift, lambda b, real, x, y: b.shl(x, y))
_binary(operator.rshift, lambda b, real, x, y: b.lshr(x, y))
_binary(np.minimum, lambda b, real, x, y: b.select(_comparison("<")(b, real, x, y), x, y))
_binary(np.maximum, lambda b, real, x, y: b.select(_comparison(">")(b, real, x, y), x, y))
for _function, _symbol in ((operator.lt, "<"), (operator.le, "<="), (operator.gt, ">"), (operator.ge, ">=")):
    _binary(_function, _comparison(_symbol), compares=True)


def _chosen(mask: Any, a: Any, b: Any) -> Any:
    return (next((v for v in (a, b) if isinstance(v, Vector)), Vector(types.float32, mask.width)),) * 2


def _negative(builder: Any, real: bool, x: Any) -> Any:
    return builder.fneg(x) if real else builder.sub(x.type(None), x)


def _absolute(builder: Any, real: bool, x: Any) -> Any:
    return builder.select(_comparison(">")(builder, real, x, minus := _negative(builder, real, x)), x, minus)


_operation(np.where, 3, _chosen, lambda builder, real, *operands: builder.select(*operands))
_operation(operator.neg, 1, lambda x: (x, x), _negative)
_operation(np.abs, 1, lambda x: (x, x), _absolute)


@intrinsic
def least(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        lanes, less = args[0], _comparison("<")
        while (half := lanes.type.count // 2) > 0:
            a, b = (shuffle(builder, lanes, lanes, range(first, first + half)) for first in (0, half))
            lanes = builder.select(less(builder, isinstance(value.dtype, types.Float), a, b), a, b)
        return builder.extract_element(lanes, I32(0))

    return value.dtype(value), emit


@intrinsic
def first_true(_: Any, mask: Any, start: Any) -> Any:
    """The first lane from `start` on, going round, that is set. One must be."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        word = ir.IntType(mask.width)
        bits, last = builder.bitcast(args[0], word), word(mask.width - 1)
        turn = builder.and_(builder.trunc(args[1], word), last)
        turned = builder.or_(builder.lshr(bits, turn), builder.shl(bits, builder.and_(builder.neg(turn), last)))
        return builder.zext(builder.and_(builder.add(builder.cttz(turned, cgutils.false_bit), turn), last), I64)

    return types.int64(mask, types.int64), emit


def _lambert(depth: int) -> tuple[tuple[float, ...], ...]:
    """tanh x = x/(1 + x²/(3 + x²/(5 + …))), cut at `depth` and written as x·P(x²)/Q(x²)."""
    p, q = Polynomial([1.0]), Polynomial([2.0 * depth + 1])
    for k in range(depth - 1, -1, -1):
        p, q = q, (2 * k + 1) * q + Polynomial([0, 1]) * p
    return tuple(tuple(float(c) for c in poly.coef / q.coef[0]) for poly in (p, q))


_P, _Q = _lambert(10)
_SATURATED = 7.6  # where this fraction reaches 1; its error stays below 1e-6


@inline
def _quintic(c: Any, z: Any) -> Any:
    return c[0] + z * (c[1] + z * (c[2] + z * (c[3] + z * (c[4] + z * c[5]))))


@overload(np.tanh, **_INLINED)
def _tanh(x: Any) -> Any:
    def rational(x: Any) -> Any:
        x = np.minimum(np.maximum(x, -_SATURATED), _SATURATED)
        return x * _quintic(_P, x * x) / _quintic(_Q, x * x)

    return rational if isinstance(x, Vector) else None
