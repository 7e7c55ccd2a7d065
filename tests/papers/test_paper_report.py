"""The paper's tables and figures, from the smoke profile and from the published archive."""

import re
import shutil

import pandas as pd
import pytest

import mars
from mars.running import provenance
from mars.store import archive

COLUMNS = ["instance", "solver", "runs", "best", "mean", "hits", "p", "seconds_per_run", "paper_best", "paper_mean"]


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def test_every_table_and_figure_is_there(smoke):
    for name in [*(f"table{number}" for number in range(1, 10)), "compare"]:
        assert list(table(smoke, name).columns[:10]) == COLUMNS
        assert (smoke / "tables" / f"{name}.md").read_text() in (smoke / "README.md").read_text()
    assert len(list(smoke.glob("figures/*.png"))) == len(list(smoke.glob("figures/*.pdf"))) == 4


def test_a_cell_is_what_the_solver_gives(smoke):
    cell = table(smoke, "table2").set_index("solver").loc["mars"]
    result = mars.solve(mars.load("G22"), "mars", runs=int(cell.runs), t_min=0, t_max=40, c_step=1, d_min=1e-4)
    assert (cell.best, cell["mean"]) == pytest.approx((result.best_cut, result.cuts.mean()))
    assert cell.hits == (result.cuts == result.best_cut).sum()
    assert (cell.paper_best, cell.paper_mean, cell.below_paper_counts) == (13354, 13122.7, True)


@pytest.mark.skipif(provenance.commit() is None, reason="asv needs a git checkout")
def test_the_times_of_tables_1_and_2_are_asvs(smoke):
    cells = table(smoke, "table2")
    assert set(cells.clock) == {"asv"} and set(table(smoke, "table3").clock) == {"harness"}
    assert ((cells.seconds_low > 0) & (cells.seconds_low < cells.seconds_high)).all()
    assert "Clock: asv" in (smoke / "tables" / "table2.md").read_text()


def test_a_table_resumed_on_another_machine_says_whose_times_are_whose(command, tmp_path, monkeypatch):
    for machine, graphs in (("first", "G11"), ("second", "G1,G11,G14")):
        monkeypatch.setenv("MARS_MACHINE", machine)
        words = ["--profile", "smoke", "--tables", 3, "--instances", graphs, "--out", tmp_path]
        assert command("reproduce", *words).status == 0
    assert [name.partition(",")[0] for name in table(tmp_path, "table3").timed_on] == ["second", "first", "second"]
    text = (tmp_path / "tables" / "table3.md").read_text().replace("\\", "")
    assert [line.split()[1] for line in text.splitlines() if line.startswith("|") and "[M2]" in line] == ["G11"]
    assert re.search(r"times are from second, .*; \[M2\] marks those from first", text)
    assert "Only 3 of the paper's 42 cells" in text
    words = ["--profile", "smoke", "--tables", 4, "--instances", "G43", "--out", tmp_path]
    assert command("reproduce", *words).status == 0
    (line,) = re.findall("- Machine: .*", (tmp_path / "README.md").read_text())
    assert re.findall("first|second", line) == ["first", "second"]


def test_the_published_tables_and_verdicts_follow_from_the_published_archive(command, tmp_path):
    published = mars.paths.PACKAGE.parent / "reports" / "paper"
    assert (published / archive.NAME).stat().st_size < 20e6
    shutil.copy(published / archive.NAME, tmp_path)
    assert command("report", "--out", tmp_path).status == 0
    names = [sorted(path.stem for path in folder.glob("tables/*.csv")) for folder in (published, tmp_path)]
    assert names[0] == names[1] and "verdicts" in names[0]
    for name in names[0]:
        pd.testing.assert_frame_equal(table(tmp_path, name), table(published, name))


def test_every_solver_is_tuned_and_finishes_several_batches(smoke):
    cells = table(smoke, "compare")
    assert set(cells.tuning_trials) == {3} and cells.finished.all() and (cells.sweeps99_near_low > 0).all()


def test_p_in_tables_3_and_4_is_for_the_papers_best(smoke):
    cell = table(smoke, "table3").set_index("instance").loc["G1"]
    cuts = mars.solve(mars.load("G1"), "mars", runs=int(cell.runs), t_min=0, t_max=12, c_step=1).cuts
    assert (cell.p_paper_best, cell.window_basis) == (pytest.approx((cuts >= 11623).mean()), "shared")
    assert cell.mean_off_percent == pytest.approx(100 * (cuts.mean() / 11539.9 - 1))


def test_the_report_opens_with_its_summary_the_plot_and_the_papers_tables(smoke):
    text = (smoke / "README.md").read_text()
    marks = [
        "**Not settled.**",
        *(f'id="{name}"' for name in ("means", "table1", "table2", "table3", "table4", "compare")),
    ]
    assert sorted(marks, key=text.index) == marks
    assert "min" not in (smoke / "tables" / "table2.md").read_text().split("\n- ")[0] and "1.4 s" in text
