"""Our solvers as dimod samplers. This needs dimod, which the `peers` extra installs.

Every sampler has the methods `sample`, `sample_ising` and `sample_qubo`. The classes take no arguments. What each lists
under "Args" are its solver's own keywords for those methods, and `sample` describes the keywords that all share.

`SASampler` can stand in for dwave-samplers' `SimulatedAnnealingSampler`, and is in `sa.py`. The others only name their
solver, and `base.py` does their work.

Example:
    >>> answer = SASampler().sample_qubo({("a", "a"): -1, ("a", "b"): 3}, num_reads=8, sweeps=100, seed=0)
    >>> float(answer.first.energy)
    -1.0
"""

from mars.samplers.base import SolverSampler as _SolverSampler
from mars.samplers.sa import SASampler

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


class MARSSampler(_SolverSampler):
    """MARS: mean-field annealing, in which each read starts from a random state at a temperature of its own.

    Args:
        t_min: The lowest temperature at which a read starts. The default is a quarter of `t_max`.
        t_max: The highest. The default is the model's critical temperature, above which the start is forgotten.
        c_step: The fall in temperature from one fixed point to the next. The default follows the couplings.
        d_min: A fixed point is reached when no spin moves further than this. The default is 1e-4.

    Returns:
        From each sample method, a `dimod.SampleSet` with a row for each read.

    Example:
        >>> answer = MARSSampler().sample_ising({"a": 0.3}, {("a", "b"): -1.0}, seed=0, t_min=0.2, t_max=1)
        >>> float(answer.first.energy)
        -1.3
    """

    _solver = "mars"


class TunedMARSSampler(_SolverSampler):
    """MARS with a window of start temperatures that two rounds of pilot runs find.

    Args:
        levels: The steps in temperature from the critical one down to 0. The default is 30.
        d_min: A fixed point is reached when no spin moves further than this. The default is 0.03.
        patience: The most sweeps at one temperature. The default is 50.
        pilot: The runs in each pilot round. The default is 32.

    Returns:
        From each sample method, a `dimod.SampleSet` with a row for each read.

    Example:
        >>> answer = TunedMARSSampler().sample_ising({"a": 0.3}, {("a", "b"): -1.0}, seed=0, levels=10)
        >>> float(answer.first.energy)
        -1.3
    """

    _solver = "mars-tuned"


class MFASampler(_SolverSampler):
    """Mean-field annealing, in which every read starts near zero at the same temperature.

    Args:
        t_start: The first temperature. The default is the model's critical temperature.
        c_step: The fall in temperature from one fixed point to the next. The default follows the couplings.
        d_min: A fixed point is reached when no spin moves further than this. The default is 1e-4.
        amplitude: The size of the random start. The default is 0.01.

    Returns:
        From each sample method, a `dimod.SampleSet` with a row for each read.

    Example:
        >>> answer = MFASampler().sample_ising({"a": 0.3}, {("a", "b"): -1.0}, seed=0, c_step=0.1)
        >>> float(answer.first.energy)
        -1.3
    """

    _solver = "mfa"


class NMFASampler(_SolverSampler):
    """Noisy mean-field annealing, in which the spins relax towards their thermal means under Gaussian noise.

    Args:
        steps: The steps of a run, which `num_sweeps` also sets. The default is 1000.
        alpha: The share of the new value in each step. The default is 0.15.
        sigma: The deviation of the noise. Its default and those of the temperatures follow the model.
        t_start: The first temperature. The fields are normalised, so temperatures have no unit.
        t_middle: The temperature half-way through.
        t_late: The temperature at 95% of the steps.
        t_end: The last temperature.
        updates: "simultaneous" or "in_place". The default is simultaneous where that is stable.

    Returns:
        From each sample method, a `dimod.SampleSet` with a row for each read.

    Example:
        >>> answer = NMFASampler().sample_ising({"a": 0.3}, {("a", "b"): -1.0}, seed=0, steps=100)
        >>> float(answer.first.energy)
        -1.3
    """

    _solver = "nmfa"


class SimCIMSampler(_SolverSampler):
    """SimCIM, a simulated coherent Ising machine: gradient descent with momentum and noise, under a rising pump.

    Args:
        steps: The steps of a run, which `num_sweeps` also sets. The default is 1000.
        zeta: The strength of the coupling. Its default and those of the pump follow the model.
        noise: The deviation of the Gaussian noise. The default is 0.85.
        pump_start: The pump at the first step.
        pump_end: The pump at the last step.
        momentum: The momentum of the descent, from 0 to 1. The default is 0.9.

    Returns:
        From each sample method, a `dimod.SampleSet` with a row for each read.

    Example:
        >>> answer = SimCIMSampler().sample_ising({"a": 0.3}, {("a", "b"): -1.0}, seed=0, steps=100)
        >>> float(answer.first.energy)
        -1.3
    """

    _solver = "simcim"


