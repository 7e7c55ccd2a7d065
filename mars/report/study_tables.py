"""The tables that the paper lacks: equal time, peers and records."""

import math
from typing import Any

import numpy as np

from mars.analysis import paper, statistics
from mars.analysis.statistics import Success
from mars.analysis.verdicts.comparisons import NEAR
from mars.report import numbers
from mars.report.cells import common_data, origin
from mars.report.certificates import above_record
from mars.report.document import Table, label
from mars.store.cells import Cell, Section, record_energy

MOST_LISTED = 12  # problems that get a note or a panel each
_TTS = (
    "TTS99 is the wall time, in seconds, to reach a target with probability 0.99, and is never less than one batch's "
    "time. Brackets hold 95% intervals, which carry the Clopper–Pearson interval of P and the clock's noise; "
    "with no hit there is only a lower bound."
)


def chosen(cell: Cell) -> str:
    pairs = cell.info.get("chosen", {}).items()
    return (
        "\n".join(f"{key} {numbers.short(value) if isinstance(value, float) else value}" for key, value in pairs) or "–"
    )


def _success_data(name: str, found: Success) -> dict[str, Any]:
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
        data.append(common | _success_data("record", found["record"]) | _success_data("near", found["near"]))
    limits = f"Limits and records: {'; '.join(targets.values()) or 'none'}."
    if len(targets) > MOST_LISTED:
        limits = f"The limit was {section.cells[0].info['limit']:g} s, and the CSV has each record."
    notes = [
        f"Each solver had the same threads and time for each seed, set-up included, "
        f"compiling and loading not. {limits}",
        f"{_tuning(section)} SA makes full sweeps.",
        "The gap is that of the mean best of a seed (± its 95% interval) to the record. P is per run, but "
        "per seed for auto.",
        f"{_TTS} Sweeps to solution is the same with sweeps for seconds: it compares the algorithms without the "
        "kernels.",
    ]
    if any(row[3].endswith("*") for row in rows):
        notes.append(
            "* For some seed no run ended in time, so runs that were cut short (P is then per seed) or late count."
        )
    return Table("compare", "Equal wall time", header, rows, [*notes, *failures, origin(section)], data, 3)


def peers_table(section: Section, sections: dict[str, Section]) -> Table:
    header = ["Instance", "Solver", "Best setting", "Target", "Runs", "Hits", "TTS99", "Best peer\n/ ours"]
    found = {cell: statistics.success(cell.solver, cell.series, cell.info["target"]) for cell in section.cells}
    rows, data, ratios = [], [], list[float]()
    for cell, own in found.items():
        peers = [other.tts.value for c, other in found.items() if c.instance == cell.instance and not c.info["ours"]]
        ratio = min(peers) / own.tts.value if cell.info["ours"] else None
        if ratio is not None:
            ratios.append(ratio)
        target = cell.instance.value(cell.info["target"])
        row = [
            cell.instance.name,
            label(cell.solver),
            chosen(cell),
            numbers.value(target),
            f"{own.runs:,}",
            f"{own.hits:,}",
        ]
        rows.append([*row, numbers.with_interval(own.tts), "" if ratio is None else numbers.short(ratio)])
        data.append(common_data(cell) | {"target": target, **_success_data("target", own), "speed_up": ratio})
    measured = [each for each in ratios if 0 < each < math.inf]
    summary = "No ratio could be measured."
    if measured:
        summary = (
            f"Over {len(measured)} of {len(ratios)} instances the best peer's TTS99 is "
            f"{np.exp(np.log(measured).mean()):.1f} "
            f"times ours as a geometric mean, from {min(measured):.1f} to {max(measured):.1f}."
        )
    notes = [
        summary,
        f"Each peer scouted run lengths for {section.info['seconds']:g} s each. The target is the best value that some "
        "peer setting reached five times. Each side's best setting then ran again with a new seed, which "
        "gives these figures.",
        "Peers ran one process on each core with their default temperatures. Converting the problem is not "
        "timed: the SAs go by their own clocks.",
        _TTS,
        origin(section),
    ]
    return Table("peers", "Time to solution against other packages", header, rows, notes, data, 3)


def records_table(section: Section, sections: dict[str, Section]) -> Table:
    header = ["Graph", "|V|", "Best known", "Our cut", "Short by", "Gap (%)", "Seconds", "Paper's f_best"]
    printed = {cell.instance: cell.number("best") for cell in paper.printed() if cell.table in (3, 4)}
    for main in paper.printed():  # Table 2 has K2000, and a better G22
        if (main.table, main.solver) == (2, "mars"):
            printed[main.instance] = max(printed.get(main.instance) or 0, main.number("best") or 0)
    rows, data = [], list[dict[str, Any]]()
    for cell in section.cells:
        instance, theirs, seconds = cell.instance, printed.get(cell.instance.name), cell.series[0].trial["seconds"]
        cut, known = instance.value(cell.best), instance.best_known or 0
        gap = 100 * (known - cut) / known
        row = [instance.name, *map(numbers.value, (instance.n, known, cut, known - cut))]
        rows.append([*row, f"{gap:.3f}", numbers.short(seconds, 2), numbers.value(theirs)])
        data.append(common_data(cell) | {"paper_best": theirs, "gap_percent": gap, "seconds": seconds})
    listed = [row["best"] >= row["paper_best"] for row in data if row["paper_best"]]
    gaps = np.array([row["gap_percent"] for row in data])
    notes = [
        f"auto reaches the best known cut on {(gaps <= 0).sum()} of {len(gaps)} graphs, with a mean gap of "
        f"{gaps.mean():.4f}%, "
        f"and at least the paper's f_best on {sum(listed)} of the {len(listed)} that the paper lists.",
        f"One trial of {section.info['seconds']:g} s a graph, ended early by a round that reaches the best known cut.",
        origin(section),
    ]
    return Table("records", "auto against the best known cuts", header, rows, notes, data)


STUDIES = {"compare": comparison_table, "peers": peers_table, "records": records_table}
