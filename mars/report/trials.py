"""The columns and the note that the tables of timed trials share.

A trial is one solver with one seed under a time limit. A hit is a run that reaches a target, P is the chance of a hit,
and TTS99 is the time to solution: the time in which there is a hit with probability 0.99.
"""

from mars.analysis.statistics import Interval, Success
from mars.report import numbers
from mars.report.document import CsvRow
from mars.store.cells import Cell

# Up to this many problems of a comparison each get a mention in its notes and a panel in its figure.
MOST_LISTED = 12

TTS_NOTE = (
    "TTS99 is the wall time, in seconds, to reach a target with probability 0.99, and is never less than one batch's "
    "time. Brackets hold 95% intervals, which carry the Clopper–Pearson interval of P and the clock's noise; "
    "with no hit there is only a lower bound."
)


def chosen_settings(cell: Cell) -> str:
    """Returns the table entry for the parameters that were chosen for the cell's solver, with one on each line."""
    lines = []
    for parameter, value in cell.info.get("chosen", {}).items():
        written = numbers.short(value) if isinstance(value, float) else value
        lines.append(f"{parameter} {written}")
    return "\n".join(lines) or numbers.MISSING


def interval_columns(name: str, interval: Interval) -> CsvRow:
    return {name: interval.value, f"{name}_low": interval.low, f"{name}_high": interval.high}


def interval_in(row: CsvRow, name: str) -> Interval:
    """Reads back what `interval_columns` put in a row."""
    return Interval(row[name], row[f"{name}_low"], row[f"{name}_high"])


def success_columns(target_name: str, success: Success) -> CsvRow:
    """Returns the CSV columns on how often and how soon a target was reached."""
    return {
        f"hits_{target_name}": success.hits,
        f"attempts_{target_name}": success.runs,
        **interval_columns(f"p_{target_name}", success.p),
        **interval_columns(f"tts99_{target_name}", success.tts),
        **interval_columns(f"sweeps99_{target_name}", success.sweeps),
    }
