"""The spins behind every best value."""

import re
from collections.abc import Iterable, Iterator

from mars.files.spins import spins_bytes
from mars.report import numbers
from mars.store.cells import Cell, Instance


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
