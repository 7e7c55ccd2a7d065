"""Memory, loading and start-up."""

import os
import subprocess
import sys
from pathlib import Path

from .common import Timed, load, mars, skipping, solve

_FIRST_SOLVE = "import mars; mars.solve(mars.load('G11'), 'mars', runs=1, threads=1)"


class Memory:
    params, param_names = [64, 2048], ["runs"]

    def setup(self, runs: int) -> None:
        solve("G11", "sa", runs=1, sweeps=1)
        load("G81")

    def peakmem_g81(self, runs: int) -> None:
        solve("G81", "sa", runs=runs, sweeps=10)

    def peakmem_sk2000(self, runs: int) -> None:
        solve("SK2000", "nmfa", runs=runs, steps=2)


class Loading(Timed):
    params, param_names = ["G22", "K2000", "SK2000", "K2000 as a file"], ["source"]

    def setup(self, source: str) -> None:
        name = source.split()[0]
        load(name)  # fills the cache
        self.source = name if name == source else Path(os.environ["MARS_INSTANCES"]) / name
        with skipping("No module named 'mars.instances.files'"):  # before the file readers
            load(self.source)

    def time_load(self, source: str) -> None:
        mars.load(self.source)


class Start(Timed):
    """A new process, up to its first answer."""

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
