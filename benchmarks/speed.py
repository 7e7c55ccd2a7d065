"""Time for fixed work."""

import os
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from .common import INSTANCES, SOLVERS, Timed, fixed_work, mars, warmed

_STEPS = {"SK500": 500, "SK1000": 200, "SK2000": 60, "G22": 600, "G39": 600, "K2000": 60}


class Solvers(Timed):
    params, param_names = [SOLVERS, INSTANCES], ["solver", "instance"]

    def setup(self, solver: str, instance: str) -> None:
        self.call = warmed(instance, solver, **fixed_work(solver, _STEPS[instance]))

    def time_solve(self, solver: str, instance: str) -> None:
        self.call()


class Backends(Timed):
    params = [["cpu", "numpy", "cupy"], ["sa", "simcim"], ["G22", "SK500"]]
    param_names = ["backend", "solver", "instance"]

    def setup(self, backend: str, solver: str, instance: str) -> None:
        self.call = warmed(instance, solver, backend=backend, **fixed_work(solver, 40))

    def time_solve(self, backend: str, solver: str, instance: str) -> None:
        self.call()


@cache
def _random_graph(n: int) -> Any:
    """Of mean degree 6, with weights ±1."""
    rng = np.random.default_rng(0)
    upper = sparse.triu(sparse.coo_array((rng.choice([-1.0, 1.0], 6 * n), rng.integers(n, size=(2, 6 * n))), (n, n)), 1)
    return mars.Problem(upper + upper.T)


class Growth(Timed):
    """Up to ten times the paper's largest graph."""

    params, param_names = [["mars", "sa", "simcim"], [2_000, 20_000, 200_000]], ["solver", "spins"]

    def setup(self, solver: str, spins: int) -> None:
        loose = {"t_max": 3, "d_min": 1.0} if solver == "mars" else {}  # a big graph always has one slow spin
        self.call = warmed(_random_graph(spins), solver, **fixed_work(solver, 20) | loose)

    def time_solve(self, solver: str, spins: int) -> None:
        self.call()


class Threads(Timed):
    params, param_names = [1, 2, 4, 8], ["threads"]

    def setup(self, threads: int) -> None:
        if threads > (os.cpu_count() or 1):
            raise NotImplementedError("too few cores")
        self.call = warmed("G22", "mars", runs=512, threads=threads, t_min=0, t_max=40, c_step=1)

    def time_mars(self, threads: int) -> None:
        self.call()
