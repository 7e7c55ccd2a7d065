"""States: vectors of ±1, and values by label as `Problem.assignment` gives them."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from mars.objects.arrays import by_label, real
from mars.objects.labels import aligned, is_pandas


def _is_labelled(state: Any) -> bool:
    return isinstance(state, Mapping) or is_pandas(state)


def _ordered(state: Any, labels: Sequence[Hashable]) -> Any:
    if is_pandas(state) and state.ndim == 2 and state.shape[1] == len(labels):
        return state.iloc[:, aligned(state.columns, labels, "the states' columns")]
    return by_label(state, labels, "the state", missing=None)


def spins_of(given: Any, labels: Sequence[Hashable], binary: bool) -> np.ndarray:
    """One state or rows of them, as ±1 in float64. Values by label may be 0 and 1 if the problem is `binary`."""
    has_labels = _is_labelled(given)
    if has_labels:
        given = _ordered(given, labels)
    elif isinstance(given, list | tuple) and given and _is_labelled(given[0]):
        has_labels = True
        given = [_ordered(state, labels) for state in given]
    spins = real(given, "spins")
    if spins.ndim not in (1, 2) or spins.shape[-1] != len(labels):
        raise ValueError(f"expected {len(labels)} spins in each vector, got shape {spins.shape}")
    if has_labels and binary and np.isin(spins, (0, 1)).all():
        return 2 * spins - 1
    wrong = spins[np.abs(spins) != 1]
    if wrong.size:
        if has_labels and binary:
            raise ValueError(f"a state's values must be all 0 or 1, or all +1 or -1, got {wrong[0]:g}")
        raise ValueError(f"spins must be +1 or -1, got {wrong[0]:g}; map 0/1 values with 2*x - 1")
    return spins
