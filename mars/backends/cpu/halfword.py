"""The layout "halfwords": dense couplings in 16-bit fixed point, with the sweep by blocks of `dense.py`.

x86 does two multiply-adds of 16 bits in the time of one in float32. Its instruction takes pairs, so each 32-bit entry
of the tiles and of the spins covers two neighbouring spins:

    entry of a tile    [ J_i,2k | J_i,2k+1 ]
    entry of `pairs`   [ s_2k   | s_2k+1   ]    ->   J_i,2k · s_2k + J_i,2k+1 · s_2k+1, in 32 bits

The spins themselves stay in float32, and `pairs` is a rounded copy for the product. It keeps 15 bits below the largest
value of each block and lane, so spins that shrink towards zero keep their precision. Couplings are rounded to at least
10 bits, which leaves small integers exact.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from mars.backends.cpu.dense import make_dense_scratch, sweep_by_blocks
from mars.backends.cpu.layout import MemoryLayout, Workspace
from mars.backends.cpu.machine import WIDTH
from mars.backends.cpu.tiles import BLOCK, block_count, cut_into_tiles, make_block_product
from mars.backends.cpu.vector import aligned, load, splat, store, view
from mars.backends.cpu.vector_type import I32, PerLane, even_and_odd_lanes
from mars.backends.jit import inline
from mars.backends.model import Model

FINEST_TOLERANCE = 1e-4  # a descent must allow moves of this size, which is three steps of the rounded copy
_FEWEST_SPINS = 192  # below a few blocks, rounding the spins costs more than the faster product saves
_WORST_ERROR = 1e-3  # that rounding may bring into a row of J, relative to the row's norm

_FULL_SCALE = 32767.0  # the largest int16
_STEP = 1 / _FULL_SCALE  # in float32 its product with _FULL_SCALE is exactly 1
# A row of a tile times spins of up to 2^15 must fit 31 bits. Rounding may add a little to each of its couplings.
_LARGEST_ROW_SUM = 2**16 - BLOCK
_TINY = 1e-30  # keeps a divisor from being zero

_ROUNDING_SHIFT = 1.5 * 2**23  # adding this to a float32 leaves the nearest integer in its low bits
_MANTISSA_BITS = 0x007FFFFF
_EXPONENT_BITS = 0x7F800000


class HalfwordCouplings(NamedTuple):
    tiles: np.ndarray
    triangles: np.ndarray  # the same rounded couplings, but in float32 and in the model's units
    field_divisor: np.float64  # takes the product back to the model's units


class HalfwordScratch(NamedTuple):
    """The arrays of `DenseScratch`, and the rounded copy of the spins."""

    fields: np.ndarray
    changes: np.ndarray
    scales: np.ndarray  # the value of a spin for which _FULL_SCALE stands
    pairs: np.ndarray  # [pair of spins, lane]


def fits(model: Model) -> bool:
    """Tells whether the model is large enough, and has no spin whose couplings would drown in the rounding."""
    if model.n < _FEWEST_SPINS:
        return False
    return model.derived("halfwords fit", lambda: _rounding_error(model) <= _WORST_ERROR)


def _coupling_multiplier(model: Model) -> float:
    """Returns what J is multiplied by before it is rounded: as much as cannot overflow, or 1 if J is whole."""

    def compute() -> float:
        J = model.J
        heaviest_row = max(np.abs(J[:, first : first + BLOCK]).sum(axis=1).max() for first in range(0, model.n, BLOCK))
        largest_coupling = max(J.max(), -J.min())
        multiplier = min(_LARGEST_ROW_SUM / heaviest_row, _FULL_SCALE / largest_coupling)
        if model.integral and multiplier >= 1:
            return 1.0
        return float(multiplier)

    return model.derived("halfword multiplier", compute)


def _rounding_error(model: Model) -> float:
    """Returns the typical norm of a row's rounding errors, relative to the norm of the weakest row."""
    multiplier = _coupling_multiplier(model)
    if model.integral and multiplier == 1:
        return 0.0
    error_norm = np.sqrt(model.n / 12) / multiplier  # rounding to integers has a variance of 1/12
    weakest_norm = np.sqrt(np.einsum("ij,ij->i", model.J, model.J).min())
    return float(error_norm / max(weakest_norm, _TINY))


