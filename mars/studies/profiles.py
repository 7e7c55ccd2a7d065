"""How much of the paper's work each profile does."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from mars.analysis import paper
from mars.analysis.paper import Printed
from mars.instances.catalog import catalog

_PAPERS_SOLVERS = ("mars", *paper.BASELINES)
_ALL_SOLVERS = (*_PAPERS_SOLVERS, "sb", "pt", "mars-tuned", "auto")
_UNSTATED_RUNS = 10_000  # where the paper gives no count: its smallest series for a main result


@dataclass(frozen=True)
class Profile:
    """Caps on the paper's counts. What a mapping does not name is not capped."""

    name: str
    limits: Mapping[str, float]  # the instances of Tables 1-2 and 5-9, with their seconds in the equal-time comparison
    solvers: tuple[str, ...]  # in that comparison
    seeds: int
    pilot_runs: int
    graphs: tuple[str, ...] | None = None  # of Tables 3-4; None for all
    graph_spins: float = math.inf  # runs × N in Tables 3-4
    baseline_runs: int = 10**9
    mars_runs: Mapping[str, int] = field(default_factory=dict)  # Tables 1-2 and 8; Table 9 gets a third
    steps: Mapping[str, int] = field(default_factory=dict)  # of NMFA and SimCIM in Tables 1-2
    most_steps: Mapping[str, int] = field(default_factory=dict)  # of them in Tables 5-7
    timing_samples: int = 3

    def includes(self, cell: Printed) -> bool:
        if cell.table in (3, 4):
            return self.graphs is None or cell.instance in self.graphs
        return cell.instance in self.limits or (cell.table in (5, 6, 7) and cell.instance in self.most_steps)

    def runs(self, cell: Printed) -> int:
        if cell.table in (3, 4):
            batches = round(min(self.graph_spins / catalog()[cell.instance].recipe.n, 1e9) / 64)
            return min(_UNSTATED_RUNS, 64 * max(2, batches))
        wanted = cell.runs or _UNSTATED_RUNS
        if cell.solver != "mars":
            return min(wanted, self.baseline_runs * (4 if cell.solver == "sa" else 1))
        most = self.mars_runs.get(cell.instance, 10**9)
        if cell.table == 8:
            return _shrunk(wanted, min(100, most // 4), 100, 10_000, most)
        return min(wanted, max(64, most // 3) if cell.table == 9 else most)

    def steps_of(self, cell: Printed) -> int:
        if cell.steps is None or cell.solver == "sa":  # single proposals are cheap enough for every profile
            return cell.steps or 0
        if cell.table <= 2:
            return min(cell.steps, self.steps.get(cell.instance, cell.steps))
        most = self.most_steps.get(cell.instance, 100_000)
        return _shrunk(cell.steps, min(1000, most // 4), 1000, 100_000, most)


def _shrunk(count: int, least: int, first: int, last: int, most: int) -> int:
    """Maps the paper's ladder from `first` to `last` onto a shorter one from `least` to `most`, evenly in the log."""
    share = math.log(count / first) / math.log(last / first)
    return round(least * (min(most, last) / least) ** share)


PROFILES = {
    profile.name: profile
    for profile in (
        Profile(
            "smoke",
            limits={"SK500": 0.1, "G22": 0.1},
            solvers=_PAPERS_SOLVERS,
            seeds=2,
            pilot_runs=64,
            graphs=("G1", "G11", "G14", "G43", "G51"),
            graph_spins=1e5,
            baseline_runs=64,
            mars_runs={"SK500": 256, "G22": 256},
            steps={"SK500": 1000, "G22": 1000},
            most_steps={"SK500": 4000, "SK1000": 400, "SK2000": 100},
            timing_samples=2,
        ),
        Profile(
            "quick",
            limits={"SK500": 0.3, "SK1000": 0.6, "SK2000": 1.5, "G22": 0.3, "G39": 0.3, "K2000": 1.5},
            solvers=_ALL_SOLVERS,
            seeds=5,
            pilot_runs=64,
            graph_spins=1.6e6,
            baseline_runs=64,
            mars_runs={"SK500": 3000, "SK1000": 640, "SK2000": 192, "G22": 4000, "G39": 4000, "K2000": 256},
            steps={"SK500": 5000, "SK1000": 2000, "SK2000": 1000, "G22": 8000, "G39": 8000, "K2000": 1000},
            most_steps={"SK1000": 10_000, "SK2000": 4000},
        ),
        Profile(
            "paper",
            limits=dict.fromkeys(paper.MAIN_INSTANCES, 30.0),
            solvers=(*_ALL_SOLVERS, "mfa"),
            seeds=10,
            pilot_runs=512,
            timing_samples=5,
        ),
    )
}
