"""A comparison over many problems, in a few figures for each solver."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from mars.analysis.statistics import time_to
from mars.result import reaches
from mars.store.cells import Cell, Section, record_energy


class Score(NamedTuple):
    """Of one solver on one problem, over its seeds. A solver that failed scores infinity."""

    energy: float = math.inf  # the mean of the seeds' bests
    gap: float = math.inf  # of that, in per cent
    reached: int = 0  # seeds that reach the record
    seeds: int = 0
    seconds: float = math.inf  # the median seed's time to the record


class Duel(NamedTuple):
    wins: int
    ties: int
    losses: int
    p: float  # of the two-sided sign test, with Holm's correction for all pairs of solvers


def _score(cell: Cell, record: float) -> Score:
    if not cell.series:
        return Score()
    times = [time_to(series, record) for series in cell.series]
    energy = float(np.mean([series.best for series in cell.series]))
    gap = 0.0 if math.isclose(energy, record, rel_tol=1e-9) else 100 * cell.instance.gap(energy, record)
    return Score(energy, gap, int(np.isfinite(times).sum()), len(times), float(np.median(times)))


def scores(section: Section, sections: dict[str, Section]) -> dict[str, list[Score]]:
    """For each solver, over the problems on which all have had their turn."""
    cells = {(cell.instance, cell.solver): cell for cell in section.cells}
    solvers = list(dict.fromkeys(cell.solver for cell in section.cells))
    whole = [of for of in dict.fromkeys(of for of, _ in cells) if all((of, solver) in cells for solver in solvers)]
    records = [record_energy(instance, sections) for instance in whole]
    return {
        solver: [_score(cells[of, solver], record) for of, record in zip(whole, records, strict=True)]
        for solver in solvers
    }


def duels(found: dict[str, list[Score]]) -> dict[tuple[str, str], Duel]:
    """For each ordered pair of solvers."""
    plain = {}
    for a, b in combinations(found, 2):
        ours, theirs = ([score.energy for score in found[solver]] for solver in (a, b))
        wins, losses = (
            sum(not reaches(y, x) for x, y in zip(*sides, strict=True)) for sides in ((ours, theirs), (theirs, ours))
        )
        p = min(1.0, 2 * float(special.bdtr(min(wins, losses), wins + losses, 0.5))) if wins + losses else 1.0
        plain[a, b] = Duel(wins, len(ours) - wins - losses, losses, p)
    result, least = {}, 0.0
    for rank, ((a, b), duel) in enumerate(sorted(plain.items(), key=lambda item: item[1].p)):
        least = min(1.0, max(least, duel.p * (len(plain) - rank)))
        result[a, b], result[b, a] = duel._replace(p=least), Duel(duel.losses, duel.ties, duel.wins, least)
    return result
