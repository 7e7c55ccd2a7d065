"""Time to solution against size, on draws of one family."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mars.analysis.statistics import success
from mars.backends.streams import derive
from mars.instances.families import FAR_SEED, generate, reseeded, sized
from mars.problem import Problem, best_known_energy, tolerance_of
from mars.rounding import beats
from mars.running.local import prepared
from mars.solvers import SOLVERS
from mars.store.cells import Instance, Series
from mars.studies.comparison import packages
from mars.studies.runner import Runner
from mars.studies.tuning import length_of

SECTION = "scale"
HITS = 10  # a draw's trials end once the target has had this many
_FIRST_SHARE = 1 / 128  # of the limit, for a draw's first trial; each further one doubles the total
_TUNING_SHARE = 1 / 4  # of the limit, and of the draws
_MARGIN = 2  # settings that must do worse on each side of the chosen one


@dataclass
class _Draw:
    name: str
    target: float = math.inf  # the known optimum, or else the lowest energy so far
    reference: list[str] = field(default_factory=list)
    trials: dict[str, dict[str, Series]] = field(default_factory=dict)  # by setting and key


class _Size:
    def __init__(self, runner: Runner, name: str, draws: int, limit: float) -> None:
        self._runner, self._limit = runner, limit
        self.draws = [self._draw(reseeded(name, k)) for k in range(draws)]
        self._tuning = [self._draw(reseeded(name, FAR_SEED + k)) for k in range(max(3, round(_TUNING_SHARE * draws)))]

    def _draw(self, name: str) -> _Draw:
        """Where no optimum is known, `auto` looks for one first, so that the target does not rest on the contenders."""
        problem, runner = generate(name), self._runner
        if (optimum := best_known_energy(problem)) is not None:
            return _Draw(name, optimum)
        job = runner.job("auto", {}, derive(runner.seed, "reference"))
        key = runner.timed(problem, job, self._limit / 32)
        return _Draw(name, runner.store.series(key).best, [key])

    def measure(self, draw: _Draw, solver: str, parameters: dict[str, Any], limit: float) -> dict[str, Series]:
        """Adds trials until the target has had enough hits, or the limit is spent."""
        runner, trials = self._runner, draw.trials.setdefault(f"{solver} {parameters}", {})
        waits = solver in SOLVERS and SOLVERS[solver].fills_time  # it would fill any time, so the target ends it
        problem: Problem | None = None
        while True:
            made = list(trials.values())
            spent = sum(series.trial["seconds" if waits else "limit"] for series in made)
            if made and (spent > 0.99 * limit or success(solver, _whole(made), draw.target).hits >= HITS):
                return trials
            problem = problem or generate(draw.name)
            seconds = limit if waits else min(max(spent, _FIRST_SHARE * self._limit), limit - spent)
            job = runner.job(solver, parameters, derive(runner.seed, "scale", len(made)))
            key = runner.timed(problem, job, seconds, draw.target if waits else None, whole=True)
            trials[key] = series = runner.store.series(key, tolerance=tolerance_of(problem))
            if problem.best_known is None and beats(series.best, draw.target, series.tolerance):
                draw.target = series.best

    def choose(self, solver: str, start: int | None) -> tuple[int, list[dict[str, Any]], list[int]]:
        """Climbs the solver's ladder on the tuning draws. Returns the best rung, the ladder and the rungs tried."""
        limit, tuning = _TUNING_SHARE * self._limit, self._tuning
        if knob := length_of(self._runner, solver):
            ladder, middle = [{knob: 2**k} for k in range(31)], 6
        else:
            ladder = SOLVERS[solver].ladder(prepared(generate(tuning[0].name))) if solver in SOLVERS else [{}]
            middle = len(ladder) // 2
        best, tried = middle if start is None else start, dict[int, list[list[Series]]]()

        def rank(rung: int) -> tuple[float, float, float]:
            """The median TTS99; where most draws have no hit, the draws without one, and then the distance."""
            pairs = list(zip(tuning, tried[rung], strict=True))
            times = [success(solver, _whole(trials), draw.target).tts.value for draw, trials in pairs]
            return np.median(times), np.isinf(times).sum(), sum(min(s.best for s in trials) for _, trials in pairs)

        while len(ladder) > 1 and (
            near := [k for k in range(best - _MARGIN, best + _MARGIN + 1) if 0 <= k < len(ladder) and k not in tried]
        ):
            rung = min(near, key=lambda k: (abs(k - best), k))
            tried[rung] = [list(self.measure(draw, solver, ladder[rung], limit).values()) for draw in tuning]
            if not any(series.trial["finished"] for trials in tried[rung] for series in trials) and rung:
                ladder, best = ladder[:rung], min(best, rung - 1)  # these runs do not fit the limit
                tried = {k: trials for k, trials in tried.items() if k < rung}
            best = min(tried, key=rank, default=best)
        return best, ladder, sorted(tried)


def _whole(trials: Sequence[Series]) -> Sequence[Series]:
    """Those in which runs finished, if there are any."""
    return [series for series in trials if series.trial["finished"]] or trials


def check_family(family: str, sizes: Sequence[int]) -> None:
    for size in sizes:
        generate(sized(family, size))


def run_scaling(
    runner: Runner, family: str, sizes: Sequence[int], draws: int, solvers: Sequence[str], limit: float
) -> None:
    """`limit` is the most time that a solver gets on one draw."""
    costs = {size: draws * len(solvers) * limit * (0.05 + 0.6 * (size / max(sizes)) ** 3) for size in sizes}
    runner.meter.total += sum(costs.values())
    names = [reseeded(sized(family, size), k) for size in sizes for k in range(draws)]
    wanted = [(name, solver) for name in names for solver in solvers]
    table = runner.begin(SECTION, wanted, packages(solvers), family=family, limit=limit, hits=HITS, draws=draws)
    rungs: dict[str, int] = {}
    for size in sizes:
        with runner.meter.step(f"{sized(family, size)}, {draws} draws", costs[size]):
            here, chosen = _Size(runner, sized(family, size), draws, limit), dict[str, dict[str, Any]]()
            for solver in solvers:
                rungs[solver], ladder, tried = here.choose(solver, rungs.get(solver))
                edge = bool(tried) and rungs[solver] in (tried[0], tried[-1])
                chosen[solver] = {"chosen": ladder[rungs[solver]], "tried": [ladder[k] for k in tried], "edge": edge}
            targets = None
            while targets != (targets := [draw.target for draw in here.draws]):  # a new target needs its own hits
                made = {s: [here.measure(draw, s, chosen[s]["chosen"], limit) for draw in here.draws] for s in solvers}
            for k, draw in enumerate(here.draws):
                instance = Instance.of(generate(draw.name))
                for solver, trials in made.items():
                    keys = [key for key, series in trials[k].items() if series in _whole(list(trials[k].values()))]
                    info: dict[str, Any] = {"size": size, "target": draw.target, **chosen[solver]}
                    table.add(instance, solver, keys, draw.reference, **info)
    table.complete()
