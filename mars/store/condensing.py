"""Keeps a trial's rows few, however many runs it made."""

import numpy as np

SINGLY = 200  # of the best runs, each keeps its row
_WIDTH = 0.02  # of a group of other runs, relative to the number of runs that are better


def condensed(records: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows, and the runs that each stands for.

    A row holds the means of runs of about equal energy, and the first of their numbers. Equal energies share a row,
    so the count of runs that reach any target is right to within 2%, and means are exact.
    """
    if len(records) <= 2 * SINGLY:
        return records, np.ones(len(records), np.int64)
    ranked = np.sort(records, order=["energy", "run"])
    energies = ranked["energy"]
    ranks = np.array([np.searchsorted(energies, energies, side) for side in ("left", "right")])
    bands = np.floor(np.log1p(ranks) / np.log1p(_WIDTH))
    firsts = np.flatnonzero(np.diff(bands, prepend=-1).any(axis=0) | (np.arange(len(ranked)) <= SINGLY))
    rows, counts = ranked[firsts], np.diff(firsts, append=len(ranked))
    rows["run"] = np.minimum.reduceat(ranked["run"], firsts)
    for name in ("energy", "cut", "sweeps", "start"):  # as differences, so that equal values stay equal
        rows[name] += np.add.reduceat(ranked[name] - np.repeat(rows[name], counts), firsts) / counts
    return rows, counts
