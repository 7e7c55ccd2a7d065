"""A binary quadratic model (BQM) of dimod or OpenJij, as couplings and fields of ±1 spins."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mars import limits
from mars.objects.arrays import Numbers, numbers, summed
from mars.objects.kinds import vartype_of
from mars.objects.labels import places
from mars.objects.qubo import in_spins
from mars.objects.terms import Terms, exact_offset


class _Biases(NamedTuple):
    """A BQM's numbers in their own types. `quadratic[k]` couples the variables at `rows[k]` and `columns[k]`."""

    linear: ArrayLike
    quadratic: ArrayLike
    rows: np.ndarray
    columns: np.ndarray
    offset: float


def is_binary(bqm: Any) -> bool:
    """Whether a BQM's variables are 0 and 1, and not ±1. Any other kind of model is refused."""
    kind = type(bqm).__name__
    if hasattr(bqm, "constraints"):
        raise ValueError(f"a {kind} is not solved as it is; turn its constraints into penalties with dimod.cqm_to_bqm")
    vartype = vartype_of(bqm)
    if vartype not in ("BINARY", "SPIN") or not hasattr(bqm, "quadratic"):
        raise ValueError(f"expected a binary quadratic model, as of dimod or OpenJij, not a {kind}")
    return vartype == "BINARY"


def bqm_terms(bqm: Any) -> Terms:
    """Converts a BQM. A binary one is turned into spins here, because its own conversion may work in float32."""
    binary = is_binary(bqm)
    labels = list(bqm.variables)
    limits.check_size(len(labels))
    biases = _biases_of(bqm, labels)
    linear = numbers(biases.linear, "the linear biases")
    entries = numbers(biases.quadratic, "the quadratic biases")
    quadratic = summed(entries, biases.rows, biases.columns, len(labels))
    rounded = linear.rounded or quadratic.rounded
    if binary:
        Q = sparse.csr_array(quadratic.values + sparse.diags_array(linear.values))
        return in_spins(Numbers(Q, rounded, labels), exact_offset(biases.offset), sense=1.0)
    J = quadratic.values + quadratic.values.T
    return Terms(J, linear.values, biases.offset, labels, rounded)


def _biases_of(bqm: Any, labels: list[Hashable]) -> _Biases:
    if getattr(bqm, "dtype", None) in (np.float32, np.float64):
        linear, (rows, columns, quadratic), offset = bqm.to_numpy_vectors(variable_order=labels)
        return _Biases(linear, quadratic, rows, columns, offset)

    # OpenJij's models, and dimod's that hold Python's own numbers, are read term by term.
    bias_of_variable = dict(bqm.linear)
    linear = [bias_of_variable.get(label, 0) for label in labels]  # OpenJij leaves out those that are 0
    bias_of_pair = dict(bqm.quadratic)
    mentions = [label for pair in bias_of_pair for label in pair]
    rows, columns = np.array(places(mentions, labels), np.int64).reshape(-1, 2).T
    return _Biases(linear, list(bias_of_pair.values()), rows, columns, bqm.offset)
