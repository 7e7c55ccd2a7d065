"""An Ising model's fields and couplings, from the dicts, vectors and matrices that `Problem.from_ising` takes."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import sparse

from mars import rounding
from mars.objects.arrays import asymmetry, real_array, square
from mars.objects.kinds import is_keyed
from mars.objects.labels import in_label_order
from mars.objects.terms import Terms, matrix_of_pairs


def ising_terms(h: Any, J: Any, offset: Any) -> Terms:
    if is_keyed(J):
        return _from_dict(h, J, offset)
    return _from_matrix(h, J, offset)


def _from_matrix(h: Any, J: Any, offset: Any) -> Terms:
    """Every pair counts once, so a triangular matrix is mirrored. `Problem` refuses any other asymmetry."""
    converted = square(J, "J")
    couplings = converted.values
    found = asymmetry(couplings)
    if found and found.is_triangular and not couplings.diagonal().any():
        couplings = couplings + couplings.T
    if isinstance(h, list | tuple) and not h:
        h = None
    return Terms(couplings, h, offset, converted.labels, converted.rounded)


def _from_dict(h: Any, J: Any, offset: Any) -> Terms:
    """Every entry counts once, as in dimod, so (u, v) and (v, u) add up."""
    pairs = []
    values = []
    for key, value in J.items():
        if not isinstance(key, tuple | frozenset) or len(key) != 2:
            raise ValueError(f"each key of J must be a pair (u, v), not {key!r}; the fields h come first, and then J")
        pairs.append(key)
        values.append(value)
    field_of = _fields_as_dict(h, coupled={label for pair in pairs for label in pair})

    entries, rounded, labels = matrix_of_pairs(pairs, values, "J", first_labels=list(field_of))
    assert labels is not None
    loops = np.flatnonzero(entries.diagonal())
    if loops.size:
        raise ValueError(f"J couples {labels[loops[0]]!r} to itself; move a field to h, or a constant to offset")
    if _has_a_pair_in_both_directions(entries) and not rounding.add_up_exactly(entries):
        rounded = True
    fields = in_label_order(field_of, labels, "h", default=0)
    return Terms(entries + entries.T, fields, offset, labels, rounded)


def _has_a_pair_in_both_directions(entries: sparse.csr_array) -> bool:
    is_filled = entries.astype(bool)
    return is_filled.multiply(is_filled.T).nnz > 0


def _fields_as_dict(h: Any, coupled: set[Hashable]) -> dict[Hashable, Any]:
    """The fields by label. `coupled` holds the labels that occur in J."""
    if h is None:
        return {}
    if is_keyed(h):
        field_of = {}
        for key, value in h.items():
            # The key (u,) means u, as in a QUBO, unless J has a spin with that very tuple as its label.
            is_linear_term = isinstance(key, tuple) and len(key) == 1 and key not in coupled
            label = key[0] if is_linear_term else key
            if label in field_of:
                raise ValueError(f"h has two values for {label!r}; keep one")
            field_of[label] = value
        return field_of
    if real_array(h, "h").ndim != 1:
        raise ValueError(f"h must be a dict or one number for each spin, not shape {np.shape(h)}")
    if len(h) and not coupled.issubset(range(len(h))):
        raise ValueError(f"J has spins other than 0 to {len(h) - 1}, which h counts; give h as a dict {{name: value}}")
    return dict(enumerate(h))
