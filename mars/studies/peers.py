"""The time to solution of our solvers and of other packages, each at its best run length."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mars.analysis.statistics import batch_seconds, success
from mars.backends.streams import derive
from mars.problem import Problem
from mars.running import outside
from mars.store.cells import Instance, Series, ranked_energy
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
    "simcim": [{}],
}
HITS = 5  # the target is the best energy that some setting of some peer reached this often while scouting
_TRIALS_AN_INSTANCE = 25  # roughly, for the time left


class _Scout(NamedTuple):
    solver: str
    parameters: dict[str, Any]
    key: str
    series: Series


def run_peers(runner: Runner, problems: Sequence[Problem], peers: Sequence[str], seconds: float) -> None:
    """Scouting picks the target and each side's run length. The figures come from new trials with other seeds."""
    runner.meter.total += len(problems) * seconds * _TRIALS_AN_INSTANCE
    runner.begin("peers", len(problems) * (len(peers) + 1), packages(peers), seconds=seconds)
    for problem in problems:
        with runner.meter.step(f"peers on {problem.name}", seconds * _TRIALS_AN_INSTANCE):
            _measure(runner, problem, peers, seconds)


def _measure(runner: Runner, problem: Problem, peers: Sequence[str], seconds: float) -> None:
    sides = [
        [scout for variant in PEERS[peer] for scout in _scout_peer(runner, problem, peer, variant, seconds)]
        for peer in peers
    ]
    reached = [scout.series for side in sides for scout in side]
    often = [ranked_energy([series], HITS) for series in reached if series.runs >= HITS]
    target = min(often, default=max(ranked_energy([series], HITS) for series in reached))

    def rank(scout: _Scout) -> tuple[float, float]:
        # The interval's upper end, or one lucky hit could pick a poor setting.
        return success(scout.solver, [scout.series], target).tts.high, scout.series.total("energy") / scout.series.runs

    ours: list[_Scout] = []
    for solver, variants in OURS.items():
        for variant in variants:
            for scout in _ladder(runner, problem, solver, variant, 32, 1.6, seconds / 16):
                ours.append(scout)
                if 1.6 * batch_seconds(scout.series) > min(min(map(rank, ours))[0], seconds):
                    break  # a longer batch alone would take more than the best time so far
    for side in (*sides, ours):
        best = min(side, key=rank)
        limit = (
            max(seconds, 4 * batch_seconds(best.series))
            if side is ours
            else seconds * (3 if best.series.hits(target) else 1)
        )
        key = runner.timed(problem, runner.job(best.solver, best.parameters, derive(runner.seed, "final")), limit)
        info: dict[str, Any] = {"target": target, "ours": side is ours, "chosen": best.parameters}
        runner.store.add_cell("peers", Instance.of(problem), best.solver, [key], [scout.key for scout in side], **info)


def _scout_peer(
    runner: Runner, problem: Problem, peer: str, variant: dict[str, Any], seconds: float
) -> Iterator[_Scout]:
    for scout in _ladder(runner, problem, peer, variant, 100, 4, seconds):
        yield scout
        if scout.series.runs < 2 * HITS or not scout.series.trial["finished"]:
            return  # longer runs would be too few to measure


def _ladder(
    runner: Runner, problem: Problem, solver: str, variant: dict[str, Any], length: float, growth: float, seconds: float
) -> Iterator[_Scout]:
    knob = str(length_of(runner, solver))
    while True:
        parameters = variant | {knob: round(length)}
        key = runner.timed(problem, runner.job(solver, parameters, derive(runner.seed, "scouting")), seconds)
        series = runner.store.series(key)
        yield _Scout(solver, parameters, key, series)
        length, seconds = (
            length * growth,
            seconds if outside.is_outside(solver) else max(seconds, 4 * batch_seconds(series)),
        )
