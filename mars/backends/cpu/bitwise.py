"""Dense couplings of 0 and ±1 acting on ±1 spins: 32 spins in a word, and a field is a count of bits."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from mars.backends.cpu.layout import Layout
from mars.backends.cpu.machine import WIDTH
from mars.backends.cpu.vector import aligned, item, load, splat, store, view
from mars.backends.jit import inline, part
from mars.backends.model import Model


def fits(model: Model) -> bool:
    return model.dense and model.integral and max(model.J.max(), -model.J.min()) == 1


def _words(flags: np.ndarray) -> np.ndarray:
    padded = np.pad(flags, ((0, 0), (0, -len(flags) % 32)))
    return np.packbits(padded, axis=1, bitorder="little").view("<u4")


def _pack(model: Model) -> tuple[np.ndarray, ...]:
    return _words(model.J != 0), _words(model.J < 0), np.count_nonzero(model.J, axis=1).astype(np.float32)


@intrinsic
def _count_bits(_: Any, words: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [args[0].type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.ctpop.v{WIDTH}i32"), args)

    return words(words), emit


@inline
def _record(bits: np.ndarray, seen: np.ndarray, i: int) -> None:
    """Copies the sign bit of spin i."""
    sign, place = view(load(seen, i * WIDTH, WIDTH), np.uint32) >> 31, i & 31
    store(bits, (i >> 5) * WIDTH, load(bits, (i >> 5) * WIDTH, WIDTH) & ~(1 << place) ^ (sign << place))


def _walker(visit: Any, in_place: bool, variant: str) -> Any:
    @part(variant)
    def walk(J: Any, scratch: Any, seen: np.ndarray, n: int, context: Any, carry: Any) -> Any:
        (present, negative, degrees), bits = J, scratch[0]
        for i in range(n):
            _record(bits, seen, i)
        for i in range(n):
            against = splat(np.uint32(0), WIDTH)  # terms J_ij s_j that are −1
            for word in range(len(bits)):
                at = i * len(bits) + word
                differ = (load(bits, word * WIDTH, WIDTH) ^ item(negative, at)) & item(present, at)
                against = against + _count_bits(differ)
            carry = visit(i, item(degrees, i) - 2 * against.astype(np.float32), context, carry)
            if in_place:
                _record(bits, seen, i)
        return carry

    return walk


BITS = Layout("bits", _pack, _walker, lambda model: (aligned((-(-model.n // 32), WIDTH), np.uint32),))