def _pack_couplings(model: Model) -> HalfwordCouplings:
    multiplier = _coupling_multiplier(model)
    whole_J = model.J * multiplier
    np.rint(whole_J, out=whole_J)
    tiles, triangles = cut_into_tiles(whole_J, np.int16, spins_per_entry=2)
    return HalfwordCouplings(
        tiles=tiles.view(np.int32),
        triangles=triangles / np.float32(multiplier),
        field_divisor=np.float64(_FULL_SCALE * multiplier),
    )


def _make_scratch(model: Model) -> HalfwordScratch:
    dense = make_dense_scratch(model)
    pairs = aligned((block_count(model.n) * BLOCK // 2, WIDTH), np.int32)
    return HalfwordScratch(dense.fields, dense.changes, dense.scales, pairs)


def _pairwise_multiply_add(builder: Any, total: Any, a: Any, b: Any) -> Any:
    """Emits the pattern that LLVM turns into the instruction pmaddwd, or vpdpwssd where the processor has it."""
    count = 2 * total.type.count

    def unpack(pairs: Any) -> Any:
        halfwords = builder.bitcast(pairs, ir.VectorType(ir.IntType(16), count))
        return builder.sext(halfwords, ir.VectorType(I32, count))

    products = builder.mul(unpack(a), unpack(b))
    even, odd = even_and_odd_lanes(builder, products)
    return builder.add(total, builder.add(even, odd))


_block_product = make_block_product(_pairwise_multiply_add, I32, spins_per_entry=2, variant="halfwords")


@inline
def _compute_fields(work: Workspace, spins: np.ndarray, block: int) -> None:
    _block_product(work, work.scratch.pairs, block)
    fields = work.scratch.fields
    for row in range(BLOCK):
        # Dividing in float64 makes whole fields come out whole, so that ties stay ties.
        product = load(fields, row * WIDTH, WIDTH).astype(np.float64)
        store(fields, row * WIDTH, product / work.J.field_divisor)


@inline
def _refresh_pairs(scratch: HalfwordScratch, spins: np.ndarray, block: int) -> None:
    first = block * BLOCK
    largest = splat(np.float32(_TINY), WIDTH)
    for i in range(first, first + BLOCK):
        largest = np.maximum(largest, np.abs(load(spins, i * WIDTH, WIDTH)))
    # The scale is rounded up to a power of two, so that small moves do not change how all other spins round.
    scale = view((view(largest, np.int32) + _MANTISSA_BITS) & _EXPONENT_BITS, np.float32)
    store(scratch.scales, block * WIDTH, scale)

    factor = _FULL_SCALE / scale
    for i in range(first, first + BLOCK, 2):
        low = view(load(spins, i * WIDTH, WIDTH) * factor + _ROUNDING_SHIFT, np.int32)
        high = view(load(spins, (i + 1) * WIDTH, WIDTH) * factor + _ROUNDING_SHIFT, np.int32)
        store(scratch.pairs, i // 2 * WIDTH, (low & 0xFFFF) ^ (high << 16))


@inline
def _rounded_spin(scratch: HalfwordScratch, spins: np.ndarray, i: int) -> PerLane:
    scale = load(scratch.scales, i // BLOCK * WIDTH, WIDTH)
    factor = _FULL_SCALE / scale
    steps = (load(spins, i * WIDTH, WIDTH) * factor + _ROUNDING_SHIFT) - _ROUNDING_SHIFT
    return steps * (scale * _STEP)


HALFWORDS = MemoryLayout(
    "halfwords",
    _pack_couplings,
    sweep_by_blocks(_compute_fields, _refresh_pairs, _rounded_spin),
    _make_scratch,
)
