"""Claims that MARS is better or faster when each solver has the same time.

There are two claims for each baseline: that MARS finds a better value within the time limit, and that it reaches a
common target sooner. Each has one check for each main instance on which the paper has MARS ahead of that baseline.
A trial is what one solver does within the limit with one seed. On a graph the intervals come from several seeds, and on
SK from several draws. mars/analysis/rules.py explains the other terms.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mars.analysis import rules, statistics, wording
from mars.analysis.rules import Change, Check, Outcome, Ruling, Verdict
from mars.analysis.statistics import Success
from mars.papers.mars import paper
from mars.papers.mars.claims import targets
from mars.papers.mars.claims.evidence import Evidence, Pair
from mars.papers.mars.claims.own_terms import SPEED_MARGIN, is_faster, who_leads
from mars.store.cells import ranked_energy, record_energy

_LEAD_MARGIN = 0.01  # in per cent. It is about one unit of G22's cut.

# Two rules were changed after we had seen results. The report gives these texts, and what the earlier rules make of
# the same data.
_CHANGE_OF_EXCEPTIONS = (
    "At first it covered all six instances and allowed any one exception. Now it leaves out an instance on which the "
    "paper's own best value has MARS behind, and allows none."
)
_EARLIER_TARGET_GAP = 0.001
_EARLIER_TARGET_HITS = 50
_CHANGE_OF_TARGETS = (
    f"At first the target was {1 - _EARLIER_TARGET_GAP:.1%} of the record or, if that was too rare, the best value "
    f"that the two solvers reached {_EARLIER_TARGET_HITS} times together, so it moved with the budget. Now it is fixed."
)

# It takes the evidence, an instance's name, the fair pairs of cells on that instance, and the interval's alpha.
_Checker = Callable[[Evidence, str, Sequence[Pair], float], Check]


def _check_of_trials(name: str, ruling: Ruling, detail: str, pairs: Sequence[Pair]) -> Check:
    """Makes a check that, while it is undecided, asks for more draws on SK and for more seeds on a graph."""
    cells = [cell for pair in pairs for cell in pair]
    if paper.is_sk(name):
        return rules.make_check(name, ruling, f"{detail}, over {len(pairs)} draw(s)", "draws", cells)
    seeds = f"{len(pairs[0].mars.series)} and {len(pairs[0].baseline.series)} seed(s)"
    return rules.make_check(name, ruling, f"{detail}, over {seeds}", "seeds", cells)


def _bests_in_percent(pair: Pair) -> tuple[np.ndarray, np.ndarray]:
    """Returns the best energy of each trial of MARS, and of each trial of the baseline.

    They are scaled so that more is better, and a difference of 1 is 1% of the best value that either side found.
    """
    instance = pair.mars.instance
    best_value = instance.value(min(pair.mars.best, pair.baseline.best))
    scale = -100 * abs(instance.scale / best_value)
    mars = np.array([series.best for series in pair.mars.series])
    baseline = np.array([series.best for series in pair.baseline.series])
    return scale * mars, scale * baseline


def _check_lead(evidence: Evidence, name: str, pairs: Sequence[Pair], alpha: float) -> Check:
    if paper.is_sk(name):
        leads = [mars.mean() - baseline.mean() for mars, baseline in map(_bests_in_percent, pairs)]
        lead = rules.mean_over_draws(leads, alpha)
    else:
        mars, baseline = _bests_in_percent(pairs[0])
        # Between equal solvers, this is the chance that all trials of one side beat all trials of the other.
        chance_of_clean_split = 2 / math.comb(len(mars) + len(baseline), len(mars))
        lead = rules.unbounded_if_lucky(statistics.difference(mars, baseline, alpha), chance_of_clean_split, alpha)
    ruling = rules.above(lead, _LEAD_MARGIN, slack=_LEAD_MARGIN)
    return _check_of_trials(name, ruling, f"MARS's lead is {wording.shown(lead, '+.3f')}%", pairs)


def _cost_in_words(success: Success) -> str:
    if not success.hits:
        return f"had no hit, so needs over {wording.rounded(success.tts.low)} s"
    return f"needs {wording.rounded(success.tts.value)} s and {wording.rounded(success.sweeps.value)} sweeps"


def _both_costs_in_words(name: str, pair: Pair, target: float, alpha: float) -> str:
    mars, baseline = targets.successes(pair, target, alpha)
    goal = f"to reach {pair.mars.instance.value(target):.6g}"
    if paper.is_sk(name):
        goal += " on the first draw"
    return f"{goal}, MARS {_cost_in_words(mars)}, and the baseline {_cost_in_words(baseline)}"


def _check_speed(name: str, pairs: Sequence[Pair], target_energies: Sequence[float | None], alpha: float) -> Check:
    speed = targets.speed(pairs, target_energies, alpha)
    phrases = []
    if target_energies[0] is not None:
        phrases.append(_both_costs_in_words(name, pairs[0], target_energies[0], alpha))
    if ratio := wording.ratio(speed.ratio):
        phrases.append(f"MARS is {ratio} times as fast")
    else:
        phrases.append("there are too few hits to bound the ratio")
    check = _check_of_trials(name, is_faster(speed.log_ratio), "; ".join(phrases), pairs)
    if paper.is_sk(name) and len(speed.successes) < len(pairs):
        return check._replace(detail=f"{check.detail}, of which {len(speed.successes)} had a hit and count")
    return check


def _check_speed_to_fixed_target(evidence: Evidence, name: str, pairs: Sequence[Pair], alpha: float) -> Check:
    target_energies = [targets.fixed_target(pair.mars.instance) for pair in pairs]
    return _check_speed(name, pairs, target_energies, alpha)


def _check_speed_to_moving_target(evidence: Evidence, name: str, pairs: Sequence[Pair], alpha: float) -> Check:
    """Applies the earlier rule for targets, so that the report can show what it gives."""
    target_energies = []
    for mars, baseline in pairs:
        hits = min(_EARLIER_TARGET_HITS, (mars.runs + baseline.runs) // 2)
        reached_often = ranked_energy([*mars.series, *baseline.series], hits)
        near_record = mars.instance.energy_at_gap(_EARLIER_TARGET_GAP, record_energy(mars.instance, evidence.sections))
        target_energies.append(max(reached_often, near_record))
    return _check_speed(name, pairs, target_energies, alpha)


class _Comparison(NamedTuple):
    """A claim that is made once for each baseline."""

    topic: str
    claim: str  # with a place for the baseline's name
    rule: str
    check: _Checker
    check_with_earlier_target: _Checker | None = None


_BETTER_VALUE = _Comparison(
    topic="equal time",
    claim="MARS is better than {} in equal time",
    rule=f"MARS's best value in a trial leads by more than {_LEAD_MARGIN}% on average. Only runs that finished count.",
    check=_check_lead,
)
_SOONER_AT_TARGET = _Comparison(
    topic="target",
    claim="MARS is faster than {} to a common target",
    rule=f"MARS's TTS99 is at least {SPEED_MARGIN} times shorter. The target is the same in every profile: the best "
    "value that both MARS and some baseline reach in the paper's Tables 1–2, and on SK the same share of the best.",
    check=_check_speed_to_fixed_target,
    check_with_earlier_target=_check_speed_to_moving_target,
)


def _paper_has_mars_ahead(name: str, baseline: str) -> bool:
    return targets.printed_best(name, "mars") > targets.printed_best(name, baseline)


def _checks(evidence: Evidence, checker: _Checker, baseline: str, names: Sequence[str]) -> list[Check]:
    """Checks each of these instances that was run. One that has only unfair trials stays undecided, and says why."""
    checks = []
    for name in names:
        pairs, left_out = evidence.fair_trials(name, baseline)
        if pairs:
            check = checker(evidence, name, pairs, rules.alpha_of(len(names)))
            checks.append(check._replace(detail="; ".join([check.detail, *left_out])))
        elif left_out:
            checks.append(Check(name, Outcome.OPEN, "; ".join(left_out)))
    return checks


def _verdict(evidence: Evidence, comparison: _Comparison, baseline: str) -> Verdict:
    names = [name for name in paper.MAIN_INSTANCES if _paper_has_mars_ahead(name, baseline)]
    checks = _checks(evidence, comparison.check, baseline, names)
    label = paper.BASELINES[baseline]
    verdict = Verdict(
        topic=comparison.topic,
        name=label,
        claim=comparison.claim.format(label),
        rule=f"{comparison.rule} This must hold wherever the paper's best value has MARS ahead.",
        evidence=evidence.sections_present(also="compare"),
        checks=checks,
        expected=len(names),
        brief=who_leads(checks),
        strict=True,
    )

    checks_on_all = _checks(evidence, comparison.check, baseline, paper.MAIN_INSTANCES)
    with_any_exception = replace(verdict, checks=checks_on_all, expected=len(paper.MAIN_INSTANCES), strict=False)
    changes = [Change("the exceptions at equal time", _CHANGE_OF_EXCEPTIONS, with_any_exception)]
    if comparison.check_with_earlier_target:
        earlier_checks = _checks(evidence, comparison.check_with_earlier_target, baseline, names)
        changes.append(Change("the common targets", _CHANGE_OF_TARGETS, replace(verdict, checks=earlier_checks)))
    return replace(verdict, changes=changes)


def claims(evidence: Evidence) -> Iterator[Verdict]:
    for comparison in (_BETTER_VALUE, _SOONER_AT_TARGET):
        for baseline in paper.BASELINES:
            yield _verdict(evidence, comparison, baseline)
