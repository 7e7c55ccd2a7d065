"""What `mars solve` and `mars verify` print, and the files of `mars solve --out`. None of this needs a store."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mars.files.spins import spins_bytes
from mars.paths import write_atomically
from mars.problem import Problem, goal_of, tolerance_of
from mars.report import numbers
from mars.report.certificates import record_notice
from mars.result import Result, energies_above_best
from mars.rounding import reaches
from mars.running import provenance
from mars.store.cells import Instance

_SUMMARY_FORMAT = 1  # the version of summary.json

# A time limit counts as kept within this share, or within the seconds for which a busy machine may hold up a thread.
_OVERRUN_SHARE = 0.2
_OVERRUN_SECONDS = 0.02

_TOP_HEADER = re.compile(rb"rank,energy,(cut,|objective,)?spins")
_MOST_TOP_HEADER_BYTES = 100  # a user's file of the same name may be one huge line


def scores(problem: Problem, spins: np.ndarray) -> dict[str, Any]:
    """Returns the energy and cut of one state, and its objective and the best known value if the problem has them."""
    energy = problem.energy(spins)
    values: dict[str, Any] = {"energy": energy, "cut": problem.cut(spins)}
    if goal_of(problem).is_binary:
        values["objective"] = problem.objective(spins)
    if problem.best_known is not None:
        values["best_known"] = problem.best_known
        values["above_best_known"] = record_notice(Instance.of(problem), energy)
        values["best_known_proven"] = problem.proven
    return values


def summary(problem: Problem, result: Result, **settings: Any) -> dict[str, Any]:
    """Returns the object that `--json` prints and summary.json holds. `settings` are copied into it."""
    goal = goal_of(problem)
    mean_energy = float(result.energies.mean())
    described = {
        "format": _SUMMARY_FORMAT,
        "problem": problem.name,
        "n": problem.n,
        **settings,
        "parameters": result.parameters,
        "runs": len(result.runs),
        "seconds": result.seconds,
        "setup_seconds": result.setup_seconds,
        "stopped": result.stopped,
        "finished": result.finished,
        "optimal": result.optimal,
        **_best_scores(problem, result),
        "mean_energy": mean_energy,
        "mean_cut": float(result.cuts.mean()),
    }
    if goal.is_binary:
        described["mean_objective"] = goal.sense * mean_energy
    described["hits"] = int(reaches(energies_above_best(result), 0, tolerance_of(problem)).sum())
    described["provenance"] = provenance.describe()
    described["best_spins"] = result.best_spins.tolist()
    has_named_variables = not isinstance(problem.labels, range)
    if goal.is_binary or has_named_variables:
        described["best_assignment"] = _best_assignment(problem, result)
    if result.top_energies is not None:
        described["top_energies"] = result.top_energies.tolist()
    if result.top_spins is not None:
        described["top_spins"] = result.top_spins.tolist()
    return described


def _best_scores(problem: Problem, result: Result) -> dict[str, Any]:
    """Returns the scores of the best state, each under a key that has "best" in it."""
    best = {}
    for key, value in scores(problem, result.best_spins).items():
        best[key if "best" in key else f"best_{key}"] = value
    # The command gives the very numbers that `mars.solve` gives in Python.
    best["best_energy"] = result.best_energy
    best["best_cut"] = result.best_cut
    return best


def _best_assignment(problem: Problem, result: Result) -> dict[str, int]:
    """JSON's keys are text. If two labels are the same as text, as 1 and "1" are, all are written as in Python."""
    values = problem.assignment(result.best_spins)
    labels_differ_as_text = len(set(map(str, values))) == len(values)
    as_text = str if labels_differ_as_text else repr
    return {as_text(label): value for label, value in values.items()}


