"""States as users give them: vectors of ±1, or values by label as `Problem.assignment` returns them."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from mars.objects.arrays import real_array
from mars.objects.kinds import is_pandas
from mars.objects.labels import in_label_order, order_for_problem


def read_spins(given: Any, labels: Sequence[Hashable], binary: bool) -> np.ndarray:
    """Converts one state, or rows of states, to ±1 in float64 and in the order of the labels.

    If the problem is `binary`, values by label may also be 0 and 1. A plain vector is always one of spins.
    """
    if _is_labelled(given):
        has_labels = True
        given = _ordered(given, labels)
    elif isinstance(given, list | tuple) and given and _is_labelled(given[0]):
        has_labels = True
        given = [_ordered(state, labels) for state in given]
    else:
        has_labels = False

    values = real_array(given, "spins")
    if values.ndim not in (1, 2) or values.shape[-1] != len(labels):
        raise ValueError(f"expected {len(labels)} spins in each vector, got shape {values.shape}")

    may_be_bits = has_labels and binary
    if may_be_bits and np.isin(values, (0, 1)).all():
        return 2 * values - 1
    wrong = values[np.abs(values) != 1]
    if not wrong.size:
        return values
    if may_be_bits:
        raise ValueError(f"a state's values must be all 0 or 1, or all +1 or -1, got {wrong[0]:g}")
    raise ValueError(f"spins must be +1 or -1, got {wrong[0]:g}; map 0/1 values with 2*x - 1")


def _is_labelled(state: Any) -> bool:
    return isinstance(state, Mapping) or is_pandas(state)


def _ordered(state: Any, labels: Sequence[Hashable]) -> Any:
    is_frame_of_states = is_pandas(state) and state.ndim == 2 and state.shape[1] == len(labels)
    if is_frame_of_states:
        return state.iloc[:, order_for_problem(state.columns, labels, "the states' columns")]
    return in_label_order(state, labels, "the state", default=None)
