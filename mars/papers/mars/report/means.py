"""The figure of our means against the paper's."""

from typing import Any

import numpy as np
from matplotlib import figure

from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import Evidence
from mars.papers.mars.claims.figures import OTHER_DRAW, SAME_GRAPH, excess
from mars.report.document import Figure
from mars.report.style import finished, looks, tidy
from mars.store.cells import Cell, Section

_BAND = {"color": "#d5e9f7", "linewidth": 0, "zorder": 0}
_REACH = 4.0  # per cent; a point further off is drawn at the edge


def means_figure(sections: dict[str, Section]) -> Figure | None:
    evidence = Evidence(sections)
    found = [
        cells for cell in paper.printed() if cell.has_mean and cell.table != 8 and (cells := evidence.repeats(cell))
    ]
    found = [cells for cells in found if cells[0].steps == paper.of(cells[0]).steps]
    graphs = [cells for cells in found if paper.of(cells[0]).table in (3, 4)]
    others = [
        cells
        for solver in ("mars", *paper.BASELINES)
        for cells in found
        if cells[0].solver == solver and cells not in graphs
    ]
    groups = {"MARS on the G-set (Tables 3–4)": graphs, "Tables 1–2, 5–7 and 9": others}
    if not (groups := {title: group for title, group in groups.items() if group}):
        return None
    canvas = figure.Figure((10.5, 3.1 * len(groups) + 0.5), layout="constrained")
    for row, (title, group) in enumerate(groups.items(), 1):
        panel = tidy(canvas.add_subplot(len(groups), 1, row), title)
        _draw(panel, group)
    caption = (
        "How far each of our means is from the paper's, with its 95% interval. The band counts as a match: "
        f"{SAME_GRAPH}% on a graph, and more on SK, where ours is over several other matrices. Only cells "
        "at the paper's steps are shown."
    )
    return finished(canvas, "means", "Our means against the paper's", caption)


def _name(cell: Cell) -> str:
    printed = paper.of(cell)
    setting = (
        " [{:g}, {:g}]".format(*printed.window)
        if printed.window
        else f" {printed.steps // 1000}k"
        if printed.steps
        else ""
    )
    return printed.instance + setting


def _draw(panel: Any, group: list[list[Cell]]) -> None:
    for place, cells in enumerate(group):
        printed, found = paper.of(cells[0]), excess(cells)
        look, margin = looks([printed.solver])[printed.solver], OTHER_DRAW.get(printed.instance, SAME_GRAPH)
        look |= {"linestyle": "none", "markersize": 4.5}
        if printed.basis == "fitted":
            look |= {"markerfacecolor": "white", "label": "MARS, window fitted to this mean"}
        panel.bar(place, 2 * margin, 1, -margin, **_BAND)
        if abs(found.value) > _REACH:
            edge = np.sign(found.value) * _REACH
            panel.annotate(f"{found.value:+.0f}%", (place, edge), (5, -3), textcoords="offset points", fontsize=8)
        elif np.isfinite(found.low):
            panel.vlines(place, max(found.low, -_REACH), min(found.high, _REACH), color=look["color"], linewidth=0.8)
        panel.plot(place, np.clip(found.value, -_REACH, _REACH), **look)
    panel.axhline(0, color="#555555", linewidth=0.6, zorder=1)
    panel.use_sticky_edges = False
    panel.set_xticks(range(len(group)), [_name(cells[0]) for cells in group], rotation=90, fontsize=7)
    panel.set(ylabel="ours is better by (%)", xlim=(-0.6, len(group) - 0.4))
