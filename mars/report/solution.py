"""What `mars solve` prints and writes."""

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
from mars.report.certificates import above_record
from mars.result import Result
from mars.rounding import reaches
from mars.running import provenance
from mars.store.cells import Instance

VERSION = 1
# A time limit counts as kept within this share, or within the seconds for which a busy machine may hold up a thread.
_OVERRUN_SHARE = 0.2
_OVERRUN_SECONDS = 0.02


def scores(problem: Problem, spins: np.ndarray) -> dict[str, Any]:
    """Of one state, in the terms that suit the problem."""
    energy = problem.energy(spins)
    found = {"energy": energy, "cut": problem.cut(spins)}
    found |= {"objective": problem.objective(spins)} if goal_of(problem).is_binary else {}
    if problem.best_known is not None:
        found |= {"best_known": problem.best_known, "above_best_known": above_record(Instance.of(problem), energy)}
        found["best_known_proven"] = problem.proven
    return found


def _is_named(problem: Problem) -> bool:
    return not isinstance(problem.labels, range)


def _assignment(problem: Problem, result: Result) -> dict[str, int]:
    """JSON's keys are text. If two labels are the same as text, as 1 and "1" are, all are written as in Python."""
    values = problem.assignment(result.best_spins)
    written = str if len(set(map(str, values))) == len(values) else repr
    return {written(label): value for label, value in values.items()}


def summary(problem: Problem, result: Result, **settings: Any) -> dict[str, Any]:
    best = {key if "best" in key else f"best_{key}": value for key, value in scores(problem, result.best_spins).items()}
    return {
        "format": VERSION,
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
        **best,
        "best_energy": result.best_energy,
        "best_cut": result.best_cut,
        "mean_energy": float(result.energies.mean()),
        "mean_cut": float(result.cuts.mean()),
        **(
            {"mean_objective": goal_of(problem).sense * float(result.energies.mean())}
            if goal_of(problem).is_binary
            else {}
        ),
        "hits": int(reaches(result._excess, 0, tolerance_of(problem)).sum()),
        "provenance": provenance.describe(),
        "best_spins": result.best_spins.tolist(),
        **(
            {"best_assignment": _assignment(problem, result)}
            if goal_of(problem).is_binary or _is_named(problem)
            else {}
        ),
        **{key: value.tolist() for key in ("top_energies", "top_spins") if (value := getattr(result, key)) is not None},
    }


def overrun(result: Result, limit: float | None) -> str | None:
    """Where the time went, if the limit was not kept."""
    if limit is None or result.seconds <= limit + max(_OVERRUN_SHARE * limit, _OVERRUN_SECONDS):
        return None
    late = f"That is late for the limit of {limit:g} s"
    if not result.setup_seconds:  # an outside solver does not tell
        return f"{late}."
    rest = result.seconds - result.setup_seconds
    return (
        f"{late}: {result.setup_seconds:.3g} s went into set-up that cannot be cut short, and {rest:.3g} s into "
        "searching, ending the runs and scoring them."
    )


def top_values(problem: Problem, result: Result) -> list[float]:
    """In the problem's own measure. A cut is summed afresh, since it can be finer than its energy."""
    score = problem.cut if Instance.of(problem).measure == "cut" else problem.objective
    return score(result.top_spins).tolist()


def _bits(spins: np.ndarray) -> str:
    """With blanks between them, or a spreadsheet would take them for one number."""
    return " ".join("01"[int(spin > 0)] for spin in spins)


def _remove_earlier_top(path: Path) -> None:
    """It would pass for this result's. A user's own file of that name has another header, and stays."""
    with suppress(FileNotFoundError):
        with path.open("rb") as file:
            header = file.readline(100).strip()
        if re.fullmatch(rb"rank,energy,(cut,|objective,)?spins", header):
            path.unlink()


def write_solution(folder: Path, problem: Problem, result: Result, described: dict[str, Any]) -> None:
    from mars.report.figures import histograms
    from mars.report.formats import as_csv

    instance = Instance.of(problem)
    columns = {"run": result.runs, "energy": result.energies, "cut": result.cuts, "sweeps": result.sweeps}
    columns |= {"objective": instance.value(result.energies)} if goal_of(problem).is_binary else {}
    columns |= {} if np.isnan(result.start_temperatures).all() else {"start_temperature": result.start_temperatures}
    runs = [dict(zip(columns, row, strict=True)) for row in zip(*(c.tolist() for c in columns.values()), strict=True)]
    values = [{"variable": name, "value": value} for name, value in problem.assignment(result.best_spins).items()]
    figure = histograms({instance: {described["solver"]: result.energies}}, "histogram", "", "")
    energy = numbers.precise(result.best_energy, tolerance_of(problem), 15)
    files = {
        "best_spins.txt": spins_bytes(result.best_spins, f"{problem.name}, energy {energy}"),
        "assignment.csv": as_csv(values).encode(),
        "runs.csv": as_csv(runs).encode(),
        "summary.json": (json.dumps(described) + "\n").encode(),
        "histogram.png": figure.png,
        "histogram.pdf": figure.pdf,
    }
    if result.top_spins is not None and result.top_energies is not None:
        top = zip(result.top_spins, result.top_energies.tolist(), top_values(problem, result), strict=True)
        rows = [
            {"rank": rank, "energy": energy, instance.measure: value, "spins": _bits(spins)}
            for rank, (spins, energy, value) in enumerate(top, 1)
        ]
        files["top.csv"] = as_csv(rows).encode()
    else:
        _remove_earlier_top(folder / "top.csv")
    for name, data in files.items():
        write_atomically(folder / name, data)
