"""How much of the paper's work each profile does at first, and how much more it may spend on open verdicts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from mars.instances.catalog import catalog
from mars.papers.mars import paper
from mars.papers.mars.claims.comparisons import MATRICES
from mars.papers.mars.paper import Printed

PAPERS_SOLVERS = ("mars", *paper.BASELINES)
_ALL_SOLVERS = (*PAPERS_SOLVERS, "sb", "pt", "mars-tuned", "auto")
_WITH_MFA = (*_ALL_SOLVERS, "mfa")


class Contest(NamedTuple):
    """The equal-time comparison on one instance."""

    seconds: float  # the least limit; it grows until MARS finishes several batches
    seeds: int
    pilot_runs: int  # in each of MARS's tuning series
    solvers: tuple[str, ...] = PAPERS_SOLVERS
    draws: int = 1  # of an SK matrix; the further ones get one trial of each of the paper's solvers
    other_seeds: int = 8  # at most, for the solvers that no claim is about

    def seeds_of(self, solver: str) -> int:
        return self.seeds if solver in PAPERS_SOLVERS else min(self.seeds, self.other_seeds)


@dataclass(frozen=True)
class Profile:
    """Caps on the paper's counts. What a mapping does not name is not capped."""

    name: str
    contests: Mapping[str, Contest]
    draws: int  # SK matrices of each size
    spare: float  # seconds of one reference core, for open verdicts
    main: tuple[str, ...] = paper.MAIN_INSTANCES  # of Tables 1-2, 8 and 9
    graphs: tuple[str, ...] | None = None  # of Tables 3-4; None for all
    graph_spins: float = math.inf  # runs × N in Tables 3-4
    draw_spins: int = 32_000  # runs × N of MARS on a further SK matrix
    baseline_runs: int = 10**9  # of NMFA and SimCIM, where they cannot win or lose the paper's own contest
    mars_runs: Mapping[str, int] = field(default_factory=dict)  # Tables 1-2 and 8; Table 9 gets a third
    steps: Mapping[str, int] = field(default_factory=dict)  # of NMFA and SimCIM in Tables 1-2
    most_steps: Mapping[str, int] = field(default_factory=dict)  # of them in Tables 5-7
    timing_samples: int = 3

    def includes(self, cell: Printed) -> bool:
        if cell.table in (3, 4):
            return self.graphs is None or cell.instance in self.graphs
        return cell.instance in self.main or (cell.table in (5, 6, 7) and cell.instance in self.most_steps)

    def runs(self, cell: Printed, draw: int = 0) -> int:
        wanted = cell.full_runs
        if cell.table in (3, 4):
            return min(wanted, 64 * max(2, round(min(self.graph_spins / catalog()[cell.instance].recipe.n, 1e9) / 64)))
        if cell.solver == "sa":
            return min(wanted, 8 * self.baseline_runs, 100 if draw else wanted)
        contested = cell.table <= 2 and draw < MATRICES.get(cell.instance, 1)
        if cell.solver != "mars":
            few = 8 if self.steps_of(cell) >= 100_000 else 16  # long runs scatter less than matrices do
            whole = contested and self.steps_of(cell) == cell.steps
            return wanted if whole else min(wanted, few if draw else self.baseline_runs)
        if draw and not (contested and cell.instance not in self.mars_runs):
            # A matrix's mean need not be known much better than matrices differ.
            return self.draw_spins // int(cell.instance[2:])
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

    def draws_of(self, cell: Printed) -> int:
        """Only a cell that some claim rests on is repeated on further matrices."""
        if not cell.is_sk or cell.table == 8 or self.steps_of(cell) != (cell.steps or 0):
            return 1
        return (
            self.draws if cell.has_mean else min(self.draws, MATRICES.get(cell.instance, 1)) if cell.table == 1 else 1
        )


def _shrunk(count: int, least: int, first: int, last: int, most: int) -> int:
    """Maps what is above `most` on the paper's ladder from `first` to `last` onto a shorter one, evenly in the log."""
    share = math.log(count / first) / math.log(last / first)
    return count if count <= most else round(least * (most / least) ** share)


PROFILES = {
    profile.name: profile
    for profile in (
        Profile(
            "smoke",
            contests={"SK500": Contest(0.1, 1, 32, draws=2), "G22": Contest(0.1, 2, 64)},
            draws=2,
            spare=2,
            main=("SK500", "G22"),
            graphs=("G1", "G11", "G14", "G43", "G51"),
            graph_spins=1e5,
            baseline_runs=16,
            mars_runs={"SK500": 256, "G22": 256},
            steps={"SK500": 1000, "G22": 1000},
            most_steps={"SK500": 4000, "SK1000": 400, "SK2000": 100},
            timing_samples=2,
        ),
        Profile(
            "quick",  # on SK2000 or K2000, trials of several batches for each solver would take a third of its time
            contests={
                "SK500": Contest(0.3, 3, 256, _ALL_SOLVERS, draws=4),
                "SK1000": Contest(1, 2, 96, draws=2),
                "G22": Contest(0.3, 8, 1024, _ALL_SOLVERS),
                "G39": Contest(0.3, 8, 1024, _ALL_SOLVERS),
            },
            draws=6,
            spare=240,
            graph_spins=2.4e6,
            baseline_runs=32,
            mars_runs={"SK500": 1000, "SK1000": 400, "SK2000": 128, "G22": 5000, "G39": 18_750, "K2000": 256},
            steps={"SK1000": 4000, "SK2000": 2000, "K2000": 2000},
            most_steps={"SK1000": 20_000, "SK2000": 4000},
            timing_samples=2,
        ),
        Profile(
            "paper",
            # On SK the draw is the sampling unit, so seeds on the first matrix serve only the table. The paper's leads
            # on G22 and SK500 are slight, and need more samples.
            contests={
                "SK500": Contest(2, 3, 256, _WITH_MFA, draws=12),
                "SK1000": Contest(2, 3, 256, _WITH_MFA, draws=6),
                "SK2000": Contest(2, 2, 256, _WITH_MFA, draws=6),
                "G22": Contest(2, 32, 2048, _WITH_MFA),
                "G39": Contest(2, 8, 2048, _WITH_MFA),
                "K2000": Contest(2, 8, 256, _WITH_MFA, other_seeds=2),
            },
            draws=10,
            draw_spins=128_000,
            spare=1500,
            timing_samples=5,
        ),
    )
}
