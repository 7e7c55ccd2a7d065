"""Two plots of single runs: the paper's Figure 1, and the results of MARS against its start temperature."""

from collections.abc import Iterator, Sequence

import numpy as np

from mars.papers.mars import paper
from mars.report.document import Figure
from mars.report.figures import by_instance, histograms
from mars.report.style import finished, looks, panels
from mars.store.cells import Cell, Section

_MOST_POINTS = 3000  # Only this many runs of a series are drawn as points.


def run_plots(sections: dict[str, Section]) -> Iterator[Figure]:
    """Yields those of the two plots for which the store has runs."""
    if sk_cells := _cells_of(sections, [1]):
        yield _energy_histograms(sk_cells)
    if mars_cells := [cell for cell in _cells_of(sections, paper.MAIN_TABLES) if cell.solver == "mars"]:
        yield _against_start_temperature(mars_cells, other_windows=_cells_of(sections, [3, paper.WINDOWS_TABLE]))


def _cells_of(sections: dict[str, Section], tables: Sequence[int]) -> list[Cell]:
    names = [paper.section_name(table) for table in tables]
    return [cell for name in names if name in sections for cell in sections[name].cells if cell.series]


def _energy_histograms(cells: list[Cell]) -> Figure:
    energies = {}
    for instance, its_cells in by_instance(cells).items():
        energies[instance] = {cell.solver: cell.series[0].energies for cell in its_cells}
    return histograms(energies, "figure1", "Figure 1: Energy histograms", "The runs of Table 1.")


def _against_start_temperature(cells: list[Cell], other_windows: list[Cell]) -> Figure:
    """Draws a panel for each cell, and adds the runs that other tables have on the same instance."""
    canvas, axes = panels([cell.instance.name for cell in cells])
    colour = looks(["mars"])["mars"]["color"]
    for panel, cell in zip(axes, cells, strict=True):
        others = [other for other in other_windows if other.instance == cell.instance]
        runs = np.concatenate([each.series[0].records[:_MOST_POINTS] for each in [cell, *others]])
        values = cell.instance.value(runs["energy"])
        panel.scatter(
            runs["start"], values, s=5, color=colour, alpha=0.4, linewidths=0, rasterized=True, label="a MARS run"
        )
        panel.axvline(cell.info["t_c"], color="black", linestyle="--", linewidth=1, label="$T_c$")
        panel.set(xlabel="start temperature", ylabel=cell.instance.measure)
    caption = "MARS's runs from Tables 1, 2, 3 and 9. Above T_c the spins shrink towards zero."
    return finished(canvas, "start_temperature", "Result against start temperature", caption)
