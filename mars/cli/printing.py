"""What `mars solve` and `mars verify` print for a person to read. The figures are those of their JSON output."""

import sys
from typing import Any

from mars.problem import Problem, goal_of, tolerance_of
from mars.report import numbers
from mars.report.solution import overrun, top_values
from mars.result import Result
from mars.store.cells import Instance

_LABEL_WIDTH = 15
_MEAN_ROUNDING = 0.1  # a mean is printed with 12 digits, or with more if those do not reach its tenths
_STOPPED_BY = {
    "time_limit": "the time limit",
    "target": "the target",
    "interrupt": "Ctrl-C",
    "lost": "the loss of the cluster",
}


def print_result(problem: Problem, result: Result, figures: dict[str, Any], time_limit: float | None) -> None:
    print(_headline(problem, result, figures["solver"]))
    if lateness := overrun(result, time_limit):
        print(lateness)

    measure = Instance.of(problem).measure
    keys = [f"best_{measure}", f"mean_{measure}"]
    if measure == "cut":
        keys.append("best_energy")
    _print_figures(problem, figures, [*keys, "hits", "best_known", "above_best_known"])

    if result.top_energies is not None:
        values = [numbers.precise(value, tolerance_of(problem)) for value in top_values(problem, result)]
        _print_line(f"top {len(values)}", ", ".join(values))
    if result.optimal:
        print("The best state is proven optimal.")
    elif result.stopped == "settled":
        print("No state is better by more than rounding, but float64 cannot prove this one optimal.")


def print_scores(problem: Problem, figures: dict[str, Any]) -> None:
    """Prints the scores of one state."""
    keys = ["objective"] if goal_of(problem).is_binary else ["energy", "cut"]
    _print_figures(problem, figures, [*keys, "best_known", "above_best_known"])


def print_note_on_sign(target_energy: float) -> None:
    """Tells the user of a maximised problem what a target energy means for it."""
    objective = 0 - target_energy  # unlike a plain minus sign, this never gives −0
    print(
        "note: this problem is maximised, so its energy is minus its objective, and --target-energy "
        f"{target_energy:.15g} stops at an objective of {objective:.15g} or more; --target-objective takes the "
        "objective's own sign",
        file=sys.stderr,
    )


def _headline(problem: Problem, result: Result, solver: str) -> str:
    line = f"{solver} on {problem.name}: {len(result.runs):,} runs"
    if not result.finished:
        line += " that did not end in time"
    line += f" in {result.seconds:.3g} s"
    if result.stopped in _STOPPED_BY:
        line += f", stopped by {_STOPPED_BY[result.stopped]}"
    return line


def _print_figures(problem: Problem, figures: dict[str, Any], keys: list[str]) -> None:
    """Prints a line for each of the keys that has a value. A value that is a sentence needs no label."""
    for key in keys:
        value = figures.get(key)
        if value is None:
            continue
        if isinstance(value, str):
            print(value)
            continue
        label = key.replace("_", " ")
        if key == "best_known" and figures["best_known_proven"]:
            label = "optimum"
        allowed_error = _MEAN_ROUNDING if key.startswith("mean") else tolerance_of(problem)
        _print_line(label, numbers.precise(value, allowed_error))


def _print_line(label: str, text: str) -> None:
    print(label.ljust(_LABEL_WIDTH) + text)
