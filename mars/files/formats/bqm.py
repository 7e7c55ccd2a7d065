"""dimod's binary quadratic models, saved as the JSON of their `to_serializable()`, and read through dimod."""

from typing import Any

import numpy as np

from mars.files.content import ISING, QUBO, Listing
from mars.files.extras import import_extra


def is_bqm(saved: object) -> bool:
    return isinstance(saved, dict) and saved.get("type") == "BinaryQuadraticModel"


def read(saved: dict[str, Any]) -> Listing:
    dimod = import_extra("dimod", "dimod's JSON")
    try:
        n = _count_variables(saved)
        model = dimod.BinaryQuadraticModel.from_serializable(saved)
    except Exception as error:
        raise ValueError(f"dimod cannot read this model ({error!r}); save it again") from None
    labels = list(model.variables)
    linear, (i, j, quadratic), offset = model.to_numpy_vectors(labels)
    diagonal = np.arange(n)
    linear_terms = Listing(
        diagonal,
        diagonal,
        linear,
        n,
        locate=lambda term: f"term {term + 1}",
        labels=labels,
        offset=float(offset),
        meaning=QUBO if model.vartype.name == "BINARY" else ISING,
    )
    return linear_terms.extended(i, j, quadratic)


def _count_variables(saved: dict[str, Any]) -> int:
    """Also checks the indices of the products, since dimod would allocate memory for any index, however large."""
    n = len(saved["variable_labels"])
    ends = (*saved["quadratic_head"], *saved["quadratic_tail"])
    if len(saved["linear_biases"]) != n or not all(0 <= end < n for end in ends):
        raise ValueError("its lists disagree on the variables")
    return n
