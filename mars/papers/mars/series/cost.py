"""How long a series will take, estimated before it is run.

`reference_seconds` gives the time on one core of the reference machine, which has AVX-512. That decides what a profile
can afford, so that every machine does the same work. `paces` measures how much slower this machine is, which serves
only the estimate that the user sees.
"""

import math
from collections.abc import Collection
from statistics import fmean
from typing import NamedTuple

import numpy as np

from mars.backends.cpu.machine import WIDTH
from mars.instances.catalog import catalog
from mars.loading import load
from mars.papers.mars import paper
from mars.papers.mars.paper import Window
from mars.running.request import Job, Limits
from mars.studies.runner import Runner

_MOST_SPARSE_EDGES = 1 / 4  # times N². With more edges, the reference core uses the dense kernel.

# The time of one sweep of one run, as fitted on the reference core. Each kernel pays for every coupling that it reads,
# and for every spin as much as for a number of couplings.
_SPARSE_COUPLING_SECONDS = 3e-11
_SPARSE_COUPLINGS_PER_MARS_SPIN = 17
_SPARSE_COUPLINGS_PER_BASELINE_SPIN = 13
_DENSE_COUPLING_SECONDS = 1e-11
_DENSE_COUPLINGS_PER_SPIN = 100

# A step of the paper's SA is one proposal. It is priced by the spins of the problem, but as if there were at least 400.
_PROPOSAL_SECONDS_PER_SPIN = 3e-11
_PROPOSAL_LEAST_SPINS = 400

# Vector lanes that hold no run cost time too, so a series is priced as if it had this many more runs.
_IDLE_LANES_OF_BASELINE = 6
_IDLE_LANES_OF_MARS = 16

# The sweeps in one run of MARS, as fitted on the paper's instances. On a sparse graph they take one of two values.
_SMALL_GRAPH_SWEEPS = 250
_SMALL_GRAPH_MOST_SPINS = 1000
_SMALL_GRAPH_DEGREE = 13  # Its mean degree is below this.
_OTHER_GRAPH_SWEEPS = 650
# On a dense problem, a run from the start temperature T takes FACTOR / (rms coupling) × T^EXPONENT sweeps.
_DENSE_SWEEPS_FACTOR = 20
_DENSE_SWEEPS_EXPONENT = 1.39
_LONGEST_START = 0.85  # times T_c. A run that starts higher is priced as if it started here.
_TUNED_WINDOW = Window(0.5, 0.7)  # times T_c. Tuning finds about this window on the large instances.
_STARTS_AVERAGED = 21  # The formula is averaged over this many temperatures of the window.

# A probe of this machine takes a share of the planned time, within limits. A longer one is more accurate, since a
# shared machine's speed swings from second to second.
_PROBE_SHARE = 1 / 500
_PROBE_LEAST_SECONDS = 0.3
_PROBE_MOST_SECONDS = 10
_WARM_UP_SECONDS = 0.001


class _Probe(NamedTuple):
    """Runs that are so long that only the clock ends them, so that every lane stays busy."""

    solver: str
    parameters: dict[str, float]
    instances: tuple[str, ...]


_PROBES = {
    "sparse": _Probe("mars", {"t_min": 3, "t_max": 3, "c_step": 1e-7}, ("G22", "G55")),
    "dense": _Probe("nmfa", {"steps": 10**7}, ("SK1500",)),
}


class Size(NamedTuple):
    n: int
    edges: float  # infinite for an SK matrix, which couples all spins


def size_of(instance: str) -> Size:
    """Finds the size from the name, without building the instance."""
    name = paper.without_draw(instance)
    if name in catalog():
        recipe = catalog()[name].recipe
        return Size(recipe.n, recipe.m)
    return Size(int(name.removeprefix("SK")), math.inf)


def kernel(instance: str) -> str:
    """Names the kernel that the reference core uses. Another machine has a different pace with each kernel."""
    n, edges = size_of(instance)
    return "sparse" if edges <= _MOST_SPARSE_EDGES * n * n else "dense"