def overrun(result: Result, limit: float | None) -> str | None:
    """Returns a sentence on where the time went if the time limit was not kept, and otherwise None."""
    if limit is None:
        return None
    allowance = max(_OVERRUN_SHARE * limit, _OVERRUN_SECONDS)
    if result.seconds <= limit + allowance:
        return None
    late = f"That is late for the limit of {limit:g} s"
    if not result.setup_seconds:  # an outside solver does not tell them
        return f"{late}."
    other_seconds = result.seconds - result.setup_seconds
    return (
        f"{late}: {result.setup_seconds:.3g} s went into set-up that cannot be cut short, and {other_seconds:.3g} s "
        "into searching, ending the runs and scoring them."
    )


def top_values(problem: Problem, result: Result) -> list[float]:
    """Returns the values of the best distinct states in the problem's own measure."""
    if Instance.of(problem).measure == "cut":
        return problem.cut(result.top_spins).tolist()  # summed afresh, since a cut can be finer than its energy
    return problem.objective(result.top_spins).tolist()


def write_solution(folder: Path, problem: Problem, result: Result, described: dict[str, Any]) -> None:
    """Writes the files of `mars solve --out`. `described` is what `summary` returned."""
    # Without --out, the command should not wait for Matplotlib and pandas.
    from mars.report.figures import histograms
    from mars.report.formats import as_csv

    energies = {Instance.of(problem): {described["solver"]: result.energies}}
    histogram = histograms(energies, name="histogram", title="", caption="")
    best_energy = numbers.precise(result.best_energy, tolerance_of(problem), numbers.SPINS_FILE_DIGITS)
    files = {
        "best_spins.txt": spins_bytes(result.best_spins, f"{problem.name}, energy {best_energy}"),
        "assignment.csv": as_csv(_assignment_rows(problem, result)).encode(),
        "runs.csv": as_csv(_run_rows(problem, result)).encode(),
        "summary.json": (json.dumps(described) + "\n").encode(),
        "histogram.png": histogram.png,
        "histogram.pdf": histogram.pdf,
    }
    if top_rows := _top_rows(problem, result):
        files["top.csv"] = as_csv(top_rows).encode()
    else:
        _remove_earlier_top(folder / "top.csv")
    for name, content in files.items():
        write_atomically(folder / name, content)


def _assignment_rows(problem: Problem, result: Result) -> list[dict[str, Any]]:
    return [{"variable": name, "value": value} for name, value in problem.assignment(result.best_spins).items()]


def _run_rows(problem: Problem, result: Result) -> list[dict[str, Any]]:
    columns = {"run": result.runs, "energy": result.energies, "cut": result.cuts, "sweeps": result.sweeps}
    if goal_of(problem).is_binary:
        columns["objective"] = Instance.of(problem).value(result.energies)
    if not np.isnan(result.start_temperatures).all():
        columns["start_temperature"] = result.start_temperatures
    values_by_column = [column.tolist() for column in columns.values()]
    values_by_run = zip(*values_by_column, strict=True)
    return [dict(zip(columns, values, strict=True)) for values in values_by_run]


def _top_rows(problem: Problem, result: Result) -> list[dict[str, Any]]:
    """Returns a row for each of the best distinct states, and none if they were not asked for."""
    if result.top_spins is None or result.top_energies is None:
        return []
    measure = Instance.of(problem).measure
    states = zip(result.top_spins, result.top_energies.tolist(), top_values(problem, result), strict=True)
    return [
        {"rank": rank, "energy": energy, measure: value, "spins": _as_bits(spins)}
        for rank, (spins, energy, value) in enumerate(states, start=1)
    ]


def _as_bits(spins: np.ndarray) -> str:
    """The bits have blanks between them, or a spreadsheet would take them for one number."""
    return " ".join("1" if spin > 0 else "0" for spin in spins)


def _remove_earlier_top(path: Path) -> None:
    """An earlier top.csv would pass for this result's. A user's own file of that name has another header, and stays."""
    with suppress(FileNotFoundError):
        with path.open("rb") as file:
            header = file.readline(_MOST_TOP_HEADER_BYTES).strip()
        if _TOP_HEADER.fullmatch(header):
            path.unlink()
