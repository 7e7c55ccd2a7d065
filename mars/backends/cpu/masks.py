"""±1 spins under small integer couplings, with AVX-512: a spin's 64 runs are the bits of one mask register.

The state is a quarter of that in bytes, so gathering it seldom misses the first cache. Each spin has its word and
that word's complement, so a field is one count of set bits, whatever the signs of its edges.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mars.backends import colouring, streams
from mars.backends.cpu.batch import LaneBatch
from mars.backends.cpu.bytewise import LANES, fixed_pool
from mars.backends.cpu.layout import Layout
from mars.backends.cpu.vector import Vector, address, aligned, broadcast, item, shuffle, splat
from mars.backends.jit import inline, kernel, part
from mars.backends.model import Model

# Fields are cut off at 64 and noise at 63, so that their sum fits a byte. At this level that is the pool's own limit.
HOTTEST = 6.0
_LARGEST = 64
_HALF = ir.VectorType(ir.IntType(16), LANES // 2)


def _pack(model: Model) -> tuple[np.ndarray, ...]:
    """Each row's words, padded to fours, in the order of the visits: by colour class, and then by length."""
    J, n = model.J, model.n
    words, sizes = 2 * J.indices.astype(np.uint32) + (J.data < 0), np.diff(J.indptr)
    if (copies := np.abs(J.data)).max(initial=0) > 1:
        words, sizes = np.repeat(words, copies.astype(np.int64)), model.over_rows(np.add, copies).astype(np.int64)
    order = np.lexsort((padded := sizes + -sizes % 4, colouring.classes(J, keep_order=False)))
    starts, firsts = np.concatenate([[0], np.cumsum(padded[order])]), np.empty(n, np.int64)
    firsts[order] = starts[:-1]
    columns = np.full(starts[-1], 2 * n, np.uint32)
    columns[np.arange(len(words)) + np.repeat(firsts - np.cumsum(sizes) + sizes, sizes)] = words
    rows = np.column_stack([starts[1:], order, sizes[order], model.h[order], model.row_sums[order] > _LARGEST])
    return columns, rows.astype(np.int64).ravel()


