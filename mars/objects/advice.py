"""Which constructor an object needs."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from scipy import sparse

from mars.objects.graphs import is_graph
from mars.objects.labels import is_pandas
from mars.objects.models import is_model

_OF_TERMS = (
    "use mars.Problem.from_qubo(Q) for a QUBO, mars.Problem.from_ising(h, J) for spins, or "
    "mars.Problem.from_edges(edges) for MAX-CUT"
)
_OF_MATRIX = "use mars.Problem(J) for couplings or MAX-CUT weights, or mars.Problem.from_qubo(Q) for a QUBO"
_OF_EDGES = "mars.Problem.from_edges(edges) for a list of edges"


def constructor_for(given: Any) -> str:
    """The end of a message."""
    if isinstance(given, str | PathLike):
        return "use mars.load(name) for a name or a file"
    if is_graph(given):
        return "use mars.Problem.from_networkx(graph)"
    if is_model(given):
        return "use mars.Problem.from_bqm(bqm)"
    if sparse.issparse(given):
        return _OF_MATRIX
    if isinstance(given, Mapping) or (is_pandas(given) and given.ndim == 1):
        return _OF_TERMS
    if isinstance(given, tuple) and any(isinstance(part, Mapping) for part in given):
        return _OF_TERMS
    return f"{_OF_MATRIX}, or {_OF_EDGES}"


def is_no_matrix(given: Any) -> bool:
    if sparse.issparse(given):
        return False
    return isinstance(given, Mapping | str | PathLike) or is_graph(given) or is_model(given)
