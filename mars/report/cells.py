"""What every table says of a cell and of a section."""

import json
from typing import Any

import numpy as np

from mars.report.certificates import certificate_name
from mars.report.document import listed
from mars.store.cells import Cell, Section

_REQUIRED = ("instance", "solver", "runs", "best", "mean", "hits", "p", "seconds_per_run", "paper_best", "paper_mean")


def common_data(cell: Cell) -> dict[str, Any]:
    """The CSV columns that all tables have. `hits` and `p` count the runs that equal the cell's own best."""
    instance = cell.instance
    data: dict[str, Any] = dict.fromkeys(_REQUIRED) | {"instance": instance.name, "solver": cell.solver}
    if not cell.series:
        return data
    runs, hits = cell.runs, sum(series.hits(cell.best) for series in cell.series)
    return data | {
        "runs": runs,
        "best": instance.value(cell.best),
        "mean": float(instance.value(cell.mean)),
        "hits": hits,
        "p": hits / runs,
        "seconds_per_run": float(np.mean([series.thread_seconds_per_run for series in cell.series])),
        "thread_seconds": cell.thread_seconds,
        "measure": instance.measure,
        "vertices": instance.n,
        "best_known": instance.best_known,
        "parameters": json.dumps(cell.series[0].parameters),
        "machine": cell.series[0].machine,
        "certificate": certificate_name(cell),
    }


def machines(*sections: Section) -> str:
    names = {series.machine for section in sections for cell in section.cells for series in cell.series}
    return "; ".join(sorted(names)) or "none"


def provenances(*sections: Section) -> list[dict[str, Any]]:
    """Of the commands that made the runs, which may be older than the last that wrote the table."""
    found = [series.provenance for section in sections for cell in section.cells for series in cell.series]
    # asv's timings, and failures, have no series.
    found += [section.info for section in sections if any("timing" in c.info or not c.series for c in section.cells)]
    return found


def _code(section: Section) -> str:
    made = provenances(section)
    commits = list(dict.fromkeys(each["commit"] for each in made if each["commit"]))
    parts = [f"solver code {code}" for code in dict.fromkeys(each["code"] for each in made if not each["commit"])]
    if commits:
        parts.insert(0, f"{'commits' if len(commits) > 1 else 'commit'} {listed(commits)}")
    return listed(parts)


def origin(section: Section) -> str:
    info = section.info
    parts = [f"Profile {info['profile']}"] if "profile" in info else []
    parts += [f"seed {info['seed']}", f"backend {info['backend']}", f"{info['threads']} thread(s)"]
    parts += [_code(section), machines(section)]
    text = ", ".join(parts)
    if len(section.cells) < info["planned"]:
        text += f". Incomplete: {len(section.cells)} of {info['planned']} cells; repeat the command to resume"
    return f"{text[0].upper()}{text[1:]}."
