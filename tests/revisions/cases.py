"""The series that are recorded for each solver.

A case is known by its label, so a problem that is built in another way needs a new name.
Most cases use kernels that the conformance battery compiles anyway.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

import mars
from mars.solvers import SOLVERS

LANE_RUNS = 70  # more than the widest batch, so that lanes take a second run
SINGLE_RUNS = 2  # for solvers whose one run is a whole search
ARRAY_RUNS = 8  # the numpy backend is slow
SHORT = 40  # sweeps or steps: too few to reach the optimum, where different searches would end alike


def _uniform(shape, seed):
    """Returns numbers in [−1, 1), made exactly from raw bits, which are the same on every machine and NumPy."""
    bits = np.random.PCG64(seed).random_raw(shape) >> np.uint64(11)
    return bits / 2.0**52 - 1


# The next functions return a matrix of booleans, whose upper triangle says which spins are coupled.


def _random_graph(n, degree):
    return _uniform((n, n), seed=1) < 2 * degree / n - 1


def _graph_with_hubs(n, degree, hubs):
    edges = _random_graph(n, degree)
    edges[:hubs] = True
    return edges


def _complete(n):
    return np.ones((n, n), bool)


def _torus(side):
    ring = np.roll(np.eye(side), 1, axis=1)
    ring = ring + ring.T
    return np.kron(ring, np.eye(side)) + np.kron(np.eye(side), ring) > 0


def _signs(values):
    return np.where(values < 0, -1.0, 1.0)


def _problem(edges, weigh=np.asarray, fields=False):
    """`weigh` turns numbers that are uniform in [−1, 1) into the couplings and the fields."""
    n = len(edges)
    upper = np.triu(edges * weigh(_uniform((n, n), seed=2)), 1)
    J = upper + upper.T
    if not edges.all():
        J = sparse.csr_array(J)
    h = weigh(_uniform(n, seed=3)) if fields else None
    return mars.Problem(J, h)


PROBLEMS = {
    "sparse-whole": lambda: _problem(_random_graph(200, degree=8), _signs),
    "sparse-real": lambda: _problem(_random_graph(200, degree=6), fields=True),
    "lattice": lambda: _problem(_torus(24), _signs),  # large enough to count as flat
    "dense-small": lambda: _problem(_complete(70), fields=True),  # two blocks of float32
    "dense-real": lambda: _problem(_complete(200)),  # 16-bit products begin at 192 spins
    "dense-whole": lambda: _problem(_complete(200), _signs),
    "clique": lambda: _problem(_complete(70), np.abs),  # so stiff that the defaults take their other branch
}
# Every solver runs on the problems above. These serve only the special cases below.
SPECIAL_PROBLEMS = {
    "dense-large": lambda: _problem(_complete(768)),  # a dozen blocks
    "sparse-large": lambda: _problem(_random_graph(1000, degree=8), _signs),
    "hubs": lambda: _problem(_graph_with_hubs(200, degree=5, hubs=3), _signs, fields=True),
}


@cache
def problem(name):
    return (PROBLEMS | SPECIAL_PROBLEMS)[name]()


class Case(NamedTuple):
    """One call of `mars.solve`. The solver and the problem are given by name."""

    solver: str
    problem: str
    parameters: dict
    runs: int
    backend: str = "cpu"

    @property
    def label(self):
        settings = [f"{key}={value}" for key, value in self.parameters.items()]
        return " ".join([self.backend, self.problem, f"runs={self.runs}", *settings])


# The paper's tables use parameters like these, on graphs, SK matrices and a complete graph of ±1.
_TABLE_PARAMETERS = {
    "mars": {"t_min": 0, "t_max": 12, "c_step": 1.0, "d_min": 1e-4},
    "sa": {"proposals": 2000},
    "nmfa": {"steps": 100},
    "simcim": {"steps": 100},
}
_TABLE_PROBLEMS = ("sparse-whole", "dense-real", "dense-whole")

_SPECIAL_CASES = [
    Case("mars", "dense-large", {"t_min": 0, "t_max": 4, "c_step": 1.0, "d_min": 1e-4}, 36),
    Case("mars-tuned", "dense-large", {"levels": 4, "patience": 8, "pilot": 4}, 4),
    Case("mfa", "dense-large", {"t_start": 8, "c_step": 4}, 4),
    Case("mars", "dense-real", {"d_min": 1e-5}, 4),  # too fine for 16 bits
    Case("sa", "sparse-whole", {"sweeps": SHORT, "t_start": 20}, LANE_RUNS),  # too hot for masks
    Case("sa", "hubs", {"sweeps": SHORT}, LANE_RUNS),  # fields that overflow a byte
    Case("sa", "sparse-real", {"proposals": 2000}, LANE_RUNS),
    Case("sa", "sparse-real", {"proposals": 200}, ARRAY_RUNS, "numpy"),
    Case("sb", "sparse-real", {"steps": SHORT, "variant": "ballistic"}, LANE_RUNS),
    Case("sb", "dense-real", {"steps": SHORT, "variant": "ballistic"}, LANE_RUNS),
    Case("sb", "sparse-real", {"steps": SHORT, "variant": "ballistic"}, ARRAY_RUNS, "numpy"),
    Case("auto", "hubs", {"sweeps": SHORT}, SINGLE_RUNS),  # each spin has its own temperature
    # Even short runs of these solvers come close to the optimum of the smaller problems.
    Case("auto", "sparse-large", {}, SINGLE_RUNS),
    Case("auto", "dense-large", {"sweeps": SHORT}, SINGLE_RUNS),
    Case("pt", "sparse-large", {}, SINGLE_RUNS),
    Case("tabu", "sparse-large", {}, SINGLE_RUNS),
]


def _parameters_for_short_runs(solver):
    if solver.name == "auto":  # it has no `length`, since a time limit overrides its sweeps
        return {"sweeps": SHORT}
    if solver.length:
        return {solver.length: SHORT}
    return {}


def cases_of(name):
    """Every solver gets the same problems, so a new one needs no entry here."""
    solver = SOLVERS[name]
    runs = SINGLE_RUNS if solver.runs_per_thread == 1 else LANE_RUNS
    short = _parameters_for_short_runs(solver)

    cases = [Case(name, each, short, runs) for each in PROBLEMS]
    if short:
        cases += [Case(name, each, {}, runs) for each in ("sparse-real", "lattice")]
    if name in _TABLE_PARAMETERS:
        cases += [Case(name, each, _TABLE_PARAMETERS[name], runs) for each in _TABLE_PROBLEMS]
    if not solver.cpu_only:
        cases += [Case(name, each, short, min(runs, ARRAY_RUNS), "numpy") for each in ("sparse-real", "dense-small")]
    return cases + [case for case in _SPECIAL_CASES if case.solver == name]
