"""`mars.compare`, the Python front of the study that compares solvers at equal time."""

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
from mars.store.cells import Cell, Section, record_energy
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
    """Compares solvers at equal wall time and threads.

    Each solver is first tuned on a similar problem, and then makes one trial for each seed on each problem. Ctrl-C
    returns the rows that were finished.

    Args:
        problems: One or a list of: names such as "G22", libraries, files, folders, `Problem`s, NetworkX graphs or
            binary quadratic models.
        solvers: One or a list of: names such as "sa" or "dwave-sa", functions that take a `Problem` and return spins,
            or dimod samplers.
        time_limit: The seconds of one trial.
        seeds: The number of trials of each solver on each problem.
        parameters: Maps a solver, as it stands in `solvers`, to fixed parameters. That solver is then not tuned.
        seed: The seed from which those of the trials are derived.
        threads: The threads that each solver may use. The default is all cores.
        backend: "cpu", "numpy" or "cupy", for our own solvers.
        scheduler: The address of a Dask scheduler, whose workers then make the trials.
        out: A folder for the store and the report. The same call then resumes, and the report also keeps the rows of
            earlier calls under the same conditions. By default nothing is kept.
        progress: Whether to show progress on standard error.
        replace: Whether the report in `out` drops the rows of earlier calls.

    Returns:
        A DataFrame with one row for each of this call's problems and solvers, and the columns of compare.csv. Among
        them are `instance`, `solver`, `runs`, the `best` and `mean` value in the problem's own measure, `best_known`,
        and `late`, which marks a solver that overran the limit. docs/own-solver.md explains the statistics.

    Raises:
        ValueError: If an argument is wrong. Arguments are checked before anything is run or written.

    Example:
        >>> table = compare("g05_60.0", ["sa"], time_limit=0.05, seeds=1, parameters={"sa": {"sweeps": 100}})
        >>> table.solver.item(), table.best_known.item()
        ('sa', 536)
        >>> table.best.item() > 500
        True
    """
    time_limit = checked("time_limit", time_limit, float, above=0)
    seeds = checked("seeds", seeds, int, least=1)
    name_of = _names_of(solvers)
    names = list(name_of.values())
    fixed = {name_of.get(solver, solver): given for solver, given in (parameters or {}).items()}
    check_contenders(names, fixed, backend)
    sources = load_all(listed(problems))
    if not sources:
        raise ValueError("there are no problems; name some, as in ['G22']")
    check_parameters(sources[0], fixed)

    with tempfile.TemporaryDirectory(prefix="mars-") as scratch:
        folder = Path(scratch if out is None else out)
        check_writable(folder)
        with open_runner(folder, threads, backend, seed, scheduler, progress, afresh=replace) as runner:
            with suppress(KeyboardInterrupt):
                run_comparison(runner, sources, time_limit, names, seeds, fixed)
            entries = [entry for update in runner.updates for entry in update.made.values()]
            cells = runner.store.cells(entries)
            stored_sections = runner.store.sections()
    if not cells:  # Ctrl-C came before any row was finished
        raise KeyboardInterrupt

    sections = stored_sections | {"asked for": Section({}, cells)}  # any of them may hold a record
    table = pd.DataFrame([comparison_data(cell, record_energy(cell.instance, sections)) for cell in cells])
    if out is None:
        return table.assign(certificate=None)
    render(folder, add_paper)
    _write_certificates(folder, cells)
    return table


def _names_of(solvers: Any) -> dict[Any, str]:
    """A distinct name for each solver, whether that is a name, a function or a sampler."""
    if isinstance(solvers, str) or not isinstance(solvers, Iterable):
        solvers = [solvers]
    name_of: dict[Any, str] = {}
    for solver in solvers:
        name_of.setdefault(solver, named(solver, name_of.values()))
    return name_of


def _write_certificates(folder: Path, cells: list[Cell]) -> None:
    """Writes the files of best spins that the returned rows name. The report's own may be of more seeds than these."""
    for name, data in certificates(cell for cell in cells if cell.series):
        write_atomically(folder / name, data)
