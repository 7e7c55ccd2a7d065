"""The tables, figure and findings of `mars scale`."""

import json
from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import numpy as np

from mars.analysis.scaling import COSTS, QUANTILES, Point, confirmed, growth, points
from mars.analysis.statistics import Interval
from mars.analysis.wording import shown
from mars.report import fairness, numbers
from mars.report.cells import origin
from mars.report.document import Figure, Table, label
from mars.report.study_tables import chosen
from mars.report.style import finished, looks, panels
from mars.store.cells import Section

Points = dict[str, list[Point]]
_NAMES = {"tts": "TTS99", "sweeps": "sweeps", "median": "median", "p90": "90th percentile"}


def scaling_parts(section: Section) -> list[Table | Figure]:
    found = points(section)
    return [_table(found, section), *_fits(found), _figure(found, section.info["family"])]


def _columns(name: str, interval: Interval) -> dict[str, float]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), interval, strict=True))


def edge_warning(section: Section) -> str | None:
    edges = dict.fromkeys(f"{label(c.solver)} at size {c.info['size']}" for c in section.cells if c.info["edge"])
    if not edges:
        return None
    return (
        f"The best run length lies at the edge of those tried for {', '.join(edges)}. A better one may lie beyond, and "
        "at small sizes that fakes a good slope (Rønnow et al. 2014)."
    )


def findings(section: Section) -> dict[str, str]:
    found, sentences = points(section), []
    for a, b in combinations(found, 2):
        for cost, what in (("tts", "In time"), ("sweeps", "In sweeps")):
            if ratio := growth(found[a], cost, 0.5, found[b]):
                low, high = ratio.exponent.low, ratio.exponent.high
                words = "scales worse than" if low > 0 else "scales better than" if high < 0 else "cannot be told from"
                sentences.append(
                    f"{what}, {label(a)} {words} {label(b)}: from {ratio.sizes[0]} to {ratio.sizes[-1]} spins the "
                    f"ratio of their medians goes as N to the power {shown(ratio.exponent, '.2f')}."
                )
    parts = {f"Growth on {section.info['family']}": " ".join(sentences), "Warning": edge_warning(section)}
    return {heading: text for heading, text in parts.items() if text}


def _table(found: Points, section: Section) -> Table:
    rows, data = [], []
    for point in sorted((point for each in found.values() for point in each), key=lambda point: point.n):
        first, draws = point.cells[0], len(point.cells)
        sure = sum(confirmed([c for c in section.cells if c.instance == cell.instance]) for cell in point.cells)
        solved = sum(success.hits > 0 for success in point.successes)
        costs = {(cost, name): point.cost(cost, share) for cost in COSTS for name, share in QUANTILES.items()}
        late = [cell for cell in point.cells if cell.late]
        setting = f"{chosen(first)} *" if first.info["edge"] else chosen(first)
        row = [str(first.info["size"]), fairness.marked(late[0] if late else first), setting, str(point.n)]
        row += [f"{solved} of {draws}", "known" if first.instance.proven else f"{sure} of {draws}"]
        rows.append(row + [numbers.with_interval(interval, 2) for interval in costs.values()])
        described: dict[str, Any] = {"family": section.info["family"], "size": first.info["size"], "vertices": point.n}
        described |= {"solver": first.solver, "draws": draws, "solved": solved, "confirmed": sure}
        described |= {"parameters": json.dumps(first.info["chosen"]), "tried": json.dumps(first.info["tried"])}
        described |= {"at_edge": first.info["edge"], "runs": sum(cell.runs for cell in point.cells)}
        for (cost, name), interval in costs.items():
            described |= _columns(f"{cost}99_{name}", interval)
        data.append(described | {"late": bool(late)})
    header = ["Size", "Solver", "Tuned to", "Spins", "Draws\nsolved", "Target\nconfirmed"]
    header += [f"{_NAMES[cost]},\n{name}" for cost, name in product(COSTS, ("median", "90%"))]
    notes = [
        "TTS99 is the wall time in seconds, and sweeps the work, to reach a draw's target with probability 0.99. "
        "Brackets hold 95% bootstrap intervals over the draws. A draw with no hit counts as infinite, which may leave "
        "only a bound.",
        f"A solver ran on each draw until it had {section.info['hits']} hits or had spent {section.info['limit']:g} s. "
        "Its run length has the least median TTS99 on other draws. TTS99 is never below one batch's time, which "
        "flattens it at small sizes.",
        "Without a known optimum the target is the best that any solver, or a short search by auto, found. It is "
        "confirmed if two independent runs reached it.",
        *(f"* {warning}" for warning in [edge_warning(section)] if warning),
        *fairness.timed_notes(section.cells),
        origin(section),
    ]
    return Table("scale", f"Time to solution: {section.info['family']} against size", header, rows, notes, data, 3)


def _fits(found: Points) -> Iterator[Table]:
    rows, data = [], []
    for solver, cost, name in product(found, COSTS, QUANTILES):
        if fit := growth(found[solver], cost, QUANTILES[name]):
            row = [label(solver), f"{_NAMES[cost]}, {_NAMES[name]}", f"{fit.sizes[0]}–{fit.sizes[-1]}"]
            for slope, misfit in zip((fit.exponent, fit.rate.mapped(100)), fit.misfits, strict=True):
                row += [shown(slope, ".2f"), f"{misfit:.2f}" if len(fit.sizes) > 2 else "–"]
            rows.append(row)
            described = {"solver": solver, "cost": f"{cost}99_{name}", "first": fit.sizes[0], "last": fit.sizes[-1]}
            described |= _columns("exponent", fit.exponent) | _columns("doublings_per_spin", fit.rate)
            data.append(described | {"power_misfit": fit.misfits[0], "exponential_misfit": fit.misfits[1]})
    header = ["Solver", "Cost", "Spins", "Power\nof N", "\nMisfit", "Doublings in\n100 spins", "\nMisfit"]
    note = (
        "Two least-squares fits to the logarithm: a power and an exponential. The misfit is the typical factor by "
        "which a point is off. They describe these sizes, and say little of larger ones."
    )
    if rows:
        yield Table("growth", "Growth: fits to those points", header, rows, [note], data, 2)


def _figure(found: Points, family: str) -> Figure:
    counted = any(np.isfinite(point.cost("sweeps", 0.5)).any() for each in found.values() for point in each)
    canvas, axes = panels([f"{family}: time", f"{family}: sweeps"][: 1 + counted])  # outside solvers tell no sweeps
    for panel, cost in zip(axes, COSTS, strict=False):
        for (solver, look), (name, share) in product(looks(found).items(), QUANTILES.items()):
            sizes = [point.n for point in found[solver]]
            values, lows, highs = np.array([point.cost(cost, share) for point in found[solver]]).T
            if name == "p90":
                look = look | {"linestyle": ":", "markerfacecolor": "white", "label": f"{look['label']}, 90%"}
            panel.plot(sizes, np.where(np.isfinite(values), values, np.nan), markersize=4, **look)
            if name == "median":
                bounded = np.isfinite(highs)
                panel.fill_between(sizes, lows, highs, bounded, color=look["color"], alpha=0.15, linewidth=0)
            panel.scatter(sizes, np.where(np.isinf(values), lows, np.nan), 40, look["color"], marker="2")
        panel.set(xlabel="spins", ylabel="TTS99 (s)" if cost == "tts" else "sweeps to solution", yscale="log")
    caption = "The median over draws with its 95% band, and the 90th percentile. A three-pointed star is a lower bound."
    return finished(canvas, "scaling", "Time to solution against size", caption)
