"""The solvers as dimod samplers. Needs dimod, which the `peers` extra installs.

>>> SASampler().sample_qubo({("a", "a"): -1, ("a", "b"): 3}, num_reads=8, sweeps=100, seed=0).first.energy.item()
-1.0
"""

import secrets
from dataclasses import fields
from typing import Any, ClassVar

import dimod

from mars.problem import Problem
from mars.running.solve import solve
from mars.solvers import SOLVERS

__all__ = [
    "AutoSampler",
    "CosmSampler",
    "GSBSampler",
    "MARSSampler",
    "MFASampler",
    "NMFASampler",
    "PTSampler",
    "SASampler",
    "SBSampler",
    "SimCIMSampler",
    "TabuSampler",
    "TunedMARSSampler",
]


class _Sampler(dimod.Sampler):
    _solver: ClassVar[str]

    @property
    def parameters(self) -> dict[str, list[str]]:
        own = [spec.name for spec in fields(SOLVERS[self._solver])]
        return {name: [] for name in ("num_reads", "seed", "time_limit", "target_energy", "threads", "backend", *own)}

    @property
    def properties(self) -> dict[str, Any]:
        return {"solver": self._solver}

    def sample(self, bqm: Any, num_reads: int | None = None, seed: int | None = None, **parameters: Any) -> Any:
        """One sample for each run. Without a seed every call differs, as dimod's users expect."""
        if not bqm.num_variables:
            return dimod.SampleSet.from_samples([], bqm.vartype, energy=[])
        problem, seed = Problem.from_bqm(bqm), secrets.randbits(63) if seed is None else seed
        result = solve(problem, self._solver, runs=num_reads, seed=seed, keep_spins=True, progress=False, **parameters)
        assert result.spins is not None
        values = (result.spins + 1) // 2 if problem._binary else result.spins
        info = {"seconds": result.seconds, "seed": seed, "parameters": result.parameters}
        return dimod.SampleSet.from_samples_bqm((values, problem.labels), bqm, info=info)


class MARSSampler(_Sampler):
    _solver = "mars"


class TunedMARSSampler(_Sampler):
    _solver = "mars-tuned"


class MFASampler(_Sampler):
    _solver = "mfa"


class SASampler(_Sampler):
    _solver = "sa"


class NMFASampler(_Sampler):
    _solver = "nmfa"


class SimCIMSampler(_Sampler):
    _solver = "simcim"


class SBSampler(_Sampler):
    _solver = "sb"


class GSBSampler(_Sampler):
    _solver = "gsb"


class CosmSampler(_Sampler):
    _solver = "cosm"


class TabuSampler(_Sampler):
    _solver = "tabu"


class PTSampler(_Sampler):
    _solver = "pt"


class AutoSampler(_Sampler):
    _solver = "auto"
