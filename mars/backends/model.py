"""A problem as the solvers see it: rescaled, with its natural scales."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from mars import rounding
from mars.backends.jit import clock
from mars.backends.memo import Memo


class Model:
    """J and h divided by `unit`, so that float32 neither overflows nor underflows and integers stay integers.

    If it `may_round`, weights that are whole in some unit but for rounding, such as 0.1 and 0.3, are made so.
    """

    def __init__(
        self, J: Any, h: np.ndarray, uncertainty: float = 0.0, may_round: bool = True, grid: float | None = None
    ) -> None:
        self.n: int = J.shape[0]
        self.nnz = int(J.nnz if sparse.issparse(J) else np.count_nonzero(J))
        # From a quarter full, streaming the whole matrix beats following indices.
        self.dense = 4 * self.nnz > self.n**2 and (self.n >= 100 or not sparse.issparse(J))
        if self.dense == sparse.issparse(J):
            J = J.toarray() if self.dense else sparse.csr_array(J)
        if not self.dense:
            J.sort_indices()
        self.given = J, h
        self.uncertainty = uncertainty  # how far an energy of the given numbers may be from the user's own
        self.unit, self.integral, self._is_exact = rounding.unit_of(J, h, may_round=may_round)
        self.J = J if self.unit == 1 and self._is_exact else J / self.unit
        self.h = h / self.unit
        if self.integral and self.J is not J:
            for values in (self.J if self.dense else self.J.data, self.h):
                np.rint(values, out=values)
        self.grid = grid  # for sums that round only once; see mars.energy.Energy
        self.derived = Memo()  # what is made from the model, such as its couplings in a kernel's own order

    @property
    def unrounded(self) -> "Model":
        """With exactly the given numbers, in some unit."""
        if self._is_exact:
            return self
        return self.derived("unrounded", lambda: Model(*self.given, self.uncertainty, may_round=False))

    @cached_property
    def tolerance(self) -> float:
        """Energies in the model's units that differ by no more than this are equal."""
        if self.integral:
            return 0.0
        total = (self.row_sums.sum() + np.abs(self.h).sum()) / 2
        return rounding.tolerance(total * self.unit, *self.given) / self.unit

    @property
    def work(self) -> float:
        """A sweep's cost, roughly, in sparse float multiply-adds for each run."""
        return (self.n**2 / 4 if self.dense else self.nnz) + 16 * self.n

    @cached_property
    def row_norms(self) -> np.ndarray:
        """√(h_i² + Σ_j J_ij²): the typical field on each spin in a random state."""
        squares = np.einsum("ij,ij->i", self.J, self.J) if self.dense else self.over_rows(np.add, self.J.data**2)
        return np.sqrt(squares + self.h**2)

    @cached_property
    def row_sums(self) -> np.ndarray:
        """|h_i| + Σ_j |J_ij|: the largest field that each spin can feel."""
        if not self.dense:
            return self.over_rows(np.add, np.abs(self.J.data)) + np.abs(self.h)
        parts = np.array_split(self.J, 1 + self.n**2 // 65536)
        return np.concatenate([np.abs(rows).sum(axis=1) for rows in parts]) + np.abs(self.h)

    def over_rows(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduces values that stand beside a sparse J's, with 0 for an empty row."""
        result, filled = np.zeros(self.n), np.diff(self.J.indptr) > 0
        result[filled] = operation.reduceat(values, self.J.indptr[:-1][filled])
        return result

    @cached_property
    def sigma(self) -> float:
        """The root mean square of the row norms, over the spins that feel anything."""
        norms = self.row_norms[self.row_norms > 0]
        return float(np.sqrt(np.mean(norms**2))) if norms.size else 1.0

    @cached_property
    def coupling(self) -> float:
        """The root mean square of the couplings that exist."""
        values = self.J.ravel() if self.dense else self.J.data
        return float(np.sqrt(np.einsum("i,i", values, values) / self.nnz)) if self.nnz else self.sigma

    @property
    def t_c(self) -> float:
        """−λ_min(J): the temperature below which the all-zero mean-field state is unstable."""
        return self.derived("t_c", lambda: -self._eigenvalue("SA") if self.nnz else self.sigma)

    @property
    def stiffness(self) -> float:
        """λ_max(J): the mode that makes simultaneous updates oscillate if their step is too long."""
        return self.derived("stiffness", lambda: self._eigenvalue("LA") if self.nnz else self.sigma)

    def _eigenvalue(self, which: str) -> float:
        if self.n <= 64:
            value = np.linalg.eigvalsh(self.J if self.dense else self.J.toarray())[0 if which == "SA" else -1]
        else:
            with clock.paused():
                from scipy.sparse.linalg import eigsh
            start = np.random.PCG64(0).random_raw(self.n) / 2.0**64 - 0.5
            value = eigsh(self.J, k=1, which=which, v0=start, tol=1e-2, return_eigenvectors=False)[0]
        return float(f"{value:.3g}")  # later digits would depend on how BLAS splits its sums
