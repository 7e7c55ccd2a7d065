"""A QUBO, Σ_ij Q_ij x_i x_j + offset over x_i = 0 or 1, as couplings and fields of ±1 spins."""

from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from mars import rounding
from mars.objects.arrays import Numbers, square
from mars.objects.kinds import is_keyed, is_model, vartype_of
from mars.objects.terms import Terms, exact_offset, matrix_of_pairs
from mars.rounding import Weights


def qubo_terms(Q: Any, offset: Any, sense: float) -> Terms:
    """Converts a QUBO that is given as a matrix or a dict. `sense` is +1 to minimise it and −1 to maximise it."""
    if vartype_of(Q) == "SPIN" and is_keyed(Q):
        raise ValueError("these terms are of spins, not of 0 and 1; use mars.Problem.from_ising")
    if is_model(Q):
        raise ValueError(f"this is a {type(Q).__name__}; use mars.Problem.from_bqm")
    constant = exact_offset(offset)
    if not is_keyed(Q):
        return in_spins(square(Q, "Q"), constant, sense)

    pairs = []
    values = []
    for key, value in Q.items():
        if not isinstance(key, tuple | frozenset):
            raise ValueError(f"each key must be a pair (u, v), or (u,) for a linear term, not {key!r}")
        if len(key) > 2:
            raise ValueError(f"the term {key!r} has over two variables; reduce it first, as dimod.make_quadratic does")
        if not key:
            constant += exact_offset(value)
            continue
        variables = list(key)
        pairs.append((variables[0], variables[-1]))  # a linear term goes on the diagonal, since x·x = x
        values.append(value)
    return in_spins(matrix_of_pairs(pairs, values, "Q"), constant, sense)


def in_spins(matrix: Numbers, offset: Fraction, sense: float) -> Terms:
    """Writes sense · (xᵀQx + offset) in the spins s = 2x − 1.

    Each product becomes x_i x_j = (s_i s_j + s_i + s_j + 1) / 4. With S = (Q + Qᵀ) / 4, the couplings are then S
    without its diagonal, and the fields are the sums of S's rows. The constant gains a quarter of Q's sum, and another
    quarter of its diagonal, where s_i s_i = 1.
    """
    Q = sense * matrix.values
    with np.errstate(over="ignore"):
        total = rounding.total(Q)
    rounding.check_total(2 * total)  # Q + Qᵀ must not overflow

    S = (Q + Q.T) / 4
    J = _without_diagonal(S)
    h = S.sum(axis=1)
    constant = float((Q.sum() + Q.diagonal().sum()) / 4 + sense * float(offset))

    # The constant and the fields are sums, which may have rounded. Summing them again in parts shows by how much.
    grid_of_Q = rounding.grid_for(total)
    grid_of_S = grid_of_Q / 4
    sum_and_trace = rounding.exact_sum(rounding.sum_in_parts(grid_of_S, S, S.diagonal()))
    exact_constant = sum_and_trace / 2 + int(sense) * offset
    offset_rest = float(exact_constant - Fraction(constant))
    terms = Terms(J, h, constant, matrix.labels, matrix.rounded, offset_rest=offset_rest, given_offset=float(offset))
    if rounding.on_grid(grid_of_Q, Q):
        return terms

    row_sums = rounding.row_sums_in_parts(grid_of_S, S)
    h_rest = (row_sums.coarse - h) + row_sums.fine
    # Each entry of S is itself one rounded sum, off by up to ε/2, and it counts in a coupling and in a field.
    error = rounding.total(h_rest) + rounding.EPSILON * rounding.total(S)
    return terms._replace(h_rest=h_rest, error=error)


def _without_diagonal(matrix: Weights) -> Weights:
    if sparse.issparse(matrix):
        return matrix - sparse.diags_array(matrix.diagonal())
    return matrix - np.diag(matrix.diagonal())
