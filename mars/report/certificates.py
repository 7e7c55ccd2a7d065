"""The spins behind every best value."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from mars.files.spins import spins_bytes
from mars.report import numbers
from mars.store.cells import Cell, Instance

_HEADER = re.compile(rb"# mars-ising spins, format \d+: .*, (?:cut|energy|objective) (\S+)")


def certificate_name(cell: Cell) -> str:
    instance = cell.instance
    # A user's names may clash, or not suit a file system.
    own = re.fullmatch(r"SK\d+", instance.name) or instance.family
    stem = (
        instance.name if own else f"{re.sub(r'[^A-Za-z0-9]+', '-', instance.name).strip('-')[:40]}{instance.digest[:8]}"
    )
    return f"certificates/{stem}_{instance.value(cell.best):.11g}.txt"


def certificates(cells: Iterable[Cell]) -> Iterator[tuple[str, bytes]]:
    for name, cell in {certificate_name(cell): cell for cell in cells}.items():
        about = f"{cell.instance.name}, {cell.instance.measure} {cell.instance.value(cell.best):.15g}"
        yield name, spins_bytes(cell.best_series.best_spins, about)


def above_record(instance: Instance, energy: float) -> str | None:
    if instance.best_known is None or instance.value(energy) <= instance.best_known:
        return None
    cut, known = numbers.value(instance.value(energy)), numbers.value(instance.best_known)
    return f"A cut of {cut} on {instance.name} is above the best known, {known}."


def stale(folder: Path) -> Iterator[Path]:
    """The certificates that a report wrote and no table names any more. A user's own files are never among them."""
    named = "".join(path.read_text(encoding="utf-8", errors="replace") for path in folder.glob("tables/*.csv"))
    for path in folder.glob("certificates/*_*.txt"):
        with suppress(OSError, ValueError), path.open("rb") as file:
            header = _HEADER.fullmatch(file.readline(10_000).rstrip())
            ours = header and math.isclose(float(header[1]), float(path.stem.rpartition("_")[2]), rel_tol=1e-9)
            if ours and f"certificates/{path.name}" not in named:
                yield path
