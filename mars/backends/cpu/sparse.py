"""The layout "sparse": any sparse couplings, with spins in float32.

J is held by rows, as in SciPy's CSR format. A sweep takes two entries at a time, so a row of odd length is padded with
a weight of 0 at column n, where the spins have a row of zeros:

    row_starts   [ 0                     4          6 ... ]
    columns      [ 3     7     9     n | 2    5   | ...   ]
    weights      [ J_03  J_07  J_09  0 | J_12 J_15| ...   ]

Each entry costs one load of its neighbour's lanes and one multiply-add, for all runs together.
"""

from typing import Any, NamedTuple

import numpy as np

from mars.backends.cpu.layout import MemoryLayout, PerSpin, Sweep, Workspace
from mars.backends.cpu.machine import WIDTH
from mars.backends.cpu.padding import entry_places, round_up, starts_of
from mars.backends.cpu.vector import item, load, splat
from mars.backends.cpu.vector_type import PerLane
from mars.backends.jit import inline, inline_closure
from mars.backends.model import Model


class SparseCouplings(NamedTuple):
    row_starts: np.ndarray
    columns: np.ndarray
    weights: np.ndarray


def _pack_couplings(model: Model) -> SparseCouplings:
    lengths = np.diff(model.J.indptr)
    row_starts = starts_of(round_up(lengths, 2))
    places = entry_places(row_starts[:-1], lengths)

    columns = np.full(row_starts[-1], model.n, np.uint32)
    columns[places] = model.J.indices
    weights = np.zeros(row_starts[-1], np.float32)
    weights[places] = model.J.data
    return SparseCouplings(row_starts, columns, weights)


@inline
def _coupling_field(J: SparseCouplings, spins: np.ndarray, i: int) -> PerLane:
    even = odd = splat(np.float32(0), WIDTH)  # two sums hide the latency of a multiply-add
    entry = item(J.row_starts, i)
    end = item(J.row_starts, i + 1)
    while entry < end:
        even = even + item(J.weights, entry) * load(spins, item(J.columns, entry) * WIDTH, WIDTH)
        odd = odd + item(J.weights, entry + 1) * load(spins, item(J.columns, entry + 1) * WIDTH, WIDTH)
        entry += 2
    return even + odd


def _make_sweep(per_spin: PerSpin, in_place: bool, variant: str) -> Sweep:
    @inline_closure(variant)
    def sweep(work: Workspace, spins: np.ndarray, inputs: Any, carried: Any) -> Any:
        for i in range(work.n):
            carried = per_spin(i, _coupling_field(work.J, spins, i), inputs, carried)
        return carried

    return sweep


SPARSE = MemoryLayout("sparse", _pack_couplings, _make_sweep)
