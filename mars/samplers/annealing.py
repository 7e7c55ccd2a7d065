"""What the arguments of dwave-samplers' simulated annealing ask for."""

import math
import numbers
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from mars.solvers.base import checked
from mars.solvers.chain import Betas, Chain

SPACINGS = ("linear", "geometric", "custom")
CHAIN_ARGUMENTS = (  # all but `num_sweeps`
    "beta_range",
    "beta_schedule",
    "beta_schedule_type",
    "num_sweeps_per_beta",
    "proposal_acceptance_criteria",
    "randomize_order",
    "interrupt_function",
)
_DEFAULT_SWEEPS = 1000
_MOST_STEPS = 10**15
_LAST_EXCITATIONS = 0.01  # that the last sweep of the default schedule is expected to leave
_BETAS_WITHOUT_BIASES = (0.1, 1.0)
# The default hot β is about a third of 1 / the largest field. Up to this many times that, float32's rounding of
# such a field moves βΔE by less than 0.01.
_WIDEST_RANGE_IN_LANES = 2**17


class WrongType(TypeError, ValueError):
    """Programs written for dwave-samplers catch the one, and those written for this package the other."""


def whole(what: str, value: Any, least: int, most: int | None = None) -> int:
    try:
        return int(checked(what, value, int, least=least, most=most))
    except ValueError as error:
        if isinstance(value, numbers.Integral):
            raise
        raise WrongType(*error.args) from None


def two_betas(beta_range: Any, **bounds: Any) -> list[float]:
    if np.array(beta_range, dtype=object).shape != (2,):
        raise ValueError(f"beta_range must be two inverse temperatures, the hot one first, not {beta_range!r}")
    return [checked("each end of beta_range", beta, float, **bounds) for beta in beta_range]


def chain_of(bqm: Any, given: dict[str, Any]) -> Chain:
    """`given` has any of `CHAIN_ARGUMENTS`, and perhaps one of `num_sweeps`, `sweeps` and `proposals`."""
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
        interrupt=_interrupt(given.get("interrupt_function")),
    )


def _betas(bqm: Any, given: dict[str, Any]) -> Betas:
    spacing = checked("beta_schedule_type", given.get("beta_schedule_type", "geometric"), str, choices=SPACINGS)
    repeats = whole("num_sweeps_per_beta", given.get("num_sweeps_per_beta", 1), 1, _MOST_STEPS)
    lengths = [name for name in ("num_sweeps", "sweeps", "proposals") if name in given]
    if len(lengths) > 1:
        raise ValueError(f"{lengths[0]} and {lengths[1]} both set the length of a run; give one of them")
    steps = whole(lengths[0], given[lengths[0]], 0, _MOST_STEPS) if lengths else None
    if (spacing == "custom") != ("beta_schedule" in given):
        raise ValueError("beta_schedule and beta_schedule_type='custom' go together; give both or neither")

    if spacing == "custom":
        values = _listed(given["beta_schedule"])
        if steps not in (None, len(values) * repeats):
            raise ValueError(f"{lengths[0]} is {steps}, but beta_schedule makes {len(values) * repeats}; leave it out")
        if "beta_range" in given and np.ravel(given["beta_range"]).tolist() != [values[0], values[-1]]:
            raise ValueError("beta_range is not the two ends of beta_schedule; leave it out")
        return Betas(values, spacing, len(values), repeats)

    steps = _DEFAULT_SWEEPS if steps is None else steps
    if steps % repeats:
        raise ValueError(f"num_sweeps must be a multiple of num_sweeps_per_beta, {repeats}, not {steps}")
    ends = two_betas(given["beta_range"], least=0) if "beta_range" in given else _default_range(bqm)
    if spacing == "geometric" and steps != repeats and min(ends) == 0:
        raise ValueError("a geometric beta_range cannot reach 0; raise that end, or give beta_schedule_type='linear'")
    return Betas(np.array(ends), spacing, steps // repeats, repeats)


def _listed(beta_schedule: Any) -> np.ndarray:
    advice = "beta_schedule must be a list of one or more inverse temperatures, each at least 0"
    try:
        values = np.array(beta_schedule, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(advice) from None
    if values.ndim != 1 or not values.size or not (values >= 0).all():
        raise ValueError(advice)
    return values


def _default_range(bqm: Any) -> list[float]:
    """From where the dearest possible flip is taken half the time, to where the cheapest ones are hardly ever taken.

    A spin's cheapest flip is taken to cost twice its smallest bias.
    """
    h, (u, v, couplings), _ = bqm.change_vartype("SPIN", inplace=False).to_numpy_vectors()
    spins = np.concatenate([np.arange(len(h)), u, v])
    sizes = np.abs(np.concatenate([h, couplings, couplings]))
    if not sizes.any():
        return list(_BETAS_WITHOUT_BIASES)
    largest_field = float(np.bincount(spins, sizes).max())
    smallest_bias = float(sizes[sizes > 0].min())
    loosest_spins = len(np.unique(spins[sizes == smallest_bias]))
    return [math.log(2) / (2 * largest_field), math.log(loosest_spins / _LAST_EXCITATIONS) / (2 * smallest_bias)]


def _interrupt(function: Any) -> Callable[[], bool] | None:
    if not function:
        return None
    if not callable(function):
        raise WrongType(f"interrupt_function must be a function without arguments, not {function!r}")

    def interrupt() -> bool:
        try:
            return bool(function())
        except Exception as error:  # the reads so far are kept
            warnings.warn(f"interrupt_function raised {error!r}, which ends the sampling", RuntimeWarning, 1)
            return True

    return interrupt
