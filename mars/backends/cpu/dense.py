"""Dense couplings: a matrix product for each block of rows, then the block's spins one by one."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mars.backends.cpu.layout import Layout
from mars.backends.cpu.machine import AVX512, WIDTH
from mars.backends.cpu.vector import address, aligned, broadcast, item, load, splat, store
from mars.backends.jit import inline, part
from mars.backends.model import Model

BLOCK = 64
TILE = 8 if AVX512 else 2  # rows whose sums fill half of the vector registers


def tile_product(step: Any, element: Any) -> Any:
    """An intrinsic for out[r] += scale · Σ_k step(a[k, r], b[k]) over TILE rows, with the sums in registers."""
    lanes, floats = ir.VectorType(element, WIDTH), ir.VectorType(ir.FloatType(), WIDTH)

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> None:
        a, b, out = (address(context, builder, sig.args[k : k + 2], args[k : k + 2]) for k in (0, 2, 4))
        b, out = builder.bitcast(b, lanes.as_pointer()), builder.bitcast(out, floats.as_pointer())
        sums = [cgutils.alloca_once_value(builder, lanes(None)) for _ in range(TILE)]
        with cgutils.for_range(builder, args[6]) as loop:
            column = builder.load(builder.gep(b, [loop.index]), align=4)
            entries = builder.gep(a, [builder.mul(loop.index, loop.index.type(TILE))])
            for r, total in enumerate(sums):
                entry = broadcast(builder, builder.load(cgutils.gep(builder, entries, r)), WIDTH)
                builder.store(step(builder, builder.load(total), entry, column), total)
        for r, total in enumerate(sums):
            value = builder.load(total) if lanes == floats else builder.sitofp(builder.load(total), floats)
            row = cgutils.gep(builder, out, r)
            builder.store(_multiply_add(builder, builder.load(row, align=4), value, args[7]), row, align=4)

    @intrinsic
    def product(_: Any, a: Any, i: Any, b: Any, j: Any, out: Any, k: Any, count: Any, scale: Any) -> Any:
        return types.void(a, i, b, j, out, k, types.intp, scale), emit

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
    tiles = padded.reshape(count, BLOCK // TILE, TILE, count, BLOCK // group, group).transpose(0, 3, 1, 4, 2, 5)
    diagonal = padded.reshape(count, BLOCK, count, BLOCK)[np.arange(count), :, np.arange(count)]
    return np.ascontiguousarray(tiles).reshape(count, count, -1), np.tril(diagonal, -1).astype(np.float32)


def block_scratch(model: Model) -> tuple[np.ndarray, ...]:
    """A block's fields and its spins' changes."""
    return aligned((BLOCK, WIDTH), np.float32), aligned((BLOCK, WIDTH), np.float32)


@inline
def _earlier_changes(lower: np.ndarray, at: int, changes: np.ndarray, count: int) -> Any:
    a = b = c = d = splat(np.float32(0), WIDTH)
    for j in range(0, count, 4):  # past `count` the triangle holds zeros
        a = a + item(lower, at + j) * load(changes, j * WIDTH, WIDTH)
        b = b + item(lower, at + j + 1) * load(changes, (j + 1) * WIDTH, WIDTH)
        c = c + item(lower, at + j + 2) * load(changes, (j + 2) * WIDTH, WIDTH)
        d = d + item(lower, at + j + 3) * load(changes, (j + 3) * WIDTH, WIDTH)
    return (a + b) + (c + d)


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
                for r in range(BLOCK):
                    store(fields, r * WIDTH, splat(np.float32(0), WIDTH))
                multiply(J, scratch, seen, n, block, rows)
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
                    prepare(scratch, seen, block)
            return carry

        return walk

    return walker


_product = tile_product(_multiply_add, ir.FloatType())


@inline
def _nothing(scratch: Any, seen: np.ndarray, block: int) -> None:
    """The float product reads the state itself."""


@inline
def _exact(scratch: Any, seen: np.ndarray, i: int) -> Any:
    return load(seen, i * WIDTH, WIDTH)


@inline
def _multiply(J: Any, scratch: Any, seen: np.ndarray, n: int, block: int, rows: int) -> None:
    one = splat(np.float32(1), WIDTH)
    for other in range(len(J[0])):
        at, count = (block * len(J[0]) + other) * BLOCK * BLOCK, min(BLOCK, n - other * BLOCK)
        for r in range(0, rows, TILE):
            _product(J[0], at + r * BLOCK, seen, other * BLOCK * WIDTH, scratch[0], r * WIDTH, count, one)


@inline
def _row(J: Any, seen: np.ndarray, i: int) -> Any:
    even = odd = splat(np.float32(0), WIDTH)
    for other in range(len(J[0])):
        at = ((i // BLOCK * len(J[0]) + other) * BLOCK + i % BLOCK // TILE * TILE) * BLOCK + i % TILE
        for j in range(0, BLOCK, 2):
            even = even + item(J[0], at + j * TILE) * load(seen, (other * BLOCK + j) * WIDTH, WIDTH)
            odd = odd + item(J[0], at + (j + 1) * TILE) * load(seen, (other * BLOCK + j + 1) * WIDTH, WIDTH)
    return even + odd


DENSE = Layout(
    "dense", lambda model: tiled(model.J, np.float32), _row, block_walker(_nothing, _multiply, _exact), block_scratch
)
