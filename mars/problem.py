"""What is solved."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mars import limits


class Problem:
    """Minimise E(s) = Σ_{i<j} J_ij s_i s_j + Σ_i h_i s_i + offset over s_i = ±1.

    `J` is symmetric with a zero diagonal: a NumPy array or a SciPy sparse matrix, which stays sparse. An
    asymmetry at the level of rounding is averaged out.
    For MAX-CUT it is the weight matrix. The problem keeps its own read-only copy.

    >>> p = Problem([[0, 2], [2, 0]], h=[1, 0])
    >>> p.energy([-1, 1]), p.cut([-1, 1])
    (-3.0, 2.0)
    """

    def __init__(
        self,
        J: Any,
        h: ArrayLike | None = None,
        offset: float = 0.0,
        *,
        name: str = "problem",
        labels: Sequence[Hashable] | None = None,
        best_known: float | None = None,
    ) -> None:
        self.J = _couplings(J)
        self.n: int = self.J.shape[0]
        self.h = np.zeros(self.n) if h is None else _real(h, "h")
        if self.h.shape != (self.n,):
            raise ValueError(f"h must have one entry for each of the {self.n} spins, not shape {self.h.shape}")
        self.h.flags.writeable = False
        if np.ndim(offset):
            raise ValueError("offset must be one number")
        self.offset = float(_real(offset, "offset"))
        self.name = name
        self.labels = checked_labels(labels, self.n)
        self.best_known = best_known  # the best published cut; of a built-in QUBO or spin glass, its objective
        self.proven = False  # that `best_known` is the optimum
        self.credit: str | None = None
        self._measure: str | None = None  # "cut", "energy" or "objective", where a built-in problem says so
        self._binary = False  # the user's variables are x = (s + 1) / 2
        self._negated = False  # J is the negative of the user's matrix, whose cuts are then of no interest
        self._relative: str | None = None  # the name of another built-in problem of the same family, to tune on
        self._reading: str | None = None  # what was made of its file, in a line
        self._sense = 1.0  # the user's objective is sense * energy

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.n} spins, {'sparse' if sparse.issparse(self.J) else 'dense'}>"

    def energy(self, spins: ArrayLike) -> Any:
        """The energy of one ±1 vector (a float) or of each row of a matrix (an array), in float64."""
        s = self._spins(spins)
        return _plain(self._pair_energy(s) + s @ self.h + self.offset)

    def cut(self, spins: ArrayLike) -> Any:
        """The total weight of the edges whose ends differ. Fields and offset play no part."""
        return _plain((self._weight - self._pair_energy(self._spins(spins))) / 2)

    def objective(self, spins: ArrayLike) -> Any:
        """The value in the user's own terms: a QUBO's objective with its own sign, otherwise the energy."""
        return self._sense * self.energy(spins) + 0.0

    def assignment(self, spins: ArrayLike) -> dict[Hashable, int]:
        """One vector in the user's own variables: label → ±1, or label → 0/1 for a binary problem."""
        s = self._spins(spins).astype(int)
        return dict(zip(self.labels, ((s + 1) // 2 if self._binary else s).tolist(), strict=True))

    @classmethod
    def from_edges(cls, edges: Iterable[Sequence[Any]], nodes: Iterable[Hashable] | None = None) -> Problem:
        """A MAX-CUT problem from `(u, v)` or `(u, v, weight)` items with any hashable labels.

        `nodes` fixes the order of the spins and may add isolated ones. Without it, integer labels are sorted and
        others come in order of appearance. An edge may be repeated, in either direction, only with the same weight.
        """
        weights: dict[tuple[Hashable, Hashable], float] = {}
        for edge in edges:
            if not hasattr(edge, "__len__") or len(edge) not in (2, 3):
                raise ValueError(f"an edge is (u, v) or (u, v, weight), not {edge!r}")
            u, v = edge[0], edge[1]
            weight = float(_real(edge[2], f"the weight of ({u!r}, {v!r})")) if len(edge) == 3 else 1.0
            if u == v:
                raise ValueError(f"edge ({u!r}, {v!r}) is a self-loop, which no cut can hold; remove it")
            known = weights.setdefault((v, u) if (v, u) in weights else (u, v), weight)
            if known != weight:
                raise ValueError(f"edge ({u!r}, {v!r}) is given with weights {known:g} and {weight:g}; keep one")
        labels = _labels(weights) if nodes is None else list(nodes)
        half = _matrix(weights, labels)
        return cls(half + half.T, labels=labels)

    @classmethod
    def from_networkx(cls, graph: Any, weight: str = "weight") -> Problem:
        """The MAX-CUT problem of an undirected NetworkX graph. Edges without the attribute weigh 1."""
        if graph.is_directed() or graph.is_multigraph():
            raise ValueError("the graph must be undirected and without parallel edges; convert it to networkx.Graph")
        return cls.from_edges(graph.edges(data=weight, default=1.0), nodes=graph.nodes)

    @classmethod
    def from_qubo(cls, Q: Any, offset: float = 0.0, *, maximize: bool = False) -> Problem:
        """Minimise (or maximise) Σ_ij Q_ij x_i x_j + offset over x_i = 0 or 1. Every entry given counts once.

        `Q` is a square matrix or a `{(u, v): value}` mapping.

        >>> p = Problem.from_qubo({("a", "a"): -1, ("a", "b"): 3})
        >>> p.assignment([1, -1]), p.objective([1, -1])
        ({'a': 1, 'b': 0}, -1.0)
        """
        labels = None
        if isinstance(Q, Mapping):
            labels = _labels(Q)
            Q = _matrix(Q, labels)
        sense = -1.0 if maximize else 1.0
        Q = sense * _square(Q, "Q")
        # With x = (s + 1)/2, x_i x_j = (s_i s_j + s_i + s_j + 1)/4, and s_i² = 1 on the diagonal.
        both = (Q + Q.T) / 4
        diagonal = sparse.diags_array(both.diagonal()) if sparse.issparse(Q) else np.diag(both.diagonal())
        constant = (Q.sum() + Q.diagonal().sum()) / 4 + sense * offset
        problem = cls(both - diagonal, both.sum(axis=1), constant, labels=labels)
        problem._binary, problem._sense = True, sense
        return problem

    @classmethod
    def from_bqm(cls, bqm: Any) -> Problem:
        """A dimod binary quadratic model, of either variable type, with the same energies."""
        labels = list(bqm.variables)
        h, (u, v, w), offset = bqm.spin.to_numpy_vectors(variable_order=labels)
        half = sparse.coo_array((np.asarray(w, dtype=float), (u, v)), shape=(len(labels),) * 2)
        problem = cls(half + half.T, h, offset, labels=labels)
        problem._binary = bqm.vartype.name == "BINARY"
        return problem

    @cached_property
    def _weight(self) -> float:
        return float(self.J.sum()) / 2

    @cached_property
    def _digest(self) -> str:
        """Identifies the numbers, whatever the name."""
        J = self.J
        parts = (J.indptr.astype(np.int64), J.indices.astype(np.int64), J.data) if sparse.issparse(J) else (J,)
        digest = hashlib.sha256()
        for part in (*parts, self.h, np.array([self.offset])):
            digest.update(part.data)
        return digest.hexdigest()

    def _measured(
        self, measure: str, best_known: float | None = None, proven: bool = False, credit: str | None = None
    ) -> Problem:
        self._measure, self.best_known, self.proven, self.credit = measure, best_known, proven, credit
        return self

    def _record_energy(self) -> float | None:
        if self.best_known is None or (self._measure is None and (self._binary or self.h.any())):
            return None
        return self._energy_of_cut(self.best_known) if self._measure in (None, "cut") else self._sense * self.best_known

    def _energy_of_cut(self, cut: float) -> float:
        if self.h.any():
            raise ValueError("a problem with fields is not a MAX-CUT problem; give a target energy instead")
        return self._weight - 2 * cut + self.offset

    def _pair_energy(self, s: np.ndarray) -> np.ndarray:
        return ((self.J @ s.T).T * s).sum(axis=-1) / 2

    def _spins(self, spins: ArrayLike) -> np.ndarray:
        s = _real(spins, "spins")
        if s.ndim not in (1, 2) or s.shape[-1] != self.n:
            raise ValueError(f"expected {self.n} spins in each vector, got shape {s.shape}")
        if not (np.abs(s) == 1).all():
            raise ValueError(f"spins must be +1 or -1, got {s[np.abs(s) != 1][0]:g}; map 0/1 values with 2*x - 1")
        return s


def symmetric(n: int, u: np.ndarray, v: np.ndarray, w: np.ndarray) -> np.ndarray | sparse.csr_array:
    """The matrix of distinct edges: an array if over half of a sizeable matrix is filled, else sparse."""
    if n >= 100 and 4 * len(w) > n * n:
        limits.check_dense(n)
        J = np.zeros((n, n))
        J[u, v] = w
        return J + J.T
    half = sparse.csr_array((w.astype(float), (u.astype(np.int32), v.astype(np.int32))), shape=(n, n))
    return half + half.T


def checked_labels(labels: Sequence[Hashable] | None, n: int) -> Sequence[Hashable]:
    if labels is not None and (len(labels) != n or (not isinstance(labels, range) and len(set(labels)) != n)):
        raise ValueError(f"labels must be {n} distinct names, one for each spin")
    return range(n) if labels is None else labels


def asymmetry(J: Any) -> tuple[int, int, bool] | None:
    """An entry that differs from its mirror image by more than rounding, and whether one triangle is empty."""
    rows, columns = (J != J.T).nonzero()
    if not rows.size:
        return None
    a, b = J[rows, columns], J[columns, rows]
    # Whole numbers are exact. Others may have been through float32, or have cancelled to nearly nothing.
    share = np.where((a == np.rint(a)) & (b == np.rint(b)), 1e-15, 3e-7)
    wrong = np.flatnonzero(np.abs(a - b) > share * np.abs(a + b) / 2 + 1e-15 * abs(J).max())
    if not wrong.size:
        return None
    return rows[wrong[0]], columns[wrong[0]], not a[rows < columns].any() or not a[rows > columns].any()


def _plain(value: np.ndarray) -> Any:
    return value if np.ndim(value) else float(value)


def _real(values: Any, what: str) -> np.ndarray:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{what} must be real numbers: {error}") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{what} contains NaN or infinity; every value must be finite")
    return array


def _square(matrix: Any, what: str) -> Any:
    """A float64 copy, CSR if sparse."""
    if not hasattr(matrix, "shape"):
        matrix = _real(matrix, what)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{what} must be a square matrix, not shape {matrix.shape}")
    if not sparse.issparse(matrix):
        limits.check_dense(matrix.shape[0])
        return _real(matrix, what)
    limits.check_size(matrix.shape[0], matrix.nnz // 2)
    matrix = sparse.csr_array(matrix, copy=True)
    matrix.data = _real(matrix.data, what)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _couplings(J: Any) -> Any:
    J = _square(J, "J")
    if (diagonal := np.flatnonzero(J.diagonal())).size:
        i = diagonal[0]
        raise ValueError(f"J[{i}, {i}] = {J[i, i]:g}, but the diagonal must be zero; put fields in h or use from_qubo")
    if (J != J.T).sum():
        if found := asymmetry(J):
            i, j, triangular = found
            advice = (
                "it is triangular, so pass J + J.T" if triangular else "for the mean of its halves pass (J + J.T) / 2"
            )
            values = f"J[{i}, {j}] = {float(J[i, j])!r} but J[{j}, {i}] = {float(J[j, i])!r}"
            raise ValueError(f"J is not symmetric: {values}; {advice}")
        J = _square((J + J.T) / 2, "J")
    (J.data if sparse.issparse(J) else J).flags.writeable = False
    return J


def _labels(pairs: Iterable[Any]) -> list[Any]:
    seen: dict[Any, None] = {}
    for pair in pairs:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise ValueError(f"each key must be a pair (u, v), not {pair!r}")
        seen.update(dict.fromkeys(pair))
    return sorted(seen) if all(isinstance(label, int | np.integer) for label in seen) else list(seen)


def _matrix(entries: Mapping[Any, float], labels: Sequence[Hashable]) -> Any:
    limits.check_size(len(labels))
    index = {label: i for i, label in enumerate(labels)}
    try:
        ends = np.array([(index[u], index[v]) for u, v in entries], dtype=np.int64).reshape(-1, 2)
    except KeyError as error:
        raise ValueError(f"vertex {error} has an edge but is missing from nodes") from None
    return sparse.csr_array((_real(list(entries.values()), "the weights"), ends.T), shape=(len(labels),) * 2)
