"""The parts of `make speed` that set the CPU kernels against what the machine can do; see docs/engine.md."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import load, solve
from benchmarks.tools.commits import ROOT, export, git
from benchmarks.tools.measuring import PAPER_PARAMETERS, least_seconds, run_in_new_process

_DENSE_SPINS = 2000  # the size of SK2000 and K2000, and so of the matrix product that they are set against


class _KernelCase(NamedTuple):
    """A series that spends its time in one kernel. It has one run for each of the kernel's lanes."""

    kernel: str
    instance: str
    solver: str
    length_parameter: str  # the solver's name for the number of sweeps in a run
    sweeps: int
    lanes: int
    bytes_per_spin: int | None = None  # only the sparse kernels have it


_KERNEL_CASES = (
    _KernelCase("sparse float32", "G22", "simcim", "steps", 2000, lanes=32, bytes_per_spin=4),
    _KernelCase("sparse float32", "G81", "simcim", "steps", 300, lanes=32, bytes_per_spin=4),
    _KernelCase("sparse masks or bytes", "G22", "sa", "sweeps", 4000, lanes=64, bytes_per_spin=1),
    _KernelCase("sparse masks or bytes", "G81", "sa", "sweeps", 1000, lanes=64, bytes_per_spin=1),
    _KernelCase("dense 16-bit", "SK2000", "simcim", "steps", 200, lanes=32),
    _KernelCase("dense bits", "K2000", "sa", "sweeps", 1000, lanes=32),
)


class _SeriesSummary(NamedTuple):
    seconds: float
    sweeps: float
    mean_energy: float
    energy_deviation: float  # the standard deviation over the runs


def _matrix_product_rate() -> float:
    """NumPy's float32 multiply-adds a second, on one thread."""
    left, right = np.random.default_rng(0).random((2, _DENSE_SPINS, _DENSE_SPINS), np.float32)
    with threadpool_limits(1):
        (seconds,) = least_seconds(lambda: left @ right)
    return _DENSE_SPINS**3 / seconds


def _seconds_to_stream(size_in_bytes: int) -> float:
    """How long BLAS takes to read an array of that size once, on one thread."""
    array = np.ones(size_in_bytes // np.dtype(np.float32).itemsize, np.float32)
    with threadpool_limits(1):
        (seconds,) = least_seconds(partial(np.dot, array, array), rounds=300)
    return seconds


def kernels() -> Iterator[str]:
    """Sets a dense sweep against the matrix product, and a sparse one against streaming the bytes that it gathers."""
    for case in _KERNEL_CASES:
        problem = load(case.instance)
        series = partial(solve, case.instance, case.solver, runs=case.lanes, **{case.length_parameter: case.sweeps})
        (seconds,) = least_seconds(series, rounds=4)
        sweep_seconds = seconds / case.sweeps  # for all lanes together

        if case.bytes_per_spin is None:
            multiply_adds_per_second = problem.n**2 * case.lanes / sweep_seconds
            share = multiply_adds_per_second / _matrix_product_rate()
            yardstick = "NumPy's float32 product rate"
        else:
            state_bytes = problem.n * case.lanes * case.bytes_per_spin
            gathered_bytes = problem.J.nnz * case.lanes * case.bytes_per_spin  # a neighbour's spins for each coupling
            streaming_rate = state_bytes / _seconds_to_stream(state_bytes)
            gathering_rate = gathered_bytes / sweep_seconds
            share = gathering_rate / streaming_rate
            yardstick = f"the rate at which BLAS streams that state ({gathering_rate / 1e9:.0f} GB/s gathered)"

        update_nanoseconds = 1e9 * sweep_seconds / problem.n / case.lanes
        yield (
            f"{case.kernel}, {case.solver} on {case.instance}: "
            f"{update_nanoseconds:.2f} ns an update, {share:.0%} of {yardstick}"
        )


def _run_mars(package_folder: Path, instance: str, runs: int) -> _SeriesSummary:
    code = (
        f"r = mars.solve(mars.load('{instance}'), 'mars', runs={runs}, threads=1, progress=False, "
        f"**{PAPER_PARAMETERS})\n"
        "print(json.dumps([r.seconds, r.sweeps.sum(), r.energies.mean(), r.energies.std()]))"
    )
    return _SeriesSummary(*run_in_new_process(code, package_folder))


def _mean_with_error(series: _SeriesSummary, runs: int) -> str:
    standard_error = series.energy_deviation / math.sqrt(runs)
    return f"{series.mean_energy:.0f} ± {standard_error:.0f}"


def dense() -> Iterator[str]:
    """Sets MARS on dense problems against the first commit with a dense kernel, and against the matrix product."""
    runs = 256
    adding_commits = git("log", "--diff-filter=A", "--format=%H", "--", "mars/backends/cpu/dense.py").decode().split()
    first_version = export(adding_commits[-1])
    for instance in ("SK2000", "K2000"):
        old = _run_mars(first_version, instance, runs)
        new = _run_mars(ROOT, instance, runs)
        yield (
            f"MARS on {instance}, time against the first tuned version: {new.seconds / old.seconds:.2f} "
            f"({new.seconds:.1f} s; mean energy {_mean_with_error(new, runs)} against {_mean_with_error(old, runs)})"
        )
        multiply_adds_per_second = _DENSE_SPINS**2 * new.sweeps / new.seconds
        share = multiply_adds_per_second / _matrix_product_rate()
        yield f"MARS on {instance}, useful arithmetic against NumPy's float32 product: {share:.0%}"
