"""Genetic renormalisation (Houdayer and Martin 1999), by which `auto` searches among the differences of good states.

Neighbouring spins that keep the same relative signs in all the good states form a *block*, and then flip as one. The
blocks are the spins of a much smaller problem, which still contains each of the good states and every mixture of them.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mars.backends.model import Model
from mars.solvers.auto.annealing import population_annealing
from mars.solvers.auto.searcher import Searcher
from mars.solvers.parts.presolve import components, presolve

_ENUMERATION_SECONDS = 1e-3  # every round presolves anew, so only the smallest components are worth enumerating


class BlockProblem(NamedTuple):
    model: Model  # with a spin for each block; where all are +1, the original spins are the last of the good states
    to_spins: sparse.csr_array  # multiplies a state of the blocks to give the original spins


def merge(searcher: Searcher, effort: float) -> np.ndarray:
    """Anneals the blocks of the race's elite. The result is at least as good as the best of the elite."""
    blocks = block_problem(searcher.model, np.array(searcher.elite))
    presolved = presolve(blocks.model, _ENUMERATION_SECONDS, searcher.worker.stopped)
    best_states = []
    for piece in presolved.pieces:
        block_searcher = Searcher(searcher.worker, piece.model, searcher.new_key())
        annealed = population_annealing(block_searcher, effort)
        best_of_elite = np.ones(piece.model.n, np.int8)
        best_states.append(block_searcher.combine(np.vstack([annealed, best_of_elite])))
        searcher.sweeps += block_searcher.sweeps * piece.model.n / searcher.model.n
    spins = blocks.to_spins @ presolved.assemble(best_states)[0]
    return spins.astype(np.int8)[None]


def block_problem(model: Model, states: np.ndarray) -> BlockProblem:
    """The blocks of some good states of a sparse model."""
    last_state = states[-1]
    # Bit k of a spin's pattern says whether state k differs there from the last state.
    bit_values = 1 << np.arange(len(states))
    patterns = bit_values @ (states != last_state)

    # Blocks are the connected components of the couplings between spins of the same pattern.
    row_patterns = np.repeat(patterns, np.diff(model.J.indptr))
    column_patterns = patterns[model.J.indices]
    links = model.J.copy()
    links.data = (row_patterns == column_patterns).astype(float)
    links.eliminate_zeros()
    block_of_spin = components(Model(links, np.zeros(model.n)))

    # Row i has a single entry, in the column of the block of spin i.
    to_spins = sparse.csr_array((last_state.astype(float), block_of_spin, np.arange(model.n + 1)))
    # The diagonal is left out: couplings within a block only add a constant to the energy.
    upper = sparse.triu(to_spins.T @ model.J @ to_spins, k=1, format="csr")
    upper.eliminate_zeros()
    J = sparse.csr_array(upper + upper.T)
    h = to_spins.T @ model.h
    return BlockProblem(Model(J, h), to_spins)
