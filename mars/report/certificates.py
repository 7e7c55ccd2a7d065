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
    value = instance.value(cell.best)
    # Eleven digits tell the energies of the paper's problems apart, but not those beside a user's large offset.
    written = f"{value:.11g}" if own else numbers.precise(value, instance.tolerance or 0.0, 11)
    return f"certificates/{stem}_{written}.txt"


def certificates(cells: Iterable[Cell]) -> Iterator[tuple[str, bytes]]:
    for name, cell in {certificate_name(cell): cell for cell in cells}.items():
        instance = cell.instance
        value = numbers.precise(instance.value(cell.best), instance.tolerance or 0.0, 15)
        about = f"{instance.name}, {instance.measure} {value}"
        yield name, spins_bytes(cell.best_series.best_spins, about)


def above_record(instance: Instance, energy: float) -> str | None:
    if instance.best_known is None or instance.reaches(instance.energy(instance.best_known), energy):
        return None
    found, known = numbers.value(instance.value(energy)), numbers.value(instance.best_known)
    what = f"{'A' if instance.measure == 'cut' else 'An'} {instance.measure} of {found} on {instance.name}"
    if instance.proven:
        return (
            f"Error: {what[0].lower()}{what[1:]} is past the proven optimum, {known}, so the problem or its scoring is "
            "wrong."
        )
    return f"{what} is {'above' if instance.scale < 0 else 'below'} the best known, {known}."


def check_optima(found: Iterable[tuple[Instance, float]]) -> None:
    for instance, energy in found:
        if instance.proven and (text := above_record(instance, energy)):
            raise ValueError(f"{text.removeprefix('Error: ')[:-1]}; please report it")


def stale(folder: Path) -> Iterator[Path]:
    """The certificates that a report wrote and no table names any more. A user's own files are never among them."""
    named = "".join(path.read_text(encoding="utf-8", errors="replace") for path in folder.glob("tables/*.csv"))
    for path in folder.glob("certificates/*_*.txt"):
        with suppress(OSError, ValueError), path.open("rb") as file:
            header = _HEADER.fullmatch(file.readline(10_000).rstrip())
            ours = header and math.isclose(float(header[1]), float(path.stem.rpartition("_")[2]), rel_tol=1e-9)
            if ours and f"certificates/{path.name}" not in named:
                yield path
