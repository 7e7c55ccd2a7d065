"""Ising and MAX-CUT heuristics. Every solver minimises E(s) = Σ_{i<j} J_ij s_i s_j + Σ_i h_i s_i + offset.

>>> import mars
>>> triangle = mars.Problem.from_edges([("a", "b"), ("b", "c"), ("a", "c")])
>>> mars.solve(triangle, "sa", runs=4).best_cut
2.0

The names in `__all__` and `mars.samplers` are the public interface; all other modules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mars.comparing import compare
    from mars.loading import load
    from mars.problem import Problem
    from mars.result import Result
    from mars.running.solve import solve

__version__ = "0.1.0"
__all__ = ["Problem", "Result", "compare", "load", "solve"]

_HOMES = {"Problem": "problem", "Result": "result", "load": "loading", "solve": "running.solve", "compare": "comparing"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `mars --help` does not wait for SciPy and Numba.
    if name not in _HOMES:
        raise AttributeError(f"module 'mars' has no attribute {name!r}")
    return getattr(import_module(f"mars.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
