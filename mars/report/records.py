"""The tables of `auto` against the best known values."""

import csv
from importlib.resources import files
from typing import Any

import numpy as np

from mars.analysis import statistics
from mars.report import fairness, numbers
from mars.report.cells import common_data, origin
from mars.report.document import Table
from mars.report.study_tables import success_data
from mars.store.cells import Cell, Section

_MOST_ROWS = 80  # of a library; a longer table lists only the misses


def _published_times() -> dict[str, float]:
    text = (files("mars.report") / "bifurcation_times.csv").read_text(encoding="utf-8")
    return {row["graph"]: float(row["tts99_seconds"]) for row in csv.DictReader(text.splitlines())}


def _scored(cell: Cell, seeds: int) -> tuple[dict[str, Any], np.ndarray, statistics.Success]:
    """The CSV's row, and for each seed whether it reached the best known value in time."""
    record, trials = cell.instance.energy(cell.instance.best_known or 0), cell.series[:seeds]
    bests, found = np.array([series.best for series in trials]), statistics.waiting(cell.series, record)
    gaps = 100 * cell.instance.gap(bests, record)
    reached = (gaps <= 0) & np.array([not series.late for series in trials])
    row = {"gap_percent": gaps.mean(), "seconds": np.mean([series.trial["seconds"] for series in trials])}
    row |= {"seeds": seeds, "seeds_at_record": int(reached.sum()), "proven": cell.instance.proven}
    return common_data(cell) | row | success_data("record", found), reached, found


def _name(cell: Cell) -> str:
    return f"{cell.instance.name} (late)" if cell.late else cell.instance.name


def _notes(section: Section, data: list[dict[str, Any]], reached: np.ndarray, what: str) -> list[str]:
    counts, seeds = ", ".join(map(str, reached.sum(axis=0))), reached.shape[1]
    each = f" with seeds {section.info['seed']} to {section.info['seed'] + seeds - 1}" if seeds > 1 else ""
    gap = np.mean([row["gap_percent"] for row in data])
    return [
        f"auto reaches the {what} on {counts} of {len(data)} problems{each}, with a mean gap of {gap:.4f}%.",
        f"A trial has {section.info['seconds']:g} s, and ends early after a round that reaches that value.",
        *fairness.notes(section.cells),
    ]


def records_table(section: Section) -> Table:
    header = ["Graph", "|V|", "Best known", "Our cut", "Seeds\nthere", "Gap (%)", "Our TTS99", "Published\nTTS99"]
    rows, data, all_reached, times, seeds = (
        [],
        list[dict[str, Any]](),
        [],
        _published_times(),
        section.info.get("seeds", 1),
    )
    for cell in section.cells:
        (described, reached, found), name = _scored(cell, seeds), cell.instance.name
        row = [_name(cell), *map(numbers.value, (cell.instance.n, cell.instance.best_known, described["best"]))]
        row += [f"{described['seeds_at_record']} of {seeds}", f"{described['gap_percent']:.3f}"]
        row.append(numbers.with_interval(found.tts, 2))
        rows.append([*row, numbers.short(times[name]) if name in times else "–"])
        described |= {"published_tts99": times.get(name)}
        data.append(described | {"late": cell.late})
        all_reached.append(reached)
    notes = _notes(section, data, np.array(all_reached), "best known cut")
    notes += [
        "Our TTS99, in seconds, takes the wait for the record as exponential, and has its 95% interval. Graphs on "
        "which the record comes quickly had up to 20 trials for it, which count in our cut too.",
        "The published TTS99 is that of discrete simulated bifurcation on a GPU (Goto et al. 2021), as quoted by the "
        "repository Fanerst/FEM. It was not measured here, and a few of its targets may lie below today's records. On "
        "an FPGA K2000 is published at 1.3 s, and at 9.6 ms for the generalised variant (Goto, Hidaka and Tatsumura).",
    ]
    if both := [row for row in data if row["published_tts99"]]:
        ratios = np.array([row["published_tts99"] / row["tts99_record"] for row in both if row["hits_record"]])
        notes.append(f"Our TTS99 is the shorter on {(ratios > 1).sum()} of those {len(both)} graphs.")
        if len(ratios):
            notes[-1] += (
                f" On the {len(ratios)} where we reached the record, the published one is "
                f"{np.exp(np.log(ratios).mean()):.1f} times ours as a geometric mean."
            )
    return Table("records", "auto against the best known cuts", header, rows, [*notes, origin(section)], data)


def library_table(name: str, section: Section) -> Table:
    header = ["Problem", "Spins", "Best known", "Ours", "Seeds\nthere", "Gap (%)", "Seconds"]
    scored, seeds = [_scored(cell, section.info["seeds"]) for cell in section.cells], section.info["seeds"]
    data = [row | {"late": cell.late} for cell, (row, _, _) in zip(section.cells, scored, strict=True)]
    brief = len(scored) > _MOST_ROWS
    slowest = sorted(row["seconds"] for row in data)[-min(10, len(data))]
    rows = []
    for cell, row in zip(section.cells, data, strict=True):
        if not brief or row["seeds_at_record"] < seeds or row["seconds"] >= slowest:
            values = [numbers.value(row[key]) for key in ("vertices", "best_known", "best")]
            values += [f"{row['seeds_at_record']} of {seeds}", f"{row['gap_percent']:.3f}"]
            rows.append([_name(cell), *values, numbers.short(row["seconds"], 2)])
    notes = _notes(section, data, np.array([reached for _, reached, _ in scored]), "best known value")
    notes[0] += f" {sum(row['proven'] for row in data)} of those values are proven optima."
    notes += ["The table lists every miss and the ten slowest; the CSV has all."] * brief
    return Table(name, f"auto on {name.partition('-')[2]}", header, rows, [*notes, origin(section)], data)
