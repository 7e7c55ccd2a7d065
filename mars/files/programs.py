"""From a quadratic program without constraints, as LP and QPLIB files hold it, to a QUBO."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mars.files.content import QUBO, Listing
from mars.files.source import Source

RECIPE = 'the recipe under "Constraints" in docs/formats.md, which uses dimod.cqm_to_bqm'


class Program(NamedTuple):
    """The objective is Σ_k w_k x[u_k] x[v_k] + Σ_i linear_i x_i + constant, with variables counted from 0."""

    labels: Sequence[Hashable]
    u: np.ndarray
    v: np.ndarray
    w: np.ndarray
    linear: np.ndarray
    constant: float
    maximize: bool
    is_integer: np.ndarray  # of each variable; a binary one is an integer from 0 to 1
    lower: np.ndarray
    upper: np.ndarray


def as_qubo(program: Program, recipe: str, source: Source) -> Listing:
    """A variable that its bounds fix is replaced by its value. `recipe` is the advice for integer variables."""
    if not np.isfinite(np.concatenate([program.w, program.linear, [program.constant]])).all():
        raise ValueError("the objective contains NaN or infinity; every coefficient must be a finite number")
    lower = np.where(program.is_integer, np.ceil(program.lower), program.lower)
    upper = np.where(program.is_integer, np.floor(program.upper), program.upper)
    _check_variables(program, lower, upper, recipe)
    fixed = lower == upper
    labels = program.labels
    if fixed.any():
        first = int(fixed.argmax())
        source.notes.append(
            f"bounds fix {fixed.sum():,} variable(s), first {labels[first]} = {lower[first] + 0:g}; they count in the "
            "objective, and are left out of the answer"
        )
        labels = [labels[k] for k in np.flatnonzero(~fixed).tolist()]
    terms, constant = _substituted(program, fixed, lower)
    if terms.nnz < len(program.w) + len(program.linear):  # some were added together
        source.note_sums(program.w, program.linear, terms)
    meaning = QUBO._replace(maximize=program.maximize)
    u, v = terms.coords
    return Listing(u, v, terms.data, len(labels), _place, labels=labels, offset=constant, meaning=meaning)


def _place(k: int) -> str:
    return f"term {k + 1}"


def _check_variables(program: Program, lower: np.ndarray, upper: np.ndarray, recipe: str) -> None:
    empty = np.flatnonzero(~(lower <= upper))
    if empty.size:
        raise ValueError(f"the bounds of the variable {program.labels[empty[0]]} leave it no value; correct them")
    free = lower < upper
    continuous = np.flatnonzero(free & ~program.is_integer)
    if continuous.size:
        name = program.labels[continuous[0]]
        raise ValueError(f"the variable {name} is continuous, and a QUBO's are 0 or 1; declare it binary if it is")
    wide = np.flatnonzero(free & ((lower != 0) | (upper != 1)))
    if wide.size:
        raise ValueError(f"the variable {program.labels[wide[0]]} is an integer, and a QUBO's are 0 or 1; {recipe}")
    if not free.any():
        raise ValueError("it has no variable that its bounds leave free, so there is nothing to solve")


def _substituted(program: Program, fixed: np.ndarray, values: np.ndarray) -> tuple[sparse.coo_array, float]:
    """The upper triangle over the free variables, with the linear terms on its diagonal, and the constant."""
    factor = np.where(fixed, values, 1.0)
    every = np.arange(len(fixed))
    u = np.append(program.u, every)
    v = np.append(program.v, every)
    w = np.append(program.w * factor[program.u] * factor[program.v], program.linear * factor)
    is_constant = fixed[u] & fixed[v]
    constant = program.constant + float(w[is_constant].sum())
    # With one variable fixed, a product is linear in the other.
    ends = np.array([np.where(fixed[u], v, u), np.where(fixed[v], u, v)])[:, ~is_constant]
    renumbered = np.cumsum(~fixed) - 1
    low, high = np.sort(renumbered[ends], axis=0)
    n = np.count_nonzero(~fixed)
    terms = sparse.coo_array((w[~is_constant], (low, high)), shape=(n, n))
    terms.sum_duplicates()
    return terms, constant
