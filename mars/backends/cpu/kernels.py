"""Kernels, assembled from a layout and a solver's rule."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mars import sources
from mars.backends.cpu.layout import Layout
from mars.backends.cpu.machine import flush_denormals, restore_mode
from mars.backends.cpu.vector import item, load, splat, store
from mars.backends.dynamics import Rule, sign
from mars.backends.jit import inline, kernel, part
from mars.backends.streams import POOL_BITS, derive, next_state, start_value

_FIRST_MARK = 128  # sweeps at one level; most settle before, and pay nothing for the test


@dataclass(frozen=True)
class Shape:
    """All that is fixed at compile time."""

    layout: Layout
    rule: Rule
    signs: bool
    order: str
    noise: str
    momentum: bool
    memory: bool
    gain: bool

    @property
    def variant(self) -> str:
        flags = derive(
            sources.digest(__package__, self.rule.__module__),
            self.signs,
            self.order,
            self.noise,
            self.momentum,
            self.memory,
            self.gain,
        )
        return f"{self.layout.name}_{self.rule.__name__}_{flags:x}"


class State(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    h: np.ndarray
    gain: np.ndarray
    pool: np.ndarray
    constants: tuple[np.float32, ...]


class Lanes(NamedTuple):
    """The descent that each lane is making."""

    run: np.ndarray  # -1 when idle
    start: np.ndarray
    depth: np.ndarray  # levels so far
    waited: np.ndarray  # sweeps at this level
    sweeps: np.ndarray
    level: np.ndarray
    moved: np.ndarray
    marks: np.ndarray  # `moved` and a checksum of the state, when `waited` was last a power of two


class Sweep(NamedTuple):
    state: State
    seen: np.ndarray  # the spins as their neighbours see them
    out: np.ndarray  # where their new values go
    level: Any  # of each lane


class Plan(NamedTuple):
    """One call's share of a series of descents."""

    key: int
    amplitude: float
    step: float
    tolerance: float
    patience: int
    budget: int  # sweeps
    more: bool  # runs are waiting beyond these, so return as soon as a lane is idle
    runs: np.ndarray
    starts: np.ndarray


class Ended(NamedTuple):
    runs: np.ndarray
    spins: np.ndarray
    sweeps: np.ndarray
    starts: np.ndarray


def _update(shape: Shape) -> Any:
    """The visit that applies the rule to one spin."""
    width, read, thermal = shape.layout.width, shape.layout.read, shape.layout.thermal
    rule, output = inline(shape.rule), inline(sign)
    hidden, momentum, memory, gained = shape.signs, shape.momentum, shape.memory, shape.gain
    damp, write = shape.layout.damp, shape.layout.write
    gained, damped = gained and damp is None, gained and damp is not None
    noisy, heated = shape.noise != "none", shape.noise == "thermal"

    @part(shape.variant)
    def update(i: int, field: Any, context: Sweep, carry: Any) -> Any:
        state, seen, out, level = context.state, context.seen, context.out, context.level
        moved, random = carry
        old = read(seen, i)
        field = field + item(state.h, i)
        if gained:
            field = field * item(state.gain, i)
        noise = old  # only a placeholder of the right type
        if noisy:
            random = next_state(random)
            draw = load(state.pool, random >> np.uint64(64 - POOL_BITS), width)
            if damped:
                draw = damp(draw, item(state.gain, i))  # type: ignore[misc]
            noise = thermal(level, draw) if heated else draw.astype(np.float32)
        x = read(state.x, i) if hidden else old
        y = read(state.y, i) if momentum else old
        if memory:
            x, (y, z) = rule(x, (y, read(state.z, i)), field, level, noise, state.constants)
            store(state.z, i * width, z)
        else:
            x, y = rule(x, y, field, level, noise, state.constants)
        if hidden:
            store(state.x, i * width, x)
        if momentum:
            store(state.y, i * width, y)
        new = output(x) if hidden else x
        write(out, i, new)
        return np.maximum(moved, np.abs(new - old)), random

    return update


