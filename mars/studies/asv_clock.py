"""Times samples of a table's cells with asv, through benchmarks/tables.py."""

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
from mars.running.series import Job
from mars.studies.runner import Runner

# asv has no option for where it keeps its machines, and another HOME would hide what `pip --user` installed.
_ASV = """
import os, runpy, asv.machine
path = os.path.abspath("machines.json")
asv.machine.MachineCollection.get_machine_file_path = staticmethod(lambda: path)
runpy.run_module("asv", run_name="__main__")
"""


class Sample(NamedTuple):
    instance: str
    job: Job
    runs: int
    repeat: int
    seconds: float  # of one reference core, for all repeats
    scale: float  # the cell's steps over the sample's


def available(runner: Runner) -> bool:
    """asv needs a git checkout, and times only the machine that it runs on."""
    return not runner.engine.remote and provenance.commit() is not None and find_spec("asv") is not None


def measure(runner: Runner, samples: Mapping[int, Sample], load: Callable[[str], Problem]) -> dict[int, dict[str, Any]]:
    """For each sample, its times per run multiplied by the threads, as fields of a cell."""
    keys = {
        number: runner.timing_key(load(s.instance), s.job, s.runs, s.repeat, provenance.commit())
        for number, s in samples.items()
    }
    threads = 1 if runner.backend == "cupy" else runner.threads
    if wanted := [number for number in samples if runner.store.timing(keys[number]) is None]:
        for number, times in zip(wanted, _run(runner, [samples[number] for number in wanted]), strict=True):
            runner.store.set_timing(keys[number], [time * threads / samples[number].runs for time in times])
    return {
        number: {
            "timing": [s.scale * time for time in runner.store.timing(keys[number]) or ()],
            "timed_runs": s.runs,
            "timed_on": provenance.machine(runner.backend),
        }
        for number, s in samples.items()
    }


def _run(runner: Runner, samples: list[Sample]) -> list[list[float]]:
    """In a folder of its own, so that no earlier result can be read back and the user's asv settings stay untouched."""
    root = paths.checkout()
    with tempfile.TemporaryDirectory(prefix="mars-asv-") as name:
        folder = Path(name)
        places = {"repo": str(root), "benchmark_dir": f"{root}/benchmarks", "results_dir": "results", "env_dir": "env"}
        (folder / "asv.conf.json").write_text(
            json.dumps({"version": 1, "branches": ["HEAD"], "environment_type": "existing", **places})
        )
        cells = [{"instance": s.instance, "runs": s.runs, **asdict(s.job)} for s in samples]
        plan = {"cells": cells, "threads": runner.threads, "repeat": samples[0].repeat}
        environment = os.environ | {"MARS_TABLE_PLAN": json.dumps(plan)}
        only_tables = ["--bench", r"^tables\.", "--record-samples", "--show-stderr"]
        for words in (["machine", "--yes"], ["run", "--python=same", "--set-commit-hash", "HEAD", *only_tables]):
            _call(runner, [sys.executable, "-c", _ASV, *words], folder, environment)
        (file,) = (folder / "results").glob("*/*-*.json")
        saved = json.loads(file.read_text())
    (row,) = saved["results"].values()
    return row[saved["result_columns"].index("samples")]


def _call(runner: Runner, command: list[str], folder: Path, environment: dict[str, str]) -> None:
    log = folder / "log.txt"
    with (
        log.open("wb") as sink,
        subprocess.Popen(command, cwd=folder, env=environment, stdout=sink, stderr=sink) as asv,
    ):
        try:
            while asv.poll() is None:
                with suppress(subprocess.TimeoutExpired):
                    asv.wait(0.2)
                runner.meter.tick()
        finally:
            with suppress(psutil.Error):  # asv would leave its benchmark running, to slow down all that follows
                for process in psutil.Process(asv.pid).children(recursive=True) if asv.poll() is None else ():
                    with suppress(psutil.Error):
                        process.kill()
            asv.terminate()
    if asv.returncode:
        raise RuntimeError(f"asv failed:\n{log.read_text(errors='replace')[-3000:]}")
