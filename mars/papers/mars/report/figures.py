"""The paper's Figure 1 from our runs, and MARS's results against its start temperature."""

from collections.abc import Iterator

import numpy as np

from mars.report.document import Figure
from mars.report.figures import by_instance, histograms
from mars.report.style import finished, looks, panels
from mars.store.cells import Cell, Section

_MOST_POINTS = 3000


def paper_figures(sections: dict[str, Section]) -> Iterator[Figure]:
    def cells(*names: str) -> list[Cell]:
        return [cell for name in names if name in sections for cell in sections[name].cells if cell.series]

    if spin_glasses := cells("table1"):
        found = {i: {c.solver: c.series[0].energies for c in group} for i, group in by_instance(spin_glasses).items()}
        yield histograms(found, "figure1", "Figure 1: Energy histograms", "The runs of Table 1.")
    if descents := [cell for cell in cells("table1", "table2") if cell.solver == "mars"]:
        yield _against_start(descents, cells("table3", "table9"))


def _against_start(cells: list[Cell], more: list[Cell]) -> Figure:
    canvas, axes = panels([cell.instance.name for cell in cells])
    look = looks(["mars"])["mars"]
    for panel, cell in zip(axes, cells, strict=True):
        series = [cell.series[0], *(c.series[0] for c in more if c.instance == cell.instance)]
        runs = np.concatenate([each.records[:_MOST_POINTS] for each in series])
        points = (runs["start"], cell.instance.value(runs["energy"]))
        panel.scatter(*points, s=5, color=look["color"], alpha=0.4, linewidths=0, rasterized=True, label="a MARS run")
        panel.axvline(cell.info["t_c"], color="black", linestyle="--", linewidth=1, label="$T_c$")
        panel.set(xlabel="start temperature", ylabel=cell.instance.measure)
    caption = "MARS's runs from Tables 1, 2, 3 and 9. Above T_c the spins shrink towards zero."
    return finished(canvas, "start_temperature", "Result against start temperature", caption)
