"""The figures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator

from mars.report import fairness
from mars.report.document import Figure
from mars.report.study_tables import MOST_LISTED
from mars.report.style import finished, looks, panels
from mars.store.cells import Cell, Instance, Section, record_energy

_NARROWEST = 1e-13  # of its values, the least span that Matplotlib can draw an axis for


def figures(sections: dict[str, Section]) -> Iterator[Figure]:
    if "compare" not in sections:
        return
    timed = [cell for cell in sections["compare"].cells if cell.series]
    if timed and len({cell.instance for cell in timed}) <= MOST_LISTED:
        yield _against_time(timed, sections)


def by_instance(cells: list[Cell]) -> dict[Instance, list[Cell]]:
    return {cell.instance: [other for other in cells if other.instance == cell.instance] for cell in cells}


def histograms(found: dict[Instance, dict[str, np.ndarray]], name: str, title: str, caption: str) -> Figure:
    canvas, axes = panels([instance.name for instance in found])
    for panel, (instance, energies) in zip(axes, found.items(), strict=True):
        values = {solver: instance.value(each) for solver, each in energies.items()}
        bins = _bins(np.concatenate(list(values.values())))
        for solver, look in looks(values).items():
            shares = np.histogram(values[solver], bins)[0] / len(values[solver])
            panel.stairs(shares, bins, color=look["color"], alpha=0.15, fill=True)
            panel.stairs(shares, bins, color=look["color"], label=look["label"], linewidth=1.4)
        panel.set(xlabel=instance.measure, ylabel="share of runs", yscale="log")
    return finished(canvas, name, title, caption)


def _bins(values: np.ndarray) -> np.ndarray:
    """Whole values get bins of whole widths, or some bins would hold more possible values than others."""
    low, high = values.min(), values.max()
    if high - low <= _NARROWEST * max(abs(low), abs(high)):  # equal but for rounding
        margin = max(0.5, _NARROWEST * abs(low)) if low == int(low) else 1e-3 * abs(low)
        return np.array([low - margin, high + margin])
    if (values == np.rint(values)).all():
        width = max(1, np.ceil((high - low) / 50))
        return low - 0.5 + width * np.arange((high - low) // width + 2)
    return np.linspace(low, high, 51)


def _against_time(cells: list[Cell], sections: dict[str, Section]) -> Figure:
    groups, styles = by_instance(cells), looks(cell.solver for cell in cells)
    canvas, axes = panels([instance.name for instance in groups])
    for panel, (instance, group) in zip(axes, groups.items(), strict=True):
        record, lowest = record_energy(instance, sections), 0.0
        for cell in group:
            times, energies = _mean_history(cell)
            gaps = 100 * instance.gap(energies, record)
            panel.plot(times, gaps, drawstyle="steps-post", markevery=[0, -1], markersize=5, **styles[cell.solver])
            lowest = min(lowest, gaps.min())
        panel.set_yscale("symlog", linthresh=0.01, linscale=0.5)
        panel.set(xscale="log", xlabel="seconds", ylabel="gap to the record (%)")
        panel.set_ylim(1.5 * lowest - 0.002, max(panel.get_ylim()[1], 0.1))
        panel.yaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if np.ptp(np.log10(panel.get_xlim())) < 2 else (1,)))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.tick_params(axis="x", which="minor", labelbottom=False)
        panel.set_xlim(left=min(panel.get_xlim()[0], panel.get_xlim()[1] / 12))
    caption = (
        "The best so far, as a mean over seeds. A line starts once every seed has a finished run, so a solver "
        "that was tuned to one long run appears near the end. Lower is better."
    )
    caption = " ".join([caption, *fairness.notes(cells)])
    return finished(canvas, "quality_time", "Quality against time", caption)


def _mean_history(cell: Cell) -> tuple[np.ndarray, Any]:
    histories = [np.array(series.trial["history"]) for series in cell.series]
    end = max(series.trial["seconds"] for series in cell.series)
    times = np.unique(np.concatenate([[end], *(history[:, 0] for history in histories)]))
    times = times[times >= max(history[0, 0] for history in histories)]
    return times, np.mean([h[np.searchsorted(h[:, 0], times, side="right") - 1, 1] for h in histories], axis=0)
