"""The array backend: a batch of runs as the columns of one matrix, in NumPy or on a GPU."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from mars.backends import colouring, streams
from mars.backends.device import BLOCK, Array, Descending, Device, Rows
from mars.backends.dynamics import Descent, Dynamics, sign
from mars.backends.interface import EndedRuns, RunQueue
from mars.backends.model import Model

_WORK_PER_STEP = 1e5  # the fixed cost of the calls for one stretch of rows, in Model.work's terms


class ArrayBackend:
    threaded = False

    def __init__(self, device: Device) -> None:
        self.name, self._device = device.name, device

    def batch(self, model: Model, dynamics: Dynamics, runs: int) -> "ArrayBatch":
        return ArrayBatch(self._device, model, dynamics, max(1, min(runs, self._device.widest(model.n))))


class _Couplings:
    """J on the device, with the spins renumbered so that each stretch that is updated together is contiguous."""

    def __init__(self, device: Device, model: Model, in_place: bool, keep_order: bool) -> None:
        xp, n = device.xp, model.n
        self.order, self._device, self._model = np.arange(n), device, model
        self.blocks: list[Array] = []
        self.classes: tuple[Array, ...] = ()
        bounds = [0, n]
        if model.dense:
            J = self._dense = xp.asarray(model.J.astype(np.float32))
            self.product: Any = lambda first, end, seen: J[first:end] @ seen
            if in_place:
                bounds = [*range(0, n, BLOCK), n]
                self.blocks = [xp.ascontiguousarray(J[a:b, a:b]) for a, b in pairwise(bounds)]
        else:
            if in_place:
                colours = colouring.classes(model.J, keep_order)
                self.order, bounds = np.argsort(colours, kind="stable"), [0, *np.cumsum(np.bincount(colours)).tolist()]
            J = device.upload_sparse(model.J[self.order][:, self.order].astype(np.float32))
            self.product = device.sparse_product(J)
            self.classes = (*J, xp.asarray(np.array(bounds, np.int32))) if isinstance(J, list) else ()
        self.stretches = list(pairwise(bounds))
        self.places = np.argsort(self.order)

    def lane_products(self, sites: np.ndarray, x: Array) -> Array:
        """One row: for each column k, row sites[k] of J times that column."""
        xp, (n, width) = self._device.xp, x.shape
        if self._model.dense:
            return (xp.take(self._dense, xp.asarray(sites), axis=0) * xp.transpose(x)).sum(axis=1)[None]
        rows = self._model.J[sites]
        places = rows.indices.astype(np.int64) * width + np.repeat(np.arange(width), np.diff(rows.indptr))
        spread = sparse.csr_array((rows.data.astype(np.float32), places, rows.indptr), (width, n * width))
        product = self._device.sparse_product(self._device.upload_sparse(spread))
        return xp.reshape(product(0, width, xp.reshape(x, (-1, 1))), (1, -1))


class ArrayBatch:
    def __init__(self, device: Device, model: Model, dynamics: Dynamics, width: int) -> None:
        self._device, self._dynamics, self._n, self.width = device, dynamics, model.n, width
        kind = (dynamics.order == "in_place", isinstance(dynamics.control, Descent))
        self._J = model.derived((device.name, kind), lambda: _Couplings(device, model, *kind))
        self._h = self._upload(model.h[:, None])
        self._gain = self._upload((np.ones(model.n) if dynamics.gain is None else dynamics.gain)[:, None])
        work = model.work * width / (model.n if dynamics.order == "random_site" else 1)
        steps = model.n if self._J.blocks else len(self._J.stretches)
        self.pace = max(1, int(min(device.work_per_call / work, 1e8 / (steps * _WORK_PER_STEP))))
        self._set(device.xp.zeros((model.n, width), dtype=np.float32))

    def restart(self, key: int, first_run: int, wanted: np.ndarray | None = None) -> None:
        self._set(self._starts(key, first_run + np.arange(self.width)))
        self._random = self._device.xp.random.default_rng(streams.derive(key, first_run))
        self._sites = np.random.default_rng(streams.derive(key, first_run, "sites"))

    def advance(self, levels: np.ndarray, ladder: np.ndarray | None = None) -> None:
        table = np.outer(levels, np.ones(self.width) if ladder is None else ladder).astype(np.float32)
        on_device = self._device.xp.asarray(table)
        for step in range(len(levels)):
            if self._dynamics.order == "random_site":
                self._propose(self._sites.integers(self._n, size=self.width), on_device[step])
            else:
                self._sweep(on_device[step])
        self._device.wait()

    def spins(self) -> np.ndarray:
        return self._signs(self._x)

    def set_spins(self, spins: np.ndarray) -> None:
        self._set(self._upload(spins))

    def copy_lanes(self, sources: np.ndarray, targets: np.ndarray) -> None:
        self._x[:, self._device.xp.asarray(targets)] = self._columns(sources)

    def energies(self) -> np.ndarray:
        halves = self._J.product(0, self._n, self._x) * 0.5 + self._h
        return self._device.to_host((halves * self._x).sum(axis=0))

    def descend(self, key: int, run_queue: RunQueue) -> Iterator[EndedRuns]:
        descent, xp = self._dynamics.control, self._device.xp
        assert isinstance(descent, Descent)
        runs, starts, counts = np.zeros(self.width, np.int64), np.zeros(self.width), np.zeros((4, self.width), np.int32)
        idle = np.arange(self.width)
        while True:
            if idle.size:
                new = run_queue.take(len(idle))
                refilled, unused = idle[: len(new)], idle[len(new) :]
                runs[refilled], starts[refilled] = new, descent.start(streams.spread(key, new))
                counts[:, refilled] = [[1], [0], [0], [0]]
                if new.size:
                    self._x[:, xp.asarray(refilled)] = self._starts(key, new)
                if unused.size:
                    kept = np.delete(np.arange(len(runs)), unused)
                    runs, starts, counts = runs[kept], starts[kept], np.ascontiguousarray(counts[:, kept])
                    self._set(self._columns(kept))
            self._lanes = runs, starts, counts
            if not runs.size:
                return
            state = Descending(self._x, starts, counts, self._sweep, self._J.classes, self._h, self._gain)
            self._device.descend(self._dynamics, state)
            idle = np.flatnonzero(counts[3])
            spins = self._signs(self._columns(idle)).T if idle.size else np.empty((0, self._n), np.int8)
            yield EndedRuns(runs[idle], spins, counts[2, idle].astype(float), starts[idle])

    def quench(self) -> EndedRuns:
        (runs, starts, counts), sweeps = self._lanes, min(self.pace, 8)
        for _ in range(sweeps):
            self._sweep(self._device.xp.zeros(len(runs), dtype=np.float32))
        busy = counts[3] == 0
        return EndedRuns(
            runs[busy], self.spins().T[busy], counts[2, busy] + float(sweeps), starts[busy], finished=False
        )

    def _sweep(self, level: Array) -> None:
        for k, (first, end) in enumerate(self._J.stretches):
            if self._J.blocks:
                self._device.update_in_turn(self._dynamics, self._rows(first, end), level, self._J.blocks[k])
            else:
                self._device.update(self._dynamics, self._rows(first, end), level)

    def _propose(self, sites: np.ndarray, level: Array) -> None:
        """Each run updates a spin of its own."""
        xp, products = self._device.xp, self._J.lane_products(sites, self._x)
        at = (xp.asarray(sites[None]), xp.arange(self.width))
        x, fields = self._x[at], (products + self._h[at[0], 0]) * self._gain[at[0], 0]
        neutral = xp.zeros((1, 1), dtype=np.float32), xp.ones((1, 1), dtype=np.float32)
        self._device.update(self._dynamics, Rows(x, x, x, x, self._noise(x), fields, *neutral), level)
        self._x[at] = x

    def _noise(self, x: Array) -> Array:
        if self._dynamics.noise == "none":
            return x
        draw = self._random.standard_normal if self._dynamics.noise == "gaussian" else self._random.standard_exponential
        return draw(x.shape, dtype=np.float32)

    def _rows(self, first: int, end: int) -> Rows:
        x = self._x[first:end]
        y, z, seen, h, gain = (array[first:end] for array in (self._y, self._z, self._seen, self._h, self._gain))
        return Rows(x, y, z, seen, self._noise(x), self._J.product(first, end, self._seen), h, gain)

    def _set(self, x: Array) -> None:
        self._x = x
        self._y = self._device.xp.zeros_like(x) if self._dynamics.momentum else x
        self._z = self._device.xp.zeros_like(x) if self._dynamics.memory else x
        self._seen = sign(x).astype(np.float32) if self._dynamics.signs else x

    def _starts(self, key: int, runs: np.ndarray) -> Array:
        x = np.empty((self._n, len(runs)), np.float32)
        streams.fill_starts(x, key, runs, self._dynamics.amplitude, self._dynamics.binary)
        return self._upload(x)

    def _columns(self, lanes: np.ndarray) -> Array:
        xp = self._device.xp
        return xp.ascontiguousarray(xp.take(self._x, xp.asarray(lanes), axis=1))

    def _upload(self, by_spin: np.ndarray) -> Array:
        return self._device.xp.asarray(np.ascontiguousarray(by_spin[self._J.order], np.float32))

    def _signs(self, x: Array) -> np.ndarray:
        return self._device.to_host(x >= 0)[self._J.places].astype(np.int8) * 2 - 1
