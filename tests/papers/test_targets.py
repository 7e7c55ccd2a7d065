"""Targets that no budget moves, and rules that were changed after the data."""

import math

import numpy as np
import pytest
from made_up import series
from made_up_paper import comparison, instance, tables, verdict

from mars.analysis import references
from mars.analysis.rules import Outcome
from mars.papers.mars import paper
from mars.papers.mars.claims import METHOD, judge, targets
from mars.papers.mars.report.summary import summary
from mars.papers.mars.report.targets_table import targets_table
from mars.report.verdicts import verdict_table

SOONER = "MARS is faster than NMFA to a common target"


def check_on(name, verdict):
    return next(check for check in verdict.checks if check.subject == name)


@pytest.mark.parametrize(("name", "cut"), [("G22", 13349), ("G39", 2372), ("K2000", 33278)])
def test_a_graphs_target_is_the_papers_figure(name, cut):
    assert instance(name).value(targets.fixed_target(instance(name))) == pytest.approx(cut, rel=1e-12)
    assert instance(name).reaches(instance(name).energy(cut), targets.fixed_target(instance(name)))


def test_a_value_that_is_just_the_share_of_a_record_reaches_it():
    graph = instance("G22")
    for record in range(9000, 9100):
        for cut in range(record - 50, record):
            target = graph.energy_at_gap(1 - cut / record, graph.energy(record))
            assert graph.reaches(graph.energy(cut), target) and not graph.reaches(graph.energy(cut - 1), target)


def test_a_matrix_has_the_papers_share_of_its_reference_or_no_target():
    ours = instance("SK500", 3)
    assert targets.fixed_target(ours) / references.reference(ours) == pytest.approx(4861.14 / 4865.16)
    assert targets.fixed_target(instance("SK500", 1000)) is None


def crossing(budget):
    """On G22 MARS often gets to 13335 and never further. NMFA seldom gets anywhere, but then to 13350."""

    def trial(cell):
        if cell.instance != "G22":
            return series([-1.0])
        if cell.solver == "mars":
            return series([-13335.0, -13000.0], [50 * budget, 1000 * budget], seconds=budget)
        return series([-13350.0, -13000.0], [budget, 1000 * budget], seconds=budget)

    return comparison(trial)


def test_a_larger_budget_moves_no_target_though_it_moved_the_earlier_one():
    found = [verdict(crossing(budget), SOONER) for budget in (1, 10)]
    assert [check_on("G22", each).outcome for each in found] == [Outcome.FAILS, Outcome.FAILS]
    assert all(check_on("G22", each).detail.startswith("to reach 13349, MARS had no hit") for each in found)
    assert [check_on("G22", each.changes[1].earlier).outcome for each in found] == [Outcome.HOLDS, Outcome.FAILS]


def test_the_table_of_targets_shows_where_the_lead_changes_sides():
    table = targets_table(crossing(1))
    rows = [row for row in table.data if (row["instance"], row["baseline"]) == ("G22", "nmfa")]
    ratios = {row["share"]: row["ratio"] for row in rows}
    per_run = math.log1p(-50 / 1050) / math.log1p(-1 / 1001)
    assert ratios[0.998] == pytest.approx(per_run * 1050 / 1001) and ratios[0.999] == 0 and math.isnan(ratios[1])
    texts = next(row for row in table.rows if row[:2] == ["G22", "NMFA"])
    assert texts[6].startswith("at most ") and texts[7] == "–"


def test_a_baseline_that_never_arrives_gives_a_bound_in_words():
    sections = comparison(lambda cell: series([-1e9 if cell.solver == "mars" else -1.0, -1.0], [50, 50]))
    for check in verdict(sections, SOONER).checks:
        assert "MARS is at least " in check.detail and "the baseline had no hit" in check.detail


def test_the_earlier_sk_margin_stands_beside_the_verdict():
    def runs(cell, draw):  # 2% off on SK500 is inside its margin, and outside the earlier one
        factor = 1.02 if cell.instance == "SK500" else 1
        return factor * (cell.number("mean") or cell.number("best")) * (1 + 1e-5 * np.array([-1, 1, 0, draw])), None

    verdicts = judge(tables(runs))
    claim = "NMFA's means in Tables 1–2 and 5–7"
    row = next(row for row in verdict_table(verdicts, METHOD).rows if row[0] == claim)
    assert row[1] == "matches" and 'earlier rule gives "ours is better" (11 match, 4 better)' in row[3]
    assert (
        f'"{claim}" would read "ours is better" and not "matches"' in summary(verdicts)["Rules changed after the data"]
    )


def test_the_earlier_exception_stands_beside_the_verdict():
    def trial(cell):
        behind = cell.instance == "G39" and cell.solver == "nmfa"
        return series([-abs(cell.number("best")) * (1.1 if behind else 1) * (1 + 1e-6 * rng.normal())])

    rng = np.random.default_rng(0)
    found = verdict(comparison(trial), "MARS is better than NMFA in equal time")
    assert (found.outcome, found.changes[0].earlier.outcome) == (Outcome.FAILS, Outcome.HOLDS)
    assert len(found.changes[0].earlier.checks) == len(paper.MAIN_INSTANCES)
