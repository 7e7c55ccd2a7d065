"""Results that no solver made, for testing what is computed from results."""

import numpy as np

from mars.running.series import RECORD
from mars.store.cells import Series


def series(energies, counts=None, seconds=1.0, lanes=1, trial=None, **parameters):
    records = np.zeros(len(energies), RECORD)
    records["energy"], records["sweeps"], records["start"] = energies, 100, np.nan
    counts = np.ones(len(energies), int) if counts is None else np.array(counts)
    trial = {
        "seconds": seconds,
        "until_last_run": seconds,
        "lanes": lanes,
        "finished": True,
        "limit": seconds,
        **(trial or {}),
    }
    return Series(records, counts, np.ones(1, np.int8), parameters, 0, "machine", seconds / counts.sum(), trial)
