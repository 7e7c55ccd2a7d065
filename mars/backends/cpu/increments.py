"""Dense descents by 8-bit increments: with VNNI, x86 does four such multiply-adds in the time of one in float32.

A descent spends most of its sweeps on tiny moves. So each lane keeps its fields, and adds the product of the moves and
the couplings, both rounded to 8 bits. That errs by a share of the moves, not of the spins. Once a lane's moves add up
to its allowance, as any flip does, the 16-bit product makes its fields afresh.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from mars.backends.cpu import halfword
from mars.backends.cpu.dense import BLOCK, block_product, block_walker, blocks, cleared, tile_product, tiled, transposed
from mars.backends.cpu.halfword import HALFWORDS, ROUND, WORST_ERROR
from mars.backends.cpu.layout import Layout
from mars.backends.cpu.machine import WIDTH
from mars.backends.cpu.vector import I32, aligned, load, splat, store, view
from mars.backends.jit import inline
from mars.backends.model import Model

_ONE = 127.0
_BIAS = 128  # the instruction takes one side unsigned, so this is added to the couplings
_ALLOWANCE = 0.9  # for the sum of each sweep's largest move, relative to the largest spin; less than a step from 0 to 1


class _Kept(NamedTuple):
    """The last axis, or for `sums` the middle one, runs over the lanes."""

    sums: np.ndarray  # each block's fields, in the 16-bit product's units
    excess: np.ndarray  # what the bias has added to these
    travelled: np.ndarray  # the moves since they were made afresh
    moves: np.ndarray  # of each block's last visit, four spins to an entry
    steps: np.ndarray  # the value of 1 in those
    totals: np.ndarray  # and their sum
    scales: np.ndarray  # `steps` in the units of `sums`
    first: np.ndarray  # the first block, as it was left
    lists: np.ndarray  # of the lanes to add to and to make afresh, like that of the busy ones


def _scale(model: Model) -> float:
    largest = max(model.J.max(), -model.J.min())
    return 1.0 if model.integral and largest <= _ONE else float(_ONE / largest)


def _allowance(model: Model) -> float:
    """Holds the couplings' rounding to the 16-bit bound, if a typical move is a quarter of the largest."""
    return min(_ALLOWANCE, 4 * WORST_ERROR / max(halfword.rounding_error(model, _scale(model)), 1e-9))


def fits(model: Model) -> bool:
    """On fewer spins, or with less allowance, the bookkeeping costs more than the product saves."""
    return model.n >= 768 and _allowance(model) >= _ALLOWANCE / 4


def _pack(model: Model) -> tuple[Any, ...]:
    wide, scaled = model.derived(HALFWORDS.name, lambda: HALFWORDS.pack(model)), model.J * (scale := _scale(model))
    tiles = tiled(np.rint(scaled, out=scaled), np.int8, group=4)[0].view(np.uint8)
    tiles ^= _BIAS
    return *wide, tiles.view(np.int32), np.float32(wide[2] / scale), np.float32(_allowance(model))


