"""A comparison over many problems, in a few figures for each solver."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from mars import rounding
from mars.analysis.statistics import time_to
from mars.store.cells import Cell, Instance, Section, record_energy

FEWEST = 5  # problems that are worth a summary


class Score(NamedTuple):
    """Of one solver on one problem, over its seeds. One that failed scores infinity, and so does one that was late."""

    excess: float = math.inf  # the mean energy of the seeds' bests above the record
    gap: float = math.inf  # of that, in per cent
    reached: int = 0  # seeds that reach the record
    seeds: int = 0
    seconds: float = math.inf  # the median seed's time to the record
    late: bool = False  # with any seed
    tolerance: float = 0.0  # of the problem's energies

    def beats(self, other: "Score") -> bool:
        return rounding.beats(self.excess, other.excess, max(self.tolerance, other.tolerance))


class Duel(NamedTuple):
    wins: int
    ties: int
    losses: int
    p: float  # of the two-sided sign test, with Holm's correction for all pairs of solvers


def _score(cell: Cell, record: float) -> Score:
    if not cell.series:
        return Score()
    if cell.late:
        return Score(late=True)
    times = [time_to(series, record) for series in cell.series]
    bests = np.array([series.best for series in cell.series])
    return Score(
        excess=math.fsum(bests - record) / len(bests),
        gap=100 * float(cell.instance.gap(bests, record).mean()),
        reached=int(np.isfinite(times).sum()),
        seeds=len(times),
        seconds=float(np.median(times)),
        tolerance=cell.series[0].tolerance,
    )


def common_ground(section: Section) -> tuple[list[str], list[Instance]]:
    """The solvers and problems that make the largest block in which every solver has had its turn on every problem."""
    entered: dict[Instance, set[str]] = {}
    for cell in section.cells:
        entered.setdefault(cell.instance, set()).add(cell.solver)
    blocks = []
    for chosen in dict.fromkeys(map(frozenset, entered.values())):
        solvers = [solver for solver in dict.fromkeys(cell.solver for cell in section.cells) if solver in chosen]
        blocks.append((solvers, [instance for instance, those in entered.items() if chosen <= those]))
    return max(blocks, key=lambda block: (len(block[1]) >= FEWEST, len(block[0]) * len(block[1])))


def scores(section: Section, sections: dict[str, Section]) -> dict[str, list[Score]]:
    """For each solver, over the problems of the common ground."""
    cells = {(cell.instance, cell.solver): cell for cell in section.cells}
    solvers, instances = common_ground(section)
    records = {instance: record_energy(instance, sections) for instance in instances}
    return {solver: [_score(cells[of, solver], record) for of, record in records.items()] for solver in solvers}


def duels(found: dict[str, list[Score]]) -> dict[tuple[str, str], Duel]:
    """For each ordered pair of solvers."""
    plain = {}
    for a, b in combinations(found, 2):
        ours, theirs = found[a], found[b]
        wins = sum(map(Score.beats, ours, theirs))
        losses = sum(map(Score.beats, theirs, ours))
        p = min(1.0, 2 * float(special.bdtr(min(wins, losses), wins + losses, 0.5))) if wins + losses else 1.0
        plain[a, b] = Duel(wins, len(ours) - wins - losses, losses, p)
    result, least = {}, 0.0
    for rank, ((a, b), duel) in enumerate(sorted(plain.items(), key=lambda item: item[1].p)):
        least = min(1.0, max(least, duel.p * (len(plain) - rank)))
        result[a, b], result[b, a] = duel._replace(p=least), Duel(duel.losses, duel.ties, duel.wins, least)
    return result
