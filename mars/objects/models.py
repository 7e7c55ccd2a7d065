"""QUBOs, Ising models and binary quadratic models (BQMs), as couplings and fields of ±1 spins."""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mars import limits, rounding
from mars.objects.arrays import Numbers, asymmetry, by_label, numbers, real, square, summed
from mars.objects.labels import in_order, is_pandas, places


class Terms(NamedTuple):
    J: Any
    h: Any
    offset: Any
    labels: Sequence[Hashable] | None
    rounded: bool  # some of the user's numbers were rounded on their way into float64
    h_rest: np.ndarray | None = None  # what float64 could not hold of a QUBO's fields
    shift_rest: float = 0.0  # and of the constant that it gains as spins
    given_offset: float | None = None  # a QUBO's own, which `offset` includes
    error: float = 0.0  # the most by which an energy of J and h alone is off


def constant(offset: Any) -> Fraction:
    """An offset, exactly."""
    value = real(offset, "offset")
    if value.ndim:
        raise ValueError("offset must be one number")
    if isinstance(offset, Integral):
        return Fraction(int(offset))
    return Fraction(offset) if isinstance(offset, Rational) else Fraction(float(value))


def _has_keys(given: Any) -> bool:
    """Whether it maps variables to values. SciPy's DOK matrix is a dict, but is read as a matrix."""
    if is_pandas(given):
        return given.ndim == 1
    return isinstance(given, Mapping) and not sparse.issparse(given)


def _vartype(given: Any) -> str | None:
    """dimod's name for the kind of its variables, if it has one."""
    return getattr(getattr(given, "vartype", None), "name", None)


def _of_pairs(pairs: list[Any], values: list[Any], what: str, known: Sequence[Hashable] = ()) -> Numbers:
    mentions = [label for pair in pairs for label in pair]
    labels = in_order([*known, *mentions])
    limits.check_size(len(labels))
    rows, columns = np.array(places(mentions, labels, as_text=False), np.int64).reshape(-1, 2).T
    entries = numbers(values, f"the values of {what}")
    if entries.values.ndim != 1:
        raise ValueError(f"each value of {what} must be one number, not {values[0]!r}")
    return summed(entries, rows, columns, len(labels))._replace(labels=labels)


def of_qubo(Q: Any, offset: Any, sense: float) -> Terms:
    if _vartype(Q) == "SPIN" and _has_keys(Q):
        raise ValueError("these terms are of spins, not of 0 and 1; use mars.Problem.from_ising")
    if is_model(Q):
        raise ValueError(f"this is a {type(Q).__name__}; use mars.Problem.from_bqm")
    exact_offset = constant(offset)
    if not _has_keys(Q):
        return _as_spins(square(Q, "Q"), exact_offset, sense)
    pairs = []
    values = []
    for key, value in Q.items():
        if not isinstance(key, tuple | frozenset):
            raise ValueError(f"each key must be a pair (u, v), or (u,) for a linear term, not {key!r}")
        if len(key) > 2:
            raise ValueError(f"the term {key!r} has over two variables; reduce it first, as dimod.make_quadratic does")
        if not key:
            exact_offset += constant(value)
            continue
        variables = list(key)
        pairs.append((variables[0], variables[-1]))  # x·x = x
        values.append(value)
    return _as_spins(_of_pairs(pairs, values, "Q"), exact_offset, sense)


def _as_spins(given: Numbers, offset: Fraction, sense: float) -> Terms:
    """With x = (s + 1)/2, x_i x_j = (s_i s_j + s_i + s_j + 1)/4, and s_i² = 1 on the diagonal."""
    Q = sense * given.values
    with np.errstate(over="ignore"):
        total = rounding.total(Q)
    rounding.check_total(2 * total)
    both = (Q + Q.T) / 4
    diagonal = sparse.diags_array(both.diagonal()) if sparse.issparse(Q) else np.diag(both.diagonal())
    h = both.sum(axis=1)
    shift = float((Q.sum() + Q.diagonal().sum()) / 4 + sense * float(offset))

    # The same sums again, with their rounding.
    grid = rounding.grid_for(total)
    exact_shift = rounding.exactly(rounding.sum_in_parts(grid / 4, both, both.diagonal())) / 2 + int(sense) * offset
    terms = Terms(
        both - diagonal,
        h,
        shift,
        given.labels,
        given.rounded,
        shift_rest=float(exact_shift - Fraction(shift)),
        given_offset=float(offset),
    )
    if rounding.on_grid(grid, Q):
        return terms
    coarse, fine = rounding.row_sums_in_parts(grid / 4, both)
    h_rest = (coarse - h) + fine
    # Each entry of `both` is one rounded sum, and counts in a coupling and in a field.
    return terms._replace(h_rest=h_rest, error=rounding.total(h_rest) + rounding.EPSILON * rounding.total(both))


