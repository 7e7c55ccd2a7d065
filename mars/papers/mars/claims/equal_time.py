"""Claims that MARS is better or faster when each solver has the same time, with a verdict for each baseline."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mars.analysis import rules, statistics, wording
from mars.analysis.rules import Change, Check, Outcome, Verdict
from mars.analysis.statistics import Success
from mars.papers.mars import paper
from mars.papers.mars.claims import targets
from mars.papers.mars.claims.comparisons import FASTER, who_leads
from mars.papers.mars.claims.evidence import Evidence, Pairs, printed_cells
from mars.store.cells import Cell, ranked_energy, record_energy

_LEAD = 0.01  # per cent: about one unit of G22's cut
# Of the earlier rule for targets: the gap to the record, and the hits that two solvers had to have together.
_EARLIER_GAP = 0.001
_EARLIER_HITS = 50
_EXCEPTIONS = (
    "At first it covered all six instances and allowed any one exception. Now it leaves out an instance on which the "
    "paper's own best value has MARS behind, and allows none."
)
_TARGETS = (
    f"At first the target was {1 - _EARLIER_GAP:.1%} of the record or, if that was too rare, the best value that the "
    f"two solvers reached {_EARLIER_HITS} times together, so it moved with the budget. Now it is fixed."
)
_Checker = Callable[[Evidence, str, Pairs, float], Check]


def _timed_check(name: str, ruling: rules.Ruling, detail: str, pairs: Pairs) -> Check:
    cells = [cell for pair in pairs for cell in pair]
    if name.startswith("SK"):
        return rules.check(name, ruling, f"{detail}, over {len(pairs)} draw(s)", "draws", *cells)
    seeds = f"{len(cells[0].series)} and {len(cells[1].series)} seed(s)"
    return rules.check(name, ruling, f"{detail}, over {seeds}", "seeds", *cells)


def _better_in_equal_time(e: Evidence, name: str, pairs: Pairs, alpha: float) -> Check:
    def bests(pair: tuple[Cell, Cell]) -> list[np.ndarray]:
        instance = pair[0].instance
        scale = -100 * abs(instance.scale / instance.value(min(cell.best for cell in pair)))
        return [scale * np.array([series.best for series in cell.series]) for cell in pair]

    if name.startswith("SK"):
        lead = rules.over_draws([ours.mean() - other.mean() for ours, other in map(bests, pairs)], alpha)
    else:
        ours, other = bests(pairs[0])
        split = 2 / math.comb(len(ours) + len(other), len(ours))
        lead = rules.unless_few(statistics.difference(ours, other, alpha), split, alpha)
    return _timed_check(name, rules.above(lead, _LEAD, _LEAD), f"MARS's lead is {wording.shown(lead, '+.3f')}%", pairs)


def _cost(found: Success) -> str:
    if not found.hits:
        return f"had no hit, so needs over {wording.rounded(found.tts.low)} s"
    return f"needs {wording.rounded(found.tts.value)} s and {wording.rounded(found.sweeps.value)} sweeps"


def _sooner(name: str, pairs: Pairs, aims: Sequence[float | None], alpha: float) -> Check:
    speed, words = targets.speed(pairs, aims, alpha), []
    if aims[0] is not None:
        ours, other = targets.successes(pairs[0], aims[0], alpha)
        where = " on the first draw" if name.startswith("SK") else ""
        value = pairs[0][0].instance.value(aims[0])
        words.append(f"to reach {value:.6g}{where}, MARS {_cost(ours)}, and the baseline {_cost(other)}")
    if ratio := wording.ratio(speed.ratio):
        words.append(f"MARS is {ratio} times as fast")
    else:
        words.append("there are too few hits to bound the ratio")
    ruling = rules.above(speed.log_ratio, math.log(FASTER), math.log(FASTER))
    found = _timed_check(name, ruling, "; ".join(words), pairs)
    if name.startswith("SK") and len(speed.successes) < len(pairs):
        return found._replace(detail=f"{found.detail}, of which {len(speed.successes)} had a hit and count")
    return found


def _sooner_at_fixed_target(e: Evidence, name: str, pairs: Pairs, alpha: float) -> Check:
    return _sooner(name, pairs, [targets.fixed(ours.instance) for ours, _ in pairs], alpha)


def _sooner_at_moving_target(e: Evidence, name: str, pairs: Pairs, alpha: float) -> Check:
    """The earlier rule, kept to show what it gives."""
    aims = []
    for ours, other in pairs:
        often = ranked_energy([*ours.series, *other.series], min(_EARLIER_HITS, (ours.runs + other.runs) // 2))
        aims.append(max(often, ours.instance.within(_EARLIER_GAP, record_energy(ours.instance, e.sections))))
    return _sooner(name, pairs, aims, alpha)


class _Kind(NamedTuple):
    topic: str
    claim: str
    rule: str
    check: _Checker
    earlier_check: _Checker | None = None


_KINDS = (
    _Kind(
        "equal time",
        "MARS is better than {} in equal time",
        f"MARS's best value in a trial leads by more than {_LEAD}% on average. Only runs that finished count.",
        _better_in_equal_time,
    ),
    _Kind(
        "target",
        "MARS is faster than {} to a common target",
        f"MARS's TTS99 is at least {FASTER} times shorter. The target is the same in every profile: the best value "
        "that both MARS and some baseline reach in the paper's Tables 1–2, and on SK the same share of the best.",
        _sooner_at_fixed_target,
        _sooner_at_moving_target,
    ),
)


def _paper_leads(name: str, solver: str) -> bool:
    ours, other = (next(c for c in printed_cells((1, 2), side) if c.instance == name) for side in ("mars", solver))
    return abs(ours.number("best") or 0) > abs(other.number("best") or 0)


def _checks(e: Evidence, check: _Checker, solver: str, names: Sequence[str]) -> Iterator[Check]:
    for name in names:
        pairs, unfair = e.fair_trials(name, solver)
        if pairs:
            found = check(e, name, pairs, rules.alpha_of(len(names)))
            yield found._replace(detail="; ".join([found.detail, *unfair]))
        elif unfair:
            yield Check(name, Outcome.OPEN, "; ".join(unfair))


def _verdict(e: Evidence, kind: _Kind, solver: str) -> Verdict:
    label = paper.BASELINES[solver]
    names = [name for name in paper.MAIN_INSTANCES if _paper_leads(name, solver)]
    checks = list(_checks(e, kind.check, solver, names))
    rule = f"{kind.rule} This must hold wherever the paper's best value has MARS ahead."
    claim, evidence = kind.claim.format(label), e.present("compare")
    verdict = Verdict(kind.topic, label, claim, rule, evidence, checks, len(names), who_leads(checks), strict=True)
    on_all = list(_checks(e, kind.check, solver, paper.MAIN_INSTANCES))
    lenient = replace(verdict, checks=on_all, expected=len(paper.MAIN_INSTANCES), strict=False)
    changes = [Change("the exceptions at equal time", _EXCEPTIONS, lenient)]
    if kind.earlier_check:
        moving = replace(verdict, checks=list(_checks(e, kind.earlier_check, solver, names)))
        changes.append(Change("the common targets", _TARGETS, moving))
    return replace(verdict, changes=changes)


def claims(e: Evidence) -> Iterator[Verdict]:
    return (_verdict(e, kind, solver) for kind in _KINDS for solver in paper.BASELINES)
