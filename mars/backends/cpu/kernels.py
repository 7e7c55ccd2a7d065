"""Builds the kernels that advance a batch along a schedule and that measure its energies.

Each `make_` function here runs in Python. It picks the pieces that a layout and a solver's rule call for, and returns
a closure over them. Numba takes what a closure captures as constants, so an `if` on one costs nothing when the kernel
runs, and the pieces are inlined into a single loop.

Every array of spin variables has a row for each spin and a column for each lane. Only those in use have any rows:

    spins       what the neighbours see of each spin: x itself, or its sign if `Dynamics.signs` is set
    new_spins   where a sweep writes; the same array as `spins`, unless all spins are updated simultaneously
    x           the continuous value behind the sign, if `Dynamics.signs` is set
    y, z        the rule's momentum and memory
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mars import sources
from mars.backends.cpu.layout import MemoryLayout, PerSpin, Workspace
from mars.backends.cpu.machine import flush_denormals, restore_float_mode
from mars.backends.cpu.vector import item, load, splat, store
from mars.backends.cpu.vector_type import PerLane
from mars.backends.dynamics import Dynamics, Rule, sign
from mars.backends.jit import inline, inline_closure, kernel
from mars.backends.streams import derive, next_state, pool_offset


@dataclass(frozen=True)
class KernelSpec:
    """All that is fixed when a kernel is compiled. The fields after the layout mean what they do in `Dynamics`."""

    layout: MemoryLayout
    rule: Rule
    signs: bool
    order: str
    noise: str
    momentum: bool
    memory: bool
    has_gain: bool

    @classmethod
    def of(cls, layout: MemoryLayout, dynamics: Dynamics) -> Self:
        return cls(
            layout=layout,
            rule=dynamics.rule,
            signs=dynamics.signs,
            order=dynamics.order,
            noise=dynamics.noise,
            momentum=dynamics.momentum,
            memory=dynamics.memory,
            has_gain=dynamics.gain is not None,
        )

    @property
    def variant(self) -> str:
        """A name for the disk cache, which changes with any field and with the code of the rule or this package."""
        code = sources.digest(__package__, self.rule.__module__)
        checksum = derive(code, self.signs, self.order, self.noise, self.momentum, self.memory, self.has_gain)
        return f"{self.layout.name}_{self.rule.__name__}_{checksum:x}"


class RuleData(NamedTuple):
    """What a rule reads and writes besides the spins. It lasts as long as its batch."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    h: np.ndarray
    gain: np.ndarray  # empty if there is none; GAIN_ONE / gain if the layout divides the noise
    noise_pool: np.ndarray
    constants: tuple[np.float32, ...]


class UpdateInputs(NamedTuple):
    """What is the same for all updates of one sweep."""

    data: RuleData
    spins: np.ndarray
    new_spins: np.ndarray
    level: PerLane


class UpdateCarry(NamedTuple):
    """What each spin's update hands on to the next."""

    largest_move: PerLane  # of any spin so far in this sweep
    random_state: np.uint64


