"""Turns the keywords of dwave-samplers' simulated annealing into a `Chain`, the solver that follows them exactly.

A chain makes single-spin updates at a given sequence of inverse temperatures β. Throughout, `given` holds those of the
user's keywords that are in `CHAIN_KEYWORDS` or `LENGTH_KEYWORDS`.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import dimod
import numpy as np

from mars.samplers.arguments import WrongType, checked_beta_range, checked_integer
from mars.solvers.base import checked
from mars.solvers.chain import Betas, Chain

SPACINGS = ("linear", "geometric", "custom")  # the values of `beta_schedule_type`
CHAIN_KEYWORDS = (
    "beta_range",
    "beta_schedule",
    "beta_schedule_type",
    "num_sweeps_per_beta",
    "proposal_acceptance_criteria",
    "randomize_order",
    "interrupt_function",
)
LENGTH_KEYWORDS = ("num_sweeps", "sweeps", "proposals")  # The first is dwave-samplers', and the others are ours.

# These three defaults are those of dwave-samplers.
_DEFAULT_SWEEPS = 1000
_LAST_EXCITATIONS = 0.01  # The last sweep of the default schedule is expected to leave this many spins excited.
_BETAS_WITHOUT_BIASES = (0.1, 1.0)

_MOST_STEPS = 10**15  # Our solvers have the same bound on their lengths.
# Vector lanes compute in float32, so they serve only if the cold β is at most this many times the hot one. The default
# hot β is about a third of 1 / the largest field, and float32's rounding of such a field then moves βΔE by under 0.01.
_WIDEST_RANGE_IN_LANES = 2**17


class _Length(NamedTuple):
    """The length of a run, and the keyword by which the user gave it."""

    keyword: str
    steps: int


def chain_of(bqm: dimod.BinaryQuadraticModel, given: dict[str, Any]) -> Chain:
    rule = str(given.get("proposal_acceptance_criteria", "Metropolis"))
    if rule.lower() not in ("metropolis", "gibbs"):
        raise ValueError(f"proposal_acceptance_criteria must be Metropolis or Gibbs, not {rule!r}")
    betas = _betas(bqm, given)
    is_default_anneal = given.keys() == {"num_sweeps"}
    return Chain(
        betas,
        gibbs=rule.lower() == "gibbs",
        random_sites=bool(given.get("randomize_order")) or "proposals" in given,
        single_steps="proposals" in given,
        in_lanes=is_default_anneal and betas.values[-1] <= _WIDEST_RANGE_IN_LANES * betas.values[0],
        interrupt=_guarded_interrupt(given.get("interrupt_function")),
    )


def _betas(bqm: dimod.BinaryQuadraticModel, given: dict[str, Any]) -> Betas:
    spacing = checked("beta_schedule_type", given.get("beta_schedule_type", "geometric"), str, choices=SPACINGS)
    repeats = checked_integer("num_sweeps_per_beta", given.get("num_sweeps_per_beta", 1), least=1, most=_MOST_STEPS)
    length = _length(given)
    if (spacing == "custom") != ("beta_schedule" in given):
        raise ValueError("beta_schedule and beta_schedule_type='custom' go together; give both or neither")
    if spacing == "custom":
        return _custom_betas(given, repeats, length)

    steps = _DEFAULT_SWEEPS if length is None else length.steps
    if steps % repeats:
        raise ValueError(f"num_sweeps must be a multiple of num_sweeps_per_beta, {repeats}, not {steps}")
    count = steps // repeats
    ends = checked_beta_range(given["beta_range"], least=0) if "beta_range" in given else _default_range(bqm)
    if spacing == "geometric" and count != 1 and min(ends) == 0:  # A single β is the cold end, whatever the spacing.
        raise ValueError("a geometric beta_range cannot reach 0; raise that end, or give beta_schedule_type='linear'")
    return Betas(np.array(ends), spacing, count, repeats)


def _length(given: dict[str, Any]) -> _Length | None:
    keywords = [keyword for keyword in LENGTH_KEYWORDS if keyword in given]
    if not keywords:
        return None
    if len(keywords) > 1:
        raise ValueError(f"{keywords[0]} and {keywords[1]} both set the length of a run; give one of them")
    keyword = keywords[0]
    return _Length(keyword, checked_integer(keyword, given[keyword], least=0, most=_MOST_STEPS))


def _custom_betas(given: dict[str, Any], repeats: int, length: _Length | None) -> Betas:
    """Returns the user's own `beta_schedule`. A length or a `beta_range` beside it has to agree with it."""
    values = _checked_schedule(given["beta_schedule"])
    steps = len(values) * repeats
    if length is not None and length.steps != steps:
        raise ValueError(f"{length.keyword} is {length.steps}, but beta_schedule makes {steps}; leave it out")
    if "beta_range" in given and np.ravel(given["beta_range"]).tolist() != [values[0], values[-1]]:
        raise ValueError("beta_range is not the two ends of beta_schedule; leave it out")
    return Betas(values, "custom", len(values), repeats)


def _checked_schedule(beta_schedule: Any) -> np.ndarray:
    advice = "beta_schedule must be a list of one or more inverse temperatures, each at least 0"
    try:
        values = np.array(beta_schedule, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(advice) from None
    if values.ndim != 1 or not values.size or not (values >= 0).all():
        raise ValueError(advice)
    return values


def _default_range(bqm: dimod.BinaryQuadraticModel) -> list[float]:
    """Returns the hot and the cold β that dwave-samplers would choose.

    At the hot one, the dearest possible flip is taken half the time. At the cold one, the cheapest flips are hardly
    ever taken. A spin's cheapest flip is taken to cost twice its smallest bias, which is a field or a coupling.
    """
    h, (u, v, couplings), _ = bqm.change_vartype("SPIN", inplace=False).to_numpy_vectors()
    # Each bias is listed once for every spin that it acts on.
    spin_of_bias = np.concatenate([np.arange(len(h)), u, v])
    sizes = np.abs(np.concatenate([h, couplings, couplings]))
    if not sizes.any():
        return list(_BETAS_WITHOUT_BIASES)

    largest_field = float(np.bincount(spin_of_bias, sizes).max())
    hot = math.log(2) / (2 * largest_field)

    smallest_bias = float(sizes[sizes > 0].min())
    loosest_spins = len(np.unique(spin_of_bias[sizes == smallest_bias]))
    cold = math.log(loosest_spins / _LAST_EXCITATIONS) / (2 * smallest_bias)
    return [hot, cold]


def _guarded_interrupt(function: Any) -> Callable[[], bool] | None:
    """Wraps the user's `interrupt_function`, so that an exception in it ends the sampling but keeps the reads."""
    if not function:
        return None
    if not callable(function):
        raise WrongType(f"interrupt_function must be a function without arguments, not {function!r}")

    def interrupt() -> bool:
        try:
            return bool(function())
        except Exception as error:
            warnings.warn(f"interrupt_function raised {error!r}, which ends the sampling", RuntimeWarning, stacklevel=1)
            return True

    return interrupt
