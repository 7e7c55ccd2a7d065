"""The clock is fair, and a report says when it was not."""

import itertools
import json
import math
import re
import time

import numpy as np
import pandas as pd
import pytest

import mars
from mars.running import local
from mars.store.database import open_store

LIMIT = 0.01
# The last alternative is a number whose exponent is 10 or more in size.
INFINITE_OR_ABSURD = re.compile(r"\b(?:inf|nan|infty)\b|∞|\de[-+](?:[1-9]\d+)\b")


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


@pytest.fixture(scope="module")
def late(tmp_path_factory):
    """A solver that finds the optimum far too late, beside one that is poor and in time."""

    def slow(problem):
        time.sleep(10 * LIMIT)
        all_states = np.array(list(itertools.product((1, -1), repeat=problem.n)))
        return all_states[problem.energy(all_states).argmin()]

    def poor(problem):
        return np.ones(problem.n)

    folder = tmp_path_factory.mktemp("late")
    for solver in (slow, poor):
        mars.compare([f"SK{n}" for n in range(6, 11)], solver, time_limit=LIMIT, seeds=1, threads=1, out=folder)
    return folder


def test_a_late_answer_wins_nothing(late):
    cells = table(late, "compare")
    slow_energies = cells.best[cells.solver == "slow"].values
    poor_energies = cells.best[cells.solver == "poor"].values
    assert (slow_energies < poor_energies).all()
    assert list(cells.solver) == ["slow", "poor"] * 5
    assert list(cells.late) == [True, False] * 5

    summary = table(late, "summary").set_index("solver")
    assert summary.loc["slow", ["wins", "losses", "records", "late", "failed"]].tolist() == [0, 5, 0, 5, 0]
    assert summary.loc["poor", ["wins", "late"]].tolist() == [5, 0]


@pytest.mark.parametrize(
    "page", ["tables/compare.md", "tables/compare.tex", "tables/summary.md", "tables/summary.tex", "index.html"]
)
def test_every_table_that_it_touches_says_late(late, page):
    text = (late / page).read_text().replace("\\", "")
    assert "slow (late)" in text
    assert "slow was late on 5 problems" in text
    assert "poor (late)" not in text


def test_the_opening_and_the_footnote_say_so_too(late):
    text = (late / "README.md").read_text()
    assert text.index("**Late answers.**") < text.index('id="summary"')
    assert "For some seed no run ended in time" in text


@pytest.fixture
def slow_setup(monkeypatch):
    """Makes the set-up of each new problem take 0.2 s, as it would with millions of edges."""
    prepared = local.prepared

    def slowly(problem):
        if problem not in local._prepared:
            time.sleep(0.2)
        return prepared(problem)

    monkeypatch.setattr(local, "prepared", slowly)


@pytest.mark.parametrize("solver", ["sa", "mars", "tabu", "auto"])
def test_a_limit_that_set_up_overran_is_reported(slow_setup, command, solver):
    words = ["solve", "G11", "--solver", solver, "--time-limit", LIMIT]
    result = json.loads(command(*words, "--json").out)
    assert 0.2 <= result["setup_seconds"] <= result["seconds"]
    said = re.search(r"late for the limit of 0.01 s: (\S+) s went into set-up", command(*words).out)
    assert float(said[1]) >= 0.2


def test_our_own_solver_is_late_after_such_a_set_up(slow_setup, tmp_path):
    rows = mars.compare("G11", "sa", time_limit=LIMIT, seeds=1, parameters={"sa": {}}, out=tmp_path)
    assert rows.late.item()
    assert "s of set-up that could not be cut short" in (tmp_path / "README.md").read_text()


def test_autos_time_to_solution_is_from_when_it_got_there(tmp_path):
    row = mars.compare("g05_60.0", "auto", time_limit=0.3, seeds=2, threads=1, out=tmp_path).iloc[0]
    with open_store(tmp_path, create=False) as store:
        (cell,) = store.sections()["compare"].cells
    waits = [series.trial["history"][-1][0] for series in cell.series]
    assert (row.hits_record, row.best) == (2, 536)
    assert row.tts99_record == pytest.approx(math.log(100) * np.mean(waits))


def test_a_run_past_a_supplied_record_sets_the_record(tmp_path):
    problem = mars.Problem(mars.load("g05_60.0").J, name="mine", best_known=425)
    fixed = {"sa": {"sweeps": 500}, "nmfa": {"steps": 1}}
    rows = mars.compare(problem, list(fixed), time_limit=0.05, seeds=1, parameters=fixed, out=tmp_path)
    assert list(rows.record) == [536, 536]
    assert list(rows.best_known) == [425, 425]
    assert list(rows.gap_percent) == pytest.approx([0, 100 * (1 - rows.best[1] / 536)])
    assert rows.p_record[1] == 0
    text = (tmp_path / "README.md").read_text()
    assert "found here, and better than the best known, 425" in text
    assert text.count("takes it as the record") == 1


def test_a_new_best_known_value_holds_for_the_earlier_rows_too(tmp_path):
    for solver, known in (("sa", 600), ("nmfa", 700)):
        problem = mars.Problem(mars.load("g05_60.0").J, name="mine", best_known=known)
        mars.compare(problem, solver, time_limit=0.01, seeds=1, parameters={solver: {}}, out=tmp_path)
    assert list(table(tmp_path, "compare").record) == [700, 700]


def test_only_solvers_that_were_tuned_are_said_to_be(tmp_path):
    def notes(solvers):
        mars.compare("SK8", solvers, time_limit=0.01, seeds=1, parameters={"sa": {"sweeps": 5}}, out=tmp_path)
        return (tmp_path / "tables" / "compare.md").read_text()

    text = notes(["sa", "auto"])
    assert "three trials" not in text
    assert "no tuning for SA and auto" in text
    assert "The settings of NMFA come from three trials" in notes(["sa", "nmfa"])


def test_trials_from_two_machines_do_not_pass_for_equal(tmp_path, monkeypatch):
    for machine, solver in (("first", "sa"), ("second", "nmfa")):
        monkeypatch.setenv("MARS_MACHINE", machine)
        mars.compare("SK8", solver, time_limit=0.01, seeds=1, parameters={solver: {}}, out=tmp_path)
    assert "trials on SK8 ran on different machines" in (tmp_path / "tables" / "compare.md").read_text()


def test_no_page_shows_an_infinity_or_an_absurd_bound(smoke, late):
    committed = mars.paths.PACKAGE.parent / "reports"
    for folder in (smoke, late, committed):
        for path in [*folder.rglob("*.md"), *folder.rglob("*.tex")]:
            assert not INFINITE_OR_ABSURD.findall(path.read_text()), path
