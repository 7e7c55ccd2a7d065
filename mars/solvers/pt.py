"""Parallel tempering (Hukushima and Nemoto 1996), with Houdayer's cluster moves (2001) on lattice-like graphs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mars.backends.dynamics import Schedule
from mars.backends.interface import Batch, EndedRuns
from mars.backends.model import Model
from mars.backends.streams import derive
from mars.backends.worker import Worker
from mars.solvers.base import Solver, count, parameter
from mars.solvers.parts.clusters import Clusters, is_flat
from mars.solvers.parts.costs import thermal_scale
from mars.solvers.sa import cooling, thermal


@dataclass(frozen=True)
class Tempering(Solver):
    """One run is a batch of replicas on a geometric ladder, and returns the best state that any of them held."""

    name = "pt"
    length = "sweeps"
    default_runs = 8
    runs_per_thread = 1

    sweeps: int = count(2000)  # of each replica
    interval: int = count(10)  # sweeps between exchanges
    t_min: float = parameter(None, above=0)  # default: 0.17 θ, with θ as for SA
    t_max: float = parameter(None, above=0)  # default: 0.8 θ, or 0.6 θ with cluster moves
    clusters: str = parameter(None, str, choices=("on", "off"))  # default: on where the graph is lattice-like

    def resolved(self, model: Model) -> Self:
        scale = thermal_scale(model) * model.unit
        full = self._fill(clusters=lambda: "on" if is_flat(model) else "off", t_min=lambda: 0.17 * scale)
        return full._fill(t_max=lambda: (0.6 if full.clusters == "on" else 0.8) * scale)._ordered("t_min", "t_max")

    def continuing(self, model: Model) -> Self:
        return self

    def search(self, worker: Worker) -> None:
        hot = self.t_max / worker.model.unit
        batch = worker.backend.batch(worker.model, thermal(cooling(hot, hot, 2)), 32)
        while (run := worker.run_queue.take(1)).size:
            worker.report(self._run(worker, batch, run))
            if worker.stopped():
                return

    def _run(self, worker: Worker, batch: Batch, run: np.ndarray) -> EndedRuns:
        rng = np.random.default_rng(derive(worker.key, run[0]))
        batch.restart(worker.key, int(run[0]) * batch.width)
        if (starts := worker.starts(run)) is not None:
            batch.set_spins(np.repeat(starts.T, batch.width, axis=1))
        clusters = Clusters(worker.model) if self.clusters == "on" else None
        copies = 2 if clusters else 1  # a cluster move needs two replicas at each temperature
        T = np.geomspace(self.t_min, self.t_max, batch.width // copies) / worker.model.unit
        lanes = np.arange(copies * len(T)).reshape(copies, -1)  # lanes[c, t] is at T[t]; exchanges permute it
        ladder = np.zeros(batch.width, np.float32)
        # Cooling every replica down to its rung is a much better start than a quench.
        warm_up = self.sweeps // 5 // self.interval if starts is None else 0
        best, lowest, done, turn = batch.spins()[:, 0], np.inf, 0, 0
        while done < self.sweeps and not (done and worker.stopped()):
            ladder[lanes] = (T if turn >= warm_up else np.maximum(T, T[-1] * (1 - turn / warm_up))) / 2
            done += worker.anneal(batch, Schedule(min(self.interval, self.sweeps - done), np.ones_like), ladder)[0]
            turn += 1
            if turn < warm_up:
                continue
            if clusters and turn % 2:
                states, (a, b) = np.ascontiguousarray(batch.spins().T), lanes[:, : len(T) // 2]
                clusters.exchange(states, a, b, rng.random(len(a)))
                batch.set_spins(states.T)
            energies = batch.energies()
            if energies.min() < lowest:
                best, lowest = batch.spins()[:, energies.argmin()], energies.min()
            _exchange(lanes, energies, T, turn % 2, rng)
        states = batch.spins()
        states[:, lanes[0, -1]] = best  # in place of the hottest, so that the last quench polishes it too
        batch.set_spins(states)
        batch.advance(np.zeros(min(10, batch.pace)))
        spins = batch.spins().T[[batch.energies().argmin()]]
        return EndedRuns(run, spins, np.array([float(done * batch.width)]), finished=done == self.sweeps)


def _exchange(lanes: np.ndarray, energies: np.ndarray, T: np.ndarray, first: int, rng: np.random.Generator) -> None:
    cold, hot = lanes[:, first:-1:2], lanes[:, first + 1 :: 2]
    cost = (1 / T[first:-1:2] - 1 / T[first + 1 :: 2]) * (energies[hot] - energies[cold])
    swap = cost <= rng.standard_exponential(cost.shape)
    cold[swap], hot[swap] = hot[swap], cold[swap]
