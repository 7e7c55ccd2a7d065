"""The study behind `mars peers`: the time to solution of our solvers and of other packages, the *peers*.

The time to solution, TTS99, depends strongly on the length of a run, so each side is given its best length. On each
problem the study has three steps:

1. It *scouts* the peers: it makes a trial for some *rungs* of a ladder of run lengths. The target is the best energy
   that any of these reached several times.
2. For each peer, and then for our solvers together, it scouts on until it knows the fastest setting for that target.
3. It runs each side's best setting again with a new seed. Only these trials are reported, so that lucky scouting
   flatters nobody.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from mars.analysis.statistics import batch_seconds, success
from mars.backends.streams import derive
from mars.problem import Problem
from mars.store.cells import Instance, Series, ranked_energy
from mars.store.entries import OUR_BEST
from mars.store.update import TableUpdate
from mars.studies.comparison import packages
from mars.studies.runner import Runner
from mars.studies.tuning import Parameters, length_parameter

INSTANCES = ("G1", "G11", "G14", "G22", "G39", "G43", "G55", "SK1000", "K2000")
# Each solver has a list of variants, which are its parameters other than the run length.
PEERS: dict[str, list[Parameters]] = {
    "dwave-sa": [{}],
    "openjij-sa": [{}],
    "torch-sb": [{"mode": "ballistic"}, {"mode": "discrete"}],
}
OURS: dict[str, list[Parameters]] = {
    "sa": [{}],
    "sb": [{"variant": "ballistic"}, {"variant": "discrete"}],
    "gsb": [{}],
    "simcim": [{}],
}
HITS = 5  # the target is the best energy that some setting of some peer reached this often while scouting

# The ladder of run lengths, in sweeps or steps, is the same for all sides.
_SHORTEST_RUN = 32
_RUNG_FACTOR = 1.6
# Peers are slow to scout, so at first they try only some rungs, and stop where too few runs fit the limit.
_FIRST_COARSE_RUNG = 2
_COARSE_STRIDE = 3
_FEWEST_RUNS = 2 * HITS
# Our solvers try every rung, in trials that are a share of the limit but hold several batches of runs.
_OUR_SCOUTING_SHARE = 1 / 16
_FEWEST_BATCHES = 4

_LIMITS_OF_A_FINAL_TRIAL = 3  # for a peer that hits the target, since it has few hits
_LIMITS_PER_PROBLEM = 35  # the expected time of the whole study on one problem, for the progress display


class _Scouted(NamedTuple):
    """One setting, with its scouting trial."""

    solver: str
    variant: Parameters
    rung: int
    parameters: Parameters  # the variant's, with the rung's run length
    key: str
    series: Series


class _Rank(NamedTuple):
    """The lower the better."""

    seconds_to_target: float  # the upper end of TTS99's interval, or one lucky hit could pick a poor setting
    mean_energy: float  # decides among settings that have no hit


def run_peers(runner: Runner, problems: Sequence[Problem], peers: Sequence[str], seconds: float) -> None:
    """`seconds` is the time for scouting one setting of a peer.

    A peer that is not in `PEERS`, such as MQLib, has no run length, and tells when it reached each value.
    """
    problem_seconds = seconds * _LIMITS_PER_PROBLEM
    runner.meter.total += len(problems) * problem_seconds
    wanted = [(problem.name, side) for problem in problems for side in (*peers, OUR_BEST)]
    table = runner.begin("peers", wanted, packages(peers), seconds=seconds, step=_RUNG_FACTOR)
    for problem in problems:
        with runner.meter.step(f"peers on {problem.name}", problem_seconds):
            _OneProblem(runner, table, problem, seconds).measure(peers)
    table.complete()


def _choose_target(scouted: list[_Scouted]) -> float:
    """The lowest energy that one setting reached `HITS` times. If none has so many runs, an energy that all reached."""
    all_series = [setting.series for setting in scouted]
    reached_often = [ranked_energy([series], HITS) for series in all_series if series.runs >= HITS]
    if reached_often:
        return min(reached_often)
    return max(ranked_energy([series], HITS) for series in all_series)


class _OneProblem:
    """The study on one problem."""

    def __init__(self, runner: Runner, table: TableUpdate, problem: Problem, seconds: float) -> None:
        self._runner = runner
        self._table = table
        self._problem = problem
        self._seconds = seconds
        self._target = 0.0  # an energy, which `measure` sets once the peers have been scouted

    def measure(self, peers: Sequence[str]) -> None:
        """Adds a cell for each peer, and one for the best of our solvers."""
        scouted = {peer: self._scout_coarsely(peer) for peer in peers if peer in PEERS}
        self._target = _choose_target([setting for settings in scouted.values() for setting in settings])

        for peer in peers:
            if peer in PEERS:
                self._measure_peer(scouted[peer])
            else:
                setting = self._scout(peer, variant={}, rung=None, seconds=self._seconds)
                self._add_cell(setting, pilots=[], limits=[self._seconds] * HITS, waits=True)

        ours = self._scout_ours()
        best = min(ours, key=self._rank)
        limit = max(self._seconds, _FEWEST_BATCHES * batch_seconds(best.series))
        self._add_cell(best, ours, [limit])

    def _measure_peer(self, scouted: list[_Scouted]) -> None:
        best = self._refine(scouted)
        limit = self._seconds
        if self._hits_target(best):
            limit *= _LIMITS_OF_A_FINAL_TRIAL
        self._add_cell(best, scouted, [limit])

    def _hits_target(self, setting: _Scouted) -> bool:
        return setting.series.hits(self._target) > 0

    def _rank(self, setting: _Scouted) -> _Rank:
        series = setting.series
        time_to_solution = success(setting.solver, [series], self._target).tts
        return _Rank(time_to_solution.high, series.total("energy") / series.runs)

    def _scout(self, solver: str, variant: Parameters, rung: int | None, seconds: float) -> _Scouted:
        """`rung` is None for a solver that has no run length."""
        runner = self._runner
        parameters = dict(variant)
        if rung is not None:
            length = str(length_parameter(runner, solver))
            parameters[length] = round(_SHORTEST_RUN * _RUNG_FACTOR**rung)
        job = runner.job(solver, parameters, derive(runner.seed, "scouting"))
        key = runner.timed(self._problem, job, seconds)
        return _Scouted(solver, variant, rung or 0, parameters, key, runner.store.series(key))

    def _scout_coarsely(self, peer: str) -> list[_Scouted]:
        scouted = []
        for variant in PEERS[peer]:
            for rung in itertools.count(_FIRST_COARSE_RUNG, _COARSE_STRIDE):
                setting = self._scout(peer, variant, rung, self._seconds)
                scouted.append(setting)
                if setting.series.runs < _FEWEST_RUNS or not setting.series.trial["finished"]:
                    break
        return scouted

    def _refine(self, scouted: list[_Scouted]) -> _Scouted:
        """Adds to a peer's list until the rungs next to its best have been tried, and returns that best setting."""
        while True:
            best = min(scouted, key=self._rank)
            tried = {setting.rung for setting in scouted if setting.variant == best.variant}
            untried_neighbours = {max(best.rung - 1, 0), best.rung + 1} - tried
            if not untried_neighbours or not self._hits_target(best):
                return best
            scouted.append(self._scout(best.solver, best.variant, min(untried_neighbours), self._seconds))

    def _scout_ours(self) -> list[_Scouted]:
        scouted: list[_Scouted] = []
        for solver, variants in OURS.items():
            for variant in variants:
                self._climb(solver, variant, scouted)
        return scouted

    def _climb(self, solver: str, variant: Parameters, scouted: list[_Scouted]) -> None:
        """Adds rung after rung to the list, until one batch of the next would take longer than the best so far."""
        seconds = _OUR_SCOUTING_SHARE * self._seconds
        for rung in itertools.count():
            setting = self._scout(solver, variant, rung, seconds)
            scouted.append(setting)
            one_batch = batch_seconds(setting.series)
            best_rank = min(self._rank(each) for each in scouted)
            if _RUNG_FACTOR * one_batch > min(best_rank.seconds_to_target, self._seconds):
                return
            seconds = max(seconds, _FEWEST_BATCHES * one_batch)

    def _add_cell(self, best: _Scouted, pilots: list[_Scouted], limits: list[float], **info: Any) -> None:
        """Runs the best setting once for each of the limits. One trial is enough for a setting that had no hit."""
        runner = self._runner
        if not self._hits_target(best):
            limits = limits[:1]
        keys = []
        for trial, limit in enumerate(limits):
            job = runner.job(best.solver, best.parameters, derive(runner.seed, "final", trial))
            keys.append(runner.timed(self._problem, job, limit))
        info |= {"target": self._target, "ours": best.solver in OURS, "chosen": best.parameters}
        self._table.add(Instance.of(self._problem), best.solver, keys, [pilot.key for pilot in pilots], **info)
