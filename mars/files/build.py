"""From what a reader returns to a problem, without dropping, doubling or rounding anything in silence."""

import numpy as np
from scipy import sparse

from mars import rounding
from mars.files.assembly import assemble, self_loop_advice
from mars.files.content import DenseOrSparse, Listing, Matrix, Meaning
from mars.files.settings import Settings
from mars.files.source import Source
from mars.goal import Goal
from mars.objects.arrays import asymmetry
from mars.objects.labels import checked_labels
from mars.problem import Problem, qubo_problem, spin_problem


def build(content: Listing | Matrix, meaning: Meaning, source: Source) -> Problem:
    _note_huge_weights(content, source)
    settings = source.settings
    # A file gives either both triangles of the matrix, which may disagree, or pairs, which `assemble` mirrors.
    if isinstance(content, Matrix):
        matrix = content._replace(values=content.values.astype(float, copy=False))
        is_mirrored = False
    else:
        matrix = assemble(content, meaning, source)
        is_mirrored = content.kind != "general"
    matrix = _apply_settings(matrix, settings, source)
    if meaning.is_binary:
        return _qubo(matrix, is_mirrored, meaning, source)
    return _ising_or_graph(matrix, is_mirrored, meaning, source)


def _note_huge_weights(content: Listing | Matrix, source: Source) -> None:
    given = [content.weights] if isinstance(content, Listing) else [content.values, content.h]
    weights = [array.astype(float, copy=False) for array in given if array is not None]
    if rounding.largest(*weights) >= rounding.LARGEST_WHOLE:
        source.notes.append("some weights are beyond 2^53, where float64 rounds whole numbers")
        source.rounded = True


def _apply_settings(matrix: Matrix, settings: Settings, source: Source) -> Matrix:
    scale = settings.scale or 1.0
    offset = scale * (matrix.offset + (settings.offset or 0) + (settings.objective_offset or 0))
    if scale == 1:
        return matrix._replace(offset=offset)
    scaled = scale * matrix.values
    source.note_arithmetic(matrix.values, scaled)
    return matrix._replace(values=scaled, offset=offset)


def _qubo(matrix: Matrix, is_mirrored: bool, meaning: Meaning, source: Source) -> Problem:
    if matrix.h is not None:
        raise ValueError("it holds fields h, so it is an Ising problem and no QUBO; drop --format")
    Q = matrix.values
    if is_mirrored and not meaning.counts_pairs_twice:  # xᵀQx would count the mirror image too
        Q = sparse.triu(Q) if sparse.issparse(Q) else np.triu(Q)
    goal = Goal("qubo", meaning.maximize or source.options.maximize)
    problem = qubo_problem(Q, goal, matrix.offset, source.rounded)
    problem.labels = checked_labels(matrix.labels, problem.n)
    return problem


def _ising_or_graph(matrix: Matrix, is_mirrored: bool, meaning: Meaning, source: Source) -> Problem:
    matrix = _clear_diagonal(matrix, meaning, source)
    J = matrix.values if is_mirrored else _symmetrised(matrix, source)
    h = matrix.h
    maximize = meaning.maximize or source.options.maximize
    if maximize:
        J = 0 - J  # -J would turn its zeros into -0.0
        if h is not None:
            h = -h
    goal = Goal("ising" if meaning.has_linear_terms else "matrix", maximize)
    return spin_problem(J, goal, h, matrix.offset, matrix.labels, source.rounded)


def _clear_diagonal(matrix: Matrix, meaning: Meaning, source: Source) -> Matrix:
    """Moves the diagonal of an Ising problem into its fields. That of a graph is dropped, if the user allows it."""
    J = matrix.values
    diagonal = J.diagonal()
    if not diagonal.any():
        return matrix
    if not meaning.has_linear_terms and not source.options.drop_loops:
        i = np.flatnonzero(diagonal)[0]
        advice = self_loop_advice("qubo-matrix")
        raise ValueError(f"{_name_entry(matrix, i, i)} is {diagonal[i]:g}, but the diagonal must be zero; {advice}")
    on_diagonal = sparse.diags_array(diagonal) if sparse.issparse(J) else np.diag(diagonal)
    matrix = matrix._replace(values=J - on_diagonal)
    if not meaning.has_linear_terms:
        return matrix
    if matrix.h is None:
        return matrix._replace(h=diagonal + 0)  # adding 0 makes a copy, in which -0.0 has become 0.0
    source.note_arithmetic(diagonal, matrix.h)
    return matrix._replace(h=diagonal + matrix.h)


def _symmetrised(matrix: Matrix, source: Source) -> DenseOrSparse:
    """Combines two triangles that disagree as `--merge` says, or refuses them."""
    J = matrix.values
    mismatch = asymmetry(J)
    if mismatch is None:
        return J
    i, j, is_triangular = mismatch
    if source.options.merge:
        if not is_triangular:
            source.note_arithmetic(J)
        both_triangles = J + J.T
        return both_triangles / 2 if source.options.merge == "mean" else both_triangles
    if is_triangular:
        advice = "it is triangular, so add --merge sum"
    else:
        advice = "add --merge mean if each half holds the couplings, or --merge sum if the halves add up to them"
    raise ValueError(
        f"{_name_entry(matrix, i, j)} is {float(J[i, j])!r} but its mirror image is {float(J[j, i])!r}, so the matrix "
        f"is not symmetric; {advice}"
    )


def _name_entry(matrix: Matrix, i: int, j: int) -> str:
    entry = f"row {i + 1}, column {j + 1}"
    if matrix.locate is None:
        return entry
    return f"{matrix.locate(i, j)}: {entry}"
