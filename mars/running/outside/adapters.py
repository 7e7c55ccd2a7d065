"""One shape for functions, dimod samplers, the simulated-bifurcation package and MQLib."""

import importlib
import importlib.util
import inspect
import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mars.objects.arrays import upper_triangle
from mars.problem import Problem
from mars.running.outside.names import Target


class Adapter:
    length: str | None = None  # the parameter that a run's time is proportional to
    threaded = False  # it uses all the threads itself; otherwise each thread gets a process
    fewest = 1  # runs worth asking for in one call
    own_seconds: float | None = None  # the last call's time without converting the problem, where that differs
    progress: Sequence[tuple[float, float]] = ()  # of the last call: seconds, and how far above its answer's energy

    def prepare(self, problem: Problem) -> None:
        """Converts the problem. Like reading a file, this is not timed."""
        self.problem = problem

    def sample(self, runs: int, seconds: float | None, seed: int, threads: int, parameters: dict[str, Any]) -> Any:
        """Spins of at least one run. `runs` and `seconds` are what would fit."""
        raise NotImplementedError


class Function(Adapter):
    def __init__(self, function: Any) -> None:
        self._function, self._takes = function, inspect.signature(function).parameters
        self.threaded = "threads" in self._takes

    def sample(self, runs: int, seconds: float | None, seed: int, threads: int, parameters: dict[str, Any]) -> Any:
        offered = {"time_limit": seconds, "seed": seed, "threads": threads}
        given = {key: value for key, value in offered.items() if key in self._takes and value is not None}
        return self._function(self.problem, **given, **parameters)


class Dimod(Adapter):
    def __init__(self, sampler: Any, length: str = "num_sweeps") -> None:
        self._sampler, self._takes = sampler, set(sampler.parameters)
        self.length = length if length in self._takes else None
        self.threaded = "threads" in self._takes

    def prepare(self, problem: Problem) -> None:
        import dimod

        upper = upper_triangle(problem.J)
        self._n = problem.n
        self._bqm = dimod.BQM.from_numpy_vectors(problem.h, (upper.row, upper.col, upper.data), 0, "SPIN")

    def sample(self, runs: int, seconds: float | None, seed: int, threads: int, parameters: dict[str, Any]) -> Any:
        if unknown := set(parameters) - self._takes:
            raise ValueError(f"no parameter {unknown.pop()!r}; it takes {', '.join(sorted(self._takes))}")
        offered = {"num_reads": runs, "seed": seed, "time_limit": seconds, "threads": threads}
        given = {key: value for key, value in offered.items() if key in self._takes and value is not None}
        self._answer = answer = self._sampler.sample(self._bqm, **given | parameters)
        spins = answer.record.sample[:, [answer.variables.index(i) for i in range(self._n)]]
        return np.repeat(spins, answer.record.num_occurrences, axis=0)


class DWaveAnnealing(Dimod):
    """It converts the problem and works out temperatures on every call, so it is timed by its own clock."""

    def sample(self, runs: int, seconds: float | None, seed: int, threads: int, parameters: dict[str, Any]) -> Any:
        spins = super().sample(runs, seconds, seed, threads, parameters)
        self.own_seconds = self._answer.info["timing"]["sampling_ns"] / 1e9
        return spins


class OpenJij(Dimod):
    """It rebuilds its graph in Python on every call, so it is timed by its own clock around each anneal."""

    def __init__(self) -> None:
        import openjij

        super().__init__(openjij.SASampler())
        self._takes |= {"num_reads", "num_sweeps", "seed", "sparse"}  # which it takes without declaring them
        self.length = "num_sweeps"

    def prepare(self, problem: Problem) -> None:
        import openjij

        super().prepare(problem)
        self._sparse = 4 * len(self._bqm.quadratic) < self._n**2  # its dense form is faster from about half full
        terms = dict(self._bqm.linear), dict(self._bqm.quadratic)
        self._bqm = openjij.BinaryQuadraticModel(*terms, "SPIN", sparse=self._sparse)

    def sample(self, runs: int, seconds: float | None, seed: int, threads: int, parameters: dict[str, Any]) -> Any:
        spins = super().sample(runs, seconds, seed, threads, {"sparse": self._sparse} | parameters)
        self.own_seconds = float(np.sum(self._answer.info["list_exec_times"])) / 1e6
        return spins


