"""What the tables of timed trials share."""

from typing import Any

from mars.analysis.statistics import Success
from mars.report import numbers
from mars.store.cells import Cell

MOST_LISTED = 12  # problems that get a note or a panel each
TTS = (
    "TTS99 is the wall time, in seconds, to reach a target with probability 0.99, and is never less than one batch's "
    "time. Brackets hold 95% intervals, which carry the Clopper–Pearson interval of P and the clock's noise; "
    "with no hit there is only a lower bound."
)


def chosen(cell: Cell) -> str:
    pairs = cell.info.get("chosen", {}).items()
    return (
        "\n".join(f"{key} {numbers.short(value) if isinstance(value, float) else value}" for key, value in pairs) or "–"
    )


def success_data(name: str, found: Success) -> dict[str, Any]:
    ends = ("", "_low", "_high")
    data = {
        f"{key}_{name}{end}": x
        for key, xs in (("p", found.p), ("tts99", found.tts), ("sweeps99", found.sweeps))
        for end, x in zip(ends, xs, strict=True)
    }
    return {f"hits_{name}": found.hits, f"attempts_{name}": found.runs} | data
