"""`auto` beside the peers and our other solvers, on the seeded families."""

from collections.abc import Sequence

from mars.problem import Problem
from mars.solvers import SOLVERS
from mars.studies.comparison import enter, packages
from mars.studies.runner import Runner
from mars.studies.tuning import Tuned, length_of, tune, twin

SECTION = "families"
PEERS = ("dwave-sa", "dwave-tabu", "openjij-sa")
# Seed 0 of each. The defaults were tuned on other seeds.
INSTANCES = (
    *("tour20", "tour12:penalty=10", "qap12", "qap16", "independent1500:degree=30", "independent500:penalty=5"),
    *("knapsack100", "knapsack50:density=1", "assets400", "assets200:k=50", "wishart64", "xorsat48", "tiles32"),
    *("lattice10", "lattice50:dim=2,weights=cauchy", "random3000:degree=6,weights=cauchy"),
    *("random1000:weights=gaussian", "planar1000:weights=gaussian", "complete300:weights=cauchy", "SK500"),
)
_BRIEF = 8  # tuning trials are this many times shorter than the limit


def run_families(runner: Runner, problems: Sequence[Problem], peers: Sequence[str], seconds: float) -> None:
    """One solver after the other, since a peer's process takes long to start."""
    solvers = ["auto", *peers, *(name for name in SOLVERS if name != "auto")]
    runner.meter.total += 1.3 * seconds * len(solvers) * len(problems)
    wanted = [(problem.name, solver) for problem in problems for solver in solvers]
    table = runner.begin(SECTION, wanted, packages(peers), seconds=seconds, brief=_BRIEF)
    for solver in solvers:
        for problem in problems:
            with runner.meter.step(f"{solver} on {problem.name}", 1.3 * seconds):
                tuned = _tuned(runner, twin(problem), solver, seconds)
                enter(runner, table, problem, solver, tuned, 1, seconds, ours=solver in SOLVERS)
    table.complete()


def _tuned(runner: Runner, other: Problem, solver: str, seconds: float) -> Tuned:
    """Where the longest run won the brief trials, it is stretched to the limit."""
    tuned, knob = tune(runner, other, solver, seconds / _BRIEF), length_of(runner, solver)
    if knob and tuned.parameters[knob] == max(runner.store.series(key).parameters[knob] for key in tuned.pilots):
        return tuned._replace(parameters={knob: tuned.parameters[knob] * _BRIEF})
    return tuned
