"""Dense couplings in 16-bit fixed point: x86 does two such multiply-adds in the time of one in float32.

The state stays in float32. The product reads a copy that is rounded to 15 bits below the largest value of each
block and lane, so spins that shrink towards zero keep their precision. Couplings are rounded to at least 10 bits,
which leaves small integers exact.
"""

from typing import Any

import numpy as np
from llvmlite import ir

from mars.backends.cpu.dense import (
    BLOCK,
    block_product,
    block_scratch,
    block_walker,
    blocks,
    cleared,
    tile_product,
    tiled,
    transposed,
)
from mars.backends.cpu.layout import Layout
from mars.backends.cpu.machine import WIDTH
from mars.backends.cpu.vector import I32, aligned, load, shuffle, splat, store, view
from mars.backends.jit import inline
from mars.backends.model import Model

_ONE = 32767.0
_STEP = 1 / _ONE  # in float32 its product with _ONE is exactly 1
ROUND = 1.5 * 2**23  # adding this leaves the nearest integer in a float32's low bits
FINEST_TOLERANCE = 1e-4  # of a descent; three steps of the rounded copy
WORST_ERROR = 1e-3  # of any row's couplings, relative to the row's norm


def _scale(model: Model) -> float:
    """The largest multiplier of J with which no block's sum can overflow 32 bits."""
    heaviest = max(np.abs(model.J[:, k : k + BLOCK]).sum(axis=1).max() for k in range(0, model.n, BLOCK))
    scale = min((2**16 - BLOCK) / heaviest, _ONE / max(model.J.max(), -model.J.min()))
    return 1.0 if model.integral and scale >= 1 else float(scale)


def rounding_error(model: Model, scale: float) -> float:
    """Of whole multiples of 1/scale, relative to the norm of the weakest row."""
    error = 0.0 if model.integral and scale == 1 else np.sqrt(model.n / 12) / scale
    return error and float(error / max(np.sqrt(np.einsum("ij,ij->i", model.J, model.J).min()), 1e-30))


def fits(model: Model) -> bool:
    """Not if some spin's couplings are much weaker than the rest, and would drown in the rounding."""
    return rounding_error(model, model.derived("halfword scale", lambda: _scale(model))) <= WORST_ERROR


def _pack(model: Model) -> tuple[Any, ...]:
    scale = model.derived("halfword scale", lambda: _scale(model))
    scaled = model.J * scale
    tiles, lower = tiled(np.rint(scaled, out=scaled), np.int16, group=2)
    return tiles.view(np.int32), lower / np.float32(scale), np.float64(_ONE * scale)


def _scratch(model: Model) -> tuple[np.ndarray, ...]:
    return *block_scratch(model), aligned((blocks(model.n) * BLOCK // 2, WIDTH), np.int32)


def _pairwise_multiply_add(builder: Any, total: Any, a: Any, b: Any) -> Any:
    """The pattern that LLVM turns into pmaddwd, or vpdpwssd where there is VNNI."""
    count = 2 * total.type.count
    halves, wide = ir.VectorType(ir.IntType(16), count), ir.VectorType(I32, count)
    products = builder.mul(*(builder.sext(builder.bitcast(v, halves), wide) for v in (a, b)))
    return builder.add(total, builder.add(*(shuffle(builder, products, products, range(k, count, 2)) for k in (0, 1))))


product = block_product(tile_product(_pairwise_multiply_add, I32), 2, "halfwords")


@inline
def prepare(scratch: Any, seen: np.ndarray, block: int) -> None:
    scales, pairs, first = scratch[2], scratch[3], block * BLOCK
    largest = splat(np.float32(1e-30), WIDTH)
    for i in range(first, first + BLOCK):
        largest = np.maximum(largest, np.abs(load(seen, i * WIDTH, WIDTH)))
    # Rounded up to a power of two, so that small moves do not change how all other spins round.
    scale = view((view(largest, np.int32) + 0x007FFFFF) & 0x7F800000, np.float32)
    store(scales, block * WIDTH, scale)
    factor = _ONE / scale
    for i in range(first, first + BLOCK, 2):
        low = view(load(seen, i * WIDTH, WIDTH) * factor + ROUND, np.int32)
        high = view(load(seen, (i + 1) * WIDTH, WIDTH) * factor + ROUND, np.int32)
        store(pairs, i // 2 * WIDTH, (low & 0xFFFF) ^ (high << 16))


@inline
def rounded(scratch: Any, seen: np.ndarray, i: int) -> Any:
    factor = _ONE / load(scratch[2], i // BLOCK * WIDTH, WIDTH)
    steps = (load(seen, i * WIDTH, WIDTH) * factor + ROUND) - ROUND
    return steps * (load(scratch[2], i // BLOCK * WIDTH, WIDTH) * _STEP)


@inline
def unscale(J: Any, fields: np.ndarray) -> None:
    for r in range(BLOCK):  # through float64, so that whole fields come out whole and ties stay ties
        store(fields, r * WIDTH, load(fields, r * WIDTH, WIDTH).astype(np.float64) / J[2])


@inline
def _multiply(J: Any, scratch: Any, seen: np.ndarray, n: int, block: int) -> None:
    product(J[0], scratch[3], scratch[2], scratch[-1], cleared(scratch[1]), n, block)
    transposed(scratch[1], scratch)
    unscale(J, scratch[0])


HALFWORDS = Layout("halfwords", _pack, block_walker(prepare, _multiply, rounded), _scratch)
