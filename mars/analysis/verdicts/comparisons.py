"""Claims that MARS is better or faster, with a verdict for each baseline."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mars.analysis import paper, statistics
from mars.analysis.statistics import Interval
from mars.analysis.verdicts import rules
from mars.analysis.verdicts.evidence import Evidence, paired, printed_cells
from mars.analysis.verdicts.rules import Check, Need, Outcome, Verdict, shown
from mars.result import reaches
from mars.store.cells import Cell, ranked_energy, record_energy

NEAR = 0.001  # the easier target: 99.9% of the record
# On how many matrices the paper's own contest of best values is held. At 2000 spins one takes MARS hours.
MATRICES = {"SK500": 3, "SK1000": 3}
_LEAD = 0.01  # per cent: about one unit of G22's cut
_FASTER = 1.25  # less is within the drift of a busy machine
_HITS = 50  # of a target, by two solvers together
Pairs = Sequence[tuple[Cell, Cell]]  # MARS and a baseline, on one graph or on each draw


def _on_draws(values: list[float], alpha: float) -> Interval:
    return rules.unless_few(statistics.mean(values, alpha), 2.0 ** (1 - len(values)), alpha)


def _timed_check(name: str, ruling: rules.Ruling, detail: str, pairs: Pairs) -> Check:
    cells, sk = [cell for pair in pairs for cell in pair], name.startswith("SK")
    detail += (
        f", over {len(pairs)} draw(s)" if sk else f", over {len(cells[0].series)} and {len(cells[1].series)} seed(s)"
    )
    return rules.check(name, ruling, detail, "draws" if sk else "seeds", *cells)


def _better_in_equal_time(e: Evidence, name: str, pairs: Pairs, alpha: float) -> Check:
    def bests(pair: tuple[Cell, Cell]) -> list[np.ndarray]:
        instance = pair[0].instance
        scale = -100 * abs(instance.scale / instance.value(min(cell.best for cell in pair)))
        return [scale * np.array([series.best for series in cell.series]) for cell in pair]

    if name.startswith("SK"):
        lead = _on_draws([ours.mean() - other.mean() for ours, other in map(bests, pairs)], alpha)
    else:
        ours, other = bests(pairs[0])
        split = 2 / math.comb(len(ours) + len(other), len(ours))
        lead = rules.unless_few(statistics.difference(ours, other, alpha), split, alpha)
    return _timed_check(name, rules.above(lead, _LEAD, _LEAD), f"MARS's lead is {shown(lead, '+.3f')}%", pairs)


def _successes(e: Evidence, pair: tuple[Cell, Cell], alpha: float) -> tuple[float, list[statistics.Success]]:
    """The target depends on the two solvers alike, so choosing it favours neither."""
    instance, series = pair[0].instance, [*pair[0].series, *pair[1].series]
    often = ranked_energy(series, min(_HITS, (pair[0].runs + pair[1].runs) // 2))
    target = max(often, instance.within(NEAR, record_energy(instance, e.sections)))
    return instance.value(target), [statistics.success(cell.solver, cell.series, target, alpha) for cell in pair]


def _sooner_at_target(e: Evidence, name: str, pairs: Pairs, alpha: float) -> Check:
    found = [_successes(e, pair, alpha) for pair in pairs]
    target, (ours, other) = found[0]
    if name.startswith("SK"):
        # A side with no hit gets half of one, which can only understate the difference.
        times = [
            [s.tts.value if s.hits else statistics.tts99(0.5 / s.runs, s.seconds_per_run) for s in both]
            for _, both in found
        ]
        speed = _on_draws([math.log(b / a) for a, b in times], alpha)
    else:
        a, b = (rules.logarithm(side.tts) for side in (ours, other))
        speed = Interval(b.value - a.value, b.low - a.high, b.high - a.low)
    detail = (
        f"to {target:.6g}, TTS99 {ours.tts.value:.2g} s against {other.tts.value:.2g} s, and {ours.sweeps.value:.2g} "
        f"sweeps against {other.sweeps.value:.2g}; MARS is {shown(Interval(*np.exp(speed)), '.2g')} times as fast"
    )
    return _timed_check(name, rules.above(speed, math.log(_FASTER), math.log(_FASTER)), detail, pairs)


def _short_of(cell: Cell) -> list[Need]:
    printed = paper.of(cell)
    runs, steps = printed.full_runs / cell.runs, (printed.steps or 1) / (cell.steps or 1)
    return [Need("steps" if steps > 1 else "runs", [cell], runs * steps)] if runs * steps > 1 else []


def _contest(mars: Cell, other: Cell) -> Check:
    """More runs can only improve a best value, so a side that is ahead of a complete opponent need not finish."""
    ahead = not reaches(other.best, mars.best)
    needs = _short_of(other) if ahead or other.steps != paper.of(other).steps else _short_of(mars)
    needs += _short_of(mars) if needs and not ahead and needs[0].what == "steps" else []
    bests = " against ".join(f"{cell.instance.value(cell.best):.7g} in {cell.runs:,} runs" for cell in (mars, other))
    return Check("", Outcome.OPEN if needs else Outcome.HOLDS if ahead else Outcome.FAILS, bests, needs)


def _better_best(e: Evidence, name: str, pairs: Pairs, alpha: float) -> Check:
    wanted = MATRICES.get(name, 1)
    contests = [_contest(*pair) for pair in pairs[:wanted]]
    (outcome, count), *_ = Counter(contest.outcome for contest in contests).most_common()
    outcome = outcome if 2 * count > wanted else Outcome.OPEN
    needs = [need for contest in contests for need in contest.needs]
    if len(contests) < wanted:  # each further matrix costs what the first does in full
        full = [max([1, *(need.factor for need in _short_of(cell))]) for cell in pairs[0]]
        needs += [
            Need("steps", [cell], 1 + (wanted - len(contests)) * f) for cell, f in zip(pairs[0], full, strict=True)
        ]
    detail = "; ".join(contest.detail for contest in contests)
    detail += "" if pairs[0][1].steps == paper.of(pairs[0][1]).steps else f", but at only {pairs[0][1].steps:,} steps"
    return Check(name, outcome, detail, needs if outcome is Outcome.OPEN else [])


def _quicker_run(e: Evidence, name: str, pairs: Pairs, alpha: float) -> Check:
    if len({cell.timed_on for cell in pairs[0]}) > 1:
        return Check(name, Outcome.OPEN, "the two were timed on different machines; make this table on one")
    ours, other = (
        statistics.timing(cell.seconds, float(np.median(cell.seconds))).mapped(
            (paper.of(cell).steps or 1) / (cell.steps or 1)
        )
        for cell in pairs[0]
    )
    speed = Interval(other.value / ours.value, other.low / ours.high, other.high / ours.low)
    detail = f"{ours.value:.2g} s against {other.value:.2g} s; MARS is {shown(speed, '.3g')} times as fast"
    return rules.check(
        name, rules.above(rules.logarithm(speed), math.log(_FASTER), math.log(_FASTER)), detail, "seeds", *pairs[0]
    )


class _Kind(NamedTuple):
    topic: str
    claim: str
    rule: str
    timed: bool  # it rests on the equal-time comparison, and not on Tables 1-2
    check: Callable[[Evidence, str, Pairs, float], Check]


_KINDS = (
    _Kind(
        "best",
        "MARS is better than {} on the paper's terms",
        "The best of MARS's 10,000 to 150,000 runs beats the best of the baseline's 100 at the paper's steps; on "
        "SK500 and SK1000, on two of three matrices. A side may stop short of its runs once more could not change the "
        "outcome.",
        False,
        _better_best,
    ),
    _Kind(
        "run",
        "A run of MARS is faster than one of {}",
        f"MARS's run is at least {_FASTER} times as fast. A baseline's time is scaled to the paper's steps.",
        False,
        _quicker_run,
    ),
    _Kind(
        "equal time",
        "MARS is better than {} in equal time",
        f"MARS's best value in a trial leads by more than {_LEAD}% on average. Only runs that finished count.",
        True,
        _better_in_equal_time,
    ),
    _Kind(
        "target",
        "MARS is faster than {} to a common target",
        f"MARS's TTS99 is at least {_FASTER} times shorter. The target is 99.9% of the record or, if that is too rare, "
        f"the best value that the two reach {_HITS} times together.",
        True,
        _sooner_at_target,
    ),
)


def _pairs(e: Evidence, name: str, solver: str, timed: bool) -> Pairs:
    if timed:
        return paired(e.trials(name, "mars"), e.trials(name, solver))
    sides = (next(c for c in printed_cells((1, 2), side) if c.instance == name) for side in ("mars", solver))
    return paired(*map(e.repeats, sides))


def _paper_leads(name: str, solver: str) -> bool:
    ours, other = (next(c for c in printed_cells((1, 2), side) if c.instance == name) for side in ("mars", solver))
    return abs(ours.number("best") or 0) > abs(other.number("best") or 0)


def claims(e: Evidence) -> Iterator[Verdict]:
    for kind in _KINDS:
        evidence = e.present("compare") if kind.timed else e.present(1, 2)
        for solver, label in paper.BASELINES.items():
            names = [name for name in paper.MAIN_INSTANCES if not kind.timed or _paper_leads(name, solver)]
            cases, alpha = {name: _pairs(e, name, solver, kind.timed) for name in names}, rules.alpha_of(len(names))
            checks = [kind.check(e, name, pairs, alpha) for name, pairs in cases.items() if pairs]
            behind, ahead = (
                ", ".join(check.subject for check in checks if check.outcome is outcome)
                for outcome in (Outcome.FAILS, Outcome.HOLDS)
            )
            brief = f"not ahead on {behind}" + f"; ahead on {ahead}" * bool(ahead) if behind else ""
            rule = kind.rule + " This must hold wherever the paper's best value has MARS ahead." * kind.timed
            claim = kind.claim.format(label)
            yield Verdict(kind.topic, label, claim, rule, evidence, checks, len(names), brief, strict=kind.timed)
