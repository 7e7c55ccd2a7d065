"""Seeded figures that do not depend on the clock. asv wants them strictly positive, and lower is better."""

from typing import Any

from .common import SOLVERS, load, solve

# These have no published record. Each is the lowest energy that any solver here has found; only changes matter.
_LOWEST = {"SK500": -4908.82, "tour12": 354.0, "independent300": -93.0, "random500:degree=6,weights=cauchy": -9737.1}
_FLOOR = 0.02  # per cent, so that a solver at the record does not turn chance into a large ratio
_SHORT: dict[str, dict[str, Any]] = {
    "sa": {"sweeps": 300, "runs": 512},
    "pt": {"sweeps": 60, "runs": 64},
    "auto": {"sweeps": 40, "runs": 64},
    "cosm": {"sweeps": 300, "runs": 256},
    "tabu": {"sweeps": 10, "runs": 64},
    "mars": {"runs": 512},
    "mfa": {"runs": 64},
    "mars-tuned": {"runs": 256},
}


class Quality:
    """At each solver's default parameters, but for the run length."""

    params, param_names = [SOLVERS, ["G22", "G39", *_LOWEST]], ["solver", "instance"]

    def setup_cache(self) -> dict[tuple[str, str], tuple[float, float]]:
        found = {}
        for solver in SOLVERS:
            for instance in self.params[1]:
                try:
                    result = solve(instance, solver, threads=2, **_SHORT.get(solver, {"steps": 300, "runs": 256}))
                except NotImplementedError:
                    continue
                record = load(instance).best_known
                gap = (
                    1 - result.cuts.mean() / record
                    if record
                    else (result.energies.mean() - (low := _LOWEST[instance])) / abs(low)
                )
                found[solver, instance] = (_FLOOR + max(0.0, float(100 * gap)), float(result.sweeps.mean()))
        return found

    def setup(self, found: Any, solver: str, instance: str) -> None:
        if (solver, instance) not in found:
            raise NotImplementedError("this commit lacks the solver or the instance")

    def track_gap(self, found: Any, solver: str, instance: str) -> float:
        return found[solver, instance][0]

    def track_sweeps(self, found: Any, solver: str, instance: str) -> float:
        return found[solver, instance][1]

    track_gap.unit = "percent"  # type: ignore[attr-defined]
    track_sweeps.unit = "sweeps"  # type: ignore[attr-defined]
