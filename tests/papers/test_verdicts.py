"""What the rules do with too little evidence, or the wrong kind."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from made_up import series
from made_up_paper import comparison, tables, verdict

from mars.analysis.rules import Outcome, Verdict
from mars.papers.mars import paper
from mars.papers.mars.claims import judge
from mars.papers.mars.report.summary import summary


def exact(cell, draw, factor=1.0):
    """Makes runs at `factor` times the paper's value, with next to no scatter."""
    centre = factor * (cell.number("mean") or cell.number("best"))
    return centre * (1 + 1e-5 * np.array([-1, 1, 0, 1e-3 * draw])), None


def test_without_evidence_every_claim_is_open_or_says_why_it_cannot_be_tested():
    verdicts = judge({})
    assert {v.outcome for v in verdicts} == {Outcome.OPEN, Outcome.UNTESTABLE}
    assert all(v.rule and v.more_seconds is None for v in verdicts)


def test_a_claim_does_not_match_on_part_of_its_evidence():
    assert verdict(tables(exact, (3, 4)), "MARS's means in Tables 3–4").outcome is Outcome.MATCHES
    assert verdict(tables(exact, (3,)), "MARS's means in Tables 3–4").outcome is Outcome.OPEN


def test_a_fitted_window_is_no_evidence():
    subjects = {check.subject.split()[-1] for check in verdict(tables(exact), "MARS's means in Tables 3–4").checks}
    assert subjects == {name for name, found in paper.inferred().items() if found.basis == "shared"}


def test_a_shared_window_serves_at_least_three_graphs_and_its_count_explains_each_p():
    shared = [found.window for found in paper.inferred().values() if found.basis == "shared"]
    assert min(map(shared.count, shared)) >= 3
    for cell in paper.printed():
        if cell.table in (3, 4) and cell.text["p"]:
            hits = cell.number("p") * cell.full_runs
            assert hits == pytest.approx(round(hits), abs=0.11) and hits > 0.5, cell.instance


def test_fewer_steps_decide_nothing_and_say_what_is_missing():
    sections = tables(partial(exact, factor=1.1), steps=lambda cell: 500 if cell.steps else None)
    found = verdict(sections, "NMFA's means in Tables 1–2 and 5–7")
    assert found.outcome is Outcome.OPEN and {need.what for check in found.checks for need in check.needs} == {"steps"}
    assert found.more_seconds > 0


def test_no_check_uses_an_older_stores_trials_that_count_runs_cut_short():
    sections = comparison(lambda cell: series([-1.0, -2.0]), whole=False)
    assert not verdict(sections, "MARS is better than SA in equal time").checks


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda cell: None, None),
        (lambda cell: cell.series[0].trial.update(finished=False), "no run ended in time"),
        (lambda cell: cell.series[0].trial.update(finished=False, limit=0.1), "an answer was late"),
        (lambda cell: cell.series.append(replace(cell.series[0], machine="another")), "different machines"),
        (lambda cell: cell.info.update(limit=30), "different time limits"),
    ],
)
def test_an_unfair_contest_decides_nothing_and_says_why(spoil, reason):
    sections = comparison(lambda cell: series([-1.0, -3.0 if cell.solver == "mars" else -2.0]))
    for cell in sections["compare"].cells:
        if cell.solver == "mars":
            spoil(cell)
    checks = verdict(sections, "MARS is better than SA in equal time").checks
    if reason:
        assert len(checks) == 5 and all(check.outcome is Outcome.OPEN and reason in check.detail for check in checks)
    else:
        assert Outcome.HOLDS in {check.outcome for check in checks}


@pytest.mark.parametrize(
    ("runs", "ahead", "outcome"), [(5, True, "holds"), (5, False, "undecided"), (10**6, False, "fails")]
)
def test_a_short_series_can_win_a_contest_but_not_lose_it(runs, ahead, outcome):
    def best_and_runs(cell, draw):
        if cell.solver == "mars":
            return [101 if ahead else 100], [runs]
        return [100], [100]

    sections = tables(best_and_runs, (1, 2))
    assert verdict(sections, "MARS is better than SA on the paper's terms").outcome == outcome


def test_times_from_two_machines_decide_nothing():
    sections = tables(exact, (1, 2), seconds=lambda cell: [1.0, 1.01, 0.99] if cell.solver == "mars" else [9, 9.1, 8.9])
    assert verdict(sections, "A run of MARS is faster than one of SA").outcome is Outcome.HOLDS
    for cell in sections["table1"].cells:
        cell.info["timed_on"] = f"the machine of {cell.solver}"
    assert verdict(sections, "A run of MARS is faster than one of SA").outcome is Outcome.OPEN


def test_the_summary_says_what_the_verdicts_say():
    text = summary(judge(tables(lambda cell, draw: exact(cell, draw, 1.05 if cell.solver == "nmfa" else 1))))
    assert "match the paper's for the means on the G-set (69 of 69 within 0.3%" in text["MARS itself"]
    assert "better than the paper's for NMFA (of 15, 15 better)" in text["The baselines"]
    assert "At equal time" not in text and "are undecided" in text["Not settled"]
    alone = summary([Verdict("", "", "A claim", "", expected=1), Verdict("", "another", "", "")])["Not settled"]
    assert alone.startswith("1 of 1 claims is undecided") and "It is: A claim." in alone
