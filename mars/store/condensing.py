"""Merges the runs of a long trial into a few hundred rows.

A fast solver on a small problem makes very many runs within a time limit. Reports need only their mean, their best,
and how many of them reach a target, and runs of about equal energy can share a row without spoiling those.
"""

import numpy as np

# This many of the best runs keep a row each. More would keep more of the tail exact, and make the store larger.
_BEST_KEPT_SINGLY = 200
# A trial of up to this many runs is stored as it is.
_MOST_UNCONDENSED = 2 * _BEST_KEPT_SINGLY
# The size of a group, relative to the number of runs that are better. It bounds the error in a count of hits.
_RELATIVE_GROUP_SIZE = 0.02


def condensed(records: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the rows to store, and how many runs each stands for.

    A row holds the means of a group of runs of about equal energy, and the lowest of their run numbers. Means over
    the whole trial stay exact, and the number of runs that reach any target is right to within 2%.
    """
    if len(records) <= _MOST_UNCONDENSED:
        return records, np.ones(len(records), np.int64)

    ranked = np.sort(records, order=["energy", "run"])
    group_starts = _group_starts(ranked["energy"])
    counts = np.diff(group_starts, append=len(ranked))

    rows = ranked[group_starts]
    rows["run"] = np.minimum.reduceat(ranked["run"], group_starts)
    for column in ("energy", "cut", "sweeps", "start"):
        # Averaging the differences from a group's first run keeps the mean of equal values free of rounding.
        differences = ranked[column] - np.repeat(rows[column], counts)
        rows[column] += np.add.reduceat(differences, group_starts) / counts
    return rows, counts


def _group_starts(energies: np.ndarray) -> np.ndarray:
    """The positions in the sorted `energies` at which a group begins.

    Ranks fall into bands that widen geometrically. Runs of equal energy span a range of ranks, and a group begins
    wherever either end of that range enters a new band. So ties stay together, and a large tie has a row to itself.
    """
    runs_better = np.searchsorted(energies, energies, "left")
    runs_as_good = np.searchsorted(energies, energies, "right")
    bands = np.floor(np.log1p([runs_better, runs_as_good]) / np.log1p(_RELATIVE_GROUP_SIZE))
    begins_group = np.diff(bands, prepend=-1).any(axis=0)
    begins_group[: _BEST_KEPT_SINGLY + 1] = True  # the run after the last single one begins a group too
    return np.flatnonzero(begins_group)
