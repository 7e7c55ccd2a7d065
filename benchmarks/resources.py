"""Peak memory, the time to load a problem, and the time that a new process needs for its first answer."""

import os
import subprocess
import sys
from pathlib import Path

from .common import Timed, load, mars, skipping, solve

_FIRST_SOLVE = "import mars; mars.solve(mars.load('G11'), 'mars', runs=1, threads=1)"


class Memory:
    """Peak memory on a large sparse problem and on a large dense one. It should hardly grow with the number of runs.

    The tiny solve in `setup` makes asv skip a commit that cannot solve yet.
    """

    params = [64, 2048]
    param_names = ["runs"]

    def setup(self, runs: int) -> None:
        solve("G11", "sa", runs=1, sweeps=1)
        load("G81")

    def peakmem_g81(self, runs: int) -> None:
        solve("G81", "sa", runs=runs, sweeps=10)

    def peakmem_sk2000(self, runs: int) -> None:
        solve("SK2000", "nmfa", runs=runs, steps=2)


class Loading(Timed):
    """The time to load a problem by its name, and by the path of its file."""

    params = ["G22", "K2000", "SK2000", "K2000 as a file"]
    param_names = ["source"]
    version = "0570f37437808c79501e29ed8723bee4d497a2166f9da6d0c61517375b4334bb"  # keeps the history; see __init__.py

    def setup(self, source: str) -> None:
        name = source.removesuffix(" as a file")
        load(name)  # puts the instance's file in the instance folder
        self.source: str | Path = name
        if source != name:
            self.source = Path(os.environ["MARS_INSTANCES"]) / name
        with skipping("No module named 'mars.instances.files'"):  # before the file readers
            load(self.source)

    def time_load(self, source: str) -> None:
        mars.load(self.source)


class Start(Timed):
    """The time from a new process to its first answer. A cold start compiles the kernels, and a warm one finds them."""

    repeat = 1

    def setup(self) -> None:
        solve("G11", "mars", runs=1)

    def time_cold(self) -> None:
        empty = Path.cwd() / f"kernels-{os.getpid()}"  # asv removes its working folder
        subprocess.run(
            [sys.executable, "-c", _FIRST_SOLVE], env=os.environ | {"NUMBA_CACHE_DIR": str(empty)}, check=True
        )

    def time_warm(self) -> None:
        subprocess.run([sys.executable, "-c", _FIRST_SOLVE], check=True)
