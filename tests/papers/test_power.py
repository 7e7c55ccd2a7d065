"""Every rule by simulation, at the paper profile's counts.

Data from the paper's figures must be confirmed nine times in ten, and a planted deviation refuted as often. A world is
a made-up store, and the functions below make random ones. `CASES` says what each must give.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import NamedTuple

import numpy as np
import pytest
from made_up import series
from made_up_paper import FULL, comparison, instance, main_cells, tables

from mars.analysis.rules import Outcome
from mars.papers.mars import paper
from mars.papers.mars.claims import equal_time, judge, own_terms, printed_numbers, targets, trends
from mars.papers.mars.claims.evidence import Evidence
from mars.papers.mars.paper import printed_cells

WORLDS = 40
SCATTER = {"SK500": 0.0094, "SK1000": 0.0048, "SK2000": 0.0028}  # of a mean from matrix to matrix, as measured


def means(rng, margins_off=0.0, factor=lambda cell: 1.0):
    """Runs scatter by 2%. The paper's matrix is as much a random draw as ours are."""
    matrices = {name: scatter * (rng.normal(size=FULL.draws) - rng.normal()) for name, scatter in SCATTER.items()}

    def runs(cell, draw):
        centre = (cell.number("mean") or cell.number("best")) * factor(cell)
        margin = printed_numbers.SK_MARGINS.get(cell.instance, printed_numbers.GRAPH_MARGIN) / 100
        centre *= 1 + margins_off * margin + (matrices[cell.instance][draw] if cell.is_sk else 0)
        count = FULL.runs_of(cell, draw)
        sample = min(count, 50)  # These stand for all runs, so their scatter is cut to give the same standard error.
        run_scatter = 0.02 if cell.solver == "mars" else 0.005
        return centre * (1 + run_scatter * np.sqrt(sample / count) * rng.normal(size=sample)), None

    return tables(runs)


def rates(rng, factor=1.0):
    """The paper's hits are themselves a sample, so the true rate is drawn around them."""

    def runs(cell, draw):
        n = cell.full_runs
        p = rng.gamma(max((cell.number("p") or 0) * n, 1)) / n
        hits = min(rng.poisson(factor * p * n), n - 1)
        return cell.number("best") * np.array([1, 0.9]), [hits, n - hits]

    return tables(runs, (2, 3, 4))


def best_of(cell, rng, behind):
    """Returns the paper's best value with some scatter. If MARS is `behind`, it falls below the weakest baseline."""
    best = abs(cell.number("best"))
    if behind and cell.solver == "mars":
        weakest = min(abs(other.number("best")) for other in main_cells(cell.instance) if other.solver != "mars")
        best = weakest * 0.998
    return best * (1 + 2e-4 * rng.normal())


def minutes(cell, behind):
    """Returns the paper's time. If MARS is `behind`, it takes twice as long as the slowest solver."""
    if behind and cell.solver == "mars":
        return 2 * max(other.number("minutes") for other in main_cells(cell.instance))
    return cell.number("minutes")


def papers_terms(rng, behind=False):
    return tables(
        lambda cell, draw: ([best_of(cell, rng, behind)], [FULL.runs_of(cell, draw)]),
        (1, 2),
        seconds=lambda cell: list(minutes(cell, behind) * rng.lognormal(0, 0.05, FULL.timing_samples)),
    )


def timed_trials(rng, behind=False):
    """The paper has no such trials. In these a fifth of the runs reach the printed best, at the printed speed."""

    def trial(cell):
        runs = max(100, round(1e4 / minutes(cell, behind)))
        hits = rng.binomial(runs, 0.2)
        best = best_of(cell, rng, behind)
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
    """Returns the factor that gives every window of Table 9 the mean of the first."""
    if cell.table != 9:
        return 1
    first = next(other for other in printed_cells((9,), "mars") if other.instance == cell.instance)
    return first.number("mean") / cell.number("mean")


def slow_start(cell):
    return 0.9 if cell.steps == 1000 else 1


class Claims(NamedTuple):
    """The claims of a module whose text has any of these words."""

    module: ModuleType
    words: tuple[str, ...]

    def include(self, verdict):
        return any(word in verdict.claim for word in self.words)


class Case(NamedTuple):
    claims: Claims
    world: Callable
    expected: Outcome


MEANS = Claims(printed_numbers, ("means in",))
RATES = Claims(printed_numbers, ("best cuts", "success rates in"))
OWN_TERMS = Claims(own_terms, ("paper's terms", "A run of MARS"))
LEAD = Claims(equal_time, ("equal time",))
SOONER = Claims(equal_time, ("common target",))
PLANAR = Claims(trends, ("planar",))
WINDOW = Claims(trends, ("window",))
STEPS = Claims(trends, ("gains little",))
WINDOW_AND_STEPS = Claims(trends, WINDOW.words + STEPS.words)

CASES = {
    "the paper's means": Case(MEANS, means, Outcome.MATCHES),
    "better means": Case(MEANS, partial(means, margins_off=2), Outcome.BETTER),
    "worse means": Case(MEANS, partial(means, margins_off=-2), Outcome.WORSE),
    "the paper's rates": Case(RATES, rates, Outcome.MATCHES),
    "higher rates": Case(RATES, partial(rates, factor=4), Outcome.BETTER),
    "lower rates": Case(RATES, partial(rates, factor=1 / 4), Outcome.WORSE),
    "the paper's bests and times": Case(OWN_TERMS, papers_terms, Outcome.HOLDS),
    "MARS behind on its terms": Case(OWN_TERMS, partial(papers_terms, behind=True), Outcome.FAILS),
    "the paper's lead": Case(LEAD, timed_trials, Outcome.HOLDS),
    "MARS behind in equal time": Case(LEAD, partial(timed_trials, behind=True), Outcome.FAILS),
    "MARS at twice the margin": Case(SOONER, partial(races, speed=2.5), Outcome.HOLDS),
    "MARS no sooner": Case(SOONER, partial(races, speed=0.8), Outcome.FAILS),
    "the paper's gaps": Case(PLANAR, gaps, Outcome.HOLDS),
    "planar like the rest": Case(PLANAR, partial(gaps, planar_too=False), Outcome.FAILS),
    "the paper's trends": Case(WINDOW_AND_STEPS, means, Outcome.HOLDS),
    "no effect of the window": Case(WINDOW, partial(means, factor=no_window_effect), Outcome.FAILS),
    "a tenth to gain": Case(STEPS, partial(means, factor=slow_start), Outcome.FAILS),
}


@pytest.mark.parametrize("case", CASES)
def test_nine_times_in_ten(case):
    claims, world, expected = CASES[case]
    rng = np.random.default_rng(0)
    outcomes = defaultdict(Counter)
    for _ in range(WORLDS):
        for verdict in claims.module.claims(Evidence(world(rng))):
            if claims.include(verdict) and verdict.expected:
                outcomes[verdict.claim][verdict.outcome] += 1
    assert outcomes and not {claim: found for claim, found in outcomes.items() if found[expected] < 0.9 * WORLDS}


def test_every_testable_claim_is_simulated_both_ways():
    of_a_number = {Outcome.MATCHES, Outcome.BETTER, Outcome.WORSE}
    of_a_statement = {Outcome.HOLDS, Outcome.FAILS}
    for verdict in judge({}):
        outcomes = {case.expected for case in CASES.values() if case.claims.include(verdict)}
        assert verdict.outcome is Outcome.UNTESTABLE or outcomes in (of_a_number, of_a_statement)
