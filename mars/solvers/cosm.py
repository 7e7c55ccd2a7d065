"""Cosm (Zick, arXiv:2605.30355): spins as angles, pushed edge by edge. The twist's size and the read-out are ours."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from mars.backends import colouring
from mars.backends.cpu.vector import aligned, item, load, splat, store
from mars.backends.dynamics import Schedule
from mars.backends.interface import Batch
from mars.backends.jit import kernel
from mars.backends.model import Model
from mars.backends.streams import derive, next_state
from mars.backends.worker import Worker
from mars.objects.arrays import upper_triangle
from mars.solvers.base import Solver, count, linear, parameter

_LANES = 32
_QUARTER = 1 << 14  # of a turn; angles are 16-bit integers that wrap
_DIAMETERS = 32


@dataclass(frozen=True)
class Cosm(Solver):
    """An edge turns its ends apart, or together, by a step that falls to zero. Made for tori and sparse graphs."""

    name = "cosm"
    length = "sweeps"
    cpu_only = True

    sweeps: int = count(1000)  # over all edges
    step: float = parameter(24.0, above=0, most=90)  # the first, in degrees, of a unit edge among four at a spin
    interval: int = count(3)  # sweeps between twists

    def batch(self, model: Model) -> tuple[Batch, Schedule]:
        return cast(Batch, _Angles(model, self.interval)), Schedule(self.sweeps, linear(self.step / 90 * _QUARTER, 0))

    def search(self, worker: Worker) -> None:
        worker.follow(*self.batch(worker.model))


def _edges(model: Model) -> tuple[np.ndarray, ...]:
    """In colour order. A field is an edge to spin n, which stays at angle 0."""
    upper = upper_triangle(model.J)
    pulled = np.flatnonzero(model.h)
    ends = np.concatenate([np.column_stack([upper.row, upper.col]), np.column_stack([pulled, pulled * 0 + model.n])])
    weights = np.concatenate([upper.data, model.h[pulled]]) * 2 / model.sigma
    order = np.argsort(colouring.matchings(ends[: upper.nnz], model.n), kind="stable")
    order = np.concatenate([order, np.arange(upper.nnz, len(ends))])
    return (ends[order] * _LANES).astype(np.uint32), weights[order].astype(np.float32)


class _Angles:
    """It has as much of `Batch` as a schedule needs."""

    width = _LANES

    def __init__(self, model: Model, interval: int) -> None:
        self._edges, self._interval = model.derived("coloured edges", lambda: _edges(model)), interval
        self._x, self.pace = aligned((model.n + 1, _LANES), np.int16), max(1, int(2e7 / (model.nnz + 4 * model.n)))

    def restart(self, key: int, first_run: int, wanted: np.ndarray | None = None) -> None:
        rng = np.random.default_rng(derive(key, first_run))
        self._x[:-1], self._axes = (
            rng.integers(-(2**15), 2**15, size, np.int16) for size in (self._x[1:].shape, 4096 + _LANES)
        )
        self._clock = np.array([rng.integers(2**63), 0], np.uint64)

    def advance(self, levels: np.ndarray, ladder: None = None) -> None:
        _sweep(*self._edges, self._x, levels, self._interval, self._axes, self._clock)

    def spins(self) -> np.ndarray:
        """The circle is cut along the best of some diameters, with angle 0 on the side of +1."""
        turns = np.linspace(0, 2 * _QUARTER, _DIAMETERS, endpoint=False).astype(np.int16)
        energies = np.empty((_DIAMETERS, _LANES), np.float32)
        _energies(*self._edges, self._x, turns, energies)
        return (self._x[:-1] + turns[energies.argmin(axis=0)] >= 0).view(np.int8) * 2 - 1


@kernel()
def _sweep(ends: Any, weights: Any, x: Any, levels: Any, interval: int, axes: Any, clock: Any) -> None:
    fixed = x.size - _LANES
    for a in levels:
        for e in range(len(weights)):
            u, v = item(ends, 2 * e), item(ends, 2 * e + 1)
            xu, xv = load(x, u, _LANES), load(x, v, _LANES)
            push = splat(np.int16(min(max(a * item(weights, e), np.float32(-_QUARTER)), np.float32(_QUARTER))), _LANES)
            push = np.where(xu - xv >= 0, push, -push)
            store(x, u, xu + push)
            if v < fixed:
                store(x, v, xv - push)
        clock[0], clock[1] = next_state(clock[0]), clock[1] + np.uint64(1)
        if np.int64(clock[1]) % interval == 0:  # the twist: two opposite quarters of the circle turn together
            axis = load(axes, clock[0] >> np.uint64(52), _LANES)
            for at in range(0, fixed, _LANES):
                angle = load(x, at, _LANES)
                store(x, at, np.where((angle - axis) & _QUARTER > 0, angle, angle + a))


@kernel()
def _energies(ends: Any, weights: Any, x: Any, turns: Any, out: Any) -> None:
    for k in range(len(turns)):
        total = splat(np.float32(0), _LANES)
        for e in range(len(weights)):
            xu, xv = load(x, item(ends, 2 * e), _LANES), load(x, item(ends, 2 * e + 1), _LANES)
            total = np.where((xu + turns[k]) ^ (xv + turns[k]) < 0, total - item(weights, e), total)
        store(out, k * _LANES, total)
