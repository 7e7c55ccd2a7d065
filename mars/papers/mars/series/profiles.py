"""How much of the paper's work each profile does at first, and how much more it may spend on undecided verdicts.

The three profiles stand at the bottom of this file. `paper` has the paper's own counts, and `quick` and `smoke` cap
them. A draw is one of our random matrices for an SK instance. Draw 0 stands in the tables, and the further draws give
the verdicts their intervals.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from mars.papers.mars import paper
from mars.papers.mars.claims.own_terms import draws_for_best_value
from mars.papers.mars.paper import Printed
from mars.papers.mars.series.cost import size_of

_ALL_SOLVERS = (*paper.SOLVERS, "sb", "pt", "mars-tuned", "auto")
_ALL_SOLVERS_AND_MFA = (*_ALL_SOLVERS, "mfa")
_UNCAPPED = 10**9  # more runs than any cell has

# Each of these counts trades the time of a profile against the width of its intervals.
_RUNS_PER_BLOCK = 64  # In Tables 3-4 a capped count is rounded to whole blocks.
_LEAST_BLOCKS = 2
_SA_RUNS_PER_BASELINE_RUN = 8  # SA's steps are single proposals and cheap, so its cap on runs is this much higher.
_SA_RUNS_ON_FURTHER_DRAW = 100
_BASELINE_RUNS_ON_FURTHER_DRAW = 16
_LONG_BASELINE_RUNS_ON_FURTHER_DRAW = 8  # Fewer will do, since long runs scatter less than matrices do.
_LONG_RUN_STEPS = 100_000
_WINDOWS_TABLE_DIVISOR = 3  # Table 9 has several cells for each matrix, and each gets this part of the cap on runs.
_WINDOWS_TABLE_LEAST_RUNS = 64


class _Ladder(NamedTuple):
    """The range over which a table of the paper varies a count."""

    first: int
    last: int

    def capped(self, count: int, cap: int) -> int:
        """Keeps a count up to the cap, and moves a larger one to its place on a shorter ladder that ends at the cap.

        Places are even in the logarithm. So the table still varies the count, which cutting all to the cap would not.
        """
        if count <= cap:
            return count
        new_first = min(self.first, cap // _LEAST_LADDER_SPAN)
        place = math.log(count / self.first) / math.log(self.last / self.first)
        return round(new_first * (cap / new_first) ** place)


_STEPS_LADDER = _Ladder(1000, 100_000)  # of NMFA and SimCIM in Tables 5-7
_RUNS_LADDER = _Ladder(100, 10_000)  # of MARS in Table 8
_LEAST_LADDER_SPAN = 4  # A shortened ladder ends at least this many times as high as it begins.


class Contest(NamedTuple):
    """The comparison at equal time on one instance. A trial is what one solver does in the limit with one seed."""

    least_seconds: float  # the time limit, unless MARS needs longer to finish several batches
    seeds: int  # trials of each solver on the graph, or on draw 0
    pilot_runs: int  # runs in each of the series that tune the window of MARS
    solvers: tuple[str, ...] = paper.SOLVERS
    draws: int = 1  # SK matrices. Each further one gets one trial of each of the paper's solvers.
    other_seeds: int = 8  # the cap on seeds for the solvers that no claim is about

    def seeds_of(self, solver: str) -> int:
        if solver in paper.SOLVERS:
            return self.seeds
        return min(self.seeds, self.other_seeds)


@dataclass(frozen=True)
class Profile:
    """Caps on the paper's counts. An instance that a mapping of caps does not name keeps the paper's count."""

    name: str
    # The comparison at equal time, by instance.
    contests: Mapping[str, Contest]
    # How many SK matrices of each size the tables use.
    draws: int
    # What may be added for undecided verdicts, in seconds of one reference core (see cost.py).
    spare_seconds: float
    # The instances of all tables but 3-4. Tables 5-7 also have those that `ladder_steps` names.
    main_instances: tuple[str, ...] = paper.MAIN_INSTANCES
    # The graphs of Tables 3-4, or None for all.
    gset_graphs: tuple[str, ...] | None = None
    # The cap on runs × N in Tables 3-4, so that a larger graph gets fewer runs.
    gset_runs_times_spins: float = math.inf
    # Runs × N of MARS on a further draw. One matrix's mean need not be known much better than matrices differ.
    draw_runs_times_spins: int = 32_000
    # The cap on runs of NMFA and SimCIM, except where their best value is set against that of MARS.
    baseline_runs: int = _UNCAPPED
    # Caps on the runs of MARS in Tables 1-2 and 8. Table 9 gets a third of them.
    mars_runs: Mapping[str, int] = field(default_factory=dict)
    # Caps on the steps of NMFA and SimCIM in Tables 1-2.
    main_steps: Mapping[str, int] = field(default_factory=dict)
    # Caps on their steps in Tables 5-7.
    ladder_steps: Mapping[str, int] = field(default_factory=dict)
    # How many times asv times each cell of Tables 1-2.
    timing_samples: int = 3

    def includes(self, cell: Printed) -> bool:
        if cell.table in paper.GSET_TABLES:
            return self.gset_graphs is None or cell.instance in self.gset_graphs
        if cell.table in paper.STEPS_TABLES and cell.instance in self.ladder_steps:
            return True
        return cell.instance in self.main_instances

    def runs_of(self, cell: Printed, draw: int = 0) -> int:
        """Returns the runs with which a cell begins. An undecided verdict may add more."""
        if cell.table in paper.GSET_TABLES:
            return self._gset_runs(cell)
        if cell.solver == "mars":
            return self._mars_runs(cell, draw)
        if cell.solver == "sa":
            return self._sa_runs(cell, draw)
        return self._nmfa_or_simcim_runs(cell, draw)

    def _gset_runs(self, cell: Printed) -> int:
        affordable = min(self.gset_runs_times_spins / size_of(cell.instance).n, _UNCAPPED)
        blocks = max(_LEAST_BLOCKS, round(affordable / _RUNS_PER_BLOCK))
        return min(cell.full_runs, _RUNS_PER_BLOCK * blocks)

    def _mars_runs(self, cell: Printed, draw: int) -> int:
        needs_full_runs = _best_value_is_compared(cell, draw) and cell.instance not in self.mars_runs
        if draw and not needs_full_runs:
            return self.draw_runs_times_spins // size_of(cell.instance).n
        cap = self.mars_runs.get(cell.instance, _UNCAPPED)
        if cell.table == paper.RUNS_TABLE:
            return _RUNS_LADDER.capped(cell.full_runs, cap)
        if cell.table == paper.WINDOWS_TABLE:
            cap = max(_WINDOWS_TABLE_LEAST_RUNS, cap // _WINDOWS_TABLE_DIVISOR)
        return min(cell.full_runs, cap)

    def _sa_runs(self, cell: Printed, draw: int) -> int:
        runs = min(cell.full_runs, _SA_RUNS_PER_BASELINE_RUN * self.baseline_runs)
        if draw:
            return min(runs, _SA_RUNS_ON_FURTHER_DRAW)
        return runs

    def _nmfa_or_simcim_runs(self, cell: Printed, draw: int) -> int:
        steps = self.steps_of(cell)
        if _best_value_is_compared(cell, draw) and steps == cell.steps:
            return cell.full_runs
        if not draw:
            cap = self.baseline_runs
        elif steps >= _LONG_RUN_STEPS:
            cap = _LONG_BASELINE_RUNS_ON_FURTHER_DRAW
        else:
            cap = _BASELINE_RUNS_ON_FURTHER_DRAW
        return min(cell.full_runs, cap)

    def steps_of(self, cell: Printed) -> int:
        """Returns the steps of a baseline's run, or 0 for MARS, whose runs have no set number."""
        if cell.steps is None:
            return 0
        if cell.solver == "sa":  # Single proposals are cheap enough for every profile.
            return cell.steps
        if cell.table in paper.MAIN_TABLES:
            return min(cell.steps, self.main_steps.get(cell.instance, cell.steps))
        return _STEPS_LADDER.capped(cell.steps, self.ladder_steps.get(cell.instance, _STEPS_LADDER.last))

    def draws_of(self, cell: Printed) -> int:
        """Returns on how many matrices a cell is run. Only one that some claim rests on gets more than one."""
        has_papers_steps = self.steps_of(cell) == (cell.steps or 0)
        if not cell.is_sk or cell.table == paper.RUNS_TABLE or not has_papers_steps:
            return 1
        if cell.has_mean:
            return self.draws
        if cell.table in paper.MAIN_TABLES:
            return min(self.draws, draws_for_best_value(cell.instance))
        return 1


