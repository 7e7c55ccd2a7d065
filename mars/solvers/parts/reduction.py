"""Exact removal of spins whose best value follows from that of others. There are two kinds.

- A *thin* spin has at most two neighbours. At a minimum it points against its field, and the energy that it then
  contributes can be written as fields on its neighbours and a coupling between them.
- A *dominated* spin has one field or edge that weighs as much as all else at that spin together. Some minimum satisfies
  that term, so the spin is either *fixed* by its field, or *tied* to the *leader* at the other end of the edge.

A removal can make other spins removable, so the reduction goes in rounds. To be fast on millions of spins, a round
removes many at once, by operations on whole matrices, and renumbers those that stay. It leaves a `_Removal`, and these
are undone in reverse order to complete a state. Where two removals would get in each other's way, a fixed random
ranking of the spins decides which of them waits; by their numbers, a chain might lose only one spin a round.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mars.backends.model import Couplings, Model

_MOST_ROUNDS = 60  # each removes a fixed share of every chain, and trees shrink about as fast
_THIN = 2  # the most neighbours of a thin spin; removing one with three would need a term in three spins


class _Removal(NamedTuple):
    """How to put back the spins that a round removed: each points against the field `rows @ kept spins + h`."""

    gone: np.ndarray  # a mask over the spins that there were before the round
    rows: sparse.csr_array  # a row for each removed spin, and a column for each kept one
    h: np.ndarray  # an entry for each removed spin


class _Round(NamedTuple):
    removal: _Removal
    smaller: Model  # the problem of the spins that are kept


class Reduction:
    """`core` has the same minimum as the model, up to a constant, and `expand` completes its states optimally.

    No further round begins once `late` returns true.
    """

    def __init__(self, model: Model, late: Callable[[], bool] = lambda: False) -> None:
        self.core = model
        self.kept = np.arange(model.n)  # for each spin of the core, its number in the model
        self._removals: list[_Removal] = []
        while len(self._removals) < _MOST_ROUNDS and self.core.n > 1 and not late():
            exact = self.core.unrounded
            this_round = _remove_thin_spins(exact) or _remove_dominated_spins(exact)
            if this_round is None:
                break
            self._removals.append(this_round.removal)
            self.core = this_round.smaller
            self.kept = self.kept[~this_round.removal.gone]

    def expand(self, states: np.ndarray) -> np.ndarray:
        """States of the whole model from states of the core, both as the rows of a matrix."""
        for gone, rows, h in reversed(self._removals):
            fields = (rows @ states.T).T + h
            larger = np.empty((len(states), len(gone)), np.int8)
            larger[:, ~gone] = states
            larger[:, gone] = np.where(fields > 0, -1, 1)
            states = larger
        return states


def _random_ranks(n: int) -> np.ndarray:
    return np.random.PCG64(n).random_raw(n)


# Thin spins


def _remove_thin_spins(model: Model) -> _Round | None:
    if not _has_thin_spins(model):
        return None
    J = sparse.csr_array(model.J) if model.dense else model.J
    gone = _independent_thin_spins(J)
    if not gone.any():
        return None
    kept = ~gone
    removal = _Removal(gone, J[gone][:, kept], model.h[gone])
    return _Round(removal, _with_terms_of(removal, J[kept][:, kept], model.h[kept]))


def _has_thin_spins(model: Model) -> bool:
    if not model.dense:
        return np.diff(model.J.indptr).min() <= _THIN
    # Counting in a large matrix is slow, and needless if fewer edges are missing than one thin spin would lack.
    if model.n > 4 and model.nnz > model.n * (model.n - 2):
        return False
    return np.count_nonzero(model.J, axis=1).min() <= _THIN


def _independent_thin_spins(J: sparse.csr_array) -> np.ndarray:
    """A mask of thin spins of which no two are neighbours."""
    n = J.shape[0]
    degrees = np.diff(J.indptr)
    chosen = degrees <= _THIN
    chosen[degrees.argmax()] = False  # so that at least one spin stays
    # Each entry of J is an edge from i to j. If both ends are chosen, the one of lower rank waits.
    i = np.repeat(np.arange(n), degrees)
    j = J.indices
    ranks = _random_ranks(n)
    waits = chosen[i] & chosen[j] & (ranks[i] <= ranks[j])
    chosen[i[waits]] = False
    return chosen


def _with_terms_of(removal: _Removal, J: sparse.csr_array, h: np.ndarray) -> Model:
    """The kept spins' J and h, with the terms added that stand for the removed thin spins.

    A spin with the field f, coupled by p to spin a and by q to spin b, contributes at best −|f + p·s_a + q·s_b|.
    Like any function of two spins, that is a constant + h_a·s_a + h_b·s_b + J_ab·s_a·s_b, and its four values give
    these coefficients. A spin with one neighbour is the case q = 0, and one with none leaves only a constant.
    """
    rows = removal.rows
    degrees = np.diff(rows.indptr)
    has_neighbours = degrees > 0
    has_two = degrees[has_neighbours] == 2
    first_entry = rows.indptr[:-1][has_neighbours]
    last_entry = rows.indptr[1:][has_neighbours] - 1

    f = removal.h[has_neighbours]
    a = rows.indices[first_entry]
    b = rows.indices[last_entry]
    p = rows.data[first_entry]
    q = np.where(has_two, rows.data[last_entry], 0)

    up_up = -np.abs(f + p + q)
    up_down = -np.abs(f + p - q)
    down_up = -np.abs(f - p + q)
    down_down = -np.abs(f - p - q)
    h_a = ((up_up - down_down) + (up_down - down_up)) / 4
    h_b = ((up_up - down_down) - (up_down - down_up)) / 4
    J_ab = ((up_up + down_down) - (up_down + down_up)) / 4

    h = h + np.bincount(a, h_a, len(h)) + np.bincount(b, h_b, len(h))
    added = sparse.csr_array((J_ab[has_two], (a[has_two], b[has_two])), shape=J.shape)
    J = J + (added + added.T)
    J.eliminate_zeros()
    return Model(J, h)


# Dominated spins


class _Ties(NamedTuple):
    """Spin `spins[k]` is dominated by its edge to `leaders[k]`, which has the coupling `weights[k]`."""

    spins: np.ndarray
    leaders: np.ndarray
    weights: np.ndarray


def _remove_dominated_spins(model: Model) -> _Round | None:
    n = model.n
    heaviest = _heaviest_couplings(model)
    is_fixed = 2 * np.abs(model.h) >= model.row_sums
    is_tied = ~is_fixed & (2 * heaviest >= model.row_sums)
    if not is_fixed.any() and not is_tied.any():
        return None
    ties = _find_ties(model.J, np.flatnonzero(is_tied), heaviest)
    gone = _removable_together(is_fixed | is_tied, ties)
    kept = ~gone

    # All spins are now written as `substitution @ kept spins + constant`. A kept spin is itself, a tied spin is its
    # leader times minus the sign of their coupling, and a fixed spin is a constant.
    new_numbers = np.cumsum(kept) - 1
    spins, leaders, weights = (array[gone[ties.spins]] for array in ties)
    tie_signs = sparse.csr_array((np.sign(weights), (spins, new_numbers[leaders])), shape=(n, kept.sum()))
    substitution = sparse.eye_array(n, format="csr")[:, kept] - tie_signs
    against_field = np.where(model.h > 0, -1.0, 1.0)
    constant = np.where(is_fixed & gone, against_field, 0)

    J = _as_couplings(substitution.T @ (substitution.T @ model.J).T, model.dense)
    h = substitution.T @ (model.h + model.J @ constant)
    return _Round(_Removal(gone, tie_signs[gone], -constant[gone]), Model(J, h))


def _heaviest_couplings(model: Model) -> np.ndarray:
    """The largest |J_ij| in each row."""
    if model.dense:
        return np.maximum(model.J.max(axis=1), -model.J.min(axis=1))  # without a copy of J
    return model.over_rows(np.maximum, np.abs(model.J.data))


def _find_ties(J: Couplings, spins: np.ndarray, heaviest: np.ndarray) -> _Ties:
    """A spin that has two equally heavy edges follows the first."""
    entries = sparse.coo_array(J[spins])
    heavy_entries = np.flatnonzero(np.abs(entries.data) == heaviest[spins][entries.row])
    _, first_of_each_row = np.unique(entries.row[heavy_entries], return_index=True)
    chosen = heavy_entries[first_of_each_row]
    return _Ties(spins, entries.col[chosen], entries.data[chosen])


def _removable_together(is_dominated: np.ndarray, ties: _Ties) -> np.ndarray:
    """A mask of dominated spins that can go in one round, for which the leader of each must stay."""
    ranks = _random_ranks(len(is_dominated))
    gone = is_dominated.copy()
    # Where a spin and its leader are both dominated, the one of lower rank waits for a later round.
    clashes = is_dominated[ties.leaders]
    lower_ranked = np.where(ranks[ties.spins] < ranks[ties.leaders], ties.spins, ties.leaders)
    gone[lower_ranked[clashes]] = False
    if gone.all():
        gone[np.argmax(ranks)] = False  # a model needs at least one spin
    return gone


def _as_couplings(matrix: Couplings, dense: bool) -> Couplings:
    """Drops the diagonal, which is only a constant in the energy, and restores the symmetry that rounding may break."""
    if dense:
        np.fill_diagonal(matrix, 0)
        return np.ascontiguousarray(matrix + matrix.T) / 2
    upper = sparse.triu(matrix, 1, "csr")
    J = sparse.csr_array(upper + upper.T)
    J.eliminate_zeros()
    return J
