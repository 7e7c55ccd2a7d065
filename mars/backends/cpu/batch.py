"""One run in each vector lane."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from mars.backends import streams
from mars.backends.cpu import kernels
from mars.backends.cpu.dense import BLOCK, blocks
from mars.backends.cpu.layout import Layout
from mars.backends.cpu.vector import aligned
from mars.backends.dynamics import Descent, Dynamics, sign
from mars.backends.interface import EndedRuns, RunQueue
from mars.backends.jit import built
from mars.backends.model import Model

_WORK_PER_CALL = 2e7  # about 20 ms: rare enough to be free, often enough to stop promptly
_QUENCH_SWEEPS = 8


class LaneBatch:
    def __init__(self, model: Model, dynamics: Dynamics, layout: Layout) -> None:
        d = self._dynamics = dynamics
        self._n, self.width = model.n, layout.width
        self.pace = max(1, int(_WORK_PER_CALL / model.work))
        self._shape = kernels.Shape(layout, d.rule, d.signs, d.order, d.noise, d.momentum, d.memory, d.gain is not None)
        self._busy = np.arange(self.width + 1)
        self._J = model.derived(layout.name, lambda: layout.pack(model))
        self._scratch = (*layout.scratch(model), self._busy)

        self._seen = self._allocate(True)
        self._out = self._allocate(True) if d.order == "simultaneous" else self._seen
        gain = np.empty(0, np.float32) if d.gain is None else d.gain.astype(np.float32)
        if layout.damp and d.gain is not None:
            gain = (65535 / d.gain).astype(np.uint16)
        h, pool = model.h.astype(layout.field), layout.pool(streams.pool(d.noise))
        x, y, z = map(self._allocate, (d.signs, d.momentum, d.memory))
        self._state = kernels.State(x, y, z, h, gain, pool, d.padded_constants())
        self._rng = np.zeros(1, np.uint64)
        self._flat = np.ones(self.width, np.float32)

    def _allocate(self, needed: bool) -> np.ndarray:
        # Rows past n stay zero: padding in the couplings points there.
        return aligned((blocks(self._n + 1) * BLOCK if needed else 0, self.width), self._shape.layout.dtype)

    @cached_property
    def _advance(self) -> Any:
        return built(kernels.advance, self._shape)

    @cached_property
    def _energies(self) -> Any:
        return built(kernels.energies, self._shape.layout)

    @property
    def _x(self) -> np.ndarray:
        return (self._state.x if self._dynamics.signs else self._seen)[: self._n]

    def restart(self, key: int, first_run: int, wanted: np.ndarray | None = None) -> None:
        d, lanes = self._dynamics, np.arange(self.width)
        wanted = lanes if wanted is None else wanted
        self._busy[:] = [*wanted, *np.delete(lanes, wanted), len(wanted)]
        streams.fill_starts(self._x, key, first_run + lanes, d.amplitude, d.binary)
        self._state.y[:] = self._state.z[:] = 0
        if d.signs:
            self._seen[: self._n] = sign(self._x)
        self._rng[0] = streams.derive(key, first_run)

    def advance(self, levels: np.ndarray, ladder: np.ndarray | None = None) -> None:
        ladder = self._flat if ladder is None else np.ascontiguousarray(ladder, np.float32)
        levels = np.ascontiguousarray(levels, np.float32)
        self._advance(self._J, self._scratch, self._state, self._seen, self._out, levels, ladder, self._rng)
        if len(levels) % 2:
            self._seen, self._out = self._out, self._seen

    def spins(self) -> np.ndarray:
        return self._x.astype(np.int8) if self._dynamics.binary else (self._x >= 0).view(np.int8) * 2 - 1

    def set_spins(self, spins: np.ndarray) -> None:
        self._x[:] = spins

    def copy_lanes(self, sources: np.ndarray, targets: np.ndarray) -> None:
        for source, target in zip(sources.tolist(), targets.tolist(), strict=True):
            self._seen[:, target] = self._seen[:, source]

    def energies(self) -> np.ndarray:
        out = np.empty(self.width, np.float32)
        self._energies(self._J, self._scratch, self._state.h, self._seen, out)
        return out

    def descend(self, key: int, run_queue: RunQueue) -> Iterator[EndedRuns]:
        descent = self._dynamics.control
        assert isinstance(descent, Descent)
        kinds = (np.int64, np.float64, np.int64, np.int64, np.int64, np.float32, np.float32, (np.float64, 2))
        lanes = self._lanes = kernels.Lanes._make(np.zeros(self.width, kind) for kind in kinds)
        lanes.run[:] = -1
        queue, ended = np.empty(0, np.int64), 0
        while True:
            # Enough for the next call, but never a hoard that would leave other threads idle at the end.
            spare = min(2 * ended + 2, run_queue.left // 8, 4096)
            queue = np.concatenate([queue, run_queue.take(int((lanes.run < 0).sum()) + spare - len(queue))])
            if not queue.size and (lanes.run < 0).all():
                return
            rules = (self._dynamics.amplitude, descent.step, descent.tolerance, descent.patience)
            starts = descent.start(streams.spread(key, queue))
            taken, found = self._descend(kernels.Plan(key, *rules, self.pace, run_queue.left > 0, queue, starts))
            queue, ended = queue[taken:], len(found.runs)
            yield found

    def quench(self) -> EndedRuns:
        lanes = self._lanes
        starts, busy = lanes.start.copy(), lanes.run >= 0
        runs, sweeps = lanes.run[busy], lanes.sweeps[busy] + min(self.pace, _QUENCH_SWEEPS)
        lanes.start[:] = 0
        if busy.any():  # a negative tolerance lets no lane settle
            budget = min(self.pace, _QUENCH_SWEEPS)
            self._descend(kernels.Plan(0, 0.0, 1.0, -1.0, 1 << 62, budget, False, runs[:0], starts[:0]))
        return EndedRuns(runs, self.spins().T[busy], sweeps, starts[busy], finished=False)

    def _descend(self, plan: kernels.Plan) -> tuple[int, EndedRuns]:
        room = len(plan.runs) + self.width
        done = kernels.Ended(
            np.empty(room, np.int64), np.empty((room, self._n), np.int8), np.empty(room), np.empty(room)
        )
        descend = built(kernels.descend, self._shape)
        taken, ended = descend(self._J, self._scratch, self._state, self._seen, self._lanes, plan, done)
        return taken, EndedRuns(done.runs[:ended], done.spins[:ended], done.sweeps[:ended], done.starts[:ended])
