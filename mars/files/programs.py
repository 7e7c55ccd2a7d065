"""From a quadratic program without constraints, as LP and QPLIB files hold it, to a QUBO."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mars.files.content import QUBO, Listing
from mars.files.source import Source

RECIPE = 'the recipe under "Constraints" in docs/formats.md, which uses dimod.cqm_to_bqm'


class Variables(NamedTuple):
    """The values that each variable may take. A binary variable is an integer from 0 to 1."""

    is_integer: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class Program(NamedTuple):
    """The objective is Σ quadratic · x[i] · x[j] + Σ linear · x + constant, with variables counted from 0.

    `i`, `j` and `quadratic` have an entry for each product. `labels` and `linear` have one for each variable.
    """

    labels: Sequence[Hashable]
    i: np.ndarray
    j: np.ndarray
    quadratic: np.ndarray
    linear: np.ndarray
    constant: float
    maximize: bool
    variables: Variables


def as_qubo(program: Program, advice_for_integers: str, source: Source) -> Listing:
    """Lists the QUBO's terms. A variable that its bounds fix is replaced by its value. The others must be binary."""
    coefficients = np.concatenate([program.quadratic, program.linear, [program.constant]])
    if not np.isfinite(coefficients).all():
        raise ValueError("the objective contains NaN or infinity; every coefficient must be a finite number")
    variables = _with_whole_bounds(program.variables)
    _check_variables(variables, program.labels, advice_for_integers)

    is_fixed = variables.lower == variables.upper
    labels = program.labels
    if is_fixed.any():
        first = int(is_fixed.argmax())
        value = variables.lower[first] + 0  # adding 0 turns -0.0 into 0.0
        source.notes.append(
            f"bounds fix {is_fixed.sum():,} variable(s), first {labels[first]} = {value:g}; they count in the "
            "objective, and are left out of the answer"
        )
        labels = [label for label, fixed in zip(labels, is_fixed, strict=True) if not fixed]
    terms, constant = _substitute(program, is_fixed, variables.lower)
    if terms.nnz < len(program.quadratic) + len(program.linear):  # some terms were added together
        source.note_arithmetic(program.quadratic, program.linear, terms)
    i, j = terms.coords
    return Listing(
        i,
        j,
        terms.data,
        n=len(labels),
        locate=lambda term: f"term {term + 1}",
        labels=labels,
        offset=constant,
        meaning=QUBO._replace(maximize=program.maximize),
    )


def _with_whole_bounds(variables: Variables) -> Variables:
    lower = np.where(variables.is_integer, np.ceil(variables.lower), variables.lower)
    upper = np.where(variables.is_integer, np.floor(variables.upper), variables.upper)
    return variables._replace(lower=lower, upper=upper)


def _check_variables(variables: Variables, labels: Sequence[Hashable], advice_for_integers: str) -> None:
    is_integer, lower, upper = variables
    impossible = np.flatnonzero(~(lower <= upper))  # which, unlike lower > upper, includes NaN
    if impossible.size:
        raise ValueError(f"the bounds of the variable {labels[impossible[0]]} leave it no value; correct them")
    is_free = lower < upper
    continuous = np.flatnonzero(is_free & ~is_integer)
    if continuous.size:
        name = labels[continuous[0]]
        raise ValueError(f"the variable {name} is continuous, and a QUBO's are 0 or 1; declare it binary if it is")
    not_binary = np.flatnonzero(is_free & ((lower != 0) | (upper != 1)))
    if not_binary.size:
        name = labels[not_binary[0]]
        raise ValueError(f"the variable {name} is an integer, and a QUBO's are 0 or 1; {advice_for_integers}")
    if not is_free.any():
        raise ValueError("it has no variable that its bounds leave free, so there is nothing to solve")


def _substitute(program: Program, is_fixed: np.ndarray, values: np.ndarray) -> tuple[sparse.coo_array, float]:
    """Puts in the values of the fixed variables.

    Returns the upper triangle over the free variables, with the linear terms on its diagonal, and the constant.
    """
    factors = np.where(is_fixed, values, 1.0)
    products = program.quadratic * factors[program.i] * factors[program.j]
    diagonal = np.arange(len(is_fixed))
    i = np.append(program.i, diagonal)
    j = np.append(program.j, diagonal)
    weights = np.append(products, program.linear * factors)

    is_constant = is_fixed[i] & is_fixed[j]
    constant = program.constant + float(weights[is_constant].sum())
    i = i[~is_constant]
    j = j[~is_constant]
    weights = weights[~is_constant]

    # With one variable fixed, a product is linear in the other, and so moves to the diagonal.
    index_among_free = np.cumsum(~is_fixed) - 1
    first = index_among_free[np.where(is_fixed[i], j, i)]
    second = index_among_free[np.where(is_fixed[j], i, j)]
    n = np.count_nonzero(~is_fixed)
    terms = sparse.coo_array((weights, (np.minimum(first, second), np.maximum(first, second))), shape=(n, n))
    terms.sum_duplicates()
    return terms, constant
