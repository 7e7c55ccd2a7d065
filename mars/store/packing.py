"""Packs the runs of a series into little more than a byte each, for an archive. docs/archive.md has the format.

There are two steps. `pack` replaces each column by something smaller from which it can be rebuilt, such as its
difference from a prediction. `_encode` then writes each column as integers of as few bytes as they need. The ZIP
file's own compression does the rest. All this is a stored format, so `unpack` must keep reading what `pack` ever wrote.
"""

from collections.abc import Callable
from typing import NamedTuple, TypedDict

import numpy as np

from mars.rounding import LARGEST_WHOLE
from mars.running.scored import RECORD

# One stored row: a run's record, and the number of runs that it stands for (see condensing.py).
ROW = np.dtype([*RECORD.descr, ("count", "<i8")])
# Gives all rows of the series with this key.
RowReader = Callable[[str], np.ndarray]

# A series of more rows than this keeps its sweeps only as sums over blocks of runs. Nothing else is ever lost.
_MOST_ROWS_WITH_EXACT_SWEEPS = 1 << 17
_RUNS_PER_BLOCK = 16  # a power of two, so that the mean of whole sweeps is exact
_GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)  # 2^64 divided by the golden ratio


class Window(NamedTuple):
    """Predicts the start temperatures of MARS's runs, which follow the golden-ratio sequence from low to high."""

    low: float
    high: float
    phase: int  # where the sequence begins, which depends on the seed


class ColumnLayout(TypedDict):
    """How to read a column's bytes: it has `length` integers, each base + step × k, with a k of `width` bytes."""

    whole: bool  # whether those integers are the values themselves, and not the bits of float64 values
    base: int
    step: int
    width: int
    length: int


class RunsLayout(TypedDict):
    """All that `unpack` needs besides the columns' bytes. An archive holds it as JSON."""

    window: Window | None
    weight: float  # the graph's total weight, from which a cut is predicted
    block: int  # the number of runs whose sweeps are summed
    columns: dict[str, ColumnLayout]


def pack(rows: np.ndarray, window: Window | None) -> tuple[RunsLayout, dict[str, bytes]]:
    """Returns the layout, and the bytes of each column that needs any. A wrong `window` costs space, but no data."""
    weight = float(np.nan_to_num(2 * rows["cut"][0] + rows["energy"][0]))
    block = 1
    if len(rows) > _MOST_ROWS_WITH_EXACT_SWEEPS and len(rows) % _RUNS_PER_BLOCK == 0:
        block = _RUNS_PER_BLOCK

    # Differences are taken between bit patterns, since a difference of floats would round.
    columns = {
        "run": np.diff(rows["run"], prepend=-1),
        "count": rows["count"],
        "start": _bits(rows["start"]) - _bits(_predicted_starts(rows["run"], window)),
        "energy": rows["energy"][_coldest_first(rows)],  # runs that start alike end alike, which compresses better
        "cut": _bits(rows["cut"]) - _bits(_predicted_cuts(rows["energy"], weight)),
        "sweeps": rows["sweeps"].reshape(-1, block).sum(axis=1),
    }

    layout = RunsLayout(window=window, weight=weight, block=block, columns={})
    column_bytes = {}
    for name, values in columns.items():
        layout["columns"][name], encoded = _encode(values)
        if encoded:
            column_bytes[name] = encoded
    return layout, column_bytes


def unpack(layout: RunsLayout, column_bytes: dict[str, bytes]) -> np.ndarray:
    """Rebuilds the rows. The starts need the run numbers, the energies the starts, and the cuts the energies."""
    columns = {name: _decode(column, column_bytes.get(name, b"")) for name, column in layout["columns"].items()}
    rows = np.empty(len(columns["run"]), ROW)
    rows["run"] = np.cumsum(columns["run"]) - 1
    rows["count"] = columns["count"]
    rows["start"] = _floats(columns["start"] + _bits(_predicted_starts(rows["run"], layout["window"])))
    rows["energy"][_coldest_first(rows)] = columns["energy"]
    rows["cut"] = _floats(columns["cut"] + _bits(_predicted_cuts(rows["energy"], layout["weight"])))
    rows["sweeps"] = np.repeat(columns["sweeps"] / layout["block"], layout["block"])
    return rows


def _predicted_starts(runs: np.ndarray, window: Window | None) -> np.ndarray:
    """This repeats `mars.backends.streams.spread` on purpose: the format must not follow a change in the solvers."""
    if window is None:
        return np.full(len(runs), np.nan)
    low, high, phase = window
    positions = runs.astype(np.uint64) * _GOLDEN_STEP + np.uint64(phase)
    fractions = (positions >> np.uint64(11)) / 2.0**53  # the top 53 bits, which a float64 holds exactly
    return low + (high - low) * fractions


def _predicted_cuts(energies: np.ndarray, weight: float) -> np.ndarray:
    return (weight - energies) / 2


def _coldest_first(rows: np.ndarray) -> np.ndarray:
    return np.argsort(rows["start"], kind="stable")


def _bits(floats: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(floats, "<f8").view("<i8")


def _floats(bits: np.ndarray) -> np.ndarray:
    return bits.view("<f8")


def _are_whole(values: np.ndarray) -> bool:
    if values.dtype.kind == "i":
        return True
    return bool((values == np.rint(values)).all() and (np.abs(values) < LARGEST_WHOLE).all())


def _encode(values: np.ndarray) -> tuple[ColumnLayout, bytes]:
    """Writes the values as base + step × k. If they are all equal, every k is 0 and there are no bytes."""
    whole = _are_whole(values)
    integers = values.astype("<i8") if whole else _bits(values)
    base = integers.min()
    above_base = (integers - base).view("<u8")
    step = int(np.gcd.reduce(above_base)) or 1
    multiples = above_base // np.uint64(step)
    width = (int(multiples.max()).bit_length() + 7) // 8

    # The lowest bytes of all k come first, and then the next ones, since like bytes compress better side by side.
    bytes_of_each = multiples.view(np.uint8).reshape(-1, 8)
    encoded = bytes_of_each[:, :width].T.tobytes()
    return ColumnLayout(whole=whole, base=int(base), step=step, width=width, length=len(values)), encoded


def _decode(layout: ColumnLayout, encoded: bytes) -> np.ndarray:
    length = layout["length"]
    width = layout["width"]
    bytes_of_each = np.zeros((length, 8), np.uint8)
    bytes_of_each[:, :width] = np.frombuffer(encoded, np.uint8).reshape(width, length).T
    multiples = bytes_of_each.view("<u8")[:, 0]
    above_base = multiples * np.uint64(layout["step"])
    integers = above_base.view("<i8") + layout["base"]
    return integers if layout["whole"] else _floats(integers)
