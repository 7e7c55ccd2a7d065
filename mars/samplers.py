"""The solvers as dimod samplers. Needs dimod, which the `peers` extra installs.

>>> SASampler().sample_qubo({("a", "a"): -1, ("a", "b"): 3}, num_reads=8, sweeps=100, seed=0).first.energy.item()
-1.0
"""

import secrets
from dataclasses import fields
from typing import Any, ClassVar

import dimod
import numpy as np

from mars.problem import Problem
from mars.running.solve import solve
from mars.solvers import SOLVERS
from mars.solvers.base import Solver, checked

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


_COMMON = ("num_reads", "seed", "time_limit", "target_energy", "target_cut", "threads", "backend", "scheduler")
_TEMPERATURES = {"sa": ("t_start", "t_end"), "pt": ("t_max", "t_min")}


class _Sampler(dimod.Sampler, dimod.Initialized):
    _solver: ClassVar[str]

    @property
    def parameters(self) -> dict[str, list[str]]:
        solver = SOLVERS[self._solver]
        own = [spec.name for spec in fields(solver)]
        own += ["num_sweeps"] * bool({"sweeps", "steps"} & set(own)) + ["beta_range"] * (self._solver in _TEMPERATURES)
        own += ["initial_states", "initial_states_generator"] * (solver.continuing is not Solver.continuing)
        return {name: [] for name in (*_COMMON, *own)}

    @property
    def properties(self) -> dict[str, Any]:
        return {"solver": self._solver}

    def sample(self, bqm: Any, num_reads: int | None = None, seed: int | None = None, **parameters: Any) -> Any:
        """One sample for each run. Without a seed every call differs, and an unknown keyword only warns, as in dimod.

        `num_sweeps`, `beta_range` and `initial_states` are as for dwave-samplers, where the solver has a use for them.
        """
        parameters = {
            key: value for key, value in self.remove_unknown_kwargs(**parameters).items() if value is not None
        }
        if not bqm.num_variables:
            return dimod.SampleSet.from_samples([], bqm.vartype, energy=[])
        problem, seed = Problem.from_bqm(bqm), secrets.randbits(63) if seed is None else seed
        generator = parameters.pop("initial_states_generator", "random")
        if (states := parameters.pop("initial_states", None)) is not None:
            parsed = self.parse_initial_states(bqm, states, generator, num_reads, seed % 2**31).initial_states
            rows = parsed.record.sample[:, [parsed.variables.index(label) for label in problem.labels]]
            num_reads, parameters["initial_spins"] = len(rows), np.where(rows > 0, 1, -1)
        options = self._in_our_terms(parameters)
        result = solve(problem, self._solver, runs=num_reads, seed=seed, keep_spins=True, progress=False, **options)
        assert result.spins is not None
        values = (result.spins + 1) // 2 if problem._binary else result.spins
        info = {"seconds": result.seconds, "seed": seed, "parameters": result.parameters}
        return dimod.SampleSet.from_samples_bqm((values, problem.labels), bqm, info=info)

    def _in_our_terms(self, parameters: dict[str, Any]) -> dict[str, Any]:
        theirs = {}
        if "num_sweeps" in parameters:
            theirs["steps" if "steps" in self.parameters else "sweeps"] = parameters.pop("num_sweeps")
        if "beta_range" in parameters:
            if np.shape(betas := parameters.pop("beta_range")) != (2,):
                raise ValueError(f"beta_range must be two inverse temperatures, the hot one first, not {betas!r}")
            temperatures = (1 / checked("each end of beta_range", beta, float, above=0) for beta in betas)
            theirs |= dict(zip(_TEMPERATURES[self._solver], temperatures, strict=True))
        if twice := theirs.keys() & parameters.keys():
            raise ValueError(f"{twice.pop()} is also set by num_sweeps or beta_range; give one of them")
        return parameters | theirs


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
