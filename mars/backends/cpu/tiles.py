"""The matrix product behind the layouts "dense" and "halfwords": the fields on one block of 64 spins, in all lanes.

J is padded with zeros and cut into square tiles. The tiles lie in the order in which a sweep reads them, so that J
streams through the cache once a sweep:

               sources 0-63   64-127   ...          inside a tile
    block 0   [   tile 0    | tile 1 | ... ]        [ column 0: rows 0-63 | column 1: rows 0-63 | ... ]
    block 1   [   ...                      ]

An entry takes 32 bits. It is one float32, or the int16 couplings to the spins 2k and 2k + 1, in which case a tile
has 32 columns.

Here, unlike in a sweep, a vector runs down a column of J, and a lane is only a run's place in the state. The product
takes the busy lanes a few at a time, so idle lanes cost it nothing, and a lane's arithmetic is the same whichever
others are busy. The price is that the sums come out by lane and must be transposed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mars.backends.cpu.layout import Workspace
from mars.backends.cpu.machine import AVX512, WIDTH
from mars.backends.cpu.vector import aligned, interleave, load, pointer_to, splat, store
from mars.backends.cpu.vector_type import I32, broadcast, call_llvm, is_float
from mars.backends.jit import inline, inline_closure

BLOCK = 64  # spins, in every layout that uses tiles
_LINE = 16  # entries in a cache line, and in each of the product's vectors
# One pass over a tile takes so many lanes and rows that their sums fill half of the vector registers.
_LANES_PER_PASS = 4
_ROWS_PER_PASS = 64 if AVX512 else 16
_PASS_OFFSETS = range(0, _ROWS_PER_PASS, _LINE)  # the first row of each vector
assert BLOCK % _ROWS_PER_PASS == 0, "a pass would reach beyond its tile"
assert WIDTH == 32, "_transpose makes five shuffles, one for each bit of a lane's number"

MultiplyAdd = Callable[[Any, Any, Any, Any], Any]  # (builder, total, a, b) -> total + a·b, as LLVM vectors


def block_count(n: int) -> int:
    return (n + BLOCK - 1) // BLOCK


def cut_into_tiles(J: np.ndarray, dtype: type, spins_per_entry: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the tiles, and in float32 the part of each diagonal tile that lies below the diagonal."""
    n = len(J)
    blocks = block_count(n)
    padded: np.ndarray = np.zeros((blocks * BLOCK, blocks * BLOCK), dtype)
    padded[:n, :n] = J

    # The axes go from (block, row, source block, column, spin) to (block, source block, column, row, spin).
    split = padded.reshape(blocks, BLOCK, blocks, BLOCK // spins_per_entry, spins_per_entry)
    reordered = split.transpose(0, 2, 3, 1, 4)
    tiles = aligned(reordered.shape, dtype)
    tiles[:] = reordered

    each_block = np.arange(blocks)
    diagonal_tiles = padded.reshape(blocks, BLOCK, blocks, BLOCK)[each_block, :, each_block]
    triangles = np.tril(diagonal_tiles, -1).astype(np.float32)
    return tiles.reshape(blocks, blocks, -1), triangles


def float_multiply_add(builder: Any, total: Any, a: Any, b: Any) -> Any:
    product = builder.fmul(a, b, flags=("contract",))  # the flag lets LLVM fuse the two into one instruction
    return builder.fadd(total, product, flags=("contract",))


def _row_address(builder: Any, first: Any, row: Any, row_length: int) -> Any:
    return builder.gep(first, [builder.mul(row, row.type(row_length))])


def _vector_address(builder: Any, first: Any, offset: int, vector_type: Any) -> Any:
    return builder.bitcast(cgutils.gep(builder, first, offset), vector_type.as_pointer())


def _prefetch(builder: Any, address: Any) -> None:
    for_reading = I32(0)
    into_all_caches = I32(3)
    as_data = I32(1)
    byte_address = builder.bitcast(address, cgutils.voidptr_t)
    call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), [byte_address, for_reading, into_all_caches, as_data])


def _add_scaled(builder: Any, sums: Any, totals: list[Any], scale: Any) -> None:
    """Adds one lane's totals, times its scale, to its float32 sums in memory."""
    floats = ir.VectorType(ir.FloatType(), _LINE)
    scales = broadcast(builder, scale, _LINE)
    for total, offset in zip(totals, _PASS_OFFSETS, strict=True):
        value = builder.load(total)
        if not is_float(value):
            value = builder.sitofp(value, floats)
        address = _vector_address(builder, sums, offset, floats)
        updated = float_multiply_add(builder, builder.load(address, align=4), value, scales)
        builder.store(updated, address, align=4)


