"""Results that no solver made, for testing what is computed from results."""

import numpy as np

from mars.running.scored import RECORD
from mars.store.cells import Series


def series(energies, counts=None, seconds=1.0, lanes=1, trial=None, **parameters):
    """Returns a timed trial whose runs have these energies and take 100 sweeps each.

    `counts` says how many runs have each energy, and `trial` overrides what the trial records about itself.
    """
    records = np.zeros(len(energies), RECORD)
    records["energy"] = energies
    records["sweeps"] = 100
    records["start"] = np.nan
    counts = np.ones(len(energies), int) if counts is None else np.array(counts)
    usual_trial = {"seconds": seconds, "until_last_run": seconds, "lanes": lanes, "finished": True, "limit": seconds}
    return Series(
        records=records,
        counts=counts,
        best_spins=np.ones(1, np.int8),
        parameters=parameters,
        seed=0,
        machine="machine",
        thread_seconds_per_run=seconds / counts.sum(),
        trial=usual_trial | (trial or {}),
    )
