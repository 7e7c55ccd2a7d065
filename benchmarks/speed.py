"""The time for a fixed amount of work: by solver, by backend, by the size of the problem and by the threads."""

from __future__ import annotations  # an older commit may lack the classes that annotations name

import os
from functools import cache

import numpy as np
from scipy import sparse

from .common import INSTANCES, SOLVERS, Timed, fixed_work, mars, warmed

# The steps of a run. Instances with more couplings get fewer, since each step costs more there.
_STEPS = {"SK500": 500, "SK1000": 200, "SK2000": 60, "G22": 600, "G39": 600, "K2000": 60}
_MEAN_DEGREE = 6  # of the random graphs


class Solvers(Timed):
    """Every solver on every instance of the paper's Tables 1-2. `make perf-check` times some of these cases."""

    params = [SOLVERS, INSTANCES]
    param_names = ["solver", "instance"]

    def setup(self, solver: str, instance: str) -> None:
        self.call = warmed(instance, solver, **fixed_work(solver, _STEPS[instance]))

    def time_solve(self, solver: str, instance: str) -> None:
        self.call()


class Backends(Timed):
    """Each backend on runs of 40 steps, with spins updated in turn (SA) and all at once (SimCIM)."""

    params = [["cpu", "numpy", "cupy"], ["sa", "simcim"], ["G22", "SK500"]]
    param_names = ["backend", "solver", "instance"]

    def setup(self, backend: str, solver: str, instance: str) -> None:
        self.call = warmed(instance, solver, backend=backend, **fixed_work(solver, 40))

    def time_solve(self, backend: str, solver: str, instance: str) -> None:
        self.call()


@cache
def _random_graph(n: int) -> mars.Problem:
    """A sparse random graph with weights ±1."""
    rng = np.random.default_rng(0)
    pairs = _MEAN_DEGREE * n  # half of them fall above the diagonal and are kept, and each of those has two ends
    weights = rng.choice([-1.0, 1.0], pairs)
    ends = rng.integers(n, size=(2, pairs))
    upper = sparse.triu(sparse.coo_array((weights, ends), shape=(n, n)), k=1)
    return mars.Problem(upper + upper.T)


class Growth(Timed):
    """Sparse random graphs of up to ten times the spins of the paper's largest graph."""

    params = [["mars", "sa", "simcim"], [2_000, 20_000, 200_000]]
    param_names = ["solver", "spins"]
    version = "008b8c79901a7c9e9379ec88dd308dc6ad9f8bc0be092e3c340cc87ed2ee4a48"  # keeps the history; see __init__.py

    def setup(self, solver: str, spins: int) -> None:
        options = fixed_work(solver, steps=20)
        if solver == "mars":
            # A big graph always has one slow spin, for which a strict d_min would keep a whole run waiting.
            options.update(t_max=3, d_min=1.0)
        self.call = warmed(_random_graph(spins), solver, **options)

    def time_solve(self, solver: str, spins: int) -> None:
        self.call()


class Threads(Timed):
    """The same 512 runs of MARS, with the paper's parameters for G22, shared among more and more threads."""

    params = [1, 2, 4, 8]
    param_names = ["threads"]

    def setup(self, threads: int) -> None:
        if threads > (os.cpu_count() or 1):
            raise NotImplementedError("too few cores")
        self.call = warmed("G22", "mars", runs=512, threads=threads, t_min=0, t_max=40, c_step=1)

    def time_mars(self, threads: int) -> None:
        self.call()
