"""Dense couplings: a matrix product for each block of rows, then the block's spins one by one.

The product's vectors run along the rows and it takes the busy lanes a few at a time, so idle lanes cost it nothing.
A lane's arithmetic is the same in any company.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mars.backends.cpu.layout import Layout
from mars.backends.cpu.machine import AVX512, WIDTH
from mars.backends.cpu.vector import I32, address, aligned, broadcast, interleave, item, load, splat, store
from mars.backends.jit import inline, part
from mars.backends.model import Model

BLOCK = 64
GROUP = 4  # lanes in one product
ROWS = 64 if AVX512 else 16  # whose sums for a group fill half of the vector registers
_PIECE = 16  # rows in one LLVM vector


def tile_product(step: Any, element: Any) -> Any:
    """An intrinsic for out[l, r] += scale[l] · Σ_k step(a[k, r], b[k, l]), with the sums in registers.

    It covers ROWS rows r and a GROUP of lanes l. Each array comes with the flat index at which it starts.
    """
    rows, floats = ir.VectorType(element, _PIECE), ir.VectorType(ir.FloatType(), _PIECE)
    fetch = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, I32, I32, I32])

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> None:
        def pair(k: int) -> Any:
            return address(context, builder, sig.args[k].types, cgutils.unpack_tuple(builder, args[k]))

        def piece(pointer: Any, first: int, kind: Any) -> Any:
            return builder.bitcast(cgutils.gep(builder, pointer, first), kind.as_pointer())

        def row(pointer: Any, index: Any, length: int) -> Any:
            return builder.gep(pointer, [builder.mul(index, index.type(length))])

        a, b, out, scales, group, ahead = map(pair, range(6))
        lanes, firsts = [builder.load(cgutils.gep(builder, group, k)) for k in range(GROUP)], range(0, ROWS, _PIECE)
        sums = [[cgutils.alloca_once_value(builder, rows(None)) for _ in firsts] for _ in lanes]
        prefetch = cgutils.get_or_insert_function(builder.module, fetch, "llvm.prefetch.p0")
        with cgutils.for_range(builder, args[6]) as loop:
            line = builder.bitcast(row(ahead, loop.index, _PIECE), cgutils.voidptr_t)
            builder.call(prefetch, [line, I32(0), I32(3), I32(1)])
            column = [builder.load(piece(row(a, loop.index, BLOCK), first, rows), align=4) for first in firsts]
            for lane, totals in zip(lanes, sums, strict=True):
                entry = broadcast(builder, builder.load(builder.gep(row(b, loop.index, WIDTH), [lane])), _PIECE)
                for total, values in zip(totals, column, strict=True):
                    builder.store(step(builder, builder.load(total), values, entry), total)
        for lane, totals in zip(lanes, sums, strict=True):
            scale = broadcast(builder, builder.load(builder.gep(scales, [lane])), _PIECE)
            for total, first in zip(totals, firsts, strict=True):
                value = builder.load(total) if rows == floats else builder.sitofp(builder.load(total), floats)
                place = piece(row(out, lane, BLOCK), first, floats)
                builder.store(_multiply_add(builder, builder.load(place, align=4), value, scale), place, align=4)

    @intrinsic
    def product(_: Any, a: Any, b: Any, out: Any, scales: Any, group: Any, ahead: Any, count: Any) -> Any:
        return types.void(a, b, out, scales, group, ahead, types.intp), emit

    return product


def _multiply_add(builder: Any, total: Any, a: Any, b: Any) -> Any:
    return builder.fadd(total, builder.fmul(a, b, flags=("contract",)), flags=("contract",))


def blocks(n: int) -> int:
    return -(-n // BLOCK)


def tiled(J: np.ndarray, dtype: Any, group: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """J in the order in which a sweep reads it, `group` columns at a time; and its diagonal blocks' lower parts."""
    count = blocks(len(J))
    padded = np.zeros((count * BLOCK,) * 2, dtype)
    padded[: len(J), : len(J)] = J
    parts = padded.reshape(count, BLOCK, count, BLOCK // group, group).transpose(0, 2, 3, 1, 4)
    tiles = aligned(parts.shape, dtype)
    tiles[:] = parts
    diagonal = padded.reshape(count, BLOCK, count, BLOCK)[np.arange(count), :, np.arange(count)]
    return tiles.reshape(count, count, -1), np.tril(diagonal, -1).astype(np.float32)


def block_scratch(model: Model) -> tuple[np.ndarray, ...]:
    """A block's fields, its spins' changes, and the scale of each block and lane."""
    scales = aligned((blocks(model.n), WIDTH), np.float32)
    scales[:] = 1
    return aligned((BLOCK, WIDTH), np.float32), aligned((BLOCK, WIDTH), np.float32), scales


@inline
def _riffle(source: np.ndarray, target: np.ndarray) -> None:
    """Rotates the bits of every index left by one. Five of these transpose 32 rows."""
    for at in range(0, BLOCK * WIDTH // 2, _PIECE):
        store(target, 2 * at, interleave(load(source, at, _PIECE), load(source, BLOCK * WIDTH // 2 + at, _PIECE)))


@inline
def transposed(source: np.ndarray, scratch: Any) -> None:
    """Turns sums by lane into the block's fields. It overwrites the changes."""
    fields, sums = scratch[0], scratch[1]
    _riffle(source, fields)
    for _ in range(2):
        _riffle(fields, sums)
        _riffle(sums, fields)


@inline
def cleared(sums: np.ndarray) -> np.ndarray:
    for r in range(BLOCK):
        store(sums, r * WIDTH, splat(np.float32(0), WIDTH))
    return sums


def block_product(product: Any, group: int, variant: str) -> Any:
    """Adds to the listed lanes' sums for a block, from a state that holds `group` spins in each entry.

    The list is filled up to a whole GROUP with the lanes that follow in it.
    """
    depth = BLOCK // group

    @part(variant)
    def multiply(tiles: Any, state: Any, scales: Any, lanes: Any, sums: Any, n: int, block: int) -> None:
        for other in range(len(tiles)):
            at, count = (block * len(tiles) + other) * BLOCK * depth, min(depth, -(-n // group) - other * depth)
            spins, scale, ahead = (state, other * depth * WIDTH), (scales, other * WIDTH), at + BLOCK * depth
            for first in range(0, lanes[WIDTH], GROUP):
                # Only the first group waits for a tile, so each fetches a share of the next one.
                coming = (tiles, ahead + first * depth * _PIECE // GROUP % (BLOCK * depth))
                for r in range(0, min(BLOCK, n - block * BLOCK), ROWS):
                    product((tiles, at + r), spins, (sums, r), scale, (lanes, first), coming, count)

    return multiply


@inline
def _earlier_changes(lower: np.ndarray, at: int, changes: np.ndarray, count: int) -> Any:
    a = b = c = d = splat(np.float32(0), WIDTH)
    for j in range(0, count, 4):  # past `count` the triangle holds zeros
        a = a + item(lower, at + j) * load(changes, j * WIDTH, WIDTH)
        b = b + item(lower, at + j + 1) * load(changes, (j + 1) * WIDTH, WIDTH)
        c = c + item(lower, at + j + 2) * load(changes, (j + 2) * WIDTH, WIDTH)
        d = d + item(lower, at + j + 3) * load(changes, (j + 3) * WIDTH, WIDTH)
    return (a + b) + (c + d)


@inline
def _nothing(scratch: Any, seen: np.ndarray, block: int) -> None:
    """For a layout that has no use for this step."""


def block_walker(prepare: Any, multiply: Any, as_multiplied: Any) -> Any:
    """`prepare` follows each change of a block, and `multiply` fills a block's fields.

    `as_multiplied` is a spin as that product would read it. Corrections inside a block use the same values,
    or else the mismatch could keep a descent from settling.
    """

    def walker(visit: Any, in_place: bool, variant: str) -> Any:
        @part(variant)
        def walk(J: Any, scratch: Any, seen: np.ndarray, n: int, context: Any, carry: Any) -> Any:
            lower, fields, changes = J[1], scratch[0], scratch[1]
            for block in range(len(lower)):
                prepare(scratch, seen, block)
            for block in range(len(lower)):
                rows = min(BLOCK, n - block * BLOCK)
                multiply(J, scratch, seen, n, block)
                for r in range(rows):
                    i, field = block * BLOCK + r, load(fields, r * WIDTH, WIDTH)
                    if in_place:
                        field = field + _earlier_changes(lower, i * BLOCK, changes, r)
                        before = as_multiplied(scratch, seen, i)
                        carry = visit(i, field, context, carry)
                        store(changes, r * WIDTH, as_multiplied(scratch, seen, i) - before)
                    else:
                        carry = visit(i, field, context, carry)
                if in_place:
                    for r in range(rows, BLOCK):
                        store(changes, r * WIDTH, splat(np.float32(0), WIDTH))
                    prepare(scratch, seen, block)
            return carry

        return walk

    return walker


_product = block_product(tile_product(_multiply_add, ir.FloatType()), 1, "floats")


@inline
def _exact(scratch: Any, seen: np.ndarray, i: int) -> Any:
    return load(seen, i * WIDTH, WIDTH)


@inline
def _multiply(J: Any, scratch: Any, seen: np.ndarray, n: int, block: int) -> None:
    _product(J[0], seen, scratch[2], scratch[-1], cleared(scratch[1]), n, block)
    transposed(scratch[1], scratch)


DENSE = Layout(
    "dense", lambda model: tiled(model.J, np.float32), block_walker(_nothing, _multiply, _exact), block_scratch
)
