"""Has asv, the benchmark tool, time a sample of each cell's runs, for a table's column of times.

asv runs in a process of its own. The samples reach benchmarks/tables.py there through an environment variable, and
their times come back in asv's file of results.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from mars import paths
from mars.problem import Problem
from mars.running import provenance
from mars.running.request import Job
from mars.studies.runner import Runner

# asv has no option for where it keeps its machines, and another HOME would hide what `pip --user` installed.
_ASV = """
import os, runpy, asv.machine
path = os.path.abspath("machines.json")
asv.machine.MachineCollection.get_machine_file_path = staticmethod(lambda: path)
runpy.run_module("asv", run_name="__main__")
"""
_POLL_SECONDS = 0.2  # between updates of the progress display while asv runs
_LOG_CHARACTERS = 3000  # of the end of asv's log, which an error quotes


class Sample(NamedTuple):
    """The work that is timed in place of a whole cell."""

    instance: str
    job: Job
    runs: int
    repeat: int  # how often it is timed
    seconds: float  # the expected time of all repeats, on one reference core
    scale: float  # the steps of the cell's runs divided by those of the sample's


def available(runner: Runner) -> bool:
    """asv needs a git checkout, and times only the machine that it runs on."""
    return not runner.engine.remote and provenance.commit() is not None and find_spec("asv") is not None


def measure(runner: Runner, samples: Mapping[int, Sample], load: Callable[[str], Problem]) -> dict[int, dict[str, Any]]:
    """Times the samples that the store has no timing of. Returns, under each sample's number, fields for its cell.

    The field "timing" has a value for each repeat: the seconds of one run of the cell, multiplied by the threads.
    """
    keys = {}
    for number, sample in samples.items():
        problem = load(sample.instance)
        keys[number] = runner.timing_key(problem, sample.job, sample.runs, sample.repeat, provenance.commit())

    untimed = [number for number in samples if runner.store.timing(keys[number]) is None]
    if untimed:
        threads = 1 if runner.backend == "cupy" else runner.threads
        measured = _run_asv(runner, [samples[number] for number in untimed])
        for number, times in zip(untimed, measured, strict=True):
            runner.store.set_timing(keys[number], [time * threads / samples[number].runs for time in times])

    fields = {}
    for number, sample in samples.items():
        fields[number] = {
            "timing": [sample.scale * time for time in runner.store.timing(keys[number]) or ()],
            "timed_runs": sample.runs,
            "timed_on": provenance.machine(runner.backend),
        }
    return fields


def _run_asv(runner: Runner, samples: list[Sample]) -> list[list[float]]:
    """The seconds of each repeat of each sample.

    asv works in a new folder, so that no earlier result can be read back and the user's own settings stay untouched.
    """
    cells = [{"instance": sample.instance, "runs": sample.runs, **asdict(sample.job)} for sample in samples]
    plan = {"cells": cells, "threads": runner.threads, "repeat": samples[0].repeat}
    environment = os.environ | {"MARS_TABLE_PLAN": json.dumps(plan)}
    asv = [sys.executable, "-c", _ASV]
    run = ["run", "--python=same", "--set-commit-hash", "HEAD"]
    options = ["--bench", r"^tables\.", "--record-samples", "--show-stderr"]

    with tempfile.TemporaryDirectory(prefix="mars-asv-") as name:
        folder = Path(name)
        _write_configuration(folder)
        _call(runner, [*asv, "machine", "--yes"], folder, environment)
        _call(runner, [*asv, *run, *options], folder, environment)
        (results_file,) = (folder / "results").glob("*/*-*.json")
        saved = json.loads(results_file.read_text())
    (row,) = saved["results"].values()
    return row[saved["result_columns"].index("samples")]


def _write_configuration(folder: Path) -> None:
    root = paths.checkout()
    configuration = {
        "version": 1,
        "branches": ["HEAD"],
        "environment_type": "existing",
        "repo": str(root),
        "benchmark_dir": f"{root}/benchmarks",
        "results_dir": "results",
        "env_dir": "env",
    }
    (folder / "asv.conf.json").write_text(json.dumps(configuration))


def _call(runner: Runner, command: list[str], folder: Path, environment: dict[str, str]) -> None:
    """Runs the command to its end, and keeps the progress display moving meanwhile."""
    log = folder / "log.txt"
    with (
        log.open("wb") as output,
        subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output) as asv,
    ):
        try:
            while asv.poll() is None:
                with suppress(subprocess.TimeoutExpired):
                    asv.wait(_POLL_SECONDS)
                runner.meter.tick()
        finally:
            if asv.poll() is None:
                _kill_children(asv.pid)  # asv would leave its benchmark running, to slow down all that follows
            asv.terminate()
    if asv.returncode:
        raise RuntimeError(f"asv failed:\n{log.read_text(errors='replace')[-_LOG_CHARACTERS:]}")


def _kill_children(pid: int) -> None:
    """Any of the processes may end by itself meanwhile, which is no error."""
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
