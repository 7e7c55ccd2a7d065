"""Files of spins: the certificates that reports hold, and what users bring to `mars verify`."""

import json
import re
from pathlib import Path

import numpy as np

from mars.files import assignments
from mars.files.rows import fields, is_number, lines
from mars.files.source import Options, Source
from mars.files.unpacking import read_bytes
from mars.problem import Problem

VERSION = 1


def spins_bytes(spins: np.ndarray, about: str) -> bytes:
    header = f"# mars-ising spins, format {VERSION}: {' '.join(about.split())}\n"
    return (header + "".join(f"{spin}\n" for spin in spins.tolist())).encode()


def read_spins(path: Path, problem: Problem) -> np.ndarray:
    """±1 or 0/1 in any arrangement, a string of + and −, `label value` lines, or `mars solve --json`'s output."""
    try:
        values = _values(Source(read_bytes(path, lined=False), Options()), problem)
        if len(values) != problem.n:
            raise ValueError(f"it holds {len(values):,} spins, but {problem.name} has {problem.n:,}")
        if {0, -1} <= set(values):
            raise ValueError("it mixes 0 and -1; use either +1 and -1, or 1 and 0")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return np.where(np.array(values) > 0, 1, -1)


def _values(source: Source, problem: Problem) -> list[float]:
    if (marked := re.match(r"# mars-ising spins, format (\d+)", source.text)) and int(marked[1]) > VERSION:
        raise ValueError(f"it has format {marked[1]} and this release reads {VERSION}; upgrade mars-ising")
    if source.text.lstrip().startswith("{"):
        if (spins := json.loads(source.text).get("best_spins")) is None:
            raise ValueError("this JSON has no best_spins; give what `mars solve --json` prints, or a list of spins")
        plain = str(spins)
    elif (by_name := _by_name(source.text, problem)) is not None:
        return by_name
    else:
        plain = source.plain
    rows = [(number, fields(line[0])) for number, line in lines(re.sub(r"[][]", " ", plain) + "\n")]
    rows = [(number, row) for number, row in rows if row]
    if len(rows) > 1 and not any(is_number(field) or set(field) <= {"+", "-"} for field in rows[0][1]):
        rows = rows[1:]  # column names
    if len(rows) == problem.n and all(len(row) == 2 for _, row in rows):
        entries = [assignments.Entry(number, name, value) for number, (name, value) in rows]
        found = assignments.matched(entries, problem.labels)
        if found is None:
            raise ValueError(f"it has no value for the variable {assignments.lacking(entries, problem.labels)}")
        return _spins(found)
    return [value for number, row in rows for field in row for value in _field(number, field)]


def _by_name(text: str, problem: Problem) -> list[float] | None:
    """From a table with a row for each name, as assignment.csv is."""
    if isinstance(problem.labels, range):
        return None
    for entries in assignments.tables(text):
        if len(entries) < problem.n:
            continue
        if found := assignments.matched(entries, problem.labels):
            return _spins(found)
    return None


def _spins(entries: list[assignments.Entry]) -> list[float]:
    return [value for entry in entries for value in _field(entry.line, entry.value)]


def _field(line: int, field: str) -> list[float]:
    if re.fullmatch(r"[+-]+|[01]+", field):
        return [{"-": -1, "0": 0}.get(mark, 1) for mark in field]
    if not is_number(field) or float(field) not in (-1, 0, 1):
        raise ValueError(f"line {line}: {field[:40]!r} is not a spin; use +1 and -1, or 1 and 0")
    return [float(field)]