def make_update(spec: KernelSpec) -> PerSpin:
    """Returns the function that applies the rule to one spin in all lanes."""
    # Compiled code cannot look into a dataclass, so all that it needs gets a name of its own.
    width = spec.layout.width
    read_spin = spec.layout.read_spin
    write_spin = spec.layout.write_spin
    thermal_noise = spec.layout.thermal_noise
    divide_noise = spec.layout.divide_noise
    rule = inline(spec.rule)
    sign_of = inline(sign)

    shows_signs = spec.signs
    has_momentum = spec.momentum
    has_memory = spec.memory
    has_noise = spec.noise != "none"
    is_thermal = spec.noise == "thermal"
    gain_multiplies_field = spec.has_gain and divide_noise is None
    gain_divides_noise = spec.has_gain and divide_noise is not None

    @inline_closure(spec.variant)
    def update(i: int, coupling_field: PerLane, inputs: UpdateInputs, carried: UpdateCarry) -> UpdateCarry:
        data = inputs.data
        level = inputs.level
        old_spin = read_spin(inputs.spins, i)
        unused = old_spin  # stands in for an argument that the rule ignores, since it has a suitable type

        field = coupling_field + item(data.h, i)
        if gain_multiplies_field:
            field = field * item(data.gain, i)

        random_state = carried.random_state
        noise = unused
        if has_noise:
            random_state = next_state(random_state)
            draws = load(data.noise_pool, pool_offset(random_state), width)
            if gain_divides_noise:
                draws = divide_noise(draws, item(data.gain, i))  # type: ignore[misc]
            noise = thermal_noise(level, draws) if is_thermal else draws.astype(np.float32)

        x = read_spin(data.x, i) if shows_signs else old_spin
        y = read_spin(data.y, i) if has_momentum else unused
        if has_memory:
            z = read_spin(data.z, i)
            x, (y, z) = rule(x, (y, z), field, level, noise, data.constants)
            store(data.z, i * width, z)
        else:
            x, y = rule(x, y, field, level, noise, data.constants)
        if shows_signs:
            store(data.x, i * width, x)
        if has_momentum:
            store(data.y, i * width, y)

        new_spin = sign_of(x) if shows_signs else x
        write_spin(inputs.new_spins, i, new_spin)
        largest_move = np.maximum(carried.largest_move, np.abs(new_spin - old_spin))
        return UpdateCarry(largest_move, random_state)

    return update


def make_advance(spec: KernelSpec) -> Callable[..., None]:
    """Returns the kernel that makes one sweep at each of the `levels`, times `ladder[k]` in lane k.

    `spins` and `new_spins` swap roles after each sweep, so an odd number of sweeps leaves the result in `new_spins`.
    """
    width = spec.layout.width
    read_spin = spec.layout.read_spin
    sweep = spec.layout.make_sweep(make_update(spec), spec.order == "in_place", spec.variant)

    @kernel(spec.variant)
    def advance(
        work: Workspace,
        data: RuleData,
        spins: np.ndarray,
        new_spins: np.ndarray,
        levels: np.ndarray,
        ladder: np.ndarray,
        saved_random_state: np.ndarray,
    ) -> None:
        float_mode = flush_denormals()
        unused_move = read_spin(spins, 0)  # only its type matters; the compiler drops the search for the largest move
        random_state = saved_random_state[0]
        for level in levels:
            inputs = UpdateInputs(data, spins, new_spins, level * load(ladder, 0, width))
            carried = sweep(work, spins, inputs, UpdateCarry(unused_move, random_state))
            random_state = carried.random_state
            spins, new_spins = new_spins, spins
        saved_random_state[0] = random_state
        restore_float_mode(float_mode)

    return advance


class _EnergyInputs(NamedTuple):
    h: np.ndarray
    spins: np.ndarray


def make_energies(layout: MemoryLayout) -> Callable[..., None]:
    """Returns the kernel that writes each lane's energy, ½ Σ_i s_i (Σ_j J_ij s_j + 2 h_i), in float32."""
    width = layout.width
    read_spin = layout.read_spin

    @inline_closure(layout.name)
    def add_term(i: int, coupling_field: PerLane, inputs: _EnergyInputs, total: PerLane) -> PerLane:
        h = item(inputs.h, i)
        term = (coupling_field + h + h) * read_spin(inputs.spins, i)
        return total + term.astype(np.float32)

    sweep = layout.make_sweep(add_term, False, layout.name)

    @kernel(f"{layout.name}_{sources.digest(__package__)}")
    def energies(work: Workspace, h: np.ndarray, spins: np.ndarray, out: np.ndarray) -> None:
        total = sweep(work, spins, _EnergyInputs(h, spins), splat(np.float32(0), width))
        store(out, 0, total * 0.5)

    return energies
