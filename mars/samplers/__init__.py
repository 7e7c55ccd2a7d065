"""The solvers as dimod samplers. Needs dimod, which the `peers` extra installs.

>>> SASampler().sample_qubo({("a", "a"): -1, ("a", "b"): 3}, num_reads=8, sweeps=100, seed=0).first.energy.item()
-1.0
"""

import math
import secrets
import time
import warnings
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar

import dimod
import numpy as np
from dimod.exceptions import SamplerUnknownArgWarning

from mars.backends import check_backend
from mars.objects.models import is_binary
from mars.problem import Problem
from mars.running.solve import solve
from mars.samplers import annealing
from mars.solvers import READY_MADE, SOLVERS
from mars.solvers.base import Solver
from mars.solvers.chain import Chain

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


_LIMITS = ("time_limit", "target_energy", "target_cut", "target_objective")
_COMMON = ("num_reads", "seed", *_LIMITS, "threads", "backend", "scheduler")
_TEMPERATURES = {"sa": ("t_start", "t_end"), "pt": ("t_max", "t_min")}
_DIMODS_SEEDS = 2**31


@dataclass
class _Call:
    """One call of `sample`, on its way to becoming one of `mars.solve`."""

    bqm: Any  # dimod's, in float64
    seed: int
    num_reads: int | None
    options: dict[str, Any]
    labels: list[Any]  # in the order of the spins
    info: dict[str, Any] = field(default_factory=dict)


class _Sampler(dimod.Sampler, dimod.Initialized):
    _solver: ClassVar[str]

    @property
    def parameters(self) -> dict[str, list[str]]:
        solver = SOLVERS[self._solver]
        own = [spec.name for spec in fields(solver)]
        if "sweeps" in own or "steps" in own:
            own.append("num_sweeps")
        if self._solver in _TEMPERATURES:
            own.append("beta_range")
        if solver.continuing is not Solver.continuing:
            own += ["initial_states", "initial_states_generator"]
        return {name: [] for name in (*_COMMON, *own)}

    @property
    def properties(self) -> dict[str, Any]:
        return {"solver": self._solver}

    def sample(self, bqm: Any, num_reads: int | None = None, seed: int | None = None, **parameters: Any) -> Any:
        """One sample for each run. Without a seed every call differs, and an unknown keyword only warns, as in dimod.

        `parameters` lists the keywords: those of `mars.solve`, the solver's own, and some of dwave-samplers'.
        """
        began = time.perf_counter_ns()
        known = self.remove_unknown_kwargs(**parameters)
        bqm = _in_float64(bqm)
        call = _Call(
            bqm,
            seed=secrets.randbits(63) if seed is None else annealing.whole("seed", seed, least=0),
            num_reads=None if num_reads is None else annealing.whole("num_reads", num_reads, least=1),
            options={key: value for key, value in known.items() if value is not None},
            labels=list(bqm.variables),
        )
        self._translate(call)

        prepared = time.perf_counter_ns()
        spins, info = self._run(call)
        sampled = time.perf_counter_ns()

        values = (spins + 1) // 2 if bqm.vartype is dimod.BINARY else spins
        energies = bqm.energies((values, call.labels))
        answer = dimod.SampleSet.from_samples((values, call.labels), bqm.vartype, energies, info | call.info)
        answer.info["timing"] = {
            "preprocessing_ns": prepared - began,
            "sampling_ns": sampled - prepared,
            "postprocessing_ns": time.perf_counter_ns() - sampled,
        }
        return answer

    def _translate(self, call: _Call) -> None:
        """Turns the options into keywords of `mars.solve`."""
        options = call.options
        theirs = {}
        if "num_sweeps" in options:
            theirs["steps" if "steps" in self.parameters else "sweeps"] = options.pop("num_sweeps")
        if "beta_range" in options:
            betas = annealing.two_betas(options.pop("beta_range"), above=0)
            theirs |= {name: 1 / beta for name, beta in zip(_TEMPERATURES[self._solver], betas, strict=True)}
        if twice := theirs.keys() & options.keys():
            raise ValueError(f"{twice.pop()} is also set by num_sweeps or beta_range; give one of them")
        options |= theirs
        if "initial_states" in options:
            options["initial_spins"] = _spins(self._initial_states(call), call.labels)
        options.pop("initial_states_generator", None)

    def _initial_states(self, call: _Call) -> Any:
        """A sample set with a row for each read."""
        states = call.options.pop("initial_states", None)
        generator = call.options.pop("initial_states_generator", "random")
        parsed = self.parse_initial_states(call.bqm, states, generator, call.num_reads, call.seed % _DIMODS_SEEDS)
        call.num_reads = parsed.num_reads
        return parsed.initial_states

    def _run(self, call: _Call) -> tuple[np.ndarray, dict[str, Any]]:
        """A row of spins for each read, and what `info` says of them."""
        if not call.labels:
            return np.empty((call.num_reads or 1, 0), np.int8), {"seconds": 0.0, "seed": call.seed, "parameters": {}}
        problem = Problem.from_bqm(_in_order(call.bqm, call.labels))
        result = solve(
            problem, self._solver, runs=call.num_reads, seed=call.seed, keep_spins=True, progress=False, **call.options
        )
        assert result.spins is not None
        return result.spins, {"seconds": result.seconds, "seed": call.seed, "parameters": result.parameters}


