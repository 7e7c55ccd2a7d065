"""The archive: it loses nothing that a report shows, and a study resumes from it."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mars
from mars.running import local
from mars.store import archive
from mars.store.cells import Instance
from mars.store.database import NAME, open_store
from mars.store.packing import ROW, Window, pack, unpack
from mars.studies import open_runner

SAMPLE = Path(__file__).parent / "data" / "format-1.zip"  # never write it again


def round_trip(rows, window=None):
    layout, column_bytes = pack(rows, window)
    return unpack(json.loads(json.dumps(layout)), column_bytes)


def same_rows(a, b):
    return all(np.array_equal(a[name], b[name], equal_nan=True) for name in a.dtype.names)


@given(st.data(), st.integers(1, 30), st.sampled_from([None, Window(0, 5, 2**63 + 2), Window(1.5, 1e300, 0)]))
def test_any_rows_come_back_exactly(data, length, window):
    def column(values):
        return data.draw(st.lists(values, min_size=length, max_size=length))

    finite = st.floats(-1e300, 1e300) | st.integers(-(2**53), 2**53)
    rows = np.empty(length, ROW)
    rows["run"] = np.cumsum(column(st.integers(1, 2**50))) - 1
    rows["count"] = column(st.integers(1, 10**9))
    rows["energy"] = column(finite)
    for name in ("cut", "sweeps", "start"):
        rows[name] = column(finite | st.just(np.nan))
    assert same_rows(round_trip(rows, window), rows)


def test_a_very_long_series_keeps_its_sweeps_as_sums():
    rng = np.random.default_rng(0)
    rows = np.ones(150_000, ROW)
    rows["run"] = np.arange(len(rows))
    rows["sweeps"] = rng.integers(1, 5000, len(rows))
    rows["energy"] = rng.integers(-900, 0, len(rows))
    back = round_trip(rows)
    assert np.array_equal(back["energy"], rows["energy"])
    assert same_rows(round_trip(back), back)
    block_ends = slice(15, None, 16)
    assert np.array_equal(np.cumsum(back["sweeps"])[block_ends], np.cumsum(rows["sweeps"])[block_ends])


def store_mars_runs(folder, runs, section="some"):
    """Stores a cell of that many runs. Returns its first 50 runs and its whole series."""
    with open_runner(folder) as runner:
        key = runner.counted(mars.load("G11"), runner.job("mars", {"t_min": 0, "t_max": 2}), runs)
        runner.begin(section, []).add(Instance.of(mars.load("G11")), "mars", [key], runs=runs)
        return runner.store.series(key, 50), runner.store.series(key)


def watch_ranges_run(monkeypatch):
    """Returns a list that receives each range of runs that is made from now on."""
    ranges_run = []
    run_series = local.run_series

    def watched(problem, job, ranges, *more):
        ranges_run.extend(ranges)
        return run_series(problem, job, ranges, *more)

    monkeypatch.setattr(local, "run_series", watched)
    return ranges_run


def test_work_resumes_from_an_archive_and_keeps_it_current(command, tmp_path, monkeypatch, capsys):
    sender = tmp_path / "sender"
    receiver = tmp_path / "receiver"
    store_mars_runs(receiver, 100, "own")
    store_mars_runs(sender, 2000)
    assert not (sender / archive.NAME).exists()
    assert command("report", "--archive", "--out", sender).status == 0
    assert (sender / archive.NAME).stat().st_size < 4 * 2000 + 3000  # four bytes a run, and the index

    shutil.copy(sender / archive.NAME, receiver)
    ranges_run = watch_ranges_run(monkeypatch)
    resumed = store_mars_runs(receiver, 2100, "more")
    assert ranges_run == [range(2000, 2100)]
    assert "1 series come from" in capsys.readouterr().err

    unbroken = store_mars_runs(tmp_path / "unbroken", 2100)
    for resumed_series, unbroken_series in zip(resumed, unbroken, strict=True):
        assert same_rows(resumed_series.records, unbroken_series.records)
        assert np.array_equal(resumed_series.best_spins, unbroken_series.best_spins)

    (receiver / NAME).unlink()  # so that all must come from the archive
    with open_store(receiver, create=False) as store:
        runs = {name: section.cells[0].runs for name, section in store.sections().items()}
    assert runs == {"own": 100, "some": 2000, "more": 2100}


def test_format_1_opens(tmp_path):
    shutil.copy(SAMPLE, tmp_path / archive.NAME)
    with open_store(tmp_path, create=False) as store:
        cells = [cell for section in store.sections().values() for cell in section.cells]
    assert [(cell.instance.name, cell.runs, round(cell.mean, 4)) for cell in cells] == [
        ("SK20", 256, -35.4762),
        ("G11", 512, -1026.8203),
        ("SK500", 100, -4775.5092),
        ("SK500", 128, -4774.1399),
        ("SK500", 256, -4777.6673),
    ]
    for cell in cells:
        assert mars.load(cell.instance.name).energy(cell.best_series.best_spins) == pytest.approx(cell.best)


def rewritten(change):
    """Gives a function that writes the sample archive, with `change(name, data)` in place of each member."""

    def write(path):
        with zipfile.ZipFile(SAMPLE) as source, zipfile.ZipFile(path, "w") as target:
            for name in source.namelist():
                target.writestr(name, change(name, source.read(name)))

    return write


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda path: path.write_bytes(SAMPLE.read_bytes()[:-100]), "damaged"),
        (lambda path: zipfile.ZipFile(path, "w").close(), "no archive of ours"),
        (rewritten(lambda name, data: data[:-1] if name.endswith("energy") else data), "damaged"),
        (rewritten(lambda name, data: data.replace(b'"cells": [["', b'"cells": [["x')), "damaged"),
        (rewritten(lambda name, data: data.replace(b'"series": {"', b'"series": {"x')), "lacks the runs"),
        (rewritten(lambda name, data: data.replace(b'"version": 1', b'"version": 99')), "upgrade"),
    ],
)
@pytest.mark.parametrize("words", [["report"], ["report", "--archive"], ["records", "--instances", "G48"]])
def test_a_bad_archive_is_named_and_left_alone(refused, tmp_path, write, cause, words):
    path = tmp_path / archive.NAME
    write(path)
    before = path.read_bytes()
    error = refused(*words, "--out", tmp_path)
    assert cause in error and archive.NAME in error
    assert path.read_bytes() == before


def test_any_damaged_byte_gives_one_line_or_does_no_harm(tmp_path):
    def means():
        with open_store(tmp_path, create=False) as store:
            return [cell.mean for section in store.sections().values() for cell in section.cells]

    shutil.copy(SAMPLE, tmp_path / archive.NAME)
    undamaged_means = means()
    rng = np.random.default_rng(0)
    refusals = 0
    for _ in range(400):
        data = bytearray(SAMPLE.read_bytes())
        data[rng.integers(len(data))] ^= 1 << rng.integers(8)
        (tmp_path / archive.NAME).write_bytes(data)
        try:
            assert means() == undamaged_means
        except ValueError as error:
            assert "is damaged" in str(error) and "\n" not in str(error)
            refusals += 1
    assert refusals > 200


def test_nothing_is_archived_from_an_empty_folder(refused, tmp_path):
    assert "no stored results" in refused("report", "--archive", "--out", tmp_path)
    assert not list(tmp_path.iterdir())
