"""The few steps in which the array backend differs between NumPy and CuPy."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from mars.backends.dynamics import Dynamics

Array = Any  # on the device: float32 in C order, one column for each run
BLOCK = 64  # rows of a dense in-place sweep that share one matrix product
Product = Callable[[int, int, Array], Array]  # (first, end, seen) -> J[first:end] @ seen


class Rows(NamedTuple):
    """A stretch of spins to update. What a dynamics does not use is an alias of `x`."""

    x: Array
    y: Array
    z: Array
    seen: Array
    noise: Array
    products: Array  # J @ seen, before the update
    h: Array
    gain: Array


class Descending(NamedTuple):
    """Runs on their way down, one in each column of `x`."""

    x: Array
    starts: np.ndarray  # their first levels
    counts: (
        np.ndarray
    )  # int32, with the rows: levels so far, sweeps at this level, all sweeps, and whether it has ended
    sweep: Callable[[Array], None]  # of x, at each run's level
    classes: tuple[Array, ...]  # of sparse couplings: their CSR arrays and the classes' bounds; else empty
    h: Array
    gain: Array


class Device(Protocol):
    name: str
    xp: Any
    work_per_call: float

    def widest(self, n: int) -> int:
        """The most runs worth holding at once: a power of two."""

    def to_host(self, array: Array) -> np.ndarray: ...

    def wait(self) -> None: ...

    def upload_sparse(self, J: Any) -> Any:
        """What `sparse_product` takes."""

    def sparse_product(self, J: Any) -> Product: ...

    def descend(self, dynamics: Dynamics, runs: Descending) -> None:
        """Some sweeps of each run that has not ended. It updates their counts."""

    def update(self, dynamics: Dynamics, rows: Rows, level: Array) -> None:
        """Applies the rule to all the rows at once."""

    def update_in_turn(self, dynamics: Dynamics, rows: Rows, level: Array, block: Array) -> None:
        """Applies it row by row, correcting each field for the changes so far through the couplings `block`."""
