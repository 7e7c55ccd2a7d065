"""Single proposals at random spins. Each lane draws its own, so it keeps its state and its fields in its own row."""

from typing import Any, NamedTuple

import numpy as np

from mars import sources
from mars.backends import streams
from mars.backends.cpu.machine import WIDTH
from mars.backends.cpu.vector import load, store
from mars.backends.dynamics import Dynamics, Rule
from mars.backends.jit import built, inline, kernel
from mars.backends.model import Model
from mars.backends.streams import POOL_BITS, next_state

_WORK_PER_CALL = 2e7
_PIECE = 16


class _Rows(NamedTuple):
    """J in CSR form. A dense one has no columns, and its rows are padded to whole vectors."""

    starts: np.ndarray
    columns: np.ndarray
    weights: np.ndarray


class _Lanes(NamedTuple):
    x: np.ndarray
    fields: np.ndarray
    random: np.ndarray
    wanted: np.ndarray


def _pack(model: Model) -> _Rows:
    if not model.dense:
        return _Rows(model.J.indptr.astype(np.uint64), model.J.indices.astype(np.uint32), model.J.data.astype("f4"))
    J = np.pad(model.J.astype(np.float32), ((0, 0), (0, -model.n % _PIECE)))
    return _Rows(np.arange(model.n + 1, dtype=np.uint64) * J.shape[1], np.empty(0, np.uint32), J.ravel())


class SiteBatch:
    """For thermal rules on ±1 spins. It has as much of `Batch` as a schedule needs."""

    width = WIDTH

    def __init__(self, model: Model, dynamics: Dynamics) -> None:
        self._model, self._dynamics, self._J = model, dynamics, model.derived("rows", lambda: _pack(model))
        self.pace = max(1, int(_WORK_PER_CALL / model.work * model.n / 8))

    def restart(self, key: int, first_run: int, wanted: np.ndarray | None = None) -> None:
        n, runs = self._model.n, first_run + np.arange(WIDTH)
        starts, fields = np.empty((n, WIDTH), np.float32), np.zeros((WIDTH, n + -n % _PIECE), np.float32)
        streams.fill_starts(starts, key, runs, 0.0, True)
        fields[:, :n] = self._model.h
        random = np.array([streams.derive(key, run, "sites") for run in runs], np.uint64)
        self._lanes = _Lanes(starts.T.copy(), fields, random, np.arange(WIDTH) if wanted is None else wanted)
        _add_couplings(self._J, self._lanes)

    def set_spins(self, spins: np.ndarray) -> None:
        self._lanes.x[:], self._lanes.fields[:, : self._model.n] = spins.T, self._model.h
        _add_couplings(self._J, self._lanes)

    def advance(self, levels: np.ndarray, ladder: None = None) -> None:
        d, levels = self._dynamics, np.ascontiguousarray(levels, np.float32)
        built(_propose, d.rule)(self._J, self._lanes, levels, streams.pool(d.noise), d.padded_constants())

    def spins(self) -> np.ndarray:
        return self._lanes.x.T.astype(np.int8)


@inline
def _add_row(J: _Rows, i: int, factor: float, fields: np.ndarray) -> None:
    if len(J.columns) or not len(J.weights):
        for e in range(J.starts[i], J.starts[i + np.uint64(1)]):
            fields[J.columns[e]] += factor * J.weights[e]
    else:
        first = np.int64(J.starts[i])
        for j in range(0, len(fields), _PIECE):
            store(fields, j, load(fields, j, _PIECE) + factor * load(J.weights, first + j, _PIECE))


@kernel()
def _add_couplings(J: _Rows, lanes: _Lanes) -> None:
    for i in range(lanes.x.shape[1]):
        for k in lanes.wanted:
            _add_row(J, np.uint64(i), lanes.x[k, i], lanes.fields[k])


def _propose(plain: Rule) -> Any:
    rule = inline(plain)

    @kernel(f"{plain.__name__}_{sources.digest(plain.__module__)}")
    def propose(J: _Rows, lanes: _Lanes, levels: np.ndarray, pool: np.ndarray, constants: Any) -> None:
        n = np.uint64(lanes.x.shape[1])
        for k in lanes.wanted:  # one at a time, so that its state stays in the first cache
            x, fields, random = lanes.x[k], lanes.fields[k], lanes.random[k]
            for level in levels:
                random = next_state(random)
                i = (random >> np.uint64(32)) * n >> np.uint64(32)
                random = next_state(random)
                before, old, noise = x[i], load(x, i, 1), level * load(pool, random >> np.uint64(64 - POOL_BITS), 1)
                store(x, i, rule(old, old, load(fields, i, 1), level, noise, constants)[0])
                if x[i] != before:
                    _add_row(J, i, x[i] - before, fields)
            lanes.random[k] = random

    return propose
