"""The layout "masks": ±1 spins under small whole couplings, with AVX-512. A spin takes one bit in each of 64 runs.

AVX-512 can add to just those lanes whose bit is set in a 64-bit *mask*. So each spin is kept as such a word, followed
by its complement. That is a quarter of the memory of the layout "bytes", so a sweep seldom misses the first cache.

    spins   [ s_0 is up | s_0 is down | s_1 is up | s_1 is down | ... | 0 | 0 ]
    word      0           1             2           3                   2n

A weight w is stored as |w| terms of ±1. A term names the word whose bits say where it is +1: word 2j for a positive
coupling to spin j, and word 2j + 1 for a negative one. Whatever the signs, a field is then twice the count of set bits,
less the number of terms. Each row is padded to a multiple of four with word 2n, which has no bit set. For couplings of
2 to spin 3 and −1 to spin 5:

    terms   [ 6 6 11 2n | ... ]

The rows lie in the order of the sweep, which goes by colour class and then by length, as `bytewise.py` explains.
Fields and noise are int8. `mask_batch.py` converts between these words and ordinary spins.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from mars.backends import colouring
from mars.backends.cpu.bytewise import DRAW_FRACTION_BITS, LANES, fixed_point_pool
from mars.backends.cpu.layout import MemoryLayout, PerSpin, Sweep, Workspace
from mars.backends.cpu.padding import entry_places, round_up, starts_of
from mars.backends.cpu.vector import item, splat
from mars.backends.cpu.vector_type import (
    PerLane,
    Vector,
    broadcast,
    call_llvm,
    element_address,
    even_and_odd_lanes,
    halves,
    shuffle,
)
from mars.backends.jit import inline, inline_closure
from mars.backends.model import Model

# Fields and noise are cut off here, so that their sum fits int8. A larger field would outweigh any noise anyway.
_LARGEST_FIELD = 64
_LARGEST_NOISE = 63
HIGHEST_LEVEL = 6.0  # up to here not even the pool's largest draw, 10.4, is cut off
# With a gain only a few hubs are as hot as the level, and the runs do not aim at any exact distribution.
HIGHEST_LEVEL_WITH_GAIN = 2.5 * HIGHEST_LEVEL

_LEVEL_ONE = 2**DRAW_FRACTION_BITS  # levels are in the same fixed point as draws
_LARGEST_FIXED_LEVEL = 15.99  # times _LEVEL_ONE, it must fit 16 bits
_TERMS_PER_BYTE = 60  # the largest multiple of four that, doubled, fits int8

UP, DOWN = 0, 1  # the two words of a spin

_ROW = np.dtype(
    [
        ("end", np.int64),  # of its padded terms, which start where those of the row before end
        ("spin", np.int64),
        ("term_count", np.int64),  # without the padding
        ("h", np.int64),
        ("is_hub", np.int64),  # its field can be larger than _LARGEST_FIELD
    ],
    align=True,
)


class MaskCouplings(NamedTuple):
    terms: np.ndarray
    rows: np.ndarray  # records of type _ROW


def _pack_couplings(model: Model) -> MaskCouplings:
    J = model.J
    words = 2 * J.indices.astype(np.uint32)
    words[J.data < 0] += DOWN
    term_counts = np.diff(J.indptr)
    weights = np.abs(J.data)
    if weights.max(initial=0) > 1:
        words = np.repeat(words, weights.astype(np.int64))
        term_counts = model.over_rows(np.add, weights).astype(np.int64)

    room = round_up(term_counts, 4)
    colours = colouring.classes(J, keep_order=False)
    sweep_order = np.lexsort((room, colours))  # the last key counts most
    row_starts = starts_of(room[sweep_order])
    start_of_spin = np.empty(model.n, np.int64)
    start_of_spin[sweep_order] = row_starts[:-1]
    terms = np.full(row_starts[-1], 2 * model.n, np.uint32)
    terms[entry_places(start_of_spin, term_counts)] = words

    rows = np.empty(model.n, _ROW)
    rows["end"] = row_starts[1:]
    rows["spin"] = sweep_order
    rows["term_count"] = term_counts[sweep_order]
    rows["h"] = model.h[sweep_order]
    rows["is_hub"] = model.row_sums[sweep_order] > _LARGEST_FIELD
    return MaskCouplings(terms, rows)


@intrinsic
def _load_mask(_: Any, words: Any, index: Any) -> Any:
    """Returns words.flat[index] as a vector of 64 booleans."""
    result = Vector(types.boolean, LANES)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = builder.load(element_address(context, builder, signature, args))
        return builder.bitcast(word, context.get_value_type(result))

    return result(words, index), emit


@intrinsic
def _as_word(_: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], ir.IntType(LANES))

    return types.uint64(mask), emit


@inline
def _read_spin(spins: np.ndarray, i: int) -> PerLane:
    is_up = _load_mask(spins, 2 * i + UP)
    return np.where(is_up, splat(np.int8(1), LANES), -1)


@inline
def _write_spin(spins: np.ndarray, i: int, values: PerLane) -> None:
    is_up = _as_word(values > 0)
    row = np.uint64(i)  # Numba does not test an unsigned index for being negative
    spins[row, UP] = is_up
    spins[row, DOWN] = ~is_up


def _high_product(builder: Any, a: Any, b: Any) -> Any:
    """Returns the upper 16 bits of the products of 32 lanes of uint16, which are one register."""
    return call_llvm(builder, "llvm.x86.avx512.pmulhu.w.512", a.type, [a, b])


def _constant_like(vector: Any, value: int) -> Any:
    return ir.Constant(vector.type, [value] * vector.type.count)


@intrinsic
def _whole_products(_: Any, levels: Any, draws: Any) -> Any:
    """Returns ⌊level · draw⌋ in int8, cut off at _LARGEST_NOISE.

    Both factors have 12 bits after the point, so the whole part is the top byte of their product. The products for the
    even and the odd lanes are made apart, since one shift then merges their top bytes in the right order.
    """
    result = Vector(types.int8, LANES)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        even_levels, odd_levels = even_and_odd_lanes(builder, args[0])
        first_draws, last_draws = halves(builder, args[1])  # any lane may have any draw
        even = _high_product(builder, even_levels, first_draws)
        odd = _high_product(builder, odd_levels, last_draws)

        low_bytes = builder.lshr(even, _constant_like(even, 8))
        high_bytes = builder.and_(odd, _constant_like(odd, 0xFF00))
        noise = builder.bitcast(builder.or_(low_bytes, high_bytes), context.get_value_type(result))
        limit = _constant_like(noise, _LARGEST_NOISE)
        return builder.select(builder.icmp_unsigned("<", noise, limit), noise, limit)

    return result(levels, draws), emit


@inline
def fixed_point_level(level: PerLane) -> PerLane:
    scaled = np.minimum(level, _LARGEST_FIXED_LEVEL) * _LEVEL_ONE + 0.5
    # Floats are converted as signed numbers, so going straight to 16 bits would be undefined from a level of 8 on.
    return scaled.astype(np.int32).astype(np.uint16)


@inline
def _thermal_noise(level: PerLane, draws: PerLane) -> PerLane:
    return _whole_products(fixed_point_level(level), draws)


@intrinsic
def _divide_noise(_: Any, draws: Any, inverse_gain: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first_draws, last_draws = halves(builder, args[0])
        factor = broadcast(builder, args[1], LANES // 2)
        first = _high_product(builder, first_draws, factor)
        last = _high_product(builder, last_draws, factor)
        return shuffle(builder, first, last, range(LANES))

    return draws(draws, inverse_gain), emit


@inline
def _add_two_per_bit(initial: PerLane, terms: np.ndarray, spins: np.ndarray, entry: int, end: int) -> PerLane:
    """Adds 2 to `initial`, in int8, for each of terms[entry:end] that is +1."""
    even = initial  # two sums hide the latency of an addition
    odd = splat(np.int8(0), LANES)
    while entry < end:
        even = np.where(_load_mask(spins, item(terms, entry)), even + 2, even)
        odd = np.where(_load_mask(spins, item(terms, entry + 1)), odd + 2, odd)
        even = np.where(_load_mask(spins, item(terms, entry + 2)), even + 2, even)
        odd = np.where(_load_mask(spins, item(terms, entry + 3)), odd + 2, odd)
        entry += 4
    return even + odd


@inline
def _wide_field(terms: np.ndarray, spins: np.ndarray, start: int, end: int, term_count: int) -> PerLane:
    """Returns Σ_j J_ij s_j in int16, from stretches that cannot overflow int8."""
    total = splat(np.int16(-term_count), LANES)
    zeros = splat(np.int8(0), LANES)
    for first in range(start, end, _TERMS_PER_BYTE):
        total = total + _add_two_per_bit(zeros, terms, spins, first, min(first + _TERMS_PER_BYTE, end))
    return total


def _make_sweep(per_spin: PerSpin, in_place: bool, variant: str) -> Sweep:
    """Updates are always in place in this layout, and get int8. The other sweep is for energies, and is exact."""

    @inline_closure(variant)
    def sweep(work: Workspace, spins: np.ndarray, inputs: Any, carried: Any) -> Any:
        terms = work.J.terms
        start = 0
        for turn in range(work.n):
            row = work.J.rows[turn]
            end = row.end
            if not in_place:
                field = _wide_field(terms, spins, start, end, row.term_count)
            elif row.is_hub:
                # It is the field with h that must be cut off. The update adds h again, which undoes any overflow here.
                with_h = _wide_field(terms, spins, start, end, row.term_count) + row.h
                cut_off = np.minimum(np.maximum(with_h, -_LARGEST_FIELD), _LARGEST_FIELD)
                field = (cut_off - row.h).astype(np.int8)
            else:
                all_negative = splat(np.int8(-row.term_count), LANES)
                field = _add_two_per_bit(all_negative, terms, spins, start, end)
            carried = per_spin(row.spin, field, inputs, carried)
            start = end
        return carried

    return sweep


MASKS = MemoryLayout(
    "masks",
    _pack_couplings,
    _make_sweep,
    width=LANES,
    spin_dtype=np.uint64,
    h_dtype=np.int16,
    read_spin=_read_spin,
    write_spin=_write_spin,
    convert_pool=fixed_point_pool,
    thermal_noise=_thermal_noise,
    divide_noise=_divide_noise,
)