class SBSampler(_SolverSampler):
    """Simulated bifurcation, in which oscillators between walls are pumped through a bifurcation.

    Args:
        steps: The steps of a run, which `num_sweeps` also sets. The default is 1000.
        variant: "discrete", which is the default and couples the signs of the oscillators, or "ballistic".
        c: The strength of the coupling. The default follows the model.
        dt: The time step. The default is the longest that is safely stable.
        updates: "simultaneous" or "in_place". The default is simultaneous where that is stable.

    Returns:
        From each sample method, a `dimod.SampleSet` with a row for each read.

    Example:
        >>> answer = SBSampler().sample_ising({"a": 0.3}, {("a", "b"): -1.0}, seed=0, steps=100)
        >>> float(answer.first.energy)
        -1.3
    """

    _solver = "sb"


class GSBSampler(_SolverSampler):
    """Generalised simulated bifurcation, in which each oscillator has a pump of its own.

    Args:
        steps: The steps of a run, which `num_sweeps` also sets. The default is 1000.
        delay: How much a pump slows down near a wall, from 0 to 1. The default is 0.2.
        c: The strength of the coupling. The default follows the model.
        dt: The time step. The default is 1.25, or the longest that is safely stable.

    Returns:
        From each sample method, a `dimod.SampleSet` with a row for each read.

    Example:
        >>> answer = GSBSampler().sample_ising({"a": 0.3}, {("a", "b"): -1.0}, seed=0, steps=100)
        >>> float(answer.first.energy)
        -1.3
    """

    _solver = "gsb"


class CosmSampler(_SolverSampler):
    """Cosm, in which spins are angles that each edge turns apart or together. It is made for sparse models.

    Args:
        sweeps: The sweeps over all edges in a run, which `num_sweeps` also sets. The default is 1000.
        step: The first turn, in degrees, of a unit edge among four at a spin. The default is 24.
        interval: The sweeps between twists of the angles. The default is 3.

    Returns:
        From each sample method, a `dimod.SampleSet` with a row for each read.

    Example:
        >>> answer = CosmSampler().sample_ising({"a": 0.3}, {("a", "b"): -1.0}, seed=0, sweeps=100)
        >>> float(answer.first.energy)
        -1.3
    """

    _solver = "cosm"


class TabuSampler(_SolverSampler):
    """Tabu search, which makes the cheapest flip that was not made lately, uphill if need be.

    Args:
        sweeps: The length of a run, in moves for each variable, which `num_sweeps` also sets. The default is 500.
        tenure: The least number of moves for which a flip is not undone. By default the search tries several.
        patience: The moves without a gain before some spins are flipped at random. By default it tries several.
        initial_states: States from which the reads start, in any form that dimod takes for samples.
        initial_states_generator: "random", "tile" or "none", for what to do if there are fewer states than reads.

    Returns:
        From each sample method, a `dimod.SampleSet` with a row for each read.

    Example:
        >>> answer = TabuSampler().sample_ising({"a": 0.3}, {("a", "b"): -1.0}, seed=0, sweeps=20)
        >>> float(answer.first.energy)
        -1.3
    """

    _solver = "tabu"


class PTSampler(_SolverSampler):
    """Parallel tempering. One read is a ladder of replicas, and gives the best state that any of them held.

    Args:
        sweeps: The sweeps of each replica, which `num_sweeps` also sets. The default is 2000.
        interval: The sweeps between exchanges of replicas. The default is 10.
        t_min: The lowest temperature. Its default and that of `t_max` follow the model's flip costs.
        t_max: The highest temperature.
        beta_range: In place of those two, their inverses, with the hot one first.
        clusters: "on" or "off", for cluster moves. By default they are on where the graph is like a lattice.
        initial_states: States from which the reads start, in any form that dimod takes for samples.
        initial_states_generator: "random", "tile" or "none", for what to do if there are fewer states than reads.

    Returns:
        From each sample method, a `dimod.SampleSet` with a row for each read.

    Example:
        >>> answer = PTSampler().sample_ising({"a": 0.3}, {("a", "b"): -1.0}, seed=0, sweeps=100)
        >>> float(answer.first.energy)
        -1.3
    """

    _solver = "pt"


class AutoSampler(_SolverSampler):
    """Settles what it can of a model exactly, and races several methods on the rest. It is meant for a `time_limit`.

    Args:
        sweeps: The effort of a read if there is no time limit, which `num_sweeps` also sets. The default is 2000.
        initial_states: States from which the reads start, in any form that dimod takes for samples.
        initial_states_generator: "random", "tile" or "none", for what to do if there are fewer states than reads.

    Returns:
        From each sample method, a `dimod.SampleSet` with a row for each read.

    Example:
        >>> answer = AutoSampler().sample_ising({"a": 0.3}, {("a", "b"): -1.0}, seed=0, sweeps=100)
        >>> float(answer.first.energy)
        -1.3
    """

    _solver = "auto"
