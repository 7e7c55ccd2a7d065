"""What the parts of `make speed` share: the paper's parameters, a timer, and a way to measure in a new process."""

import json
import math
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.tools.commits import ROOT

PAPER_PARAMETERS: dict[str, Any] = {"t_min": 0, "t_max": 40, "c_step": 1, "d_min": 1e-4}  # MARS's, for G22


def least_seconds(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each call's least time over rounds in which the calls take turns.

    Compiling and other load on the machine only ever add time, so the least is the time of the work itself.
    """
    least = [math.inf for _ in calls]
    for _ in range(rounds):
        for position, call in enumerate(calls):
            began = time.perf_counter()
            call()
            least[position] = min(least[position], time.perf_counter() - began)
    return least


def run_in_new_process(code: str, package_folder: Path = ROOT) -> Any:
    """Runs code that prints JSON, with `json` and the `mars` in `package_folder` imported. Returns what it printed."""
    program = f"import json, mars\n{code}"
    output = subprocess.check_output([sys.executable, "-c", program], cwd=package_folder)
    return json.loads(output)
