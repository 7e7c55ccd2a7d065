"""The paper's tables, and the equal-time comparison on its main instances."""

import sys
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from mars.analysis import paper
from mars.analysis.paper import Printed
from mars.backends.streams import derive
from mars.loading import load
from mars.problem import Problem
from mars.running.local import prepared
from mars.running.progress import duration
from mars.solvers.mars_tuned import best_window
from mars.store.cells import Instance
from mars.studies import asv_clock, comparison
from mars.studies.cost import Cost
from mars.studies.profiles import Profile
from mars.studies.runner import Runner

PARTS = (*"123456789", comparison.SECTION)
_load = lru_cache(len(paper.MAIN_INSTANCES))(load)


class _Planned(NamedTuple):
    number: int  # of the printed cell
    cell: Printed
    runs: int
    parameters: dict[str, Any]
    seconds: float


def _mars(window: Sequence[float]) -> dict[str, Any]:
    return {"t_min": window[0], "t_max": window[1], "c_step": paper.C_STEP, "d_min": paper.D_MIN}


def _parameters(profile: Profile, cell: Printed) -> dict[str, Any]:
    if cell.solver != "mars":
        return {"proposals" if cell.solver == "sa" else "steps": profile.steps_of(cell)}
    # Table 8 names no window, so it takes Table 1's. A pilot chooses those of Tables 3-4.
    main = [other.window for other in paper.printed() if other.table == 1 and other.instance == cell.instance]
    window = next(filter(None, [cell.window, *main]), None)
    return _mars(window) if window else {}


def _plan(profile: Profile, cost: Cost, table: int, instances: Sequence[str], solvers: Sequence[str]) -> list[_Planned]:
    plan = []
    for number, cell in enumerate(paper.printed()):
        if cell.table == table and profile.includes(cell) and cell.instance in instances and cell.solver in solvers:
            runs, parameters = profile.runs(cell), _parameters(profile, cell)
            seconds = cost.seconds(cell.instance, cell.solver, runs, profile.steps_of(cell))
            seconds += 0 if parameters else cost.seconds(cell.instance, "mars", profile.pilot_runs)
            plan.append(_Planned(number, cell, runs, parameters, seconds))
    return plan


def run_reproduction(
    runner: Runner, profile: Profile, parts: Sequence[str], instances: Sequence[str], solvers: Sequence[str]
) -> None:
    """Makes what the profile has of these parts, instances and solvers."""
    cost = Cost(runner)
    plans = {
        part: plan for part in parts if part.isdigit() and (plan := _plan(profile, cost, int(part), instances, solvers))
    }
    timed = [step for part in "12" for step in plans.get(part, [])] if asv_clock.available(runner) else []
    limits = {
        name: limit for name, limit in profile.limits.items() if name in instances and comparison.SECTION in parts
    }
    contenders = [name for name in profile.solvers if name in solvers]
    if not plans and not (limits and contenders):
        raise ValueError(f"the {profile.name} profile has nothing for this choice of tables, instances and solvers")
    samples = {step.number: _sample(runner, profile, cost, step) for step in timed}
    runner.meter.total = (
        sum(step.seconds for plan in plans.values() for step in plan)
        + sum(sample.seconds for sample in samples.values())
        + comparison.estimate(list(limits.values()), len(contenders), profile.seeds)
    )
    print(f"profile {profile.name}: about {duration(runner.meter.total)}, less what is stored", file=sys.stderr)
    for part, plan in plans.items():
        wanted = {step.number: samples[step.number] for step in plan if step.number in samples}
        timings = asv_clock.measure(runner, wanted, _load, f"Table {part}") if wanted else {}
        runner.begin(f"table{part}", len(plan), profile=profile.name)
        for step in plan:
            with runner.meter.step(f"Table {part}, {step.cell.solver} on {step.cell.instance}", step.seconds):
                _make(runner, profile, step, timings.get(step.number, {}))
    if limits and contenders:
        problems = [(_load(name), seconds) for name, seconds in limits.items()]
        comparison.run_comparison(runner, problems, contenders, profile.seeds, profile=profile.name)


def _sample(runner: Runner, profile: Profile, cost: Cost, step: _Planned) -> asv_clock.Sample:
    """Whole batches on every thread. MARS refills its lanes, so it needs many runs to show its steady rate."""
    name, solver = step.cell.instance, step.cell.solver
    runs = max(step.runs // 3, min(step.runs, 64 * runner.threads)) if solver == "mars" else 32 * runner.threads
    runs = min(runs, 1024 * runner.threads)
    each = cost.seconds(name, solver, runs, profile.steps_of(step.cell))
    repeat = profile.timing_samples
    return asv_clock.Sample(name, runner.job(solver, step.parameters), runs, repeat, 1 + repeat * each)


def _make(runner: Runner, profile: Profile, step: _Planned, timing: dict[str, Any]) -> None:
    problem, parameters, pilots = _load(step.cell.instance), step.parameters, []
    info = {"paper": step.number, **timing}
    if step.cell.table <= 4 and step.cell.solver == "mars":
        info["t_c"] = _critical(problem)
    if not parameters:
        # A run's first temperature is one step below its start, so this spans all of (0, T_c).
        job = runner.job("mars", _mars((0, info["t_c"] + paper.C_STEP)), derive(runner.seed, "pilot"))
        pilots = [runner.counted(problem, job, profile.pilot_runs)]
        records = runner.store.series(pilots[0]).records
        parameters = _mars([round(T, 2) for T in best_window(records["start"], records["energy"])])
    key = runner.counted(problem, runner.job(step.cell.solver, parameters), step.runs)
    runner.store.add_cell(f"table{step.cell.table}", Instance.of(problem), step.cell.solver, [key], pilots, **info)


def _critical(problem: Problem) -> float:
    model = prepared(problem)[0]
    return model.t_c * model.unit
