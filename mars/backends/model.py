"""A problem as the solvers see it: rescaled, and with the natural scales from which they take their defaults."""

from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse

from mars import rounding
from mars.backends.jit import clock
from mars.backends.memo import Memo

Couplings = Any  # a symmetric matrix with a zero diagonal: a NumPy array, or a SciPy array in CSR format

# A kernel returns to Python after about this much of `Model.work`, which takes a few hundredths of a second.
# More would delay time limits and Ctrl-C, and less would spend more of the time on the calls.
WORK_PER_CALL = 2e7
_DENSE_ENTRY_WORK = 1 / 4  # a dense coupling is streamed, whereas a sparse one is looked up through an index
_SPIN_WORK = 16  # for applying the rule to one spin

_FEWEST_SPINS_MADE_DENSE = 100  # a smaller matrix that is given as sparse stays so, however full it is
_ENTRIES_PER_CHUNK = 65536  # a dense |J| is summed in pieces of this size, so that it is never held whole
_MOST_SPINS_DIAGONALISED = 64  # a larger matrix gets its extreme eigenvalues from Lanczos iteration
_EIGENVALUE_TOLERANCE = 1e-2  # relative; the eigenvalues only set defaults


class Model:
    """J and h divided by `unit`, so that float32 neither overflows nor underflows and integers stay integers.

    Fields, energies and temperatures are all in these *model's units*; times `unit` they are in the problem's own.
    J is a NumPy array if the model is `dense`, and otherwise a CSR array with sorted rows.

    If it `may_round`, weights that are whole in some unit but for rounding, such as 0.1 and 0.3, are made whole.
    """

    def __init__(
        self, J: Couplings, h: np.ndarray, uncertainty: float = 0.0, may_round: bool = True, grid: float | None = None
    ) -> None:
        self.n: int = J.shape[0]
        self.nnz = int(J.nnz if sparse.issparse(J) else np.count_nonzero(J))
        self.dense = _is_best_dense(J, self.nnz)
        J = _stored_as(J, self.dense)
        self.given = J, h  # before the rescaling
        self.uncertainty = uncertainty  # how far an energy of the given numbers may be from the user's own
        self.grid = grid  # for sums that round only once; see mars.energy.Energy
        self.derived = Memo()  # what is made from the model, such as its couplings in a kernel's own order

        # The model is `integral` if all its weights are small whole numbers.
        self.unit, self.integral, self._is_exact = rounding.unit_of(J, h, may_round=may_round)
        self.h = h / self.unit
        if self.unit == 1 and self._is_exact:
            self.J = J  # a large matrix is not copied without need
        else:
            self.J = J / self.unit
            if self.integral:
                _round_in_place(self.J if self.dense else self.J.data)
                _round_in_place(self.h)

    @property
    def unrounded(self) -> "Model":
        """A model of exactly the given numbers, which is this one unless its weights were rounded."""
        if self._is_exact:
            return self
        J, h = self.given
        return self.derived("unrounded", lambda: Model(J, h, self.uncertainty, may_round=False))

    @cached_property
    def tolerance(self) -> float:
        """Energies in the model's units that differ by no more than this are equal."""
        if self.integral:
            return 0.0
        J, h = self.given
        total_weight = (self.row_sums.sum() + np.abs(self.h).sum()) / 2
        return rounding.tolerance(total_weight * self.unit, J, h) / self.unit

    @property
    def work(self) -> float:
        """The rough cost of one sweep of one run, counted in multiply-adds of sparse couplings."""
        coupling_work = self.n**2 * _DENSE_ENTRY_WORK if self.dense else self.nnz
        return coupling_work + _SPIN_WORK * self.n

    @cached_property
    def row_norms(self) -> np.ndarray:
        """√(h_i² + Σ_j J_ij²): the typical field on each spin in a random state."""
        squares = np.einsum("ij,ij->i", self.J, self.J) if self.dense else self.over_rows(np.add, self.J.data**2)
        return np.sqrt(squares + self.h**2)

    @cached_property
    def row_sums(self) -> np.ndarray:
        """|h_i| + Σ_j |J_ij|: the largest field that each spin can feel."""
        if self.dense:
            chunks = np.array_split(self.J, 1 + self.n**2 // _ENTRIES_PER_CHUNK)
            sums = np.concatenate([np.abs(rows).sum(axis=1) for rows in chunks])
        else:
            sums = self.over_rows(np.add, np.abs(self.J.data))
        return sums + np.abs(self.h)

    def over_rows(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Combines `values`, one for each entry of a sparse J, into one number for each row. An empty row gets 0."""
        has_entries = np.diff(self.J.indptr) > 0
        row_starts = self.J.indptr[:-1]
        result = np.zeros(self.n)
        result[has_entries] = operation.reduceat(values, row_starts[has_entries])
        return result

    @cached_property
    def sigma(self) -> float:
        """σ, the typical field in a random state: the root mean square of the row norms that are not zero."""
        norms = self.row_norms[self.row_norms > 0]
        return float(np.sqrt(np.mean(norms**2))) if norms.size else 1.0

    @cached_property
    def coupling(self) -> float:
        """The typical coupling: the root mean square of those that are not zero."""
        if not self.nnz:
            return self.sigma
        values = self.J.ravel() if self.dense else self.J.data
        return float(np.sqrt(np.einsum("i,i", values, values) / self.nnz))

    @property
    def t_c(self) -> float:
        """T_c = −λ_min(J): the temperature below which the all-zero mean-field state is unstable."""
        return self.derived("t_c", lambda: -self._eigenvalue("lowest") if self.nnz else self.sigma)

    @property
    def stiffness(self) -> float:
        """λ_max(J). Its mode is the one that makes simultaneous updates oscillate if their step is too long."""
        return self.derived("stiffness", lambda: self._eigenvalue("highest") if self.nnz else self.sigma)

    def _eigenvalue(self, end: Literal["lowest", "highest"]) -> float:
        if self.n <= _MOST_SPINS_DIAGONALISED:
            spectrum = np.linalg.eigvalsh(self.J if self.dense else self.J.toarray())
            value = spectrum[0] if end == "lowest" else spectrum[-1]
        else:
            with clock.paused():  # loading SciPy's linear algebra is slow, and is no part of a solver's time
                from scipy.sparse.linalg import eigsh
            start = np.random.PCG64(0).random_raw(self.n) / 2.0**64 - 0.5  # fixed, so that the result repeats
            which = "SA" if end == "lowest" else "LA"
            value = eigsh(self.J, k=1, which=which, v0=start, tol=_EIGENVALUE_TOLERANCE, return_eigenvectors=False)[0]
        return float(f"{value:.3g}")  # later digits would depend on how BLAS splits its sums


def _is_best_dense(J: Couplings, nnz: int) -> bool:
    """From a quarter full, streaming the whole matrix beats following indices."""
    n = J.shape[0]
    if sparse.issparse(J) and n < _FEWEST_SPINS_MADE_DENSE:
        return False
    return nnz > n**2 * _DENSE_ENTRY_WORK


def _stored_as(J: Couplings, dense: bool) -> Couplings:
    if dense:
        return J.toarray() if sparse.issparse(J) else J
    if not sparse.issparse(J):
        J = sparse.csr_array(J)
    J.sort_indices()
    return J


def _round_in_place(values: np.ndarray) -> None:
    np.rint(values, out=values)
