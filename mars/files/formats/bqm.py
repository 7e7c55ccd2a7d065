"""dimod's binary quadratic models as JSON, through dimod."""

import json

import numpy as np

from mars.files.content import ISING, QUBO, Listing
from mars.files.extras import needed
from mars.files.source import Source


def read(source: Source) -> Listing:
    try:
        saved = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"the JSON is damaged or cut off ({error}); save it again") from None
    if not isinstance(saved, dict) or saved.get("type") != "BinaryQuadraticModel":
        raise ValueError("this JSON is not a binary quadratic model of dimod; save one with its to_serializable()")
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
