"""Speed as ratios, each with both sides measured in the same run. Arguments pick parts; by default all run."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import load, mars, solve
from benchmarks.tools.plain import plain_mars
from benchmarks.tools.trees import ROOT, git, tree
from benchmarks.tools.versus import records, start

PAPER: dict[str, Any] = {"t_min": 0, "t_max": 40, "c_step": 1, "d_min": 1e-4}


def fastest(*calls: Callable[[], Any], rounds: int = 5) -> list[float]:
    """Each call's least time, over rounds in which they take turns."""
    times = np.empty((rounds, len(calls)))
    for row in times:
        for k, call in enumerate(calls):
            began = time.perf_counter()
            call()
            row[k] = time.perf_counter() - began
    return times.min(axis=0).tolist()


def in_process(code: str, package: Path = ROOT) -> Any:
    program = f"import json, mars\n{code}"
    return json.loads(subprocess.check_output([sys.executable, "-c", program], cwd=package))


def gemm_rate() -> float:
    """NumPy's float32 multiply-adds a second, on one thread."""
    a, b = np.random.default_rng(0).random((2, 2000, 2000), np.float32)
    with threadpool_limits(1):
        return 2000**3 / fastest(lambda: a @ b)[0]


def plain() -> Iterator[str]:
    loop, lanes = fastest(
        partial(plain_mars, load("G22").J, 40, 40.0), partial(solve, "G22", "mars", runs=2000, **PAPER), rounds=3
    )
    yield (
        f"MARS on G22 against a plain loop: {loop / 40 / (lanes / 2000):.1f}x ({lanes / 2:.2f} ms against "
        f"{25 * loop:.0f} ms a run)"
    )


def threads() -> Iterator[str]:
    one, two = fastest(
        *(partial(solve, "G22", "mars", runs=3000, threads=count, **PAPER) for count in (1, 2)), rounds=3
    )
    yield f"Two threads against one, MARS on G22: {one / two:.2f}x"


def dense() -> Iterator[str]:
    first = tree(git("log", "--diff-filter=A", "--format=%H", "--", "mars/backends/cpu/dense.py").decode().split()[-1])
    for name in ("SK2000", "K2000"):
        code = (
            f"r = mars.solve(mars.load('{name}'), 'mars', runs=256, threads=1, progress=False, **{PAPER})\n"
            "print(json.dumps([r.seconds, r.sweeps.sum(), r.energies.mean(), r.energies.std() / 16]))"
        )
        old, new = in_process(code, first), in_process(code)
        means = " against ".join(f"{side[2]:.0f} ± {side[3]:.0f}" for side in (new, old))
        yield (
            f"MARS on {name}, time against the first tuned version: {new[0] / old[0]:.2f} ({new[0]:.1f} s; mean "
            f"energy {means})"
        )
        yield (
            f"MARS on {name}, useful arithmetic against NumPy's float32 product: "
            f"{2000**2 * new[1] / new[0] / gemm_rate():.0%}"
        )


def short() -> Iterator[str]:
    series = [partial(solve, "SK1000", "mars", runs=runs, **PAPER) for runs in (1, 64, 1500)]
    sweeps = [call().sweeps.sum() for call in series]
    one, few, many = np.array(fastest(*series, rounds=3)) / sweeps
    yield f"A sweep of MARS on SK1000 against one of 1500 runs: {few / many:.2f}x in 64 runs, {one / many:.1f}x in one"


def kernels() -> Iterator[str]:
    """A dense sweep against the matrix product; a sparse one against streaming the bytes that it gathers."""
    for kernel, name, solver, options, lanes, size in (
        ("sparse float32", "G22", "simcim", {"steps": 2000}, 32, 4),
        ("sparse float32", "G81", "simcim", {"steps": 300}, 32, 4),
        ("sparse masks or bytes", "G22", "sa", {"sweeps": 4000}, 64, 1),
        ("sparse masks or bytes", "G81", "sa", {"sweeps": 1000}, 64, 1),
        ("dense 16-bit", "SK2000", "simcim", {"steps": 200}, 32, 0),
        ("dense bits", "K2000", "sa", {"sweeps": 1000}, 32, 0),
    ):
        problem = load(name)
        each = fastest(partial(solve, name, solver, runs=lanes, **options), rounds=4)[0] / max(options.values())
        if size:
            state = np.ones(problem.n * lanes * size // 4, np.float32)
            with threadpool_limits(1):
                stream = fastest(partial(np.dot, state, state), rounds=300)[0]
            share, limit = stream * problem.J.nnz / problem.n / each, "the rate at which BLAS streams that state"
            limit += f" ({problem.J.nnz * lanes * size / each / 1e9:.0f} GB/s gathered)"
        else:
            share, limit = problem.n**2 * lanes / each / gemm_rate(), "NumPy's float32 product rate"
        yield f"{kernel}, {solver} on {name}: {1e9 * each / problem.n / lanes:.2f} ns an update, {share:.0%} of {limit}"


def memory() -> Iterator[str]:
    peak = "\nprint(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1024)"  # Linux only
    for runs in (64, 20_000):
        code = f"mars.solve(mars.load('G81'), 'mars', runs={runs}, threads=2, t_min=0, t_max=1, progress=False)"
        yield f"Peak memory, {runs:,} MARS runs on G81: {in_process(code + peak):.0f} MB"
    code = "mars.solve(mars.load('torus1000x1000'), time_limit=5, threads=2, progress=False)"
    yield f"Peak memory, auto on a million vertices: {in_process(code + peak):.0f} MB"


def reading() -> Iterator[str]:
    load("K2000")
    path = Path(os.environ["MARS_INSTANCES"], "K2000")
    ours, numpys = fastest(partial(mars.load, path), partial(np.loadtxt, path, skiprows=1))
    yield f"Reading K2000's file against numpy.loadtxt: {ours / numpys:.2f}x the time ({ours:.2f} s)"


def cluster() -> Iterator[str]:
    from distributed import LocalCluster

    series = partial(solve, "G22", "mars", threads=2, **PAPER)
    runs = int(60 * 2000 / series(runs=2000).seconds)
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as workers:
        remote = partial(series, scheduler=workers.scheduler_address)
        remote(runs=512)
        local, spread = fastest(partial(series, runs=runs), partial(remote, runs=runs), rounds=1)
    yield (
        f"Two one-thread workers against two threads, by wall time: {local / spread:.0%} ({runs:,} runs, {local:.0f} s)"
    )


if __name__ == "__main__":
    every = (plain, threads, dense, short, kernels, memory, reading, cluster, start, records)
    parts = {part.__name__: part for part in every}
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"unknown part {unknown.pop()!r}; choose from {', '.join(parts)}")
    for chosen in sys.argv[1:] or parts:
        for line in parts[chosen]():
            print(line, flush=True)
