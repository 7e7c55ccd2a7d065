"""The table of a comparison at equal time, and what other tables of timed trials share with it."""

from typing import Any

import numpy as np

from mars.analysis import statistics
from mars.analysis.statistics import Success
from mars.analysis.verdicts.comparisons import NEAR
from mars.report import numbers
from mars.report.cells import common_data, origin
from mars.report.certificates import above_record
from mars.report.document import Table, label
from mars.store.cells import Cell, Section, record_energy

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


def _tuning(section: Section) -> str:
    twin = "a generated problem of the same family, or else " if section.info.get("twins") else ""
    where = f"on {twin}a rewired copy of the instance"
    if batches := section.info.get("batches"):
        return (
            f"Each limit lets MARS finish about {batches} batches, and only finished runs count. MARS chose its window "
            f"in three series, and the others their run length in three trials of 1/{batches} of the limit, on "
            "generated problems of the same family."
        )
    return f"Each solver with something to tune had three trials of that time {where}."


def comparison_table(section: Section, sections: dict[str, Section]) -> Table:
    header = [
        "Instance",
        "Solver",
        "Tuned to",
        "Seeds",
        "Runs",
        "Best",
        "Mean of\nruns",
        "Mean best\nof a seed",
        "Gap\n(%)",
    ]
    header += [f"{figure} to\n{target}" for target in ("record", "99.9%") for figure in ("P", "TTS99")]
    header.append("Sweeps to\n99.9%")
    rows, data, failures, targets = [], [], [], {}
    for cell in section.cells:
        instance, record = cell.instance, record_energy(cell.instance, sections)
        if not cell.series:
            failures.append(f"On {instance.name}, {cell.info['failure']}.")
            rows.append([instance.name, label(cell.solver), "failed", *["–"] * (len(header) - 3)])
            data.append(common_data(cell) | {"time_limit": cell.info["limit"], "failure": cell.info["failure"]})
            continue
        source = "best found here" if instance.best_known is None else "optimum" if instance.proven else "best known"
        targets[instance] = (
            f"{instance.name} {cell.info['limit']:g} s, {instance.measure} "
            f"{numbers.value(instance.value(record))} ({source})"
        )
        bests = np.array([series.best for series in cell.series])
        best, gap = statistics.mean(instance.value(bests)), 100 * instance.gap(bests.mean(), record)
        aims = {"record": record, "near": instance.within(NEAR, record)}
        found = {name: statistics.success(cell.solver, cell.series, aim) for name, aim in aims.items()}
        late = not all(series.trial["finished"] for series in cell.series)
        common, spread = common_data(cell), f"\n± {numbers.short(best.high - best.value, 2)}" if len(bests) > 1 else ""
        row = [
            instance.name,
            label(cell.solver),
            chosen(cell),
            str(len(bests)),
            f"{common['runs']:,}{' *' if late else ''}",
        ]
        row += [numbers.value(common["best"]), numbers.mean(common["mean"]), numbers.mean(best.value) + spread]
        row.append(numbers.short(round(gap, 6), 2))
        row += [numbers.with_interval(x, 2) for one in found.values() for x in (one.p, one.tts)]
        rows.append([*row, numbers.count(found["near"].sweeps)])
        common |= {"time_limit": cell.info["limit"], "seconds": max(series.trial["seconds"] for series in cell.series)}
        common |= {"mean_best": best.value, "mean_best_low": best.low, "mean_best_high": best.high, "gap_percent": gap}
        common |= {"record": instance.value(record), "finished": not late, "tuning_trials": len(cell.pilots)}
        common |= {"seeds": len(bests), "proven": instance.proven, "beyond_record": above_record(instance, cell.best)}
        data.append(common | success_data("record", found["record"]) | success_data("near", found["near"]))
    limits = f"Limits and records: {'; '.join(targets.values()) or 'none'}."
    if len(targets) > MOST_LISTED:
        limits = f"The limit was {section.cells[0].info['limit']:g} s, and the CSV has each record."
    notes = [
        f"Each solver had the same threads and time for each seed, set-up included, "
        f"compiling and loading not. {limits}",
        f"{_tuning(section)} SA makes full sweeps.",
        "The gap is that of the mean best of a seed (± its 95% interval) to the record. P is per run, but "
        "per seed for auto.",
        f"{TTS} Sweeps to solution is the same with sweeps for seconds: it compares the algorithms without the "
        "kernels.",
    ]
    if any(row[3].endswith("*") for row in rows):
        notes.append(
            "* For some seed no run ended in time, so runs that were cut short (P is then per seed) or late count."
        )
    return Table("compare", "Equal wall time", header, rows, [*notes, *failures, origin(section)], data, 3)
