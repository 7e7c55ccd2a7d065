"""The layout "bits": dense couplings of 0 and ±1 acting on ±1 spins, so that a field is a count of bits.

The spins stay in float32, and a sweep keeps a copy of their signs with 32 spins in a word. A row of J is packed in the
same way, twice:

    sign_bits[word, lane]   bit b is set if s_j < 0, for j = 32·word + b
    negative[i, word]       bit b is set if J_ij < 0
    present[i, word]        bit b is set if J_ij ≠ 0

The term J_ij s_j is −1 where (sign_bits XOR negative) AND present is set, so three operations do 32 multiply-adds.
The field is the spin's degree, less twice the number of those terms.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic

from mars.backends.cpu.layout import MemoryLayout, PerSpin, Sweep, Workspace
from mars.backends.cpu.machine import WIDTH
from mars.backends.cpu.padding import round_up
from mars.backends.cpu.vector import aligned, item, load, splat, store, view
from mars.backends.cpu.vector_type import PerLane, call_llvm
from mars.backends.jit import inline, inline_closure
from mars.backends.model import Model

_WORD_BITS = 32
_SIGN_BIT = 31  # of a float32


class BitCouplings(NamedTuple):
    present: np.ndarray
    negative: np.ndarray
    degrees: np.ndarray


def fits(model: Model) -> bool:
    if not model.dense or not model.integral:
        return False
    return model.derived("bits fit", lambda: max(model.J.max(), -model.J.min()) == 1)


def _pack_rows(flags: np.ndarray) -> np.ndarray:
    padding = -len(flags) % _WORD_BITS
    padded = np.pad(flags, ((0, 0), (0, padding)))
    return np.packbits(padded, axis=1, bitorder="little").view("<u4")


def _pack_couplings(model: Model) -> BitCouplings:
    return BitCouplings(
        present=_pack_rows(model.J != 0),
        negative=_pack_rows(model.J < 0),
        degrees=np.count_nonzero(model.J, axis=1).astype(np.float32),
    )


def _make_sign_bits(model: Model) -> np.ndarray:
    word_count = round_up(model.n, _WORD_BITS) // _WORD_BITS
    return aligned((word_count, WIDTH), np.uint32)


@intrinsic
def _count_bits(_: Any, words: Any) -> Any:
    """Returns the number of set bits in each lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return call_llvm(builder, f"llvm.ctpop.v{WIDTH}i32", args[0].type, args)

    return words(words), emit


@inline
def _copy_sign(sign_bits: np.ndarray, spins: np.ndarray, i: int) -> None:
    word = i // _WORD_BITS
    bit = i % _WORD_BITS
    is_negative = view(load(spins, i * WIDTH, WIDTH), np.uint32) >> _SIGN_BIT
    other_signs = load(sign_bits, word * WIDTH, WIDTH) & ~(1 << bit)
    store(sign_bits, word * WIDTH, other_signs ^ (is_negative << bit))


@inline
def _coupling_field(J: BitCouplings, sign_bits: np.ndarray, i: int) -> PerLane:
    word_count = len(sign_bits)
    negative_terms = splat(np.uint32(0), WIDTH)
    for word in range(word_count):
        entry = i * word_count + word
        signs_differ = load(sign_bits, word * WIDTH, WIDTH) ^ item(J.negative, entry)
        negative_terms = negative_terms + _count_bits(signs_differ & item(J.present, entry))
    return item(J.degrees, i) - 2 * negative_terms.astype(np.float32)


def _make_sweep(per_spin: PerSpin, in_place: bool, variant: str) -> Sweep:
    @inline_closure(variant)
    def sweep(work: Workspace, spins: np.ndarray, inputs: Any, carried: Any) -> Any:
        sign_bits = work.scratch
        for i in range(work.n):
            _copy_sign(sign_bits, spins, i)
        for i in range(work.n):
            carried = per_spin(i, _coupling_field(work.J, sign_bits, i), inputs, carried)
            if in_place:
                _copy_sign(sign_bits, spins, i)
        return carried

    return sweep


BITS = MemoryLayout("bits", _pack_couplings, _make_sweep, _make_sign_bits)
