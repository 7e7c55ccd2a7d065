"""A layout is one way to hold the couplings and to walk them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mars.backends.cpu.machine import WIDTH
from mars.backends.cpu.vector import load, store
from mars.backends.jit import inline
from mars.backends.model import Model


@inline
def _read(array: np.ndarray, i: int) -> Any:
    return load(array, i * WIDTH, WIDTH)


@inline
def _write(array: np.ndarray, i: int, lanes: Any) -> None:
    store(array, i * WIDTH, lanes)


@inline
def _scale(level: Any, draw: Any) -> Any:
    return level * draw


@dataclass(frozen=True)
class Layout:
    name: str
    pack: Callable[[Model], tuple[Any, ...]]  # the couplings `J`, shared by all threads
    # (visit, in_place, variant) -> walk(J, scratch, seen, n, context, carry), which calls
    # visit(i, Σ_j J_ij seen_j, context, carry) -> carry for every spin: on float lanes, as if in the order 0..n-1.
    walker: Callable[..., Any]
    # The batch appends one more array: the lanes with the busy ones first, and then the number of those.
    scratch: Callable[[Model], tuple[np.ndarray, ...]] = lambda model: ()
    width: int = WIDTH
    dtype: type = np.float32  # of the state
    field: type = np.float32
    pool: Callable[[np.ndarray], np.ndarray] = np.asarray  # the noise pool in this layout's numbers
    read: Callable[..., Any] = _read  # (state, i) -> lanes to compute with
    write: Callable[..., Any] = _write
    thermal: Callable[..., Any] = _scale  # (level, entries of the noise pool) -> noise
    # Whole fields cannot take a gain, so their noise is divided by it: (entries of the pool, 65535 / gain) -> entries.
    damp: Callable[..., Any] | None = None
