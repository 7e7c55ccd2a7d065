"""`mars.compare`."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from mars.loading import listed, load_all
from mars.papers.mars.report.contents import add_paper
from mars.paths import write_atomically
from mars.report.certificates import certificates
from mars.report.comparison import comparison_data
from mars.report.pages import check_writable
from mars.report.render import render
from mars.running.outside import named
from mars.solvers.base import checked
from mars.store.cells import Section, record_energy
from mars.studies import open_runner
from mars.studies.comparison import check_contenders, check_parameters, run_comparison


def compare(
    problems: Any,
    solvers: Any,
    *,
    time_limit: float,
    seeds: int = 3,
    parameters: Mapping[Any, dict[str, Any]] | None = None,
    seed: int = 0,
    threads: int | None = None,
    backend: str = "cpu",
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool = True,
    replace: bool = False,
) -> pd.DataFrame:
    """Gives each solver `time_limit` seconds on each problem for each seed. Returns the rows of compare.csv.

    Problems are names, libraries, files, folders, `Problem`s, NetworkX graphs or binary quadratic models. Solvers are
    names, functions or dimod samplers. `parameters` maps a solver to fixed ones, in place of tuning. Ctrl-C returns the
    rows that were finished.

    With `out` the report is written there, and the same call resumes. The report also keeps the rows of earlier calls
    under the same conditions, unless `replace` is true. Only this call's rows are returned.

    >>> table = compare("g05_60.0", ["sa"], time_limit=0.05, seeds=1, parameters={"sa": {"sweeps": 100}})
    >>> table.best.item(), table.best_known.item()
    (536.0, 536)
    """
    time_limit, seeds = checked("time_limit", time_limit, float, above=0), checked("seeds", seeds, int, least=1)
    names: dict[Any, str] = {}
    for solver in solvers if isinstance(solvers, Iterable) and not isinstance(solvers, str) else [solvers]:
        names.setdefault(solver, named(solver, names.values()))
    fixed = {names.get(solver, solver): given for solver, given in (parameters or {}).items()}
    check_contenders(list(names.values()), fixed, backend)
    sources = load_all(listed(problems))
    if not sources:
        raise ValueError("there are no problems; name some, as in ['G22']")
    check_parameters(sources[0], fixed)
    with tempfile.TemporaryDirectory(prefix="mars-") as scratch:
        check_writable(folder := Path(scratch if out is None else out))
        with open_runner(folder, threads, backend, seed, scheduler, progress, afresh=replace) as runner:
            with suppress(KeyboardInterrupt):
                run_comparison(runner, sources, time_limit, list(names.values()), seeds, fixed)
            cells = runner.store.cells([entry for update in runner.updates for entry in update.made.values()])
            stored = runner.store.sections()
    if not cells:
        raise KeyboardInterrupt
    sections = stored | {"asked for": Section({}, cells)}  # any of them may hold a record
    table = pd.DataFrame([comparison_data(cell, record_energy(cell.instance, sections)) for cell in cells])
    if out is None:
        return table.assign(certificate=None)
    render(folder, add_paper)
    for name, data in certificates(cell for cell in cells if cell.series):  # the report may show more seeds than these
        write_atomically(folder / name, data)
    return table
