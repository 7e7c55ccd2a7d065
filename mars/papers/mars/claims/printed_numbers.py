"""Claims that are numbers in the paper's tables: do our means and success rates match the printed ones?

Each check passes the difference between ours and the paper's to `rules.within`, so it ends as "matches", "ours is
better" or "ours is worse". mars/analysis/rules.py explains the terms. A hit is a run that reaches the paper's best cut,
and P is the share of runs that are hits.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mars.analysis import rules, statistics
from mars.analysis.rules import Change, Check, Need, Outcome, Verdict
from mars.analysis.statistics import Interval
from mars.analysis.wording import shown
from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import Evidence
from mars.papers.mars.paper import Printed
from mars.store.cells import DRAWS, Cell

# The margins within which a mean matches, in per cent.
GRAPH_MARGIN = 0.3
# These are about three times the scatter of a mean from matrix to matrix, since the paper's one matrix is a draw too.
SK_MARGINS = {"SK500": 2.8, "SK1000": 1.4, "SK2000": 0.85}
_EARLIER_SK_MARGIN = 1.0  # It held at every size, until we had seen results.

_RATE_MARGIN = 2  # Two success rates match if they differ by less than this factor.
_MANY_HITS = 100  # From this many of the paper's hits, its P is known well enough to be tested alone.
# An estimate of the work that an SK check lacks allows for this many draws. It has no part in any outcome.
DRAWS_TO_DECIDE = 6

_SK_MARGINS_IN_WORDS = ", ".join(f"{margin:g}% on {name}" for name, margin in SK_MARGINS.items())
_GRAPH_RULE = f"Our mean cut is within {GRAPH_MARGIN}% of the paper's."
_GRAPH_AND_SK_RULE = (
    f"{_GRAPH_RULE} On SK, our mean energy over several matrices is within three times their scatter of that on its "
    f"one: {_SK_MARGINS_IN_WORDS}."
)
_CHANGE_OF_MARGINS = (
    f"At first the margin on SK was {_EARLIER_SK_MARGIN:g}% at every size. Now it follows the scatter that we measured "
    f"between matrices: {_SK_MARGINS_IN_WORDS}."
)
_WHY_UNTESTABLE = {
    "the best energies and success rates on SK": (
        "They belong to three matrices that are unpublished, and differ widely from one matrix to the next."
    ),
    "the success rates of Table 2 alone": (
        "They rest on four hits, which fix a rate only to a factor of ten at any budget of ours. They are pooled "
        "with Tables 3–4 in the claim on best cuts."
    ),
    "the times in seconds": "They belong to the paper's GPU and programs. Only ratios between solvers carry over.",
}


def mean_excess(cells: Sequence[Cell], alpha: float = 0.05) -> Interval:
    """Returns by how many per cent our mean is better than the paper's, for the repeats of one printed cell.

    On SK the interval comes from the scatter between draws, and on a graph from that between runs.
    """
    printed = paper.of(cells[0])
    if printed.is_sk:
        ours = statistics.mean([cell.mean for cell in cells], alpha)
    else:
        runs = cells[0].series[0].records
        cuts = cells[0].instance.value(runs["energy"])
        ours = statistics.stratified_mean(cuts, runs["start"], alpha)
    return ours.mapped(scale=100 / (printed.number("mean") or 1), shift=-100)


def subject(printed: Printed) -> str:
    """Names a printed cell, such as "Table 5, SK500, 1,000 steps"."""
    words = f"Table {printed.table}, {printed.instance}"
    if printed.steps:
        words += f", {printed.steps:,} steps"
    if printed.table == paper.WINDOWS_TABLE and printed.window:
        words += f", window {printed.window}"
    return words


def _check_mean(cells: Sequence[Cell], margin: float, alpha: float) -> Check:
    printed = paper.of(cells[0])
    excess = mean_excess(cells, alpha)
    detail = f"ours is {shown(excess, '+.2f')}% from the paper's {printed.number('mean'):g}"
    if printed.is_sk:
        detail += f", over {len(cells)} draw(s)"

    steps = cells[0].steps
    if steps and printed.steps and steps < printed.steps:
        factor = printed.steps / steps
        if printed.is_sk:
            factor *= max(1, DRAWS_TO_DECIDE / len(cells))
        detail += f", but at only {steps:,} steps"
        return Check(subject(printed), Outcome.OPEN, detail, [Need("steps", cells, factor)])

    more: rules.Work = "draws" if printed.is_sk else "runs"
    return rules.make_check(subject(printed), rules.within(excess, margin), detail, more, cells)


def _testable_means(tables: Sequence[int], solver: str) -> list[Printed]:
    """Leaves out a cell whose window was fitted to its own mean, since that mean could hardly fail to match."""
    return [cell for cell in paper.printed_cells(tables, solver) if cell.has_mean and cell.basis != "fitted"]


def _check_means(evidence: Evidence, means: Sequence[Printed], sk_margins: Mapping[str, float]) -> list[Check]:
    alpha = rules.alpha_of(len(means))
    checks = []
    for printed in means:
        if cells := evidence.repeats(printed):
            margin = sk_margins.get(printed.instance, GRAPH_MARGIN)
            checks.append(_check_mean(cells, margin, alpha))
    return checks


def _count_close_means(evidence: Evidence) -> str:
    """Says how many of our means on the G-set lie within the margin, going by the estimates alone."""
    graphs = paper.printed_cells(paper.GSET_TABLES, "mars")
    repeated = [printed for printed in graphs if printed.has_mean and evidence.repeats(printed)]
    close = [printed for printed in repeated if abs(mean_excess(evidence.repeats(printed)).value) <= GRAPH_MARGIN]
    fitted = [printed for printed in close if printed.basis == "fitted"]
    return f"{len(close)} of {len(repeated)} within {GRAPH_MARGIN}%, {len(fitted)} of them by a fitted window"


def _gset_means(evidence: Evidence) -> Verdict:
    means = _testable_means(paper.GSET_TABLES, "mars")
    return Verdict(
        topic="figures",
        name="the means on the G-set",
        claim="MARS's means in Tables 3–4",
        rule=f"{_GRAPH_RULE} Graphs whose window was fitted to their own mean are left out.",
        evidence=evidence.sections_present(paper.GSET_TABLES),
        checks=_check_means(evidence, means, SK_MARGINS),
        expected=len(means),
        brief=_count_close_means(evidence),
    )


def _with_earlier_sk_margin(verdict: Verdict, evidence: Evidence, means: Sequence[Printed]) -> Verdict:
    earlier_margins = dict.fromkeys(SK_MARGINS, _EARLIER_SK_MARGIN)
    earlier = replace(verdict, checks=_check_means(evidence, means, earlier_margins))
    return replace(verdict, changes=[Change("the SK margins", _CHANGE_OF_MARGINS, earlier)])


def _other_means_of_mars(evidence: Evidence) -> Verdict:
    tables = (*paper.MAIN_TABLES, paper.WINDOWS_TABLE)
    means = _testable_means(tables, "mars")
    verdict = Verdict(
        topic="figures",
        name="the means in Tables 1, 2 and 9",
        claim="MARS's means in Tables 1, 2 and 9",
        rule=_GRAPH_AND_SK_RULE,
        evidence=evidence.sections_present(tables, also=DRAWS),
        checks=_check_means(evidence, means, SK_MARGINS),
        expected=len(means),
    )
    return _with_earlier_sk_margin(verdict, evidence, means)


def _means_of_baseline(evidence: Evidence, baseline: str) -> Verdict:
    tables = (*paper.MAIN_TABLES, *paper.STEPS_TABLES)
    means = _testable_means(tables, baseline)
    label = paper.BASELINES[baseline]
    verdict = Verdict(
        topic="baselines",
        name=label,
        claim=f"{label}'s means in Tables 1–2 and 5–7",
        rule=f"{_GRAPH_AND_SK_RULE} Only cells at the paper's steps count.",
        evidence=evidence.sections_present(tables, also=DRAWS),
        checks=_check_means(evidence, means, SK_MARGINS),
        expected=len(means),
    )
    return _with_earlier_sk_margin(verdict, evidence, means)


def our_hits(cell: Cell) -> int:
    """Counts our runs that reach the paper's best cut."""
    best_cut = paper.of(cell).number("best") or 0
    return cell.series[0].hits(cell.instance.energy(best_cut))


