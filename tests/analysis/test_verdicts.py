"""Every claim's rule, on made-up data that must give each outcome."""

import numpy as np
import pytest
from made_up import comparison, instance, tables

from mars.analysis import paper
from mars.analysis.verdicts import judge
from mars.analysis.verdicts.rules import Outcome


def lowest(cell):
    return min(other.number("best") or 0 for other in paper.printed() if other.instance == cell.instance)


def around(factor, scatter):
    """Runs about a multiple of the paper's mean. SK2000's MARS cell of Table 1, which has no mean, holds a record."""

    def values(cell):
        if cell.instance.startswith("SK") and cell.table == 9:
            return [lowest(cell)] * 2
        centre = factor * (cell.number("mean") or cell.number("best"))
        return centre * (1 + scatter * np.array([-1, 0, 1]))

    return tables(values)


def hitting(hits, runs):
    return tables(
        lambda cell: (
            cell.number("best")
            * np.where(np.arange(runs if cell.table in (2, 3, 4) and cell.solver == "mars" else 2) < hits(cell), 1, 0.9)
        )
    )


def best_of(mars, others, runs):
    def values(cell):
        count = (cell.runs if runs is None and cell.table <= 2 else runs) or 5
        return np.full(
            count, cell.number("best") / abs(cell.number("best")) * (mars if cell.solver == "mars" else others)
        )

    return tables(values)


def timed(mars, others):
    return tables(lambda cell: [1, 2], seconds=lambda cell: mars if cell.solver == "mars" else others)


def equal_time(mars, others):
    return comparison(lambda solver: mars if solver == "mars" else others)


def gaps(planar, others):
    def values(cell):
        of = instance(cell.instance)
        jitter = 0.001 * (len(cell.instance) + int(cell.instance[-1]) % 3)
        return [(of.best_known or 1) * (1 - jitter - (planar if of.family == "planar" else others))] * 2

    return tables(values)


def windows(effect, scatter):
    return tables(lambda cell: -100 * (1 + effect * (cell.window or [0])[0] / 10 + scatter * np.array([-1, 0, 1])))


def gains(gain, **options):
    return tables(lambda cell: -100 * (1 + gain * (cell.steps == 100_000) + np.array([-1e-5, 0, 1e-5])), **options)


HIGH, LOW = [[1.0] * 50 + [0.5] * 50] * 3, [[0.9] * 100, [0.901] * 100, [0.902] * 100]
MEANS = (lambda: around(1, 1e-5), lambda: around(0.9, 1e-5), lambda: around(1, 0.002))
RACE = (lambda: equal_time(HIGH, LOW), lambda: equal_time(LOW, HIGH), lambda: equal_time(HIGH, HIGH))
RATES = (
    lambda: hitting(lambda cell: 200, 200),
    lambda: hitting(lambda cell: 0, 2000),
    lambda: hitting(lambda cell: 0, 2),
)
RARE = (RATES[0], lambda: {"table2": many_misses()}, RATES[2])
GAINS = (lambda: gains(0.01), lambda: gains(0.1), lambda: gains(0.01, steps=lambda cell: min(cell.steps or 0, 5000)))


def many_misses():
    """Refuting two hits in 40,000 runs takes millions."""
    return tables(
        lambda cell: np.zeros(10**7 if (cell.table, cell.instance, cell.solver) == (2, "G22", "mars") else 2)
    )["table2"]


CASES = {
    "MARS is better than SA, NMFA and SimCIM, in equal time": RACE,
    "MARS is better than SA, NMFA and SimCIM, on the paper's terms": (
        lambda: best_of(101, 100, None),
        lambda: best_of(100, 101, None),
        lambda: best_of(101, 100, 10),
    ),
    "MARS is faster than SA, NMFA and SimCIM, to a common target": RACE,
    "MARS is faster than SA, NMFA and SimCIM, per run": (
        lambda: timed(1, 2),
        lambda: timed(2, 1),
        lambda: timed(1, 1.05),
    ),
    "MARS's means in Tables 1–2": MEANS,
    **{f"{name}'s means in Tables 1–2 and 5–7": MEANS for name in ("SA", "NMFA", "SimCIM")},
    "MARS's means on the G-set": MEANS,
    "MARS's best cuts in Table 2": RARE,
    "MARS's success rates in Table 2": RARE,
    "MARS's best cuts on the G-set": RATES,
    "MARS's success rates on the G-set": RATES,
    "Planar graphs are MARS's weak family": (lambda: gaps(0.02, 0), lambda: gaps(0, 0.02), lambda: gaps(0, 0)),
    "The temperature window matters": (
        lambda: windows(0.05, 1e-5),
        lambda: windows(0, 1e-5),
        lambda: windows(0.01, 0.1),
    ),
    "NMFA gains little from more steps": GAINS,
    "SimCIM gains little from more steps": GAINS,
}


@pytest.mark.parametrize("claim", CASES)
@pytest.mark.parametrize("outcome", Outcome)
def test_each_rule_gives_each_outcome(claim, outcome):
    sections = CASES[claim][list(Outcome).index(outcome)]()
    assert {verdict.claim: verdict.outcome for verdict in judge(sections)}[claim] is outcome


def test_without_evidence_every_claim_is_undecided():
    assert {verdict.claim: verdict.outcome for verdict in judge({})} == dict.fromkeys(CASES, Outcome.OPEN)


def test_a_claim_is_not_reproduced_on_part_of_its_evidence():
    sections = around(1, 1e-5)
    del sections["table2"]
    assert {verdict.claim: verdict.outcome for verdict in judge(sections)}["MARS's means in Tables 1–2"] is Outcome.OPEN


@pytest.mark.parametrize(("seeds", "outcome"), [(3, Outcome.OPEN), (10, Outcome.YES)])
def test_a_few_identical_seeds_are_not_certainty(seeds, outcome):
    assert judge(equal_time([[1.0]] * seeds, [[0.9]] * seeds))[0].outcome is outcome
