"""Every rule by simulation, at the paper profile's counts.

Data from the paper's figures must be confirmed nine times in ten, and a planted deviation refuted as often.
"""

from collections import Counter, defaultdict
from functools import partial

import numpy as np
import pytest
from made_up import series
from made_up_paper import FULL, comparison, instance, tables

from mars.analysis.rules import Outcome
from mars.papers.mars import paper
from mars.papers.mars.claims import comparisons, equal_time, figures, judge, targets, trends
from mars.papers.mars.claims.evidence import Evidence, printed_cells

WORLDS = 40
SCATTER = {"SK500": 0.0094, "SK1000": 0.0048, "SK2000": 0.0028}  # of a mean from matrix to matrix, as measured
MATCHES, BETTER, WORSE, HOLDS, FAILS = list(Outcome)[:5]


def means(rng, tolerances=0.0, factor=lambda cell: 1.0):
    """Runs scatter by 2%. The paper's matrix is as much a random draw as ours are."""
    matrices = {name: scatter * (rng.normal(size=FULL.draws) - rng.normal()) for name, scatter in SCATTER.items()}

    def runs(cell, draw):
        centre = (cell.number("mean") or cell.number("best")) * factor(cell)
        margin = figures.OTHER_DRAW.get(cell.instance, figures.SAME_GRAPH) / 100
        centre *= 1 + tolerances * margin + (matrices[cell.instance][draw] if cell.is_sk else 0)
        count = FULL.runs(cell, draw)
        sample = min(count, 50)  # with the standard error of all
        return centre * (
            1 + (0.02 if cell.solver == "mars" else 0.005) * np.sqrt(sample / count) * rng.normal(size=sample)
        ), None

    return tables(runs)


def rates(rng, factor=1.0):
    """The paper's hits are themselves a sample, so the true rate is drawn around them."""

    def runs(cell, draw):
        n = cell.full_runs
        p = rng.gamma(max((cell.number("p") or 0) * n, 1)) / n
        hits = min(rng.poisson(factor * p * n), n - 1)
        return cell.number("best") * np.array([1, 0.9]), [hits, n - hits]

    return tables(runs, (2, 3, 4))


def rival(cell):
    """The cell of the paper's weakest baseline on that instance."""
    cells = (other for other in paper.printed() if other.table <= 2 and other.instance == cell.instance)
    return min((other for other in cells if other.solver != "mars"), key=lambda other: abs(other.number("best")))


def best_of(cell, rng, behind):
    best = abs(rival(cell).number("best")) * 0.998 if behind and cell.solver == "mars" else abs(cell.number("best"))
    return best * (1 + 2e-4 * rng.normal())


def minutes(cell, behind):
    slowest = max(
        other.number("minutes") for other in paper.printed() if other.table <= 2 and other.instance == cell.instance
    )
    return 2 * slowest if behind and cell.solver == "mars" else cell.number("minutes")


def papers_terms(rng, behind=False):
    return tables(
        lambda cell, draw: ([best_of(cell, rng, behind)], [FULL.runs(cell, draw)]),
        (1, 2),
        seconds=lambda cell: list(minutes(cell, behind) * rng.lognormal(0, 0.05, FULL.timing_samples)),
    )


def timed_trials(rng, behind=False):
    """The paper has no such trials. In these a fifth of the runs reach the printed best, at the printed speed."""

    def trial(cell):
        runs = max(100, round(1e4 / minutes(cell, behind)))
        hits, best = rng.binomial(runs, 0.2), best_of(cell, rng, behind)
        return series([-best, -0.97 * best], [hits, runs - hits], seconds=rng.lognormal(0, 0.05))

    return comparison(trial)


def races(rng, speed):
    """The paper times no target. Here a trial of a baseline reaches it 30 times, and MARS is `speed` times as fast."""

    def trial(cell):
        hits = rng.poisson(30 * speed if cell.solver == "mars" else 30)
        target = targets.printed_target(cell.instance)
        return series([-target, -0.97 * target], [hits, 1000 - hits], seconds=rng.lognormal(0, 0.05))

    return comparison(trial)


def gaps(rng, planar_too=True):
    """A series' best scatters by 0.1%."""
    cited = [cell for cell in printed_cells((3, 4), "mars") if cell.instance in paper.NEAR_THE_RECORD]

    def runs(cell, draw):
        like = cell if planar_too or cell in cited else cited[rng.integers(len(cited))]
        share = like.number("best") / instance(like.instance).best_known
        return [instance(cell.instance).best_known * min(1, share + 0.001 * rng.normal())], [cell.full_runs]

    return tables(runs, (3, 4))


def no_window_effect(cell):
    first = next((c for c in printed_cells((9,), "mars") if c.instance == cell.instance), None)
    return first.number("mean") / cell.number("mean") if cell.table == 9 else 1


def slow_start(cell):
    return 0.9 if cell.steps == 1000 else 1


MEANS, RATES = ("means in",), ("best cuts", "success rates in")
TERMS, TIMED, SOONER = ("paper's terms", "A run of MARS"), ("equal time",), ("common target",)
CASES = {
    "the paper's means": (figures, MEANS, means, MATCHES),
    "better means": (figures, MEANS, partial(means, tolerances=2), BETTER),
    "worse means": (figures, MEANS, partial(means, tolerances=-2), WORSE),
    "the paper's rates": (figures, RATES, rates, MATCHES),
    "higher rates": (figures, RATES, partial(rates, factor=4), BETTER),
    "lower rates": (figures, RATES, partial(rates, factor=1 / 4), WORSE),
    "the paper's bests and times": (comparisons, TERMS, papers_terms, HOLDS),
    "MARS behind on its terms": (comparisons, TERMS, partial(papers_terms, behind=True), FAILS),
    "the paper's lead": (equal_time, TIMED, timed_trials, HOLDS),
    "MARS behind in equal time": (equal_time, TIMED, partial(timed_trials, behind=True), FAILS),
    "MARS at twice the margin": (equal_time, SOONER, partial(races, speed=2.5), HOLDS),
    "MARS no sooner": (equal_time, SOONER, partial(races, speed=0.8), FAILS),
    "the paper's gaps": (trends, ("planar",), gaps, HOLDS),
    "planar like the rest": (trends, ("planar",), partial(gaps, planar_too=False), FAILS),
    "the paper's trends": (trends, ("window", "gains little"), means, HOLDS),
    "no effect of the window": (trends, ("window",), partial(means, factor=no_window_effect), FAILS),
    "a tenth to gain": (trends, ("gains little",), partial(means, factor=slow_start), FAILS),
}


@pytest.mark.parametrize("case", CASES)
def test_nine_times_in_ten(case):
    module, words, world, expected = CASES[case]
    rng, outcomes = np.random.default_rng(0), defaultdict(Counter)
    for _ in range(WORLDS):
        for verdict in module.claims(Evidence(world(rng))):
            if any(word in verdict.claim for word in words) and verdict.expected:
                outcomes[verdict.claim][verdict.outcome] += 1
    assert outcomes and not {claim: found for claim, found in outcomes.items() if found[expected] < 0.9 * WORLDS}


def test_every_testable_claim_is_simulated_both_ways():
    for verdict in judge({}):
        outcomes = {outcome for _, words, _, outcome in CASES.values() if any(word in verdict.claim for word in words)}
        assert verdict.outcome is Outcome.UNTESTABLE or outcomes in ({MATCHES, BETTER, WORSE}, {HOLDS, FAILS})
