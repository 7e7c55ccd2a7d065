"""Limits on a problem's size. They are checked before anything is allocated, so a wrong size is a plain error."""

from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

MAX_SPINS = 100_000_000
MAX_EDGES = 1_000_000_000  # both directions of every edge must fit a 32-bit index

# These estimate the memory that a problem needs. Higher values refuse problems that would have fitted, and lower ones
# let through problems that run out of memory later.
_BYTES_PER_DENSE_ENTRY = 24  # the float64 matrix, its validation and the solver's own copy are alive at the same time
_BYTES_PER_SPIN = 200  # one thread's 32 vector lanes of float32, and the arrays of indices and fields
_BYTES_PER_EDGE = 100

_CONTAINER_MEMORY_LIMIT = Path("/sys/fs/cgroup/memory.max")


@cache
def memory() -> int:
    """The bytes of memory that this process may use: the machine's, or its container's if that is less."""
    of_machine = int(psutil.virtual_memory().total)
    with suppress(OSError, ValueError):  # the file is missing outside Linux, and says "max" if there is no limit
        of_container = int(_CONTAINER_MEMORY_LIMIT.read_text())
        return min(of_machine, of_container)
    return of_machine


def check_memory(needed: float, what: str, fix: str) -> None:
    """Raises a ValueError if `needed` bytes do not fit. The message says `what` needs them, and gives the `fix`."""
    if needed > memory():
        raise ValueError(f"{what} needs about {needed / 1e9:,.0f} GB of the {memory() / 1e9:,.0f} GB here; {fix}")


def check_size(n: int, edges: int = 0) -> None:
    """Raises a ValueError if a sparse problem with n spins and that many edges is empty or too large."""
    if n < 1:
        raise ValueError(f"a problem needs at least one spin, not {n}")
    if n > MAX_SPINS:
        raise ValueError(f"{n:,} vertices are over the limit of {MAX_SPINS:,}; check the size and the numbering")
    if edges > MAX_EDGES:
        raise ValueError(f"{edges:,} edges are over the limit of {MAX_EDGES:,}; check the count")
    what = f"a graph of {n:,} vertices and {edges:,} edges"
    check_memory(_graph_bytes(n, edges), what, "check the size or use a larger machine")


def check_dense(n: int) -> None:
    """Raises a ValueError if a dense problem with n spins is empty or too large."""
    check_size(n)
    check_memory(_BYTES_PER_DENSE_ENTRY * n * n, f"a dense {n:,} x {n:,} problem", "use a sparse form or fewer spins")


def fits(n: int, edges: int) -> bool:
    """Whether a sparse problem is within the limit on spins and within the memory."""
    return n <= MAX_SPINS and _graph_bytes(n, edges) <= memory()


def _graph_bytes(n: int, edges: int) -> int:
    return n * _BYTES_PER_SPIN + edges * _BYTES_PER_EDGE
