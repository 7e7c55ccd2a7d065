"""One look for all figures, and one colour and marker for each solver."""

import io
import warnings
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import matplotlib as mpl
from matplotlib import figure

from mars.report.document import Figure, label
from mars.report.escaping import plotted

# Okabe and Ito's colour-blind-safe palette, then Paul Tol's muted one. Markers and dashes repeat the distinction.
_OURS = {
    "mars": ("#D55E00", "o", "-"),
    "sa": ("#0072B2", "s", "-"),
    "nmfa": ("#009E73", "^", "-"),
    "simcim": ("#CC79A7", "v", "-"),
    "sb": ("#56B4E9", "D", "--"),
    "pt": ("#888888", "P", "--"),
    "mars-tuned": ("#E69F00", "X", "--"),
    "auto": ("#000000", "*", "--"),
    "tabu": ("#661100", "<", "-."),
    "gsb": ("#6699CC", "d", "-."),
    "cosm": ("#AA7744", "h", "-."),
    "mfa": ("#999933", "p", "--"),
}
_OTHERS = list(zip(("#332288", "#882255", "#44AA99", "#AA4499", "#117733", "#CC6677"), ">HD8p^", "::::::", strict=True))


def looks(solvers: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Keyword arguments for `plot`."""
    others, keys = cycle(_OTHERS), ("color", "marker", "linestyle")
    return {
        solver: dict(zip(keys, _OURS.get(solver) or next(others), strict=True)) | {"label": plotted(label(solver))}
        for solver in dict.fromkeys(solvers)
    }


def panels(titles: list[str]) -> tuple[Any, list[Any]]:
    columns = min(len(titles), 3)
    rows = -(-len(titles) // columns)
    canvas = figure.Figure((max(3.5 * columns, 5.5), 2.8 * rows + 0.6), layout="constrained")
    axes = [tidy(canvas.add_subplot(rows, columns, k + 1), title) for k, title in enumerate(titles)]
    for panel in axes:
        panel.locator_params(axis="x", nbins=4)
    return canvas, axes


def tidy(panel: Any, title: str) -> Any:
    panel.set_title(plotted(title), fontsize=11)
    panel.spines[["top", "right"]].set_visible(False)
    panel.tick_params(labelsize=9)
    return panel


def finished(canvas: Any, name: str, title: str, caption: str) -> Figure:
    entries = {
        text: handle for panel in canvas.axes for handle, text in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    if entries:
        columns = (
            2 + 2 * (canvas.get_figwidth() > 6) if max(map(len, entries)) > 12 else int(canvas.get_figwidth() / 1.3)
        )
        canvas.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    png, pdf = io.BytesIO(), io.BytesIO()
    with warnings.catch_warnings(), mpl.rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph")  # a user's name in a script that the font lacks
        canvas.savefig(png, format="png", dpi=130)
        canvas.savefig(pdf, format="pdf", dpi=200, metadata={"CreationDate": None})
    return Figure(name, title, caption, png.getvalue(), pdf.getvalue())