def of_ising(h: Any, J: Any, offset: Any) -> Terms:
    if not _has_keys(J):
        return _of_ising_matrix(h, J, offset)
    pairs = []
    values = []
    for key, value in J.items():
        if not isinstance(key, tuple | frozenset) or len(key) != 2:
            raise ValueError(f"each key of J must be a pair (u, v), not {key!r}; the fields h come first, and then J")
        pairs.append(key)
        values.append(value)
    h = _fields_by_label(h, {label for pair in pairs for label in pair})
    half = _of_pairs(pairs, values, "J", known=list(h.keys()))
    assert half.labels is not None
    loops = np.flatnonzero(half.values.diagonal())
    if loops.size:
        raise ValueError(f"J couples {half.labels[loops[0]]!r} to itself; move a field to h, or a constant to offset")
    has_both_directions = half.values.astype(bool).multiply(half.values.T.astype(bool)).nnz > 0
    rounded = half.rounded or (has_both_directions and not rounding.add_up_exactly(half.values))
    return Terms(half.values + half.values.T, by_label(h, half.labels, "h", 0), offset, half.labels, rounded)


def _fields_by_label(h: Any, coupled: set[Hashable]) -> dict[Hashable, Any]:
    if h is None:
        return {}
    if _has_keys(h):
        found = {}
        for key, value in h.items():
            is_term = isinstance(key, tuple) and len(key) == 1 and key not in coupled  # (u,), as in a QUBO
            label = key[0] if is_term else key
            if label in found:
                raise ValueError(f"h has two values for {label!r}; keep one")
            found[label] = value
        return found
    if real(h, "h").ndim != 1:
        raise ValueError(f"h must be a dict or one number for each spin, not shape {np.shape(h)}")
    if len(h) and not coupled <= set(range(len(h))):
        raise ValueError(f"J has spins other than 0 to {len(h) - 1}, which h counts; give h as a dict {{name: value}}")
    return dict(enumerate(h))


def _of_ising_matrix(h: Any, J: Any, offset: Any) -> Terms:
    found = square(J, "J")
    matrix = found.values
    uneven = asymmetry(matrix)
    is_triangular = uneven is not None and uneven[2] and not matrix.diagonal().any()
    if is_triangular:
        matrix = matrix + matrix.T
    if isinstance(h, list | tuple) and not h:
        h = None
    return Terms(matrix, h, offset, found.labels, found.rounded)


def is_model(given: Any) -> bool:
    """Whether it is a model of dimod's or OpenJij's, of whatever kind."""
    return hasattr(given, "variables") and not isinstance(given, Mapping) and not is_pandas(given)


def is_binary(bqm: Any) -> bool:
    """Whether its variables are 0 and 1. Any model but a BQM is refused."""
    kind = type(bqm).__name__
    if hasattr(bqm, "constraints"):
        raise ValueError(f"a {kind} is not solved as it is; turn its constraints into penalties with dimod.cqm_to_bqm")
    vartype = _vartype(bqm)
    if vartype not in ("BINARY", "SPIN") or not hasattr(bqm, "quadratic"):
        raise ValueError(f"expected a binary quadratic model, as of dimod or OpenJij, not a {kind}")
    return vartype == "BINARY"


def of_bqm(bqm: Any) -> Terms:
    """In the model's own variables first, since its own conversion to spins may be in float32."""
    binary = is_binary(bqm)
    labels = list(bqm.variables)
    n = len(labels)
    limits.check_size(n)
    if getattr(bqm, "dtype", None) in (np.float32, np.float64):
        linear, (u, v, quadratic), offset = bqm.to_numpy_vectors(variable_order=labels)
    else:
        offset = bqm.offset
        biases = dict(bqm.linear)
        linear = [biases.get(label, 0) for label in labels]  # OpenJij leaves out those that are 0
        pairs = dict(bqm.quadratic)
        quadratic = list(pairs.values())
        u, v = np.array(places((end for pair in pairs for end in pair), labels), np.int64).reshape(-1, 2).T
    fields = numbers(linear, "the linear biases")
    half = summed(numbers(quadratic, "the quadratic biases"), u, v, n)
    rounded = fields.rounded or half.rounded
    if binary:
        Q = sparse.csr_array(half.values + sparse.diags_array(fields.values))
        return _as_spins(Numbers(Q, rounded, labels), constant(offset), sense=1.0)
    return Terms(half.values + half.values.T, fields.values, offset, labels, rounded)