def _make_tile_pass(multiply_add: MultiplyAdd, entry_type: Any) -> Any:
    """Returns an intrinsic for sums[lane, row] += scales[lane] · Σ_column tile[column, row] · spins[column, lane].

    It covers _ROWS_PER_PASS rows and the first _LANES_PER_PASS of `lanes`, and prefetches one line of `upcoming` for
    each column. All arguments but the last are pointers. It is written in LLVM so that its totals stay in registers:
    the Python loops below run at compile time, and only the loop over the columns is left in the kernel.
    """
    vector_type = ir.VectorType(entry_type, _LINE)
    zeros = ir.Constant(vector_type, None)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        tile, spins, sums, scales, lane_list, upcoming, column_count = args
        lanes = [builder.load(cgutils.gep(builder, lane_list, k)) for k in range(_LANES_PER_PASS)]
        totals_by_lane = [[cgutils.alloca_once_value(builder, zeros) for _ in _PASS_OFFSETS] for _ in lanes]

        with cgutils.for_range(builder, column_count) as loop:
            _prefetch(builder, _row_address(builder, upcoming, loop.index, _LINE))
            column = _row_address(builder, tile, loop.index, BLOCK)
            addresses = [_vector_address(builder, column, offset, vector_type) for offset in _PASS_OFFSETS]
            coupling_vectors = [builder.load(address, align=4) for address in addresses]
            spin_by_lane = _row_address(builder, spins, loop.index, WIDTH)
            for lane, totals in zip(lanes, totals_by_lane, strict=True):
                spin = broadcast(builder, builder.load(builder.gep(spin_by_lane, [lane])), _LINE)
                for total, couplings in zip(totals, coupling_vectors, strict=True):
                    builder.store(multiply_add(builder, builder.load(total), couplings, spin), total)

        for lane, totals in zip(lanes, totals_by_lane, strict=True):
            scale = builder.load(builder.gep(scales, [lane]))
            _add_scaled(builder, _row_address(builder, sums, lane, BLOCK), totals, scale)

    @intrinsic
    def tile_pass(_: Any, tile: Any, spins: Any, sums: Any, scales: Any, lanes: Any, upcoming: Any, count: Any) -> Any:
        return types.void(tile, spins, sums, scales, lanes, upcoming, types.intp), emit

    return tile_pass


@inline
def _perfect_shuffle(source: np.ndarray, target: np.ndarray) -> None:
    """Interleaves the two halves of `source`, which rotates the bits of every flat index left by one."""
    half = BLOCK * WIDTH // 2
    for index in range(0, half, _LINE):
        store(target, 2 * index, interleave(load(source, index, _LINE), load(source, half + index, _LINE)))


@inline
def _transpose(sums: np.ndarray, fields: np.ndarray) -> None:
    """Sets fields[row, lane] = sums[lane, row], and spoils `sums`. Each of a lane's five bits takes one shuffle."""
    _perfect_shuffle(sums, fields)
    for _ in range(2):
        _perfect_shuffle(fields, sums)
        _perfect_shuffle(sums, fields)


def make_block_product(
    multiply_add: MultiplyAdd, entry_type: Any, spins_per_entry: int, variant: str
) -> Callable[[Workspace, np.ndarray, int], None]:
    """Returns the function that sets `work.scratch.fields` to one block's rows of J times the spins.

    The spins come packed like the entries of `work.J.tiles`, and `work.scratch.scales` has their unit in each block
    and lane. If the busy lanes do not fill the last pass, it also takes the idle ones that are listed after them.
    """
    tile_pass = _make_tile_pass(multiply_add, entry_type)
    tile_columns = BLOCK // spins_per_entry
    tile_size = tile_columns * BLOCK

    @inline_closure(variant)
    def block_product(work: Workspace, spins: np.ndarray, block: int) -> None:
        tiles = work.J.tiles
        row_count = min(BLOCK, work.n - block * BLOCK)
        columns_in_all = (work.n + spins_per_entry - 1) // spins_per_entry

        sums = work.scratch.changes  # that array is free between blocks, and is in the cache already
        for index in range(0, BLOCK * WIDTH, WIDTH):
            store(sums, index, splat(np.float32(0), WIDTH))

        for source_block in range(len(tiles)):
            tile_start = (block * len(tiles) + source_block) * tile_size
            first_column = source_block * tile_columns
            column_count = min(tile_columns, columns_in_all - first_column)
            sources = pointer_to(spins, first_column * WIDTH)
            scales = pointer_to(work.scratch.scales, source_block * WIDTH)
            for lanes_done in range(0, work.busy_count[0], _LANES_PER_PASS):
                lanes = pointer_to(work.lanes_busy_first, lanes_done)
                # Only the first lanes would have to wait for a tile, so all take turns to prefetch the next one.
                prefetched = lanes_done // _LANES_PER_PASS * tile_columns * _LINE
                upcoming = pointer_to(tiles, tile_start + tile_size + prefetched % tile_size)
                for row in range(0, row_count, _ROWS_PER_PASS):
                    tile = pointer_to(tiles, tile_start + row)
                    tile_pass(tile, sources, pointer_to(sums, row), scales, lanes, upcoming, column_count)

        _transpose(sums, work.scratch.fields)

    return block_product
