"""The profiles, and the work that a reproduction plans from them."""

import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

import mars
from mars.analysis.rules import Check, Need, Outcome, Verdict
from mars.papers.mars import paper
from mars.papers.mars.claims.own_terms import draws_for_best_value
from mars.papers.mars.series import cost
from mars.papers.mars.series.profiles import PROFILES
from mars.papers.mars.series.reproduction import affordable_tasks, run_reproduction, select
from mars.papers.mars.series.tables import Tables
from mars.papers.mars.series.tasks import Place, Task
from mars.solvers import SOLVERS
from mars.store import archive
from mars.store.database import open_store
from mars.studies import open_runner
from mars.studies.keys import counted_keys


def test_the_paper_profile_has_the_papers_counts():
    for cell in paper.printed():
        assert PROFILES["quick"].includes(cell) and PROFILES["paper"].includes(cell)
        if cell.table in (3, 4):
            assert PROFILES["paper"].runs_of(cell) == paper.inferred()[cell.instance].runs
        else:
            assert PROFILES["paper"].runs_of(cell) == (cell.runs or 10_000)
        assert PROFILES["paper"].steps_of(cell) == (cell.steps or 0)


def test_more_work_goes_to_open_claims_that_it_can_decide():
    def claim(*checks):
        made = [Check("", outcome, "", [need]) for outcome, need in checks]
        return Verdict("", "", "", "", checks=made, expected=len(made))

    def need(name, seconds, what="runs", factor=2):
        """Returns a need that holds its task in place of its cells."""
        return Need(what, [Task(name, seconds, print, Place(name))], factor)

    verdicts = [
        claim((Outcome.OPEN, need("dear", 9)), (Outcome.OPEN, need("cheap", 2)), (Outcome.OPEN, need("cheap", 2))),
        claim((Outcome.OPEN, need("hopeless", 1, factor=1000)), (Outcome.OPEN, need("other steps", 1, "steps"))),
        claim((Outcome.FAILS, need("failed", 1)), (Outcome.OPEN, need("in a decided claim", 1))),
    ]

    def chosen(spare_seconds):
        tasks = affordable_tasks(verdicts, lambda need: need.cells, spare_seconds, growth_left=8)
        return [task.label for task in tasks]

    assert chosen(10) == ["cheap"]
    assert chosen(11) == ["cheap", "dear"]


def test_an_open_check_grows_until_it_is_decided_and_no_other_does(tmp_path):
    profile = replace(PROFILES["quick"], gset_runs_times_spins=1)
    with open_runner(tmp_path) as runner:
        run_reproduction(runner, select(profile, ["3"], ["G1", "G6", "G16"], ["mars"]))
    with open_store(tmp_path) as store:
        runs = {cell.instance.name: cell.runs for cell in store.sections()["table3"].cells}
    assert list(runs) == ["G1", "G6", "G16"] and runs["G6"] > runs["G16"] == 128


def test_the_paper_profile_leaves_no_contest_of_best_values_short():
    for cell in (cell for cell in paper.printed() if cell.table <= 2):
        matrices = draws_for_best_value(cell.instance)
        assert PROFILES["paper"].draws_of(cell) >= matrices
        assert {PROFILES["paper"].runs_of(cell, draw) for draw in range(matrices)} == {cell.runs}


def test_the_published_archive_has_the_series_that_the_paper_profile_asks_for(tmp_path, monkeypatch):
    for solver in SOLVERS.values():  # its runs are those of revision 1, whatever came later
        monkeypatch.setattr(solver, "revision", 1)
    shutil.copy(mars.paths.PACKAGE.parent / "reports" / "paper" / archive.NAME, tmp_path)
    with open_store(tmp_path, create=False) as store, open_runner(tmp_path / "empty") as runner:
        tables = Tables(runner, PROFILES["paper"], [])
        stored = store.provenances()
        entries = [entry for entry in store.tables.entries() if "paper" in entry.info]
        assert {entry.info["paper"] for entry in entries} == set(range(len(paper.printed())))
        for entry in entries:
            cell = paper.printed()[entry.info["paper"]]
            job = tables._job(cell, PROFILES["paper"].steps_of(cell))
            assert entry.series[0] in counted_keys(entry.instance.digest, job, entry.info["runs"], stored)


def test_a_series_that_cells_share_is_priced_once(tmp_path):
    def price(*numbers):
        cells = [cell for cell in paper.printed() if cell.table in numbers and cell.solver == "mars"]
        return sum(task.seconds for task in Tables(runner, PROFILES["paper"], cells).first_tasks())

    with open_runner(tmp_path) as runner:
        assert price(1, 8) == price(1) and price(8) > 0


@pytest.mark.parametrize(
    ("kernel", "limit", "wall"), [("sparse", 0, 10), ("dense", 0, 50), ("sparse", 30, 40), ("sparse", 90, 90)]
)
def test_a_slow_machine_lengthens_work_by_its_kernel_but_not_a_time_limit(kernel, limit, wall):
    assert Task("", 40, print, kernel=kernel, limit=limit).wall_seconds({"sparse": 2, "dense": 10}, threads=8) == wall


def test_only_the_kernels_in_use_are_probed_and_each_once(monkeypatch):
    probed = []

    def pace(runner, name, job, seconds):
        probed.append(name)
        return 3.0

    monkeypatch.setattr(cost, "_pace", pace)
    runner = SimpleNamespace(job=lambda *_: None, backend="numpy")
    paces = cost.paces(runner, {"dense"}, 100)
    assert paces == {"dense": 3} and probed == ["SK1500"]
    assert Task("", 0, print).wall_seconds(paces, threads=2) == 0
