"""dimod's binary quadratic models as JSON, through dimod."""

from typing import Any

import numpy as np

from mars.files.content import ISING, QUBO, Listing
from mars.files.extras import needed


def is_bqm(saved: Any) -> bool:
    return isinstance(saved, dict) and saved.get("type") == "BinaryQuadraticModel"


def read(saved: dict[str, Any]) -> Listing:
    dimod = needed("dimod", "dimod's JSON")
    try:
        n = len(saved["variable_labels"])
        ends = (*saved["quadratic_head"], *saved["quadratic_tail"])
        if len(saved["linear_biases"]) != n or not all(0 <= end < n for end in ends):  # dimod would make room for any
            raise ValueError("its lists disagree on the variables")
        model = dimod.BinaryQuadraticModel.from_serializable(saved)
    except Exception as error:
        raise ValueError(f"dimod cannot read this model ({error!r}); save it again") from None
    labels, every = list(model.variables), np.arange(n)
    linear, (u, v, w), offset = model.to_numpy_vectors(labels)
    u, v, w = np.append(every, u), np.append(every, v), np.append(linear, w)
    meaning = QUBO if model.vartype.name == "BINARY" else ISING
    return Listing(u, v, w, n, lambda k: f"term {k + 1}", labels=labels, offset=float(offset), meaning=meaning)