def sweep_seconds(instance: str, solver: str) -> float:
    """Estimates the time of one sweep of one run on the reference core."""
    n, edges = size_of(instance)
    if kernel(instance) == "dense":
        return _DENSE_COUPLING_SECONDS * n * (n + _DENSE_COUPLINGS_PER_SPIN)
    per_spin = _SPARSE_COUPLINGS_PER_MARS_SPIN if solver == "mars" else _SPARSE_COUPLINGS_PER_BASELINE_SPIN
    return _SPARSE_COUPLING_SECONDS * (2 * edges + per_spin * n)


def _mars_sweeps(instance: str, window: Window | None) -> float:
    """Estimates the sweeps in one run of MARS. With no window, it assumes one that tuning would find."""
    n, edges = size_of(instance)
    if kernel(instance) == "sparse":
        is_small = n <= _SMALL_GRAPH_MOST_SPINS and 2 * edges < _SMALL_GRAPH_DEGREE * n
        return _SMALL_GRAPH_SWEEPS if is_small else _OTHER_GRAPH_SWEEPS

    # The couplings of K2000 are ±1, and those of an SK matrix are uniform on (−1, 1).
    rms_coupling = 1 if instance.startswith("K") else 1 / math.sqrt(3)
    t_c = 2 * rms_coupling * math.sqrt(n)
    if window is None:
        window = Window(_TUNED_WINDOW.t_min * t_c, _TUNED_WINDOW.t_max * t_c)
    starts = np.linspace(window.t_min, window.t_max, _STARTS_AVERAGED).clip(max=_LONGEST_START * t_c)
    return float(_DENSE_SWEEPS_FACTOR / rms_coupling * np.mean(starts**_DENSE_SWEEPS_EXPONENT))


def reference_seconds(instance: str, solver: str, runs: int, steps: int = 0, window: Window | None = None) -> float:
    """Estimates the time of a series on one reference core. A baseline has `steps`, and MARS may have a `window`."""
    if solver == "sa":
        return runs * steps * _PROPOSAL_SECONDS_PER_SPIN * max(size_of(instance).n, _PROPOSAL_LEAST_SPINS)
    if steps:
        sweeps: float = (runs + _IDLE_LANES_OF_BASELINE) * steps
    else:
        sweeps = (runs + _IDLE_LANES_OF_MARS) * _mars_sweeps(instance, window)
    return sweeps * sweep_seconds(instance, solver)


def _pace(runner: Runner, instance: str, job: Job, seconds: float) -> float:
    """Runs a job for that long, and returns its time per sweep and thread divided by that of the reference core."""
    problem = load(instance)
    remote = runner.engine.remote  # On a cluster a trial goes by one worker's clock, which leaves out the queueing.
    threads = 1 if remote else runner.threads
    for limit in (_WARM_UP_SECONDS, seconds):  # The first pass pays for the set-up, and only the second counts.
        collected = runner.engine.run(problem, job, [range(WIDTH * threads)], Limits(threads, limit, trial=remote))
        if collected.stopped == "interrupt":
            raise KeyboardInterrupt
    on_reference_core = max(collected.sweeps, 1) * sweep_seconds(instance, job.solver)
    return threads * collected.seconds / on_reference_core


def paces(runner: Runner, kernels: Collection[str], planned_seconds: float) -> dict[str, float]:
    """Measures this machine's pace with each kernel.

    A pace is the seconds that one thread takes, while the others are busy too, for one second of the reference core.
    """
    probe_seconds = min(max(_PROBE_LEAST_SECONDS, _PROBE_SHARE * planned_seconds), _PROBE_MOST_SECONDS)
    measured = {}
    for name in sorted(kernels):
        probe = _PROBES[name]
        job = runner.job(probe.solver, probe.parameters)
        seconds_each = probe_seconds / len(probe.instances)
        measured[name] = fmean(_pace(runner, instance, job, seconds_each) for instance in probe.instances)
    return measured