def _best_value_is_compared(cell: Printed, draw: int) -> bool:
    """Tells whether claims/own_terms.py uses this cell's best value, for which it needs all the paper's runs."""
    return cell.table in paper.MAIN_TABLES and draw < draws_for_best_value(cell.instance)


# It makes every table on a few instances, in about a minute.
_SMOKE = Profile(
    "smoke",
    contests={
        "SK500": Contest(least_seconds=0.1, seeds=1, pilot_runs=32, draws=2),
        "G22": Contest(least_seconds=0.1, seeds=2, pilot_runs=64),
    },
    draws=2,
    spare_seconds=2,
    main_instances=("SK500", "G22"),
    gset_graphs=("G1", "G11", "G14", "G43", "G51"),
    gset_runs_times_spins=1e5,
    baseline_runs=16,
    mars_runs={"SK500": 256, "G22": 256},
    main_steps={"SK500": 1000, "G22": 1000},
    ladder_steps={"SK500": 4000, "SK1000": 400, "SK2000": 100},
    timing_samples=2,
)

# It makes every row, with fewer runs and steps where the paper's would take long, in about 15 minutes on two cores.
_QUICK = Profile(
    "quick",
    # On SK2000 or K2000, trials of several batches for each solver would take a third of the whole time.
    contests={
        "SK500": Contest(least_seconds=0.3, seeds=3, pilot_runs=256, solvers=_ALL_SOLVERS, draws=4),
        "SK1000": Contest(least_seconds=1, seeds=2, pilot_runs=96, draws=2),
        "G22": Contest(least_seconds=0.3, seeds=8, pilot_runs=1024, solvers=_ALL_SOLVERS),
        "G39": Contest(least_seconds=0.3, seeds=8, pilot_runs=1024, solvers=_ALL_SOLVERS),
    },
    draws=6,
    spare_seconds=240,
    gset_runs_times_spins=2.4e6,
    baseline_runs=32,
    mars_runs={"SK500": 1000, "SK1000": 400, "SK2000": 128, "G22": 5000, "G39": 18_750, "K2000": 256},
    main_steps={"SK1000": 4000, "SK2000": 2000, "K2000": 2000},
    ladder_steps={"SK1000": 20_000, "SK2000": 4000},
    timing_samples=2,
)

