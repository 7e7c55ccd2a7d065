"""The profiles, and the work that a reproduction plans from them."""

import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

import mars
from mars.analysis.rules import Check, Need, Outcome, Verdict
from mars.papers.mars import paper
from mars.papers.mars.claims.comparisons import MATRICES
from mars.papers.mars.series import cost
from mars.papers.mars.series.profiles import PROFILES
from mars.papers.mars.series.reproduction import affordable, run_reproduction, select
from mars.papers.mars.series.steps import Step
from mars.papers.mars.series.tables import Tables
from mars.solvers import SOLVERS
from mars.store import archive
from mars.store.database import open_store
from mars.studies import open_runner
from mars.studies.keys import counted_keys


def test_the_paper_profile_has_the_papers_counts():
    for cell in paper.printed():
        assert PROFILES["quick"].includes(cell) and PROFILES["paper"].includes(cell)
        assert PROFILES["paper"].runs(cell) == (
            cell.runs or 10_000 if cell.table not in (3, 4) else paper.inferred()[cell.instance].runs
        )
        assert PROFILES["paper"].steps_of(cell) == (cell.steps or 0)


def test_more_work_goes_to_open_claims_that_it_can_decide():
    def claim(*checks):
        return Verdict("", "", "", "", (), [Check("", outcome, "", [need]) for outcome, need in checks], len(checks))

    def need(name, seconds, what="runs", factor=2):
        return Need(what, [Step(name, seconds, print, (name, 0))], factor)

    verdicts = [
        claim((Outcome.OPEN, need("dear", 9)), (Outcome.OPEN, need("cheap", 2)), (Outcome.OPEN, need("cheap", 2))),
        claim((Outcome.OPEN, need("hopeless", 1, factor=1000)), (Outcome.OPEN, need("other steps", 1, "steps"))),
        claim((Outcome.FAILS, need("failed", 1)), (Outcome.OPEN, need("in a decided claim", 1))),
    ]
    chosen = [[step.label for step in affordable(verdicts, lambda need: need.cells, spare, 8)] for spare in (10, 11)]
    assert chosen == [["cheap"], ["cheap", "dear"]]


def test_an_open_check_grows_until_it_is_decided_and_no_other_does(tmp_path):
    profile = replace(PROFILES["quick"], graph_spins=1)
    with open_runner(tmp_path) as runner:
        run_reproduction(runner, select(profile, ["3"], ["G1", "G6", "G16"], ["mars"]))
    with open_store(tmp_path) as store:
        runs = {cell.instance.name: cell.runs for cell in store.sections()["table3"].cells}
    assert list(runs) == ["G1", "G6", "G16"] and runs["G6"] > runs["G16"] == 128


def test_the_paper_profile_leaves_no_contest_of_best_values_short():
    for cell in (cell for cell in paper.printed() if cell.table <= 2):
        matrices = MATRICES.get(cell.instance, 1)
        assert PROFILES["paper"].draws_of(cell) >= matrices
        assert {PROFILES["paper"].runs(cell, draw) for draw in range(matrices)} == {cell.runs}


def test_the_published_archive_has_the_series_that_the_paper_profile_asks_for(tmp_path, monkeypatch):
    for solver in SOLVERS.values():  # its runs are those of revision 1, whatever came later
        monkeypatch.setattr(solver, "revision", 1)
    shutil.copy(mars.paths.PACKAGE.parent / "reports" / "paper" / archive.NAME, tmp_path)
    with open_store(tmp_path, create=False) as store, open_runner(tmp_path / "empty") as runner:
        tables, stored = Tables(runner, PROFILES["paper"], []), store.provenances()
        entries = [entry for entry in store.shelf.entries() if "paper" in entry.info]
        assert {entry.info["paper"] for entry in entries} == set(range(len(paper.printed())))
        for entry in entries:
            job = tables._job(paper.printed()[entry.info["paper"]])
            assert entry.series[0] in counted_keys(entry.instance.digest, job, entry.info["runs"], stored)


def test_a_series_that_cells_share_is_priced_once(tmp_path):
    def price(*numbers):
        cells = [cell for cell in paper.printed() if cell.table in numbers and cell.solver == "mars"]
        return sum(step.seconds for step in Tables(runner, PROFILES["paper"], cells).first())

    with open_runner(tmp_path) as runner:
        assert price(1, 8) == price(1) and price(8) > 0


@pytest.mark.parametrize(
    ("kernel", "limit", "wall"), [("sparse", 0, 10), ("dense", 0, 50), ("sparse", 30, 40), ("sparse", 90, 90)]
)
def test_a_slow_machine_lengthens_work_by_its_kernel_but_not_a_time_limit(kernel, limit, wall):
    assert Step("", 40, print, kernel=kernel, limit=limit).wall({"sparse": 2, "dense": 10}, threads=8) == wall


def test_only_the_kernels_in_use_are_probed_and_each_once(monkeypatch):
    probed = []
    monkeypatch.setattr(cost, "_pace", lambda runner, name, job, seconds: probed.append(name) or 3.0)
    runner = SimpleNamespace(job=lambda *_: None, backend="numpy")
    paces = cost.paces(runner, {"dense"}, 100)
    assert paces == {"dense": 3} and probed == ["SK1500"]
    assert Step("", 0, print).wall(paces, threads=2) == 0
