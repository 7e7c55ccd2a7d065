"""`SASampler`, which runs either our solver `sa` or the Markov chain of dwave-samplers, as its keywords decide."""

import math
import warnings
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import dimod
import numpy as np
from dimod.exceptions import SamplerUnknownArgWarning

from mars.backends import check_backend
from mars.samplers.annealing import CHAIN_KEYWORDS, LENGTH_KEYWORDS, SPACINGS, chain_of
from mars.samplers.base import HOT_AND_COLD_PARAMETERS, Call, Reads, SolverSampler, spins_of
from mars.solvers import READY_MADE
from mars.solvers.chain import Chain

# A warning points at the user's line, which calls `sample`, which calls `_translate`, which calls the one that warns.
_USERS_STACK_LEVEL = 4


class SASampler(SolverSampler):
    """Simulated annealing. It takes the keywords of dwave-samplers' `SimulatedAnnealingSampler`.

    With `num_sweeps` or any of that sampler's keywords for the schedule and the updates, the samples have that
    sampler's distribution. With none of them, or with `t_start` or `t_end`, they are runs of the solver `sa`, which
    ends cold. The class takes no arguments; these are keywords of its sample methods, beside those of `sample`.

    Args:
        sweeps: The sweeps of a run, each of which proposes to flip every spin in turn. The default is 1000.
        proposals: In place of sweeps, the number of single proposals at random spins.
        t_start: The first temperature of `sa`. The default follows the model's flip costs.
        t_end: The last temperature of `sa`. The default is a tenth of the first.
        num_sweeps: The sweeps of a run, on dwave-samplers' schedule.
        beta_range: The first and the last inverse temperature. The default follows the model's biases.
        beta_schedule_type: "geometric", which is the default, "linear", or "custom" for `beta_schedule`.
        beta_schedule: A list of all the inverse temperatures.
        num_sweeps_per_beta: The sweeps at each inverse temperature. The default is 1.
        proposal_acceptance_criteria: "Metropolis", which is the default, or "Gibbs".
        randomize_order: Whether each update draws its spin at random.
        interrupt_function: A function without arguments, called after each read. If it returns true, sampling ends.
        initial_states: States from which the reads start, in any form that dimod takes for samples.
        initial_states_generator: What to do if there are fewer states than reads: "random" draws more, "tile"
            repeats them, and "none" raises.

    Returns:
        From each sample method, a `dimod.SampleSet` whose `info` also has "beta_range" and "beta_schedule_type".

    Example:
        At the fixed inverse temperature 0.5, a spin in the field 1 points up with the chance 1 / (1 + e) = 0.27.

        >>> answer = SASampler().sample_ising({"a": 1}, {}, beta_range=(0.5, 0.5), num_reads=10_000, seed=0)
        >>> round(float((answer.record.sample == 1).mean()), 1)
        0.3
    """

    _solver = "sa"

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords that the sample methods take, among which are all those of dwave-samplers' annealer.

        Example:
            >>> SASampler().parameters["beta_schedule_type"]
            ['beta_schedule_options']
        """
        keywords = super().parameters
        for keyword in CHAIN_KEYWORDS:
            keywords[keyword] = []
        keywords["beta_schedule_type"] = ["beta_schedule_options"]
        return keywords

    @property
    def properties(self) -> dict[str, Any]:
        """Facts about the sampler: the name of its solver, and the values that `beta_schedule_type` may have.

        Example:
            >>> SASampler().properties
            {'solver': 'sa', 'beta_schedule_options': ('linear', 'geometric', 'custom')}
        """
        return super().properties | {"beta_schedule_options": SPACINGS}

    def _translate(self, call: Call) -> None:
        options = call.options
        if "t_start" in options or "t_end" in options:
            _drop_chain_keywords(options)
            super()._translate(call)
        elif "num_sweeps" in options or any(keyword in options for keyword in CHAIN_KEYWORDS):
            self._translate_to_chain(call)
        elif "initial_states" not in options and _names_a_generator(options):
            raise ValueError("initial_states_generator must be random without initial_states; give some states")
        else:
            super()._translate(call)

    def _translate_to_chain(self, call: Call) -> None:
        """Replaces the keywords about the anneal by a `Chain`, which `mars.solve` then runs in place of `sa`."""
        options = call.options
        given = {key: options.pop(key) for key in (*CHAIN_KEYWORDS, *LENGTH_KEYWORDS) if key in options}
        chain = chain_of(call.bqm, given)
        if chain.interrupt:
            if "scheduler" in options:
                raise ValueError("interrupt_function cannot be asked from a cluster; leave it or the scheduler out")
            options["threads"] = 1
        if not chain.in_lanes and options.get("backend", "cpu") != "cpu":
            backend = options.pop("backend")
            check_backend(backend)
            message = f"backend={backend!r} is ignored, since this call needs the CPU's exact kernel"
            warnings.warn(message, SamplerUnknownArgWarning, _USERS_STACK_LEVEL)

        # In dwave-samplers a sweep takes the variables in the order that the sample set of its initial states has.
        if "initial_states" in options or _names_a_generator(options):
            states = self._take_initial_states(call)
            call.labels = list(states.variables)
            chain = replace(chain, starts=spins_of(states, call.labels))
        else:
            options.pop("initial_states_generator", None)
            call.labels = _in_sample_set_order(call)
        options[READY_MADE] = chain
        call.info = _info_of(chain, given.get("beta_range"))

    def _run(self, call: Call) -> Reads:
        reads = super()._run(call)
        if READY_MADE not in call.options:  # The solver `sa` ran, and its temperatures are known only now.
            parameters = reads.info["parameters"]
            reads.info["beta_range"] = [_inverse(parameters.get(name, 0)) for name in HOT_AND_COLD_PARAMETERS["sa"]]
            reads.info["beta_schedule_type"] = "custom"
        return reads


def _drop_chain_keywords(options: dict[str, Any]) -> None:
    """Removes, with a warning, the keywords that the solver `sa` has no use for. It can use `beta_range`."""
    for keyword in CHAIN_KEYWORDS:
        if keyword in options and keyword != "beta_range":
            message = f"{keyword} is ignored beside t_start and t_end; give beta_range in their place"
            warnings.warn(message, SamplerUnknownArgWarning, _USERS_STACK_LEVEL)
            del options[keyword]


def _names_a_generator(options: dict[str, Any]) -> bool:
    """Whether `initial_states_generator` is other than its default."""
    return options.get("initial_states_generator", "random") != "random"


def _in_sample_set_order(call: Call) -> list[Hashable]:
    """Returns the labels as a sample set orders them, which is sorted if they can be."""
    any_state = np.ones((1, len(call.labels)), np.int8)
    sample_set = dimod.SampleSet.from_samples((any_state, call.labels), call.bqm.vartype, energy=[0])
    return list(sample_set.variables)


def _info_of(chain: Chain, beta_range: Any) -> dict[str, Any]:
    """Describes a chain for a sample set's `info`, both in dwave-samplers' terms and as parameters of `sa`."""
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


def _inverse(value: float) -> float:
    """Turns a temperature into its β, or a β into its temperature."""
    return 1 / value if value else math.inf