# It has the paper's counts, and takes about 7 hours on two cores.
_PAPER = Profile(
    "paper",
    # On SK the verdicts' intervals come from the draws, so seeds on the first matrix serve only the table. The paper's
    # leads on G22 and SK500 are slight, and need more samples.
    contests={
        "SK500": Contest(least_seconds=2, seeds=3, pilot_runs=256, solvers=_ALL_SOLVERS_AND_MFA, draws=12),
        "SK1000": Contest(least_seconds=2, seeds=3, pilot_runs=256, solvers=_ALL_SOLVERS_AND_MFA, draws=6),
        "SK2000": Contest(least_seconds=2, seeds=2, pilot_runs=256, solvers=_ALL_SOLVERS_AND_MFA, draws=6),
        "G22": Contest(least_seconds=2, seeds=32, pilot_runs=2048, solvers=_ALL_SOLVERS_AND_MFA),
        "G39": Contest(least_seconds=2, seeds=8, pilot_runs=2048, solvers=_ALL_SOLVERS_AND_MFA),
        "K2000": Contest(least_seconds=2, seeds=8, pilot_runs=256, solvers=_ALL_SOLVERS_AND_MFA, other_seeds=2),
    },
    draws=10,
    draw_runs_times_spins=128_000,
    spare_seconds=1500,
    timing_samples=5,
)

PROFILES = {profile.name: profile for profile in (_SMOKE, _QUICK, _PAPER)}
