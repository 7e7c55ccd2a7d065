"""The same tuning effort for every solver: three trials, on a twin of the problem and never on the problem."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mars.analysis.statistics import batch_seconds
from mars.backends.streams import derive
from mars.instances import built_in
from mars.objects.arrays import upper_triangle
from mars.problem import Problem, digest_of, origin_of, tolerance_of
from mars.running import outside
from mars.running.local import prepared
from mars.solvers import SOLVERS
from mars.store.cells import Series, ranked_energy
from mars.studies.runner import Runner

TRIALS = 3
_KEPT = 0.6  # of a window, by each trial
_FIRST_LENGTH = 50
_RANK = 5  # settings are compared by this run from the best, which luck moves far less than the best
_FILL = 0.75  # of the time limit, for the longest run tried; the rest is a margin for a noisy clock


class Tuned(NamedTuple):
    parameters: dict[str, Any]
    pilots: list[str]  # the keys of the trials


def twin(problem: Problem) -> Problem:
    """A generated problem of the same family. Failing that, the same weights, fields and (nearly) degrees, rewired."""
    if relative := origin_of(problem).relative:
        return built_in(relative)
    rng, n = np.random.default_rng(derive(digest_of(problem))), problem.n
    if sparse.issparse(problem.J):
        half = upper_triangle(problem.J)
        ends = np.sort(rng.permutation(np.concatenate([half.row, half.col])).reshape(2, -1), axis=0)
        (u, v), first = np.unique(ends[:, ends[0] != ends[1]], axis=1, return_index=True)
        upper = sparse.csr_array((rng.permutation(half.data)[first], (u, v)), shape=(n, n))
    else:
        upper, places = np.zeros((n, n)), np.triu_indices(n, 1)
        upper[places] = rng.permutation(problem.J[places])
    return Problem(upper + upper.T, rng.permutation(problem.h), name=f"twin of {problem.name}")


def length_of(runner: Runner, solver: str) -> str | None:
    return outside.length(solver, runner.threads) if outside.is_outside(solver) else SOLVERS[solver].length


def narrowed(window: tuple[float, float], series: Series) -> tuple[float, float]:
    """The part of a window around the starts of the best eighth of its distinct energies.

    Near T_c many runs end in one good state, which is the twin's luck, so runs of one energy share one vote.
    """
    distinct = np.unique(series.energies)
    best = series.records[series.energies <= distinct[: max(6, len(distinct) // 8)][-1]]
    _, which, repeats = np.unique(best["energy"], return_inverse=True, return_counts=True)
    middle = np.quantile(best["start"], 0.5, weights=1 / repeats[which], method="inverted_cdf")
    width = _KEPT * (window[1] - window[0])
    low = float(np.clip(middle - width / 2, window[0], window[1] - width))
    return low, low + width


def tune_window(other: Problem, trial: Callable[[Problem, dict[str, Any]], Series]) -> dict[str, Any]:
    """Each trial narrows the window, from all of [T_c/10, T_c). Each has a new twin, since the best start varies."""

    def parameters() -> dict[str, Any]:
        return {"t_min": float(f"{window[0]:.3g}"), "t_max": float(f"{window[1]:.3g}")}

    model = prepared(other)
    window = (model.t_c * model.unit / 10, model.t_c * model.unit)
    for turn in range(TRIALS):
        other = twin(other) if turn else other
        window = narrowed(window, trial(other, parameters()))
    return parameters()


def tune(runner: Runner, other: Problem, solver: str, seconds: float) -> Tuned:
    """What does best on `other` in `seconds`."""
    tried: list[tuple[dict[str, Any], str, Series]] = []

    def trial(problem: Problem, parameters: dict[str, Any]) -> Series:
        key = runner.timed(problem, runner.job(solver, parameters, derive(runner.seed, "tuning")), seconds)
        tried.append((parameters, key, runner.store.series(key, tolerance=tolerance_of(problem))))
        return tried[-1][2]

    def rank(series: Series) -> tuple[bool, float, int]:
        energy = ranked_energy([series], _RANK)
        return series.late, energy, -series.hits(energy)

    if not outside.is_outside(solver) and SOLVERS[solver].windowed:
        return Tuned(tune_window(other, trial), [key for _, key, _ in tried])
    if knob := length_of(runner, solver):
        length = float(_FIRST_LENGTH)
        for share in (_FILL / 5, _FILL, 0):  # of the limit, for the next trial's runs
            series = trial(other, {knob: int(length)})
            length = max(1, length * (share * seconds / batch_seconds(series) if series.trial["finished"] else 0.2))
    else:
        choices = [{}] if outside.is_outside(solver) else SOLVERS[solver].choices(prepared(other))
        if len(choices) == 1:
            return Tuned(choices[0], [])
        for parameters in choices:
            trial(other, parameters)
    return Tuned(min(tried, key=lambda entry: rank(entry[2]))[0], [key for _, key, _ in tried])