@intrinsic
def _mask(_: Any, words: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        word = builder.load(address(context, builder, sig.args, args))
        return builder.bitcast(word, context.get_value_type(sig.return_type))

    return Vector(types.boolean, LANES)(words, index), emit


@intrinsic
def _word(_: Any, mask: Any) -> Any:
    return types.uint64(mask), lambda context, builder, sig, args: builder.bitcast(args[0], ir.IntType(LANES))


def _high_product(builder: Any, a: Any, b: Any) -> Any:
    kind = ir.FunctionType(_HALF, [_HALF] * 2)
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx512.pmulhu.w.512"), [a, b])


def _halves(builder: Any, lanes: Any) -> list[Any]:
    return [shuffle(builder, lanes, lanes, range(first, first + LANES // 2)) for first in (0, LANES // 2)]


@intrinsic
def _whole_products(_: Any, levels: Any, draws: Any) -> Any:
    """⌊level · draw⌋ of numbers with 12 fractional bits: the high byte of a product, which saves packing them."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        even, odd = (
            _high_product(builder, shuffle(builder, args[0], args[0], range(k, LANES, 2)), draws)
            for k, draws in enumerate(_halves(builder, args[1]))
        )
        both = builder.or_(builder.lshr(even, _HALF([8] * 32)), builder.and_(odd, _HALF([0xFF00] * 32)))
        noise = builder.bitcast(both, kind := context.get_value_type(sig.return_type))
        most = kind([_LARGEST - 1] * LANES)
        return builder.select(builder.icmp_unsigned("<", noise, most), noise, most)

    return Vector(types.int8, LANES)(levels, draws), emit


@intrinsic
def _damp(_: Any, draws: Any, factor: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        factors = broadcast(builder, args[1], LANES // 2)
        low, high = (_high_product(builder, half, factors) for half in _halves(builder, args[0]))
        return shuffle(builder, low, high, range(LANES))

    return draws(draws, factor), emit


@inline
def _thermal(level: Any, draw: Any) -> Any:
    return _whole_products((np.minimum(level, 15.99) * 4096 + 0.5).astype(np.uint16), draw)


@inline
def _read(words: np.ndarray, i: int) -> Any:
    return np.where(_mask(words, 2 * i), splat(np.int8(1), LANES), -1)


@inline
def _write(words: np.ndarray, i: int, spins: Any) -> None:
    word = _word(spins > 0)
    words[np.uint64(i), 0], words[np.uint64(i), 1] = word, ~word


@inline
def _twice_the_count(columns: np.ndarray, words: np.ndarray, e: int, end: int, a: Any) -> Any:
    b = splat(np.int8(0), LANES)
    while e < end:
        a = np.where(_mask(words, item(columns, e)), a + 2, a)
        b = np.where(_mask(words, item(columns, e + 1)), b + 2, b)
        a = np.where(_mask(words, item(columns, e + 2)), a + 2, a)
        b = np.where(_mask(words, item(columns, e + 3)), b + 2, b)
        e += 4
    return a + b


@inline
def _exact(columns: np.ndarray, words: np.ndarray, e: int, end: int, size: int) -> Any:
    total = splat(np.int16(-size), LANES)
    for first in range(e, end, 60):
        total = total + _twice_the_count(columns, words, first, min(first + 60, end), splat(np.int8(0), LANES))
    return total


def _walker(visit: Any, in_place: bool, variant: str) -> Any:
    @part(variant)
    def walk(J: Any, scratch: Any, seen: np.ndarray, n: int, context: Any, carry: Any) -> Any:
        (columns, rows), first = J, 0
        for k in range(0, 5 * n, 5):
            end, i, size, h = item(rows, k), item(rows, k + 1), item(rows, k + 2), item(rows, k + 3)
            if in_place:
                if item(rows, k + 4):  # the visit adds h again
                    field = np.minimum(np.maximum(_exact(columns, seen, first, end, size) + h, -_LARGEST), _LARGEST)
                    narrow = (field - h).astype(np.int8)
                else:
                    narrow = _twice_the_count(columns, seen, first, end, splat(np.int8(-size), LANES))
                carry = visit(i, narrow, context, carry)
            else:
                carry = visit(i, _exact(columns, seen, first, end, size), context, carry)
            first = end
        return carry

    return walk


MASKS = Layout(
    "masks",
    _pack,
    _walker,
    width=LANES,
    field=np.int16,
    read=_read,
    write=_write,
    thermal=_thermal,
    pool=fixed_pool,
    damp=_damp,
)


@kernel()
def _copy_lanes(words: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> None:
    for i in range(len(words)):
        old = new = words[i, 0]
        for k in range(len(sources)):
            new ^= ((old >> np.uint64(sources[k]) ^ old >> np.uint64(targets[k])) & np.uint64(1)) << np.uint64(
                targets[k]
            )
        words[i, 0], words[i, 1] = new, ~new


class MaskBatch(LaneBatch):
    def _allocate(self, needed: bool) -> np.ndarray:
        return aligned((self._n + 1 if needed else 0, 2), np.uint64)  # padding in the rows points at the last

    def restart(self, key: int, first_run: int, wanted: np.ndarray | None = None) -> None:
        self._set(np.random.PCG64(streams.derive(key, first_run, "spins")).random_raw(self._n))
        self._rng[0] = streams.derive(key, first_run)

    def spins(self) -> np.ndarray:
        return (
            np.unpackbits(self._x[:, 0].copy().view(np.uint8), bitorder="little").view(np.int8).reshape(-1, LANES) * 2
            - 1
        )

    def set_spins(self, spins: np.ndarray) -> None:
        self._set(np.packbits((spins > 0).ravel(), bitorder="little").view(np.uint64))

    def copy_lanes(self, sources: np.ndarray, targets: np.ndarray) -> None:
        _copy_lanes(self._x, sources, targets)

    def _set(self, words: np.ndarray) -> None:
        self._x[:, 0], self._x[:, 1] = words, ~words
