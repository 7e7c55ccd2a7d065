"""Claims on how results depend on the graph, on the window of start temperatures and on the number of steps.

mars/analysis/rules.py explains the terms, and how an interval and a margin decide a check.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mars.analysis import rules, statistics
from mars.analysis.rules import Check, Need, Outcome, Ruling, Verdict
from mars.analysis.statistics import Interval
from mars.analysis.wording import shown
from mars.instances.catalog import catalog
from mars.papers.mars import paper
from mars.papers.mars.claims.evidence import Evidence, on_same_draws
from mars.papers.mars.claims.printed_numbers import DRAWS_TO_DECIDE
from mars.papers.mars.paper import Printed
from mars.store.cells import DRAWS, Cell

# The margins, in per cent.
_PLANAR_MARGIN = 0.2  # Planar graphs must fall short of their records by this much more than the others.
_WINDOW_MARGIN = 1.0  # The best window's mean must be this much better than the worst's.
# A gain from more steps is little if it is below this. The paper's own are at most 3.4 for NMFA and SimCIM, and at
# least 43 for SA.
_STEPS_MARGIN = 5.0

# Parisi's ground-state energy per N^1.5, which large SK matrices approach from above, for couplings of variance 1/3.
_PARISI_ENERGY = -0.7632 / math.sqrt(3)
_SK_ALPHA = rules.alpha_of(len(paper.SK_INSTANCES))  # for a claim with one check at each size of SK matrix


def _gap_percent(cell: Cell) -> float:
    """Returns how far our best cut falls short of the best known."""
    return 100 * (1 - cell.instance.value(cell.best) / cell.instance.best_known)


def _is_small_planar(name: str, most_vertices: int) -> bool:
    recipe = catalog()[name].recipe
    return recipe.family == "planar" and recipe.n <= most_vertices


def _worse_on_planar_graphs(evidence: Evidence) -> Verdict:
    """Has one check, of the planar graphs against those on which the paper says that MARS does well."""
    graphs = paper.printed_cells(paper.GSET_TABLES, "mars")
    most_vertices = max(catalog()[name].recipe.n for name in paper.NEAR_THE_RECORD)
    planar = [printed for printed in graphs if _is_small_planar(printed.instance, most_vertices)]
    cited = [printed for printed in graphs if printed.instance in paper.NEAR_THE_RECORD]

    checks = []
    brief = ""
    if all(evidence.repeats(printed) for printed in planar + cited):
        planar_cells = [evidence.repeats(printed)[0] for printed in planar]
        cited_cells = [evidence.repeats(printed)[0] for printed in cited]
        planar_gaps = [_gap_percent(cell) for cell in planar_cells]
        cited_gaps = [_gap_percent(cell) for cell in cited_cells]
        difference = statistics.difference(planar_gaps, cited_gaps, rules.alpha_of(1))
        ruling = rules.above(difference, _PLANAR_MARGIN, slack=_PLANAR_MARGIN)
        brief = f"a mean gap of {np.mean(planar_gaps):.2f}% against {np.mean(cited_gaps):.2f}%"
        subject = f"{len(planar)} against {len(cited)} graphs"
        detail = f"{brief}; difference {shown(difference, '.2f')}"
        checks.append(rules.make_check(subject, ruling, detail, "runs", planar_cells + cited_cells))

    claim = "MARS does worse on planar graphs"
    return Verdict(
        topic="trends",
        name=claim,
        claim=claim,
        rule=f"Our best cuts fall short of the best known by {_PLANAR_MARGIN}% more on the {len(planar)} planar graphs "
        f"of up to {most_vertices} vertices than on G1–G13 and G43–G50, which the paper cites.",
        evidence=evidence.sections_present(paper.GSET_TABLES),
        checks=checks,
        expected=1,
        brief=brief,
    )


class _Gain(NamedTuple):
    """How much better the mean energy is at one setting than at another, on the same SK matrices."""

    percent: Interval
    draws: int
    cells: list[Cell]  # of both settings


def _gain(before: Sequence[Cell], after: Sequence[Cell]) -> _Gain:
    pairs = on_same_draws(before, after)
    percents = [100 * (new.mean / old.mean - 1) for old, new in pairs]
    cells = [cell for pair in pairs for cell in pair]
    return _Gain(statistics.mean(percents, _SK_ALPHA), len(pairs), cells)


def _settings(tables: Sequence[int], solver: str, instance: str) -> list[Printed]:
    """Returns the printed cells of one solver on one instance, which differ in their window or their steps."""
    return [printed for printed in paper.printed_cells(tables, solver) if printed.instance == instance]


def _check_window(evidence: Evidence, name: str) -> Check | None:
    """Compares our means in the paper's best and worst windows. Returns None if either was not run."""
    windows = [printed for printed in _settings([paper.WINDOWS_TABLE], "mars", name) if printed.has_mean]
    best, *_, worst = sorted(windows, key=lambda printed: printed.number("mean") or 0)
    if not (evidence.repeats(best) and evidence.repeats(worst)):
        return None
    gain = _gain(evidence.repeats(worst), evidence.repeats(best))
    ruling = rules.above(gain.percent, _WINDOW_MARGIN, slack=_WINDOW_MARGIN / 2)
    detail = (
        f"the mean is {shown(gain.percent, '.2f')}% better in {best.window} than in {worst.window}, "
        f"over {gain.draws} draw(s)"
    )
    return rules.make_check(name, ruling, detail, "draws", gain.cells)


