"""Sets up every benchmark on the package that is first on the path, and prints the skipped cases as JSON.

Problems are really loaded, and solvers made with their parameters. Nothing is solved, so no kernel is compiled.
"""

import inspect
import itertools
import json
from types import SimpleNamespace

import numpy as np

import mars
from benchmarks import quality, resources, speed
from mars.solvers import SOLVERS, make_solver

real_solve = mars.solve


def check_names(problem, solver, **options):
    """Stands in for `mars.solve`. It checks the solver and its parameters, and returns a dummy result."""
    if solver not in SOLVERS:
        return real_solve(problem, solver, **options)  # for the refusal in this commit's own words
    options_of_solve = inspect.signature(real_solve).parameters
    make_solver(solver, {name: value for name, value in options.items() if name not in options_of_solve})
    return SimpleNamespace(cuts=np.ones(1), energies=np.ones(1), sweeps=np.ones(1))


def benchmarks():
    for module in (quality, resources, speed):
        for name, benchmark_class in inspect.getmembers(module, inspect.isclass):
            if benchmark_class.__module__ == module.__name__ and not name.startswith("_"):
                yield benchmark_class()


def cases(benchmark):
    """Reads `params` as asv does: a list of values for each parameter, or the values alone if there is only one."""
    values = getattr(benchmark, "params", [])
    if values and not isinstance(values[0], list):
        values = [values]
    return itertools.product(*values)


def skipped_cases(benchmark):
    cached = [benchmark.setup_cache()] if hasattr(benchmark, "setup_cache") else []
    for case in cases(benchmark):
        try:
            benchmark.setup(*cached, *case)
        except NotImplementedError:
            yield case


if __name__ == "__main__":
    mars.solve = check_names
    print(json.dumps({type(benchmark).__name__: list(skipped_cases(benchmark)) for benchmark in benchmarks()}))