def _papers_hits(printed: Printed) -> float:
    return (printed.number("p") or 0) * printed.full_runs


def _check_rate(name: str, cells: Sequence[Cell], alpha: float) -> Check:
    """Sets our hits, summed over the cells, against those that the paper's P predicts.

    The best of a series is a lucky value. Even so, a second series of that length scores on average as many hits on
    it as the first did, so the comparison is fair.
    """
    shares_of_runs = np.array([cell.runs / paper.of(cell).full_runs for cell in cells])
    papers_hits = np.array([_papers_hits(paper.of(cell)) for cell in cells])
    hits = sum(our_hits(cell) for cell in cells)
    predicted = float(shares_of_runs @ papers_hits)
    # Unequal shares of the paper's runs give its hits unequal weights, and so a smaller effective number.
    effective_hits = predicted**2 / (shares_of_runs**2 @ papers_hits)
    ratio = statistics.rate_ratio(hits, predicted, effective_hits, alpha)
    ruling = rules.within(rules.logarithm(ratio), math.log(_RATE_MARGIN))
    detail = f"{hits:,} runs reach the paper's best where its P predicts {predicted:,.1f}: ratio {shown(ratio, '.2f')}"
    return rules.make_check(name, ruling, detail, "runs", cells)


def _testable_rates() -> list[Printed]:
    """Returns the cells of MARS on graphs whose window is printed, or is shared by a group of graphs."""
    cells = paper.printed_cells((2, *paper.GSET_TABLES), "mars")
    return [printed for printed in cells if printed.basis in ("printed", "shared")]


