"""How good each solver's runs are, and how long, with fixed seeds. These figures do not depend on the clock.

asv wants every figure strictly positive, and takes lower for better.
"""

from typing import NamedTuple

import numpy as np

from .common import SOLVERS, load, solve

# These have no published record. Each is the lowest energy that any solver here has found; only changes matter.
_LOWEST_ENERGIES = {
    "SK500": -4908.82,
    "tour12": 354.0,
    "independent300": -93.0,
    "random500:degree=6,weights=cauchy": -9737.1,
}
_INSTANCES = ["G22", "G39", *_LOWEST_ENERGIES]

# This is added to every gap, so that a solver at the record does not turn chance into a large ratio.
_GAP_FLOOR_PERCENT = 0.02

# More runs would steady the means, and make the gate slower. A change here needs `make quality-update`.
_DEFAULT_WORK = {"steps": 300, "runs": 256}
_WORK = {
    "sa": {"sweeps": 300, "runs": 512},
    "pt": {"sweeps": 60, "runs": 64},
    "auto": {"sweeps": 40, "runs": 64},
    "cosm": {"sweeps": 300, "runs": 256},
    "tabu": {"sweeps": 10, "runs": 64},
    "mars": {"runs": 512},
    "mfa": {"runs": 64},
    "mars-tuned": {"runs": 256},
}


class _Means(NamedTuple):
    gap_percent: float
    sweeps: float


_MeansByCase = dict[tuple[str, str], _Means]  # a case is a solver and an instance


def _measure(solver: str, instance: str) -> _Means:
    result = solve(instance, solver, threads=2, **_WORK.get(solver, _DEFAULT_WORK))
    if best_cut := load(instance).best_known:
        gap = 1 - np.mean(result.cuts) / best_cut
    else:
        lowest_energy = _LOWEST_ENERGIES[instance]
        gap = (np.mean(result.energies) - lowest_energy) / abs(lowest_energy)
    gap_percent = _GAP_FLOOR_PERCENT + max(0.0, float(100 * gap))
    return _Means(gap_percent, sweeps=float(np.mean(result.sweeps)))


class Quality:
    """The mean gap to the best known and the mean sweeps of a run, at default parameters but for the run length."""

    params = [SOLVERS, _INSTANCES]
    param_names = ["solver", "instance"]
    timeout = 900  # seconds; with no kernels in the cache, `setup_cache` compiles those of every solver

    def setup_cache(self) -> _MeansByCase:
        """Solves every case once for both figures. asv passes what this returns to the methods below."""
        means = {}
        for solver in SOLVERS:
            for instance in _INSTANCES:
                try:
                    means[solver, instance] = _measure(solver, instance)
                except NotImplementedError:
                    continue  # `setup` will skip this case
        return means

    def setup(self, means: _MeansByCase, solver: str, instance: str) -> None:
        if (solver, instance) not in means:
            raise NotImplementedError("this commit lacks the solver or the instance")

    def track_gap(self, means: _MeansByCase, solver: str, instance: str) -> float:
        return means[solver, instance].gap_percent

    def track_sweeps(self, means: _MeansByCase, solver: str, instance: str) -> float:
        return means[solver, instance].sweeps

    track_gap.unit = "percent"  # type: ignore[attr-defined]
    track_sweeps.unit = "sweeps"  # type: ignore[attr-defined]

    # These keep the stored history; see __init__.py.
    track_gap.version = "25b68870cd4f1b674e6fee25c5677caaa9eba10ed72d6abc475f3e1f8acfd6ca"  # type: ignore[attr-defined]
    track_sweeps.version = "cd933610bc1a7761e1b119a32c3796e3ebf348f1985efc02135b4cb9d40c763c"  # type: ignore[attr-defined]