def _in_float64(bqm: Any) -> Any:
    """As a dimod model, whose energies are then not summed in a narrower type."""
    if isinstance(bqm, dimod.BinaryQuadraticModel) and bqm.dtype == np.float64:
        return bqm
    if isinstance(bqm, dict):
        raise ValueError("sample takes a binary quadratic model, not a dict; call sample_ising or sample_qubo")
    widened = dimod.BinaryQuadraticModel("BINARY" if is_binary(bqm) else "SPIN")
    linear = dict(bqm.linear)  # OpenJij leaves out the biases that are 0
    widened.add_linear_from((label, float(linear.get(label, 0))) for label in bqm.variables)
    widened.add_quadratic_from((u, v, float(bias)) for (u, v), bias in bqm.quadratic.items())
    widened.offset = float(bqm.offset)
    return widened


def _in_order(bqm: Any, labels: list[Any]) -> Any:
    if list(bqm.variables) == labels:
        return bqm
    ordered = dimod.BinaryQuadraticModel(bqm.vartype)
    ordered.add_linear_from(dict.fromkeys(labels, 0.0))
    ordered.update(bqm)
    return ordered


def _spins(states: Any, labels: list[Any]) -> np.ndarray:
    columns = [states.variables.index(label) for label in labels]
    return np.where(states.record.sample[:, columns] == 1, 1, -1).astype(np.int8)


def _inverse(value: float) -> float:
    return 1 / value if value else math.inf


class SASampler(_Sampler):
    """Simulated annealing. It takes the keywords of dwave-samplers' `SimulatedAnnealingSampler`.

    With `num_sweeps` or any of its keywords for the schedule and the updates, the samples have that sampler's
    distribution. With none of them, or with `t_start` or `t_end`, they are runs of the solver `sa`, which ends cold.

    >>> answer = SASampler().sample_ising({"a": 1}, {}, beta_range=(0.5, 0.5), num_reads=10_000, seed=0)
    >>> round(float((answer.record.sample == 1).mean()), 1)  # 1 / (1 + e) is 0.27
    0.3
    """

    _solver = "sa"

    @property
    def parameters(self) -> dict[str, list[str]]:
        theirs: dict[str, list[str]] = {name: [] for name in annealing.CHAIN_ARGUMENTS}
        return super().parameters | theirs | {"beta_schedule_type": ["beta_schedule_options"]}

    @property
    def properties(self) -> dict[str, Any]:
        return super().properties | {"beta_schedule_options": annealing.SPACINGS}

    def _translate(self, call: _Call) -> None:
        options = call.options
        theirs = [name for name in annealing.CHAIN_ARGUMENTS if name in options]
        if "t_start" in options or "t_end" in options:
            for name in theirs:
                if name != "beta_range":
                    message = f"{name} is ignored beside t_start and t_end; give beta_range in their place"
                    warnings.warn(message, SamplerUnknownArgWarning, stacklevel=3)
                    del options[name]
        elif theirs or "num_sweeps" in options:
            self._translate_to_chain(call, theirs)
            return
        elif "initial_states" not in options and options.get("initial_states_generator", "random") != "random":
            raise ValueError("initial_states_generator must be random without initial_states; give some states")
        super()._translate(call)

    def _translate_to_chain(self, call: _Call, theirs: list[str]) -> None:
        options = call.options
        given = {name: options.pop(name) for name in (*theirs, "num_sweeps", "sweeps", "proposals") if name in options}
        chain = annealing.chain_of(call.bqm, given)
        if chain.interrupt:
            if "scheduler" in options:
                raise ValueError("interrupt_function cannot be asked from a cluster; leave it or the scheduler out")
            options["threads"] = 1
        if not chain.in_lanes and options.get("backend", "cpu") != "cpu":
            backend = options.pop("backend")
            check_backend(backend)
            message = f"backend={backend!r} is ignored, since this call needs the CPU's exact kernel"
            warnings.warn(message, SamplerUnknownArgWarning, stacklevel=4)

        # A sweep goes through the variables in a sample set's order, which is sorted if the labels can be.
        if "initial_states" in options or options.get("initial_states_generator", "random") != "random":
            states = self._initial_states(call)
            call.labels = list(states.variables)
            chain = replace(chain, starts=_spins(states, call.labels))
        else:
            options.pop("initial_states_generator", None)
            any_state = np.ones((1, len(call.labels)), np.int8), call.labels
            call.labels = list(dimod.SampleSet.from_samples(any_state, call.bqm.vartype, [0]).variables)
        options[READY_MADE] = chain
        call.info = _described(chain, given.get("beta_range"))

    def _run(self, call: _Call) -> tuple[np.ndarray, dict[str, Any]]:
        spins, info = super()._run(call)
        if READY_MADE not in call.options:
            betas = [_inverse(info["parameters"].get(name, 0)) for name in _TEMPERATURES["sa"]]
            info |= {"beta_range": betas, "beta_schedule_type": "custom"}
        return spins, info


def _described(chain: Chain, beta_range: Any) -> dict[str, Any]:
    """For a sample set's `info`, in dwave-samplers' terms and in those of `sa`."""
    betas = chain.betas
    if beta_range is None and betas.spacing != "custom":
        beta_range = betas.values.tolist()
    parameters = {
        "sweeps": None if chain.single_steps else betas.steps,
        "proposals": betas.steps if chain.single_steps else None,
        "t_start": _inverse(float(betas.values[0])),
        "t_end": _inverse(float(betas.values[-1])),
    }
    return {"beta_range": beta_range, "beta_schedule_type": betas.spacing, "parameters": parameters}


class MARSSampler(_Sampler):
    _solver = "mars"


class TunedMARSSampler(_Sampler):
    _solver = "mars-tuned"


class MFASampler(_Sampler):
    _solver = "mfa"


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