def _rare_best_cuts(evidence: Evidence) -> Verdict:
    """Has one check, which pools all graphs on which the paper had too few hits for a check of their own."""
    rare = [printed for printed in _testable_rates() if _papers_hits(printed) < _MANY_HITS]
    cells = [evidence.repeats(printed)[0] for printed in rare if evidence.repeats(printed)]
    checks = []
    if cells:
        check = _check_rate(f"{len(cells)} series together", cells, rules.alpha_of(1))
        if len(cells) < len(rare):
            check = Check(check.subject, Outcome.OPEN, f"{check.detail}; the others were not run")
        checks.append(check)
    hits = sum(our_hits(cell) for cell in cells)
    predicted = sum(cell.runs * (paper.of(cell).number("p") or 0) for cell in cells)
    return Verdict(
        topic="figures",
        name="the best cuts",
        claim="MARS's best cuts in Tables 2–4",
        rule=f"Summed over the {len(rare)} series whose best the paper hit fewer than {_MANY_HITS} times, our hits of "
        f"its best cuts are within a factor of {_RATE_MARGIN} of what its P predicts.",
        evidence=evidence.sections_present((2, *paper.GSET_TABLES)),
        checks=checks,
        expected=1,
        brief=f"{hits} hits where its rates predict {predicted:.0f}",
    )


def _success_rates(evidence: Evidence) -> Verdict:
    frequent = [printed for printed in _testable_rates() if _papers_hits(printed) >= _MANY_HITS]
    checks = []
    for printed in frequent:
        if cells := evidence.repeats(printed):
            checks.append(_check_rate(printed.instance, cells, rules.alpha_of(len(frequent))))
    return Verdict(
        topic="figures",
        name="the success rates",
        claim="MARS's success rates in Tables 3–4",
        rule=f"Where the paper had {_MANY_HITS} hits or more, our rate of reaching its best is within a factor of "
        f"{_RATE_MARGIN} of its P.",
        evidence=evidence.sections_present(paper.GSET_TABLES),
        checks=checks,
        expected=len(frequent),
    )


def claims(evidence: Evidence) -> Iterator[Verdict]:
    yield _gset_means(evidence)
    yield _other_means_of_mars(evidence)
    yield _rare_best_cuts(evidence)
    yield _success_rates(evidence)
    for baseline in paper.BASELINES:
        yield _means_of_baseline(evidence, baseline)
    for name, reason in _WHY_UNTESTABLE.items():
        yield Verdict(topic="untestable", name=name, claim=name[0].upper() + name[1:], rule=reason)
