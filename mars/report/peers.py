"""The tables that set our solvers beside other packages."""

import math
from typing import Any

import numpy as np

from mars.analysis import statistics
from mars.analysis.statistics import Interval, Success
from mars.analysis.wording import shown
from mars.report import fairness, numbers
from mars.report.cells import common_data, origin
from mars.report.document import Table, label
from mars.report.study_tables import TTS, chosen, success_data
from mars.store.cells import Cell, Section, record_energy

_LENGTHS = ("sweeps", "steps", "num_sweeps", "max_steps")


def _work(cell: Cell, found: Success, threads: int) -> tuple[float, float]:
    """Sweeps to solution, and nanoseconds of one thread for an update. NaN for a solver that makes no sweeps."""
    length = next((value for key, value in cell.info["chosen"].items() if key in _LENGTHS), math.nan)
    return length * statistics.tts99(
        found.p.value, 1.0
    ), 1e9 * found.seconds_per_run * threads / length / cell.instance.n


def _overall(ratios: list[float]) -> Interval:
    """The geometric mean, with a bootstrap interval over the instances."""
    logs = np.log(ratios)
    means = np.random.default_rng(0).choice(logs, (4000, len(logs))).mean(axis=1)
    return Interval(*np.exp([logs.mean(), *np.quantile(means, (0.025, 0.975))]))


def _rivals(ours: Cell, section: Section) -> list[Cell]:
    """The peers that had the same target. One from an earlier command may have had another."""
    others = [cell for cell in section.cells if cell.instance == ours.instance and cell is not ours]
    return [cell for cell in others if cell.info["target"] == ours.info["target"]]


def peers_table(section: Section) -> Table:
    header = ["Instance", "Solver", "Best setting", "Target", "Runs", "Hits", "TTS99", "Sweeps to\nsolution"]
    header += ["ns an\nupdate", "Best peer\n/ ours", "The same\nin sweeps", "The same\nfor an update"]
    found = {
        cell: statistics.waiting(cell.series, cell.info["target"])
        if cell.info.get("waits")
        else statistics.success(cell.solver, cell.series, cell.info["target"])
        for cell in section.cells
    }
    work = {cell: _work(cell, own, section.info["threads"]) for cell, own in found.items()}
    rows, data = [], list[dict[str, Any]]()
    for cell, own in found.items():
        ratios = dict.fromkeys(("speed_up", "sweeps_ratio", "update_ratio"), math.nan)
        if cell.info["ours"] and (peers := sorted(_rivals(cell, section), key=lambda c: found[c].tts)):
            swept = next((work[peer] for peer in peers if not math.isnan(work[peer][1])), (math.nan,) * 2)
            theirs, ours = (found[peers[0]].tts.value, *swept), (own.tts.value, *work[cell])
            ratios = {key: a / b for key, a, b in zip(ratios, theirs, ours, strict=True)}
        target, (sweeps, update) = cell.instance.value(cell.info["target"]), work[cell]
        row = [cell.instance.name, fairness.marked(cell), chosen(cell), numbers.value(target), f"{own.runs:,}"]
        row += [f"{own.hits:,}", numbers.with_interval(own.tts)]
        rows.append(row + [numbers.short(x) if math.isfinite(x) else "" for x in (sweeps, update, *ratios.values())])
        described = common_data(cell) | {"target": target, **success_data("target", own)}
        described |= {"sweeps99_target": sweeps, "ns_per_update": update}
        data.append(described | ratios | {"late": cell.late})
    notes = [
        _summary(data, sum(cell.info["ours"] for cell in found)),
        f"Each peer scouted run lengths for {section.info['seconds']:g} s each"
        + (f", down to steps of {step:g} like ours" if (step := section.info.get("step")) else "")
        + ". The target is the best value that some peer setting reached five times. Each side's best setting then "
        "ran again with a new seed, which gives these figures.",
        "Peers ran one process on each core with their default temperatures. Converting the problem is not "
        "timed: the SAs go by their own clocks.",
        "An update is one spin of one run, on one thread. The last two ratios are against the best peer that makes "
        "sweeps. Where they multiply to more than the first, our time is that of one batch.",
        TTS,
    ]
    if any(cell.info.get("waits") for cell in found):
        notes.append("MQLib has no run length. Its own history gives its wait for the target, taken as exponential.")
    if len({(cell.instance, cell.info["target"]) for cell in found}) > len({cell.instance for cell in found}):
        notes.append("A ratio leaves out the peers that another command measured to another target.")
    notes += fairness.timed_notes(section.cells)
    return Table("peers", "Time to solution against other packages", header, rows, [*notes, origin(section)], data, 3)


