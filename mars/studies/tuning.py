"""The same tuning effort for every solver: three trials, on a twin of the problem and never on the problem."""

from typing import Any

import numpy as np
from scipy import sparse

from mars.analysis.statistics import batch_seconds
from mars.backends.streams import derive
from mars.problem import Problem
from mars.running import outside
from mars.running.local import prepared
from mars.solvers import SOLVERS
from mars.store.cells import Series
from mars.studies.runner import Runner

TRIALS = 3
_FIRST_LENGTH = 50
_FILL = 0.75  # of the time limit, for the longest run tried; the rest is a margin for a noisy clock


def twin(problem: Problem) -> Problem:
    """Another problem of the same kind: the same weights, fields and (nearly) degrees, wired at random."""
    rng, n = np.random.default_rng(derive(problem._digest)), problem.n
    if sparse.issparse(problem.J):
        half = sparse.triu(problem.J, format="coo")
        ends = np.sort(rng.permutation(np.concatenate([half.row, half.col])).reshape(2, -1), axis=0)
        (u, v), first = np.unique(ends[:, ends[0] != ends[1]], axis=1, return_index=True)
        upper = sparse.csr_array((rng.permutation(half.data)[first], (u, v)), shape=(n, n))
    else:
        upper, places = np.zeros((n, n)), np.triu_indices(n, 1)
        upper[places] = rng.permutation(problem.J[places])
    return Problem(upper + upper.T, rng.permutation(problem.h), name=f"twin of {problem.name}")


def length_of(runner: Runner, solver: str) -> str | None:
    return outside.length(solver, runner.threads) if outside.is_outside(solver) else SOLVERS[solver].length


def tune(runner: Runner, other: Problem, solver: str, seconds: float) -> tuple[dict[str, Any], list[str]]:
    """The parameters that did best on `other` in `seconds`, and the keys of the trials."""
    tried: list[tuple[dict[str, Any], str, Series]] = []

    def trial(parameters: dict[str, Any]) -> Series:
        key = runner.timed(other, runner.job(solver, parameters, derive(runner.seed, "tuning")), seconds)
        tried.append((parameters, key, runner.store.series(key)))
        return tried[-1][2]

    if knob := length_of(runner, solver):
        length = float(_FIRST_LENGTH)
        for share in (_FILL / 5, _FILL, 0):  # of the limit, for the next trial's runs
            series = trial({knob: int(length)})
            length = max(1, length * (share * seconds / batch_seconds(series) if series.trial["finished"] else 0.2))
    else:
        choices = [{}] if outside.is_outside(solver) else SOLVERS[solver].choices(prepared(other)[0])
        if len(choices) == 1:
            return choices[0], []
        for parameters in choices:
            trial(parameters)
    best = min(tried, key=lambda entry: (entry[2].best, -entry[2].hits(entry[2].best)))
    return best[0], [key for _, key, _ in tried]
