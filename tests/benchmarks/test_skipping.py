"""A benchmark skips what a commit lacks, and nothing else."""

import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import mars
from benchmarks import common
from benchmarks.quality import Quality
from benchmarks.speed import Solvers
from benchmarks.tools.commits import FIRST_RELEASE, ROOT, export, git

LATER_SOLVERS = {"gsb", "cosm", "tabu"}
LATER_PROBLEMS = {"tour12", "independent300", "random500:degree=6,weights=cauchy"}


def skipped_on(package_folder):
    """The skipped cases of each benchmark that has any. An error in a benchmark's set-up fails the test."""
    path = os.pathsep.join([str(package_folder), str(ROOT)])
    environment = os.environ | {"PYTHONPATH": path, "MARS_EXPECTED_TREE": str(package_folder / "mars")}
    script = Path(__file__).with_name("rehearsal.py")
    skipped = json.loads(subprocess.check_output([sys.executable, script], env=environment))
    del skipped["Threads"]  # what it skips depends on this machine's cores
    return {name: set(map(tuple, cases)) for name, cases in skipped.items() if cases}


def later_cases(benchmark):
    cases = itertools.product(*benchmark.params)
    return {(solver, name) for solver, name in cases if solver in LATER_SOLVERS or name in LATER_PROBLEMS}


def test_the_first_release_skips_exactly_what_came_later():
    try:
        git("cat-file", "-e", FIRST_RELEASE)
    except (SystemExit, FileNotFoundError):
        pytest.skip(f"needs git and a history with the commit {FIRST_RELEASE}; try `git fetch --unshallow`")
    assert skipped_on(export(FIRST_RELEASE)) == {"Quality": later_cases(Quality), "Solvers": later_cases(Solvers)}


def test_this_code_skips_nothing():
    assert skipped_on(ROOT) == {}


@pytest.mark.parametrize(
    ("error", "raised"),
    [
        (ValueError("the cupy backend found no CUDA device (none is visible)"), NotImplementedError),
        (ValueError("the cupy backend failed its check against NumPy (a product)"), ValueError),
        (ImportError("cannot import name 'open_backend' from 'mars.backends.cuda'"), ImportError),
        (NotImplementedError("memoryview: unsupported format =i"), RuntimeError),
    ],
)
def test_a_fault_in_a_solver_is_no_skip(monkeypatch, error, raised):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(mars, "solve", fail)
    with pytest.raises(raised) as caught:
        common.solve("SK10", "sa")
    assert caught.type is raised  # NotImplementedError is a kind of RuntimeError


def test_a_wrong_option_of_a_family_is_no_skip():
    with pytest.raises(ValueError, match="weights must be"):
        common.solve("random500:weights=couchy", "sa")
