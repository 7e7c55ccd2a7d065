"""The couplings of the array backend, cut into the stretches of spins that a sweep updates one after another.

Array operations are only fast on many spins at once, so the stretches are as long as the order of updates allows:

- A simultaneous sweep has a single stretch.
- A sparse in-place sweep has one for each colour class. The spins of a class share no edge, so updating them at once is
  the same as updating them in turn. They are renumbered to make each class contiguous.
- A dense in-place sweep has stretches of `BLOCK` spins. One product gives their fields, and the device corrects these
  as it goes from spin to spin.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from mars.backends import colouring
from mars.backends.device import BLOCK, Array, ColourClasses, Device, Product
from mars.backends.model import Model


class ArrayCouplings:
    """J in float32 on a device. With `keep_order`, an in-place sweep equals one over i = 0..n−1 where that is cheap."""

    product: Product
    stretches: list[tuple[int, int]]  # the first row of each, and the row after its last

    def __init__(self, device: Device, model: Model, in_place: bool, keep_order: bool) -> None:
        self._device = device
        self._model = model
        self.spin_in_row = np.arange(model.n)
        self.blocks: list[Array] = []  # for a dense in-place sweep, the couplings within each stretch
        self.classes: ColourClasses | None = None  # if J is sparse
        if model.dense:
            self._upload_dense(in_place)
        else:
            self._upload_sparse(in_place, keep_order)
        self.row_of_spin = np.argsort(self.spin_in_row)

    def _upload_dense(self, in_place: bool) -> None:
        xp = self._device.xp
        n = self._model.n
        J = xp.asarray(self._model.J.astype(np.float32))
        self._dense_J = J
        self.product = lambda first, end, seen: J[first:end] @ seen
        if in_place:
            self.stretches = list(pairwise([*range(0, n, BLOCK), n]))
            self.blocks = [xp.ascontiguousarray(J[first:end, first:end]) for first, end in self.stretches]
        else:
            self.stretches = [(0, n)]

    def _upload_sparse(self, in_place: bool, keep_order: bool) -> None:
        bounds = [0, self._model.n]
        if in_place:
            colours = colouring.classes(self._model.J, keep_order)
            self.spin_in_row = np.argsort(colours, kind="stable")
            class_sizes = np.bincount(colours)
            bounds = [0, *np.cumsum(class_sizes).tolist()]
        renumbered = self._model.J[self.spin_in_row][:, self.spin_in_row]
        J = self._device.upload_sparse(renumbered.astype(np.float32))
        self.product = self._device.sparse_product(J)
        self.stretches = list(pairwise(bounds))
        self.classes = ColourClasses(J, self._device.xp.asarray(np.array(bounds, np.int32)))

    def site_products(self, sites: np.ndarray, x: Array) -> Array:
        """A single row, whose entry k is J[sites[k]] @ x[:, k]. The spins must not have been renumbered."""
        xp = self._device.xp
        if self._model.dense:
            rows = xp.take(self._dense_J, xp.asarray(sites), axis=0)
            return (rows * xp.transpose(x)).sum(axis=1)[None]

        # With x flattened to one column, this is an ordinary sparse product whose row k reads only run k's entries.
        n, width = x.shape
        rows = self._model.J[sites]
        run_of_entry = np.repeat(np.arange(width), np.diff(rows.indptr))
        flat_columns = rows.indices.astype(np.int64) * width + run_of_entry
        matrix = sparse.csr_array((rows.data.astype(np.float32), flat_columns, rows.indptr), (width, n * width))
        product = self._device.sparse_product(self._device.upload_sparse(matrix))
        column = product(0, width, xp.reshape(x, (-1, 1)))
        return xp.reshape(column, (1, -1))
