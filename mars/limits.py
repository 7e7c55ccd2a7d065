"""Size limits, checked before anything is allocated."""

from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

MAX_SPINS = 100_000_000
MAX_EDGES = 1_000_000_000  # both directions of every edge must fit a 32-bit index

# The float64 matrix, its validation and the solver's own copy are alive at the same time.
_DENSE_BYTES_PER_ENTRY = 24
# One thread's lanes (32 float32 values), and the index and field arrays.
_BYTES_PER_SPIN = 200
_BYTES_PER_EDGE = 100


@cache
def memory() -> int:
    """Bytes of memory this process may use: the machine's, or its container's if that is less."""
    total = int(psutil.virtual_memory().total)
    with suppress(OSError, ValueError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total


def check_memory(needed: float, what: str, fix: str) -> None:
    if needed > memory():
        raise ValueError(f"{what} needs about {needed / 1e9:,.0f} GB of the {memory() / 1e9:,.0f} GB here; {fix}")


def check_size(n: int, edges: int = 0) -> None:
    if n < 1:
        raise ValueError(f"a problem needs at least one spin, not {n}")
    if n > MAX_SPINS:
        raise ValueError(f"{n:,} vertices are over the limit of {MAX_SPINS:,}; check the size and the numbering")
    if edges > MAX_EDGES:
        raise ValueError(f"{edges:,} edges are over the limit of {MAX_EDGES:,}; check the count")
    what = f"a graph of {n:,} vertices and {edges:,} edges"
    check_memory(_graph_bytes(n, edges), what, "check the size or use a larger machine")


def _graph_bytes(n: int, edges: int) -> int:
    return n * _BYTES_PER_SPIN + edges * _BYTES_PER_EDGE


def fits(n: int, edges: int) -> bool:
    return n <= MAX_SPINS and _graph_bytes(n, edges) <= memory()


def check_dense(n: int) -> None:
    check_size(n)
    check_memory(_DENSE_BYTES_PER_ENTRY * n * n, f"a dense {n:,} x {n:,} problem", "use a sparse form or fewer spins")
