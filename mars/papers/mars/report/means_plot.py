"""The plot of how far each of our means is from the paper's, with the margin within which the two match."""

import numpy as np
from matplotlib import figure
from matplotlib.axes import Axes

from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import Evidence
from mars.papers.mars.claims.printed_numbers import GRAPH_MARGIN, SK_MARGINS, mean_excess
from mars.papers.mars.paper import Printed
from mars.report.document import Figure
from mars.report.style import finished, looks, tidy
from mars.store.cells import Cell, Section

_EDGE_PERCENT = 4.0  # A point that is further off is drawn here, with its value beside it.
_MARGIN_COLOUR = "#d5e9f7"
_WIDTH_INCHES = 10.5
_PANEL_INCHES = 3.1
_LEGEND_INCHES = 0.5
_CAPTION = (
    "How far each of our means is from the paper's, with its 95% interval. The band counts as a match: "
    f"{GRAPH_MARGIN}% on a graph, and more on SK, where ours is over several other matrices. Only cells "
    "at the paper's steps are shown."
)


def means_plot(sections: dict[str, Section]) -> Figure | None:
    """Returns the plot, or None if the store repeats none of the paper's means."""
    evidence = Evidence(sections)
    panels = _means_by_panel(evidence)
    if not panels:
        return None
    canvas = figure.Figure((_WIDTH_INCHES, _PANEL_INCHES * len(panels) + _LEGEND_INCHES), layout="constrained")
    for row, (title, means) in enumerate(panels.items(), 1):
        panel = tidy(canvas.add_subplot(len(panels), 1, row), title)
        for x, printed in enumerate(means):
            _draw_mean(panel, x, evidence.repeats(printed))
        _draw_axes(panel, means)
    return finished(canvas, "means", "Our means against the paper's", _CAPTION)


def _means_by_panel(evidence: Evidence) -> dict[str, list[Printed]]:
    """Returns, under each panel's title, the printed means that we repeated at the paper's steps."""

    def repeated(tables: tuple[int, ...], solver: str) -> list[Printed]:
        means = []
        for printed in paper.printed_cells(tables, solver):
            cells = evidence.repeats(printed)
            if printed.has_mean and cells and cells[0].steps == printed.steps:
                means.append(printed)
        return means

    other_tables = (*paper.MAIN_TABLES, *paper.STEPS_TABLES, paper.WINDOWS_TABLE)
    panels = {
        "MARS on the G-set (Tables 3–4)": repeated(paper.GSET_TABLES, "mars"),
        "Tables 1–2, 5–7 and 9": [printed for solver in paper.SOLVERS for printed in repeated(other_tables, solver)],
    }
    return {title: means for title, means in panels.items() if means}


def _draw_mean(panel: Axes, x: int, cells: list[Cell]) -> None:
    printed = paper.of(cells[0])
    margin = SK_MARGINS.get(printed.instance, GRAPH_MARGIN)
    panel.bar(x, height=2 * margin, width=1, bottom=-margin, color=_MARGIN_COLOUR, linewidth=0, zorder=0)

    look = looks([printed.solver])[printed.solver]
    look |= {"linestyle": "none", "markersize": 4.5}
    if printed.basis == "fitted":
        look |= {"markerfacecolor": "white", "label": "MARS, window fitted to this mean"}
    excess = mean_excess(cells)
    y = np.clip(excess.value, -_EDGE_PERCENT, _EDGE_PERCENT)
    if abs(excess.value) > _EDGE_PERCENT:
        panel.annotate(f"{excess.value:+.0f}%", (x, y), xytext=(5, -3), textcoords="offset points", fontsize=8)
    elif np.isfinite(excess.low):
        low = max(excess.low, -_EDGE_PERCENT)
        high = min(excess.high, _EDGE_PERCENT)
        panel.vlines(x, low, high, color=look["color"], linewidth=0.8)
    panel.plot(x, y, **look)


def _tick_label(printed: Printed) -> str:
    if printed.window:
        return f"{printed.instance} {printed.window}"
    if printed.steps:
        return f"{printed.instance} {printed.steps // 1000}k"
    return printed.instance


def _draw_axes(panel: Axes, means: list[Printed]) -> None:
    panel.axhline(0, color="#555555", linewidth=0.6, zorder=1)
    panel.use_sticky_edges = False
    panel.set_xticks(range(len(means)), [_tick_label(printed) for printed in means], rotation=90, fontsize=7)
    panel.set(ylabel="ours is better by (%)", xlim=(-0.6, len(means) - 0.4))
