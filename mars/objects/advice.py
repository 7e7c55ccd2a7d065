"""Advice for a user who gave an object to the wrong function: which constructor it needs."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from scipy import sparse

from mars.objects.kinds import is_graph, is_model, is_series

_FOR_DICTS = (
    "use mars.Problem.from_qubo(Q) for a QUBO, mars.Problem.from_ising(h, J) for spins, or "
    "mars.Problem.from_edges(edges) for MAX-CUT"
)
_FOR_MATRICES = "use mars.Problem(J) for couplings or MAX-CUT weights, or mars.Problem.from_qubo(Q) for a QUBO"


def constructor_for(given: Any) -> str:
    """The clause that ends an error message by saying how to make a problem of this object."""
    if isinstance(given, str | PathLike):
        return "use mars.load(name) for a name or a file"
    if is_graph(given):
        return "use mars.Problem.from_networkx(graph)"
    if is_model(given):
        return "use mars.Problem.from_bqm(bqm)"
    if sparse.issparse(given):
        return _FOR_MATRICES
    if isinstance(given, Mapping) or is_series(given):
        return _FOR_DICTS
    if isinstance(given, tuple) and any(isinstance(part, Mapping) for part in given):  # such as (h, J)
        return _FOR_DICTS
    return f"{_FOR_MATRICES}, or mars.Problem.from_edges(edges) for a list of edges"


def needs_another_constructor(given: Any) -> bool:
    """Whether an object is plainly not the matrix that `Problem(J)` takes."""
    if sparse.issparse(given):  # asked first, since SciPy's DOK matrix is a dict too
        return False
    return isinstance(given, Mapping | str | PathLike) or is_graph(given) or is_model(given)
