"""The layout "dense": any dense couplings, in float32. The layout "halfwords" shares its sweep by blocks.

One spin's field at a time would be a slow way to read a dense J. So a sweep gets the fields on a block of 64 spins from
one matrix product (see `tiles.py`), and then updates those spins one by one. In place, a spin must also feel how the
earlier spins of its block have changed since that product. The triangle below the block's diagonal adds this:

                      spins before   this block   spins after
    rows of a block [ ############ | #########  | ########### ]  ·  spins     ->  fields

                                   | .          |
                                   | ##.        |                ·  changes   ->  correction of each field
                                   | ######.    |
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from mars.backends.cpu.layout import MemoryLayout, PerSpin, Sweep, Workspace
from mars.backends.cpu.machine import WIDTH
from mars.backends.cpu.tiles import BLOCK, block_count, cut_into_tiles, float_multiply_add, make_block_product
from mars.backends.cpu.vector import aligned, item, load, splat, store
from mars.backends.cpu.vector_type import PerLane
from mars.backends.jit import inline, inline_closure
from mars.backends.model import Model


class DenseCouplings(NamedTuple):
    tiles: np.ndarray
    triangles: np.ndarray  # [block, row, column], with zeros from the diagonal on


class DenseScratch(NamedTuple):
    fields: np.ndarray  # [row, lane], for the block in hand
    # [row, lane]: how far each spin of that block has moved in this sweep. The product borrows this array, so the rows
    # that are still to be updated hold its leftovers, which the zeros of the triangle cancel.
    changes: np.ndarray
    scales: np.ndarray  # [block, lane]: the unit of the spins that the product reads, which is 1 in this layout


def _pack_couplings(model: Model) -> DenseCouplings:
    tiles, triangles = cut_into_tiles(model.J, np.float32, spins_per_entry=1)
    return DenseCouplings(tiles, triangles)


def make_dense_scratch(model: Model) -> DenseScratch:
    scales = aligned((block_count(model.n), WIDTH), np.float32)
    scales[:] = 1
    return DenseScratch(
        fields=aligned((BLOCK, WIDTH), np.float32),
        changes=aligned((BLOCK, WIDTH), np.float32),
        scales=scales,
    )


@inline
def _correction(triangles: np.ndarray, changes: np.ndarray, i: int, row: int) -> PerLane:
    """Returns Σ_j J_ij changes_j over the spins j that come before spin i, which has this row in its block."""
    first = i * BLOCK
    sum0 = sum1 = sum2 = sum3 = splat(np.float32(0), WIDTH)  # four sums hide the latency of a multiply-add
    for j in range(0, row, 4):  # this may overshoot, but there the triangle holds zeros
        sum0 = sum0 + item(triangles, first + j) * load(changes, j * WIDTH, WIDTH)
        sum1 = sum1 + item(triangles, first + j + 1) * load(changes, (j + 1) * WIDTH, WIDTH)
        sum2 = sum2 + item(triangles, first + j + 2) * load(changes, (j + 2) * WIDTH, WIDTH)
        sum3 = sum3 + item(triangles, first + j + 3) * load(changes, (j + 3) * WIDTH, WIDTH)
    return (sum0 + sum1) + (sum2 + sum3)


def sweep_by_blocks(
    compute_fields: Callable[[Workspace, np.ndarray, int], None],
    refresh_copy: Callable[[Any, np.ndarray, int], None],
    spin_as_multiplied: Callable[[Any, np.ndarray, int], PerLane],
) -> Callable[[PerSpin, bool, str], Sweep]:
    """Returns a layout's `make_sweep`, given the three steps in which the two dense layouts differ.

    `compute_fields(work, spins, block)` fills the scratch's fields.
    `refresh_copy(scratch, spins, block)` brings a block of the product's own copy of the spins up to date.
    `spin_as_multiplied(scratch, spins, i)` is spin i as that copy would hold it. The corrections must use these same
    values, or else the mismatch could keep a descent from settling.
    """

    def make_sweep(per_spin: PerSpin, in_place: bool, variant: str) -> Sweep:
        @inline_closure(variant)
        def sweep(work: Workspace, spins: np.ndarray, inputs: Any, carried: Any) -> Any:
            scratch = work.scratch
            triangles = work.J.triangles
            blocks = len(triangles)
            for block in range(blocks):
                refresh_copy(scratch, spins, block)

            for block in range(blocks):
                compute_fields(work, spins, block)
                for row in range(min(BLOCK, work.n - block * BLOCK)):
                    i = block * BLOCK + row
                    field = load(scratch.fields, row * WIDTH, WIDTH)
                    if in_place:
                        field = field + _correction(triangles, scratch.changes, i, row)
                        before = spin_as_multiplied(scratch, spins, i)
                        carried = per_spin(i, field, inputs, carried)
                        after = spin_as_multiplied(scratch, spins, i)
                        store(scratch.changes, row * WIDTH, after - before)
                    else:
                        carried = per_spin(i, field, inputs, carried)
                if in_place:
                    refresh_copy(scratch, spins, block)
            return carried

        return sweep

    return make_sweep


_block_product = make_block_product(float_multiply_add, ir.FloatType(), spins_per_entry=1, variant="floats")


@inline
def _no_copy(scratch: DenseScratch, spins: np.ndarray, block: int) -> None:
    """The product in float32 reads the spins themselves."""


@inline
def _exact_spin(scratch: DenseScratch, spins: np.ndarray, i: int) -> PerLane:
    return load(spins, i * WIDTH, WIDTH)


DENSE = MemoryLayout(
    "dense",
    _pack_couplings,
    sweep_by_blocks(_block_product, _no_copy, _exact_spin),
    make_dense_scratch,
)
