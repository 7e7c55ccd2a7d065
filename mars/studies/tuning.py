"""Chooses a solver's parameters, with the same effort for every solver: three pilot trials.

The pilots run on a *twin*, another problem of the same kind, and never on the problem itself. What is tuned depends on
the solver: the window of MARS's starting temperatures, or else the length of a run, or else a short list of settings
that the solver offers.
"""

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

Parameters = dict[str, Any]

TRIALS = 3
_RANK = 5  # settings are compared by their fifth best run, which luck moves far less than the best

# The first pilot has short runs. From its speed, the others get runs of which one batch takes these shares of the time
# limit. The largest leaves a margin for a noisy clock.
_FIRST_LENGTH = 50
_SHARES_OF_THE_LIMIT = (0.75 / 5, 0.75)
_SHORTENING = 0.2  # if no run of a pilot finished, its speed is unknown, and the next has runs this much shorter

_COLDEST_START_DIVISOR = 10  # the first window is from T_c over this to T_c
_KEPT_SHARE = 0.6  # of a window's width, by each pilot
# The window closes in on the starts of the runs with the best eighth of the distinct energies, but at least six.
_BEST_ENERGIES_DIVISOR = 8
_FEWEST_BEST_ENERGIES = 6


class Tuned(NamedTuple):
    parameters: Parameters
    pilots: list[str]  # the keys of the trials that chose them


class _Window(NamedTuple):
    """The range of MARS's starting temperatures, in the problem's units."""

    low: float
    high: float

    def as_parameters(self) -> Parameters:
        """Rounded to three digits, so that a report can print the very values that were used."""
        return {"t_min": float(f"{self.low:.3g}"), "t_max": float(f"{self.high:.3g}")}


class _Pilot(NamedTuple):
    parameters: Parameters
    key: str
    series: Series


RunPilot = Callable[[Problem, Parameters], Series]


def twin(problem: Problem) -> Problem:
    """A generated problem of the same family. Failing that, the same weights, fields and (nearly) degrees, rewired."""
    if relative := origin_of(problem).relative:
        return built_in(relative)
    rng = np.random.default_rng(derive(digest_of(problem)))
    if sparse.issparse(problem.J):
        upper = _rewired(problem.J, rng)
    else:
        upper = np.zeros((problem.n, problem.n))
        pairs = np.triu_indices(problem.n, 1)
        upper[pairs] = rng.permutation(problem.J[pairs])
    return Problem(upper + upper.T, rng.permutation(problem.h), name=f"twin of {problem.name}")


def _rewired(J: sparse.csr_array, rng: np.random.Generator) -> sparse.csr_array:
    """An upper triangle in which the ends of J's edges are paired at random. Loops and repeated edges are dropped."""
    edges = upper_triangle(J)
    all_ends = np.concatenate([edges.row, edges.col])
    ends = np.sort(rng.permutation(all_ends).reshape(2, -1), axis=0)  # a column for each edge, the lower end first
    is_loop = ends[0] == ends[1]
    (rows, columns), kept = np.unique(ends[:, ~is_loop], axis=1, return_index=True)
    weights = rng.permutation(edges.data)[kept]
    return sparse.csr_array((weights, (rows, columns)), shape=J.shape)


def length_parameter(runner: Runner, solver: str) -> str | None:
    """The name of the parameter to which a run's time is proportional, if the solver has one."""
    if outside.is_outside(solver):
        return outside.length(solver, runner.threads)
    return SOLVERS[solver].length


def tune(runner: Runner, problem: Problem, solver: str, seconds: float) -> Tuned:
    """The parameters that do best in `seconds` on `problem`, which is the twin of the one to be measured."""
    pilots: list[_Pilot] = []

    def run_pilot(on: Problem, parameters: Parameters) -> Series:
        job = runner.job(solver, parameters, derive(runner.seed, "tuning"))
        key = runner.timed(on, job, seconds)
        series = runner.store.series(key, tolerance=tolerance_of(on))
        pilots.append(_Pilot(parameters, key, series))
        return series

    is_ours = not outside.is_outside(solver)
    if is_ours and SOLVERS[solver].windowed:
        window = tune_window(problem, run_pilot)
        return Tuned(window, [pilot.key for pilot in pilots])

    if length := length_parameter(runner, solver):
        _try_lengths(problem, length, seconds, run_pilot)
    else:
        choices = SOLVERS[solver].choices(prepared(problem)) if is_ours else [{}]
        if len(choices) == 1:
            return Tuned(choices[0], pilots=[])
        for parameters in choices:
            run_pilot(problem, parameters)
    best = min(pilots, key=_rank)
    return Tuned(best.parameters, [pilot.key for pilot in pilots])


def _rank(pilot: _Pilot) -> tuple[bool, float, int]:
    """A pilot that kept to the limit goes first, then the one with the lower energy, and then that with more hits."""
    energy = ranked_energy([pilot.series], _RANK)
    return pilot.series.late, energy, -pilot.series.hits(energy)


def _try_lengths(problem: Problem, parameter: str, seconds: float, run_pilot: RunPilot) -> None:
    length = float(_FIRST_LENGTH)
    series = run_pilot(problem, {parameter: int(length)})
    for share in _SHARES_OF_THE_LIMIT:
        if series.trial["finished"]:
            length *= share * seconds / batch_seconds(series)
        else:
            length *= _SHORTENING
        length = max(length, 1)
        series = run_pilot(problem, {parameter: int(length)})


def tune_window(problem: Problem, run_pilot: RunPilot) -> Parameters:
    """Each pilot narrows the window. Each is on a new twin, since the best start differs from problem to problem."""
    model = prepared(problem)
    t_c = model.t_c * model.unit
    window = _Window(t_c / _COLDEST_START_DIVISOR, t_c)
    for pilot in range(TRIALS):
        if pilot > 0:
            problem = twin(problem)
        window = _narrowed(window, run_pilot(problem, window.as_parameters()))
    return window.as_parameters()


def _narrowed(window: _Window, series: Series) -> _Window:
    """The part of the window around the median start of the best runs.

    Near T_c many runs end in one good state, which is the twin's luck, so the runs of one energy share one vote.
    """
    distinct_energies = np.unique(series.energies)
    wanted = max(_FEWEST_BEST_ENERGIES, len(distinct_energies) // _BEST_ENERGIES_DIVISOR)
    best_runs = series.records[series.energies <= distinct_energies[:wanted].max()]
    _, energy_of_run, runs_per_energy = np.unique(best_runs["energy"], return_inverse=True, return_counts=True)
    votes = 1 / runs_per_energy[energy_of_run]
    middle = np.quantile(best_runs["start"], 0.5, weights=votes, method="inverted_cdf")

    width = _KEPT_SHARE * (window.high - window.low)
    low = float(np.clip(middle - width / 2, window.low, window.high - width))
    return _Window(low, low + width)
