"""The time to solution of our solvers and of other packages, each at its best run length."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mars.analysis.statistics import batch_seconds, success
from mars.backends.streams import derive
from mars.problem import Problem
from mars.store.cells import Instance, Series, ranked_energy
from mars.store.entries import OUR_BEST
from mars.store.update import TableUpdate
from mars.studies.comparison import packages
from mars.studies.runner import Runner
from mars.studies.tuning import length_of

INSTANCES = ("G1", "G11", "G14", "G22", "G39", "G43", "G55", "SK1000", "K2000")
PEERS: dict[str, list[dict[str, Any]]] = {
    "dwave-sa": [{}],
    "openjij-sa": [{}],
    "torch-sb": [{"mode": "ballistic"}, {"mode": "discrete"}],
}
OURS: dict[str, list[dict[str, Any]]] = {
    "sa": [{}],
    "sb": [{"variant": "ballistic"}, {"variant": "discrete"}],
    "gsb": [{}],
    "simcim": [{}],
}
HITS = 5  # the target is the best energy that some setting of some peer reached this often while scouting
_STEP = 1.6  # between run lengths, for all sides
_TRIALS_AN_INSTANCE = 35  # roughly, for the time left


class _Scout(NamedTuple):
    solver: str
    variant: dict[str, Any]
    rung: int
    parameters: dict[str, Any]
    key: str
    series: Series


def run_peers(runner: Runner, problems: Sequence[Problem], peers: Sequence[str], seconds: float) -> None:
    """Scouting picks the target and each side's run length. The figures come from new trials with other seeds.

    A peer that is not in `PEERS` has no run length, and tells when it reached each value.
    """
    runner.meter.total += len(problems) * seconds * _TRIALS_AN_INSTANCE
    wanted = [(problem.name, side) for problem in problems for side in (*peers, OUR_BEST)]
    table = runner.begin("peers", wanted, packages(peers), seconds=seconds, step=_STEP)
    for problem in problems:
        with runner.meter.step(f"peers on {problem.name}", seconds * _TRIALS_AN_INSTANCE):
            _Match(runner, table, problem, seconds).measure(peers)
    table.complete()


class _Match:
    def __init__(self, runner: Runner, table: TableUpdate, problem: Problem, seconds: float) -> None:
        self._table = table
        self._runner, self._problem, self._seconds, self._target = runner, problem, seconds, 0.0

    def measure(self, peers: Sequence[str]) -> None:
        sides = {
            peer: [s for variant in PEERS[peer] for s in self._coarse(peer, variant)] for peer in peers if peer in PEERS
        }
        reached = [scout.series for side in sides.values() for scout in side]
        often = [ranked_energy([series], HITS) for series in reached if series.runs >= HITS]
        self._target = min(often, default=max(ranked_energy([series], HITS) for series in reached))
        for peer in peers:
            if peer in PEERS:
                best = self._refined(sides[peer])
                self._enter(best, sides[peer], [self._seconds * (3 if best.series.hits(self._target) else 1)])
            else:
                self._enter(self._scout(peer, {}, None, self._seconds), [], [self._seconds] * HITS, waits=True)
        ours = self._ours()
        best = min(ours, key=self._rank)
        self._enter(best, ours, [max(self._seconds, 4 * batch_seconds(best.series))])

    def _rank(self, scout: _Scout) -> tuple[float, float]:
        # The interval's upper end, or one lucky hit could pick a poor setting.
        series = scout.series
        return success(scout.solver, [series], self._target).tts.high, series.total("energy") / series.runs

    def _scout(self, solver: str, variant: dict[str, Any], rung: int | None, seconds: float) -> _Scout:
        runner = self._runner
        parameters = variant | ({} if rung is None else {str(length_of(runner, solver)): round(32 * _STEP**rung)})
        key = runner.timed(self._problem, runner.job(solver, parameters, derive(runner.seed, "scouting")), seconds)
        return _Scout(solver, variant, rung or 0, parameters, key, runner.store.series(key))

    def _coarse(self, peer: str, variant: dict[str, Any]) -> Iterator[_Scout]:
        """Every third rung, until runs would be too few to measure."""
        for rung in itertools.count(2, 3):
            yield (scout := self._scout(peer, variant, rung, self._seconds))
            if scout.series.runs < 2 * HITS or not scout.series.trial["finished"]:
                return

    def _refined(self, side: list[_Scout]) -> _Scout:
        """Adds rungs until the best has both of its neighbours, unless no setting reaches the target."""
        while (best := min(side, key=self._rank)).series.hits(self._target):
            tried = {scout.rung for scout in side if scout.variant == best.variant}
            if not (rungs := {max(best.rung - 1, 0), best.rung + 1} - tried):
                break
            side.append(self._scout(best.solver, best.variant, min(rungs), self._seconds))
        return best

    def _ours(self) -> list[_Scout]:
        side: list[_Scout] = []
        for solver, variant in ((solver, variant) for solver, variants in OURS.items() for variant in variants):
            seconds = self._seconds / 16
            for rung in itertools.count():
                side.append(self._scout(solver, variant, rung, seconds))
                batch = batch_seconds(side[-1].series)
                if _STEP * batch > min(min(map(self._rank, side))[0], self._seconds):
                    break  # a longer batch alone would take more than the best time so far
                seconds = max(seconds, 4 * batch)
        return side

    def _enter(self, best: _Scout, side: list[_Scout], limits: list[float], **info: Any) -> None:
        runner, keys = self._runner, []
        for k, limit in enumerate(limits):
            job = runner.job(best.solver, best.parameters, derive(runner.seed, "final", k))
            keys.append(runner.timed(self._problem, job, limit))
            if not best.series.hits(self._target):
                break
        info |= {"target": self._target, "ours": best.solver in OURS, "chosen": best.parameters}
        self._table.add(Instance.of(self._problem), best.solver, keys, [s.key for s in side], **info)