def advance(shape: Shape) -> Any:
    """One step at each level. Simultaneous steps alternate between `seen` and `out`; otherwise those are one array."""
    width, read = shape.layout.width, shape.layout.read
    walk = shape.layout.walker(_update(shape), shape.order == "in_place", shape.variant)

    @kernel(shape.variant)
    def advance(J: Any, scratch: Any, state: State, seen: Any, out: Any, levels: Any, ladder: Any, rng: Any) -> None:
        mode, n = flush_denormals(), len(state.h)
        unused, random = read(seen, 0), rng[0]
        for level in levels:
            context = Sweep(state, seen, out, level * load(ladder, 0, width))
            random = walk(J, scratch, seen, n, context, (unused, random))[1]
            seen, out = out, seen
        rng[0] = random
        restore_mode(mode)

    return advance


@inline
def _checksum(x: np.ndarray, n: int, k: int) -> float:
    total = 0.0
    for i in range(n):
        total += (i + 1.0) * x[i, k]
    return total


@inline
def _cycles(lanes: Lanes, x: np.ndarray, n: int, k: int) -> bool:
    """Brent's test for a state that has come round again. Exact descents never cycle; rounded ones can."""
    waited = lanes.waited[k]
    if waited < _FIRST_MARK:
        return False
    if waited & (waited - 1) == 0:
        lanes.marks[k, 0], lanes.marks[k, 1] = lanes.moved[k], _checksum(x, n, k)
        return False
    return lanes.moved[k] == lanes.marks[k, 0] and _checksum(x, n, k) == lanes.marks[k, 1]


@inline
def _list_busy(runs: np.ndarray, order: np.ndarray) -> int:
    busy, idle = 0, len(runs)
    for k in range(len(runs)):
        if runs[k] >= 0:
            order[busy], busy = k, busy + 1
        else:
            order[idle - 1], idle = k, idle - 1
    order[-1] = busy
    return busy


def descend(shape: Shape) -> Any:
    """Lanes draw new runs from the plan and leave their answers in `done`. Returns how many they drew and left."""
    width, walk = shape.layout.width, shape.layout.walker(_update(shape), True, shape.variant)

    @kernel(shape.variant)
    def descend(J: Any, scratch: Any, state: State, x: Any, lanes: Lanes, plan: Plan, done: Ended) -> Any:
        mode, n, runs = flush_denormals(), len(state.h), plan.runs
        taken = ended = 0
        for sweep in range(plan.budget):
            for k in range(width):
                if lanes.run[k] < 0 and taken < len(runs):
                    lanes.run[k], lanes.start[k] = runs[taken], plan.starts[taken]
                    lanes.depth[k], lanes.waited[k], lanes.sweeps[k] = 1, 0, 0
                    for i in range(n):
                        x[i, k] = plan.amplitude * start_value(plan.key, runs[taken], i)
                    taken += 1
                lanes.level[k] = lanes.start[k] - lanes.depth[k] * plan.step
            busy = _list_busy(lanes.run, scratch[-1])
            if busy == 0 or (busy < width and plan.more and sweep > 0):
                break
            context = Sweep(state, x, x, load(lanes.level, 0, width))
            store(lanes.moved, 0, walk(J, scratch, x, n, context, (splat(np.float32(0), width), np.uint64(0)))[0])
            for k in range(width):
                lanes.sweeps[k] += 1
                lanes.waited[k] += 1
                if lanes.run[k] < 0:
                    continue
                if lanes.moved[k] > plan.tolerance and lanes.waited[k] < plan.patience and not _cycles(lanes, x, n, k):
                    continue
                if lanes.level[k] > 0:
                    lanes.depth[k] += 1
                    lanes.waited[k] = 0
                    continue
                done.runs[ended], done.sweeps[ended], done.starts[ended] = lanes.run[k], lanes.sweeps[k], lanes.start[k]
                for i in range(n):
                    done.spins[ended, i] = 1 if x[i, k] >= 0 else -1
                lanes.run[k] = -1
                ended += 1
        restore_mode(mode)
        return taken, ended

    return descend


def energies(layout: Layout) -> Any:
    width, read = layout.width, layout.read

    @part(layout.name)
    def add(i: int, field: Any, context: Any, total: Any) -> Any:
        h, seen = context
        return total + ((field + item(h, i) + item(h, i)) * read(seen, i)).astype(np.float32)

    walk = layout.walker(add, False, layout.name)

    @kernel(f"{layout.name}_{sources.digest(__package__)}")
    def energies(J: Any, scratch: Any, h: np.ndarray, seen: np.ndarray, out: np.ndarray) -> None:
        store(out, 0, walk(J, scratch, seen, len(h), (h, seen), splat(np.float32(0), width)) * 0.5)

    return energies
