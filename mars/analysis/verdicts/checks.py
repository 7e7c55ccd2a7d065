"""The checks behind each claim. A check gets its cells and the error rate that it may spend."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mars.analysis import paper, statistics
from mars.analysis.statistics import Interval
from mars.analysis.verdicts import rules
from mars.analysis.verdicts.rules import Outcome
from mars.store.cells import Cell

SAME_GRAPH, OTHER_DRAW = 0.003, 0.01  # tolerances on a mean; the second covers the scatter between SK matrices
LITTLE_GAIN = 0.035  # the paper's own largest gain for NMFA or SimCIM is 3.4%
WINDOW_EFFECT = 0.01
NEAR = 0.001  # the easier target: 99.9% of the record
_REPEATABLE = 3  # hits; a second series would then hit too with probability 1 − e^−3 = 0.95


class Check(NamedTuple):
    subject: str
    outcome: Outcome
    detail: str


def _shown(interval: Interval, form: str = ".6g") -> str:
    return f"{interval.value:{form}} [{interval.low:{form}}, {interval.high:{form}}]"


def _subject(cell: Cell) -> str:
    return f"Table {paper.of(cell).table}, {cell.instance.name}" + (f", {cell.steps:,} steps" if cell.steps else "")


def _mean(cell: Cell, alpha: float) -> Interval:
    return statistics.mean(cell.instance.value(cell.energies), alpha)


def _in_full(cell: Cell) -> bool:
    return cell.steps == paper.of(cell).steps and len(cell.energies) >= (paper.of(cell).runs or 0)


def same_mean(cell: Cell, record: float, alpha: float) -> Check:
    ours, theirs = _mean(cell, alpha), paper.of(cell).number("mean") or 0
    outcome, detail = rules.within(ours, theirs, SAME_GRAPH), f"mean cut {_shown(ours, '.1f')}; paper {theirs:g}"
    if cell.instance.best_known is None:  # another draw: each side's mean as a share of its own lowest energy
        ours = ours.mapped(1 / record)
        theirs /= min(other.number("best") or 0 for other in paper.printed() if other.instance == cell.instance.name)
        outcome, detail = rules.within(ours, theirs, OTHER_DRAW), f"mean/best {_shown(ours, '.4f')}; paper {theirs:.4f}"
    if cell.steps != paper.of(cell).steps:
        return Check(_subject(cell), Outcome.OPEN, f"{detail} at {paper.of(cell).steps:,} steps")
    if outcome is Outcome.NO:
        detail += "; ours is " + ("better" if abs(ours.value) > abs(theirs) else "worse")
    return Check(_subject(cell), outcome, detail)


def as_good_a_mean(cell: Cell, alpha: float) -> Check:
    ours, theirs = _mean(cell, alpha), paper.of(cell).number("mean") or 0
    detail = f"mean cut {_shown(ours, '.1f')}; paper {theirs:g}"
    return Check(_subject(cell), rules.above(ours, (1 - SAME_GRAPH) * theirs), detail)


def _rates(cell: Cell, alpha: float) -> tuple[Interval, Interval, str]:
    """Ours and the paper's, of reaching the paper's best cut."""
    best, p = paper.of(cell).number("best") or 0, paper.of(cell).number("p") or 1
    hits, runs = cell.series[0].hits(cell.instance.energy(best)), len(cell.energies)
    their_runs = paper.of(cell).runs or max(10_000, round(1 / p))
    ours = statistics.proportion(hits, runs, alpha)
    detail = f"{hits:,} of {runs:,} runs reach the paper's {best:g}: P = {_shown(ours, '.2g')}; paper {p:g}"
    return ours, statistics.proportion(max(1, round(p * their_runs)), their_runs, alpha), detail


def best_cut(cell: Cell, alpha: float) -> Check:
    ours, theirs, detail = _rates(cell, alpha)
    return Check(_subject(cell), rules.reached(ours, theirs), f"best {cell.instance.value(cell.best):g}; {detail}")


def success_rate(cell: Cell, alpha: float) -> Check:
    ours, theirs, detail = _rates(cell, alpha)
    return Check(_subject(cell), rules.as_often(ours, theirs), detail)


def _versus(mars: Cell, other: Cell) -> str:
    return f"{mars.instance.name} against {other.solver}"


def better_best(mars: Cell, other: Cell, alpha: float) -> Check:
    beyond = mars.series[0].hits(other.best - 2e-9 * abs(other.best))
    level = other.series[0].hits(mars.best)
    outcome = rules.decide(beyond >= _REPEATABLE, level >= _REPEATABLE)
    bests = " against ".join(f"{cell.instance.value(cell.best):.7g}" for cell in (mars, other))
    detail = f"best {bests}; {beyond:,} MARS runs beat the other's best, and {level:,} of the other's reach MARS's"
    return Check(_versus(mars, other), rules.budgeted(outcome, _in_full(other), _in_full(mars)), detail)


def quicker_run(mars: Cell, other: Cell, alpha: float) -> Check:
    # One sample has no spread; a quarter is more than a busy machine's.
    ours, theirs = (
        Interval(float(np.median(s)), min(s) / (1.25 if len(s) == 1 else 1), max(s) * (1.25 if len(s) == 1 else 1))
        for s in (mars.seconds, other.seconds)
    )
    outcome = rules.budgeted(rules.shorter(ours, theirs), True, other.steps == paper.of(other).steps)
    detail = f"{_shown(ours, '.3g')} s against {_shown(theirs, '.3g')} s at {other.steps:,} steps"
    return Check(_versus(mars, other), outcome, detail)


def better_in_equal_time(mars: Cell, other: Cell, alpha: float) -> Check:
    lead = statistics.difference([s.best for s in other.series], [s.best for s in mars.series], alpha)
    seeds = len(mars.series), len(other.series)
    # With no scatter on either side the interval is a point, and only the chance of such a clean split is evidence.
    if math.isclose(lead.low, lead.high) and 2 / math.comb(sum(seeds), seeds[0]) > alpha:
        lead = Interval(lead.value, -math.inf, math.inf)
    detail = f"MARS's lead is {_shown(lead.mapped(abs(mars.instance.scale)), '.1f')} in {mars.instance.measure}"
    return Check(_versus(mars, other), rules.above(lead, 0), detail)


def sooner_at_target(mars: Cell, other: Cell, record: float, alpha: float) -> Check:
    target = mars.instance.within(NEAR, record)
    ours, theirs = (statistics.success(cell.solver, cell.series, target, alpha).tts for cell in (mars, other))
    detail = f"TTS99 {_shown(ours, '.3g')} s against {_shown(theirs, '.3g')} s"
    return Check(_versus(mars, other), rules.shorter(ours, theirs), detail)


def planar_is_weaker(planar: Sequence[Cell], others: Sequence[Cell], alpha: float) -> Check:
    gaps = [[100 * (1 - c.instance.value(c.best) / c.instance.best_known) for c in cells] for cells in (planar, others)]
    excess = statistics.difference(gaps[0], gaps[1], alpha)
    detail = f"mean gap {np.mean(gaps[0]):.2f}% against {np.mean(gaps[1]):.2f}%; difference {_shown(excess, '.2f')}"
    return Check(
        f"{len(planar)} planar against {len(others)} {others[0].instance.family}", rules.above(excess, 0), detail
    )


def _gain(worse: Cell, better: Cell, alpha: float) -> Interval:
    return statistics.difference(worse.energies, better.energies, alpha).mapped(1 / abs(worse.energies.mean()))


def window_matters(cells: Sequence[Cell], alpha: float) -> Check:
    ranked = sorted(cells, key=lambda cell: cell.energies.mean())
    gain = _gain(ranked[-1], ranked[0], alpha / len(cells))  # the pair was chosen by its result
    best, worst = (list(paper.of(cell).window or ()) for cell in (ranked[0], ranked[-1]))
    detail = f"the mean in {best} is better than in {worst} by {_shown(gain.mapped(100), '.2f')}%"
    return Check(cells[0].instance.name, rules.above(gain, WINDOW_EFFECT), detail)


def gains_little(fewest: Cell, most: Cell, alpha: float) -> Check:
    gain = _gain(fewest, most, alpha)
    outcome = rules.budgeted(rules.above(gain.mapped(-1), -LITTLE_GAIN), most.steps == paper.of(most).steps, True)
    detail = f"from {fewest.steps:,} to {most.steps:,} steps the mean gains {_shown(gain.mapped(100), '.2f')}%"
    return Check(most.instance.name, outcome, detail)