def _scratch(model: Model) -> tuple[Any, ...]:
    count = blocks(model.n)
    excess, travelled, steps, totals, scales = aligned((5, count, WIDTH), np.float32)
    travelled[:] = np.inf
    sums, moves = aligned((count, WIDTH, BLOCK), np.float32), aligned((count * BLOCK // 4, WIDTH), np.int32)
    first, lists = aligned((BLOCK, WIDTH), np.float32), np.zeros((2, WIDTH + 1), np.int64)
    return *HALFWORDS.scratch(model), _Kept(sums, excess, travelled, moves, steps, totals, scales, first, lists)


def _fourfold_multiply_add(builder: Any, total: Any, a: Any, b: Any) -> Any:
    kind = ir.FunctionType(total.type, [total.type] * 3)
    instruction = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx512.vpdpbusd.512")
    return builder.call(instruction, [total, a, b])


_product = block_product(tile_product(_fourfold_multiply_add, I32), 4, "increments")


@inline
def _note(scratch: Any, seen: np.ndarray, block: int) -> None:
    changes, kept = scratch[1], scratch[4]
    largest, total = splat(np.float32(1e-30), WIDTH), splat(np.float32(0), WIDTH)
    for r in range(BLOCK):
        largest = np.maximum(largest, np.abs(load(changes, r * WIDTH, WIDTH)))
    factor = _ONE / largest
    for r in range(0, BLOCK, 4):
        four = splat(np.int32(0), WIDTH)
        for k in range(4):
            move = load(changes, (r + k) * WIDTH, WIDTH) * factor + ROUND
            four, total = (four >> 8) ^ (view(move, np.int32) << 24), total + (move - ROUND)
        store(kept.moves, (block * BLOCK + r) // 4 * WIDTH, four)
    store(kept.steps, block * WIDTH, largest / _ONE)
    store(kept.totals, block * WIDTH, total)
    for r in range(0 if block else BLOCK):
        store(kept.first, r * WIDTH, load(seen, r * WIDTH, WIDTH))


@inline
def _notice_restarts(kept: _Kept, seen: np.ndarray) -> None:
    """Between sweeps a descent's spins change only when its lane takes a new run, and then all of them do."""
    change = splat(np.float32(0), WIDTH)
    for r in range(BLOCK):
        change = np.maximum(change, np.abs(load(seen, r * WIDTH, WIDTH) - load(kept.first, r * WIDTH, WIDTH)))
    for block in range(len(kept.travelled)):
        store(kept.travelled, block * WIDTH, np.where(change > 0, np.inf, load(kept.travelled, block * WIDTH, WIDTH)))


@inline
def _account(J: Any, spin_scales: np.ndarray, kept: _Kept, block: int) -> None:
    """For the moves that this block is about to take in. A lane that has used its allowance is set to −1."""
    step = size = bias = splat(np.float32(0), WIDTH)
    for at in range(0, kept.steps.size, WIDTH):
        store(kept.scales, at, load(kept.steps, at, WIDTH) * J[4])
        step, size = np.maximum(step, load(kept.steps, at, WIDTH)), np.maximum(size, load(spin_scales, at, WIDTH))
        bias = bias + load(kept.scales, at, WIDTH) * load(kept.totals, at, WIDTH)
    at = block * WIDTH
    travelled = np.maximum(load(kept.travelled, at, WIDTH), 0.0) + step * _ONE
    used = travelled > size * J[5]
    store(kept.travelled, at, np.where(used, -1.0, travelled))
    store(kept.excess, at, np.where(used, 0.0, load(kept.excess, at, WIDTH) + bias * _BIAS))


@inline
def _multiply(J: Any, scratch: Any, seen: np.ndarray, n: int, block: int) -> None:
    fields, kept, busy = scratch[0], scratch[4], scratch[-1]
    if block == 0:
        _notice_restarts(kept, seen)
    _account(J, scratch[2], kept, block)
    adding, afresh, sums, count = kept.lists[0], kept.lists[1], kept.sums[block], 0
    for k in range(WIDTH):
        if k < busy[WIDTH] and kept.travelled[block, busy[k]] >= 0:
            adding[count], count = busy[k], count + 1
        else:  # the busy lanes come first here too
            afresh[k - count] = busy[k]
    adding[WIDTH], afresh[WIDTH] = count, busy[WIDTH] - count
    for k in range(WIDTH):  # each list is filled up with the other's lanes, whose sums from it are not used
        if k < count:
            afresh[WIDTH - count + k] = adding[k]
        else:
            adding[k] = afresh[k - count]
    _product(J[3], kept.moves, kept.scales, adding, sums, n, block)
    if afresh[WIDTH]:
        halfword.product(J[0], scratch[3], scratch[2], afresh, cleared(scratch[1]), n, block)
        for k in range(afresh[WIDTH]):
            store(sums, afresh[k] * BLOCK, load(scratch[1], afresh[k] * BLOCK, BLOCK))
    transposed(sums, scratch)
    for r in range(BLOCK):
        store(fields, r * WIDTH, load(fields, r * WIDTH, WIDTH) - load(kept.excess, block * WIDTH, WIDTH))
    halfword.unscale(J, fields)


INCREMENTS = Layout("increments", _pack, block_walker(halfword.prepare, _multiply, halfword.rounded, _note), _scratch)
