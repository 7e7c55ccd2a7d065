"""A series' runs in little more than a byte each, as an archive holds them. docs/archive.md describes the format."""

from typing import Any

import numpy as np

from mars.running.series import RECORD

ROW = np.dtype([*RECORD.descr, ("count", "<i8")])
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LONG, _BLOCK = 1 << 17, 16  # a power of two, so that the mean of whole sweeps is exact


def _bits(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values, "<f8").view("<i8")


def _starts(runs: np.ndarray, window: list[Any] | None) -> np.ndarray:
    """A guess that is part of the format: it must not follow a change in the solvers."""
    if window is None:
        return np.full(len(runs), np.nan)
    low, high, phase = window
    return low + (high - low) * (((runs.astype(np.uint64) * _GOLDEN + np.uint64(phase)) >> np.uint64(11)) / 2.0**53)


def _column(values: np.ndarray) -> tuple[dict[str, Any], bytes]:
    """As base + step × k, with all the lowest bytes of k first, and then the next: like bytes compress better."""
    whole = values.dtype.kind == "i" or bool(((values == np.rint(values)) & (np.abs(values) < 2**53)).all())
    numbers = values.astype("<i8") if whole else _bits(values)
    above = (numbers - numbers.min()).view("<u8")
    step = int(np.gcd.reduce(above)) or 1
    above = above // np.uint64(step)
    width = (int(above.max()).bit_length() + 7) // 8
    about = {"whole": whole, "base": int(numbers.min()), "step": step, "width": width, "length": len(values)}
    return about, above.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes()


def _values(about: dict[str, Any], data: bytes) -> np.ndarray:
    planes = np.zeros((about["length"], 8), np.uint8)
    planes[:, : about["width"]] = np.frombuffer(data, np.uint8).reshape(about["width"], about["length"]).T
    numbers = (planes.view("<u8")[:, 0] * np.uint64(about["step"])).view("<i8") + about["base"]
    return numbers if about["whole"] else numbers.view("<f8")


def pack(rows: np.ndarray, window: list[Any] | None) -> tuple[dict[str, Any], dict[str, bytes]]:
    """A description and the columns. A wrong `window` costs room and nothing else."""
    weight = float(np.nan_to_num(2 * rows["cut"][0] + rows["energy"][0]))
    block = _BLOCK if len(rows) > _LONG and len(rows) % _BLOCK == 0 else 1
    columns = {
        "run": np.diff(rows["run"], prepend=-1),
        "count": rows["count"],
        "start": _bits(rows["start"]) - _bits(_starts(rows["run"], window)),
        "energy": rows["energy"][np.argsort(rows["start"], kind="stable")],  # runs that start alike end alike
        "cut": _bits(rows["cut"]) - _bits((weight - rows["energy"]) / 2),
        "sweeps": rows["sweeps"].reshape(-1, block).sum(axis=1),
    }
    packed = {name: _column(values) for name, values in columns.items()}
    about = {"window": window, "weight": weight, "block": block, "columns": {k: v[0] for k, v in packed.items()}}
    return about, {name: data for name, (_, data) in packed.items() if data}


def unpack(about: dict[str, Any], data: dict[str, bytes]) -> np.ndarray:
    columns = {name: _values(column, data.get(name, b"")) for name, column in about["columns"].items()}
    rows = np.empty(len(columns["run"]), ROW)
    rows["run"], rows["count"] = np.cumsum(columns["run"]) - 1, columns["count"]
    rows["start"] = (columns["start"] + _bits(_starts(rows["run"], about["window"]))).view("<f8")
    rows["energy"][np.argsort(rows["start"], kind="stable")] = columns["energy"]
    rows["cut"] = (columns["cut"] + _bits((about["weight"] - rows["energy"]) / 2)).view("<f8")
    rows["sweeps"] = np.repeat(columns["sweeps"] / about["block"], about["block"])
    return rows
