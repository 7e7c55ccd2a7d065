"""The table of a comparison at equal time."""

from typing import Any

import numpy as np

from mars.analysis import statistics
from mars.analysis.statistics import Interval
from mars.report import fairness, numbers
from mars.report.cells import common_data, origin
from mars.report.certificates import above_record
from mars.report.document import Table, label, listed
from mars.report.study_tables import MOST_LISTED, TTS, chosen, success_data
from mars.store.cells import Cell, Instance, Section, record_energy

NEAR = 0.001  # the easier target: 99.9% of the record
_HEADER = [
    *("Instance", "Solver", "Tuned to", "Seeds", "Runs", "Best", "Mean of\nruns", "Mean best\nof a seed", "Gap\n(%)"),
    *("P to\nrecord", "TTS99 to\nrecord", "P to\n99.9%", "TTS99 to\n99.9%", "Sweeps to\n99.9%"),
]


def comparison_data(cell: Cell, record: float) -> dict[str, Any]:
    """A row of compare.csv."""
    instance, data = cell.instance, common_data(cell) | {"time_limit": cell.info["limit"]}
    if not cell.series:
        return data | {"failure": cell.info["failure"]}
    bests = np.array([series.best for series in cell.series])
    mean_best = statistics.mean(instance.value(bests))
    data |= {
        "seconds": max(series.trial["seconds"] for series in cell.series),
        "mean_best": mean_best.value,
        "mean_best_low": mean_best.low,
        "mean_best_high": mean_best.high,
        "gap_percent": 100 * instance.gap(bests, record).mean(),
        "record": instance.value(record),
        "finished": all(series.trial["finished"] for series in cell.series),
        "tuning_trials": len(cell.pilots),
        "seeds": len(bests),
        "proven": instance.proven,
        "beyond_record": above_record(instance, cell.best),
    }
    for name, target in (("record", record), ("near", instance.within(NEAR, record))):
        data |= success_data(name, statistics.success(cell.solver, cell.series, target))
    return data | {"late": cell.late}


def _row(cell: Cell, data: dict[str, Any]) -> list[str]:
    def interval(column: str) -> Interval:
        return Interval(data[column], data[f"{column}_low"], data[f"{column}_high"])

    row = [cell.instance.name, fairness.marked(cell)]
    if not cell.series:
        return [*row, "failed", *["–"] * (len(_HEADER) - 3)]
    runs, mean_best = f"{data['runs']:,}", numbers.mean(data["mean_best"])
    if not data["finished"]:
        runs += " *"
    if data["seeds"] > 1:
        mean_best += f"\n± {numbers.short(data['mean_best_high'] - data['mean_best'], 2)}"
    row += [chosen(cell), str(data["seeds"]), runs, numbers.value(data["best"]), numbers.mean(data["mean"]), mean_best]
    row.append(numbers.short(data["gap_percent"], 2))
    row += [numbers.with_interval(interval(name), 2) for name in ("p_record", "tts99_record", "p_near", "tts99_near")]
    return [*row, numbers.count(interval("sweeps99_near"))]


def _source(instance: Instance, record: float) -> str:
    if instance.best_known is None:
        return "best found here"
    if above_record(instance, record):
        return f"found here, and better than the best known, {numbers.value(instance.best_known)}"
    return "optimum" if instance.proven else "best known"


def _limits(cells: list[Cell], records: dict[Instance, float]) -> str:
    limits = {cell.instance: cell.info["limit"] for cell in cells if cell.series}

    def described(instances: list[Instance]) -> str:
        return "; ".join(
            f"{instance.name} {limits[instance]:g} s, {instance.measure} "
            f"{numbers.value(instance.value(records[instance]))} ({_source(instance, records[instance])})"
            for instance in instances
        )

    if len(limits) <= MOST_LISTED:
        return f"Limits and records: {described(list(limits)) or 'none'}."
    text = f"The limit was {cells[0].info['limit']:g} s, and the CSV has each record."
    if beaten := [instance for instance in limits if above_record(instance, records[instance])]:
        text += f" New records: {described(beaten)}."
    return text


def _tuning(section: Section) -> list[str]:
    """Sentences that say who was tuned, and who was not."""
    trials: dict[str, set[int]] = {}
    for cell in section.cells:
        if cell.series:
            trials.setdefault(label(cell.solver), set()).add(len(cell.pilots))
    tuned = [name for name, counts in trials.items() if 0 not in counts]
    in_part = [name for name, counts in trials.items() if 0 in counts and len(counts) > 1]
    untuned = [name for name, counts in trials.items() if counts == {0}]
    sentences = []
    if batches := section.info.get("batches"):
        sentences.append(f"Each limit lets MARS finish about {batches} batches, and only finished runs count.")
        each = f"trials of 1/{batches} of the limit (for MARS, counted series) on generated problems of the same family"
    elif section.info.get("twins"):
        each = "trials of that time on a generated problem of the same family, or else a rewired copy of the instance"
    else:
        each = "trials of that time on a rewired copy of the instance"
    if tuned or in_part:
        names = [*tuned, *(f"{name} (on some problems)" for name in in_part)]
        sentences.append(f"The settings of {listed(names)} come from three {each}.")
    if untuned:
        sentences.append(f"There was no tuning for {listed(untuned)}.")
    if "SA" in trials:
        sentences.append("SA makes full sweeps.")
    return sentences


def comparison_table(section: Section, sections: dict[str, Section]) -> Table:
    cells = section.cells
    records = {instance: record_energy(instance, sections) for instance in {cell.instance for cell in cells}}
    data = [comparison_data(cell, records[cell.instance]) for cell in cells]
    notes = [
        "Each solver had the same threads and time for each seed, set-up included, compiling and loading not. "
        + _limits(cells, records),
        " ".join(_tuning(section)),
        "The gap is that of the mean best of a seed (± its 95% interval) to the record. P is per run. A solver that "
        "fills any time, such as auto or MQLib, has P per seed, and its TTS99 comes from when each seed got there.",
        f"{TTS} Sweeps to solution is the same with sweeps for seconds: it compares the algorithms without the "
        "kernels.",
    ]
    if not all(row.get("finished", True) for row in data):
        notes.append(
            "* For some seed no run ended in time, so runs that were cut short (P is then per seed) or late count."
        )
    notes += fairness.notes(cells)
    notes += [f"On {cell.instance.name}, {cell.info['failure']}." for cell in cells if not cell.series]
    rows = [_row(cell, row) for cell, row in zip(cells, data, strict=True)]
    return Table("compare", "Equal wall time", _HEADER, rows, [*filter(None, notes), origin(section)], data, 3)