def _window_matters(evidence: Evidence) -> Verdict:
    checks = [_check_window(evidence, name) for name in paper.SK_INSTANCES]
    claim = "MARS's temperature window matters"
    return Verdict(
        topic="trends",
        name=claim,
        claim=claim,
        rule=f"At each size, the paper's best window gives a mean more than {_WINDOW_MARGIN:g}% better than its worst.",
        evidence=evidence.sections_present([paper.WINDOWS_TABLE], also=DRAWS),
        checks=[check for check in checks if check is not None],
        expected=len(paper.SK_INSTANCES),
    )


def _is_little(gain_percent: Interval) -> Ruling:
    """Decides whether a gain is below the margin, by turning the signs of both."""
    return rules.above(gain_percent.mapped(-1), -_STEPS_MARGIN, slack=_STEPS_MARGIN / 2)


def _greatest_possible_gain(cells: Sequence[Cell]) -> Interval:
    """Returns by how many per cent the ground state, as Parisi's energy gives it, is better than the cells' means."""
    percents = [100 * (_PARISI_ENERGY * cell.instance.n**1.5 / cell.mean - 1) for cell in cells]
    return statistics.mean(percents, _SK_ALPHA)


def _check_steps(evidence: Evidence, solver: str, name: str) -> Check | None:
    """Compares our means at the paper's fewest and most steps. Returns None if the store lacks the runs."""
    fewest, *_, most = _settings(paper.STEPS_TABLES, solver, name)
    short = evidence.repeats(fewest)
    long = evidence.repeats(most)
    if not (short and long and short[0].steps == fewest.steps):
        return None
    gain = _gain(short, long)
    detail = f"from {short[0].steps:,} to {long[0].steps:,} steps the mean gains {shown(gain.percent, '.2f')}%"
    measured = rules.make_check(name, _is_little(gain.percent), detail, "draws", gain.cells)
    has_papers_steps = long[0].steps == most.steps
    if has_papers_steps and measured.outcome is not Outcome.OPEN:
        return measured

    # The long runs do not settle it. The short ones still can, if they leave little to gain.
    possible = _greatest_possible_gain(short)
    detail += f"; the ground state is {shown(possible, '.2f')}% away, over {len(short)} draw(s)"
    ruling = _is_little(possible)
    if ruling.outcome is not Outcome.FAILS:
        return rules.make_check(name, ruling, detail, "draws", short)
    if has_papers_steps:
        return measured
    factor = DRAWS_TO_DECIDE * (most.steps or 1) / (long[0].steps or 1)
    return Check(name, Outcome.OPEN, detail, [Need("steps", long, factor)])


def _gains_little_from_steps(evidence: Evidence, solver: str) -> Verdict:
    checks = [_check_steps(evidence, solver, name) for name in paper.SK_INSTANCES]
    claim = f"{paper.BASELINES[solver]} gains little from more steps"
    return Verdict(
        topic="steps",
        name=claim,
        claim=claim,
        rule=f"At each size the mean gains less than {_STEPS_MARGIN:g}% from 1000 to 100,000 steps. No gain can pass "
        "the ground state, so a mean that starts that close to Parisi's energy settles it too.",
        evidence=evidence.sections_present(paper.STEPS_TABLES, also=DRAWS),
        checks=[check for check in checks if check is not None],
        expected=len(paper.SK_INSTANCES),
    )


def claims(evidence: Evidence) -> Iterator[Verdict]:
    yield _worse_on_planar_graphs(evidence)
    yield _window_matters(evidence)
    yield _gains_little_from_steps(evidence, "nmfa")
    yield _gains_little_from_steps(evidence, "simcim")