class TorchBifurcation(Adapter):
    length = "max_steps"
    fewest = 32  # a narrower matrix product is bound by memory

    def prepare(self, problem: Problem) -> None:
        import torch
        from simulated_bifurcation.core import Ising

        torch.set_num_threads(1)
        J = problem.J.toarray() if sparse.issparse(problem.J) else problem.J
        self._model = Ising(-J, problem.h.copy(), dtype=torch.float32)

    def sample(self, runs: int, seconds: float | None, seed: int, threads: int, parameters: dict[str, Any]) -> Any:
        import simulated_bifurcation
        import torch

        options = {"max_steps": 1000, "early_stopping": False, "verbose": False} | parameters
        # Its pump rises at a fixed rate, over 1000 steps of 0.1. Stretching that lets it gain from other lengths.
        simulated_bifurcation.set_env(pressure_slope=10 / options["max_steps"])
        torch.manual_seed(seed)
        return self._model.minimize(agents=min(runs, 256), **options).T.numpy()


class MQLib(Adapter):
    def __init__(self, binary: str, heuristic: str, folder: Path) -> None:
        self._file = folder / "problem.txt"
        self._command = [binary, "-h", heuristic, "-fM", str(self._file), "-nv", "-ps"]

    def prepare(self, problem: Problem) -> None:
        # Fields become edges to one more vertex, whose side is called +1.
        upper = upper_triangle(problem.J)
        pulled = np.flatnonzero(problem.h)
        self._n = problem.n
        ends = np.concatenate([upper.row, pulled]), np.concatenate([upper.col, np.full(len(pulled), problem.n)])
        weights = np.concatenate([upper.data, problem.h[pulled]])
        # Its tolerances are absolute, so small weights are scaled up, by a power of two.
        typical = np.quantile(np.abs(weights), 0.1) if len(weights) else 1
        self._scale = 2.0 ** max(0, np.ceil(-np.log2(typical)))
        edges = np.column_stack([ends[0] + 1, ends[1] + 1, weights * self._scale])
        np.savetxt(self._file, edges, "%d %d %.17g", header=f"{self._n + bool(len(pulled))} {len(edges)}", comments="")

    def sample(self, runs: int, seconds: float | None, seed: int, threads: int, parameters: dict[str, Any]) -> Any:
        if seconds is None or parameters:
            raise ValueError("MQLib needs a time limit, and takes no parameters")
        done = subprocess.run([*self._command, "-r", f"{seconds:f}", "-s", str(seed % 65536)], capture_output=True)
        summary, found, solution = done.stdout.decode(errors="replace").partition("Solution:")
        if done.returncode or not found:
            said = (summary + done.stderr.decode(errors="replace")).strip().split("\n")[0]
            raise RuntimeError(f"MQLib ended with status {done.returncode} and no solution: {said}")
        self.own_seconds = float(summary.split('",')[1].split(",")[1])  # its clock starts once the file is read
        history = [tuple(map(float, point.split(":"))) for point in summary.rpartition("[")[2].split("]")[0].split(";")]
        self.progress = [(time, 2 * (history[-1][0] - cut) / self._scale) for cut, time in history[1:]]
        spins = np.where(np.array(solution.split(), float) > 0, 1, -1)
        return spins[:-1] * spins[-1] if len(spins) > self._n else spins


def adapt(target: Target, folder: Path) -> Adapter:
    if target.kind == "mqlib":
        return MQLib(target.place, target.member, folder)
    if target.kind == "peer":
        return _peer(target.place)
    member = _member(target)
    if hasattr(member, "sample"):
        return Dimod(member() if isinstance(member, type) else member)
    return Function(member)


def _member(target: Target) -> Any:
    if target.kind == "object":
        sys.path[:0] = target.place.split(os.pathsep)  # the caller's, so that its modules are found
        return pickle.loads(target.pickled)
    if target.kind == "file":
        path = Path(target.place)
        sys.path.insert(0, str(path.parent))  # as for a script, so that it finds its neighbours
        spec = importlib.util.spec_from_file_location(f"outside_{path.stem}", path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    else:
        module = importlib.import_module(target.place)
    return reduce(getattr, target.member.split("."), module)


def _peer(name: str) -> Adapter:
    if name == "openjij-sa":
        return OpenJij()
    if name == "torch-sb":
        return TorchBifurcation()
    from dwave import samplers

    if name == "dwave-tabu":
        return Dimod(samplers.TabuSampler(), "timeout")
    return DWaveAnnealing(samplers.SimulatedAnnealingSampler())