def _summary(data: list[dict[str, Any]], instances: int) -> str:
    speed, sweeps, updates = (
        [row[key] for row in data if 0 < row[key] < math.inf] for key in ("speed_up", "sweeps_ratio", "update_ratio")
    )
    if not speed:
        return "No ratio could be measured."
    text = (
        f"Over {len(speed)} of {instances} instances the best peer's TTS99 is {shown(_overall(speed), '.1f')} times "
        f"ours as a geometric mean with its bootstrap interval, and from {min(speed):.1f} to {max(speed):.1f} on each."
    )
    if sweeps:
        text += (
            f" The best peer that makes sweeps needs {shown(_overall(sweeps), '.2f')} times our sweeps, and "
            f"{shown(_overall(updates), '.1f')} times as long for an update."
        )
    return text


def families_table(section: Section, sections: dict[str, Section]) -> Table:
    header = ["Problem", "Best peer", "Best other of ours", "auto", "That peer", "That other", "auto's\ngap (%)"]
    rows, data, wins, gaps = [], [], np.zeros(3, int), {}
    for auto in (cell for cell in section.cells if cell.solver == "auto"):
        instance, record = auto.instance, record_energy(auto.instance, sections)
        cells = [cell for cell in section.cells if cell.instance == instance]
        sides = [[c for c in cells if c.info["ours"] == ours and c != auto] for ours in (False, True)]
        rivals = [min(side, key=_in_time) for side in sides if side]
        level = [_level(auto, rival) for rival in rivals]
        for cell in cells:
            shortfall = {"time_limit": cell.info["limit"], "gap_percent": 100 * instance.gap(cell.best, record)}
            standing = {"auto_at_least_as_good": _level(auto, cell), "late": cell.late}
            data.append(common_data(cell) | shortfall | standing)
        if len(rivals) < 2:
            continue
        wins += [*level, all(level)]
        gaps[instance.name] = 0 if all(level) else max(0, 100 * instance.gap(auto.best, min(rivals, key=_in_time).best))
        names = [_tied(rival, side) for rival, side in zip(rivals, sides, strict=True)]
        values = [_value(cell) for cell in (auto, *rivals)]
        rows.append([instance.name, *names, *values, "" if all(level) else numbers.short(gaps[instance.name], 2)])
    others = ", ".join(dict.fromkeys(label(cell.solver) for cell in section.cells if cell.solver != "auto"))
    notes = [
        f"Of {len(rows)} problems, auto is at least as good as the best peer on {wins[0]}, as each of our other "
        f"solvers on {wins[1]}, and as both on {wins[2]}. Its largest gap to a better one is "
        f"{max(gaps.values(), default=0):.2g}%.",
        f"One trial of {section.info['seconds']:g} s for each of auto, {others}. The CSV has every result. Values are "
        "in each problem's own objective.",
        f"Run lengths and windows come from three trials of 1/{section.info['brief']} of that on another draw. "
        "Where the longest run did best, it was stretched to the limit.",
        *fairness.notes(section.cells),
        origin(section),
    ]
    return Table("families", "auto on the seeded families", header, rows, notes, data, 3)


def _in_time(cell: Cell) -> float:
    """Its best energy. A late one ranks below all others."""
    return math.inf if cell.late else cell.best


def _level(cell: Cell, other: Cell) -> bool:
    return bool(cell.instance.reaches(_in_time(cell), _in_time(other)))


def _value(cell: Cell) -> str:
    value = numbers.value(cell.instance.value(cell.best))
    return f"{value} (late)" if cell.late else value


def _tied(best: Cell, side: list[Cell]) -> str:
    more = sum(_level(cell, best) for cell in side) - 1
    return label(best.solver) + (f" and {more} more" if more else "")
