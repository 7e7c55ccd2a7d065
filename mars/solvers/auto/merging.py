"""Genetic renormalisation (Houdayer and Martin 1999): neighbours on which several good states agree move as one."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mars.backends.model import Model
from mars.solvers.auto import population
from mars.solvers.auto.searcher import Searcher
from mars.solvers.parts.presolve import components, presolve


def merged(model: Model, states: np.ndarray) -> tuple[Model, sparse.csr_array]:
    """The problem of the blocks, and the matrix that gives the spins from theirs. All ones is the last state."""
    n, J, last = model.n, model.J, states[-1].astype(float)
    patterns = (1 << np.arange(len(states))) @ (states != states[-1])
    agreed = J.copy()
    agreed.data = (np.repeat(patterns, np.diff(J.indptr)) == patterns[J.indices]).astype(float)
    agreed.eliminate_zeros()
    blocks = sparse.csr_array((last, components(Model(agreed, np.zeros(n))), np.arange(n + 1)))
    upper = sparse.triu(blocks.T @ J @ blocks, 1, "csr")
    upper.eliminate_zeros()
    return Model(sparse.csr_array(upper + upper.T), blocks.T @ model.h), blocks


def merge(searcher: Searcher, sweeps: float) -> np.ndarray:
    small, blocks = merged(searcher.model, np.array(searcher.elite))
    presolved, states = presolve(small, 1e-3, searcher.worker.stopped), []
    for piece in presolved.pieces:
        inner = Searcher(replace(searcher.worker, model=piece.model), searcher.key())
        made = population.select(inner, sweeps)
        searcher.sweeps += inner.sweeps * piece.model.n / searcher.model.n
        states.append(population.combined(inner, np.vstack([made, np.ones((1, piece.model.n), np.int8)]))[0])
    return (blocks @ presolved.assemble(states)[0]).astype(np.int8)[None]
