"""What is solved."""

from __future__ import annotations

import hashlib
import math
import warnings
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mars import rounding
from mars.energy import Energy, Scores, Sums
from mars.goal import LOWEST_ENERGY, Goal
from mars.objects import advice, arrays, graphs, models, states
from mars.objects import edges as edge_lists
from mars.objects.labels import checked_labels

State = Any  # a vector of ±1, or values by label as `assignment` gives them; or rows of either


class Conversion(NamedTuple):
    """What became of the user's numbers on their way into float64 couplings, fields and offset."""

    rounded: bool  # some of them did not fit
    given_offset: float  # without the constant that a QUBO gains as spins
    offset_rest: float  # what float64 cannot hold of the offset
    h_rest: np.ndarray | None = None  # and of a QUBO's fields
    error: float = 0.0  # the most by which an energy of J and h alone is off, for a QUBO

    @property
    def uncertainty(self) -> float:
        """How far an energy of J and h may be from that of the user's own numbers."""
        return math.inf if self.rounded else self.error


class Origin(NamedTuple):
    """Where a problem came from."""

    relative: str | None = None  # the name of another built-in problem of the same family, to tune on
    reading: str | None = None  # what was made of its file, in a line


class Problem:
    """Minimise E(s) = Σ_{i<j} J_ij s_i s_j + Σ_i h_i s_i + offset over s_i = ±1.

    `J` is symmetric with a zero diagonal: a NumPy array, a DataFrame, or a SciPy sparse matrix, which stays sparse. An
    asymmetry at the level of rounding is averaged out. For MAX-CUT it is the weight matrix. A DataFrame, and an `h`
    that is a Series or a dict, are aligned by label. The problem keeps its own read-only copy.

    >>> p = Problem([[0, 2], [2, 0]], h=[1, 0])
    >>> p.energy([-1, 1]), p.cut([-1, 1])
    (-3.0, 2.0)
    """

    def __init__(
        self,
        J: Any,
        h: Any = None,
        offset: float = 0.0,
        *,
        name: str = "problem",
        labels: Sequence[Hashable] | None = None,
        best_known: float | None = None,
    ) -> None:
        if advice.is_no_matrix(J):
            raise ValueError(f"J must be a matrix, not {type(J).__name__}; {advice.constructor_for(J)}")
        couplings = arrays.couplings(J, labels)
        self.J = couplings.values
        (self.J.data if sparse.issparse(self.J) else self.J).flags.writeable = False
        self.n: int = self.J.shape[0]
        self.labels = checked_labels(couplings.labels if labels is None else labels, self.n)

        fields = arrays.numbers(np.zeros(self.n) if h is None else arrays.by_label(h, self.labels, "h", 0), "h")
        self.h: np.ndarray = fields.values
        if self.h.shape != (self.n,):
            raise ValueError(f"h must have one entry for each of the {self.n} spins, not shape {self.h.shape}")
        self.h.flags.writeable = False

        exact_offset = models.constant(offset)
        self.offset = float(offset)

        self.name = name
        self.best_known = best_known  # the best published cut; of a built-in QUBO or spin glass, its objective
        self.proven = False  # that `best_known` is the optimum
        self.credit: str | None = None

        self._goal = Goal()
        self._origin = Origin()
        self._conversion = Conversion(
            rounded=couplings.rounded or fields.rounded,
            given_offset=self.offset,
            offset_rest=float(exact_offset - Fraction(self.offset)),
        )

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.n} spins, {'sparse' if sparse.issparse(self.J) else 'dense'}>"

    def energy(self, spins: State) -> Any:
        """The energy of one state (a float) or of each of several (an array), in float64."""
        return _plain(scores_of(self, as_spins(self, spins)).energies)

    def cut(self, spins: State) -> Any:
        """The total weight of the edges whose ends differ. Fields and offset play no part."""
        return _plain(scores_of(self, as_spins(self, spins)).cuts)

    def objective(self, spins: State) -> Any:
        """The value in the user's own terms: a QUBO's objective with its own sign, otherwise the energy."""
        return self._goal.sense * self.energy(spins) + 0.0

    def assignment(self, spins: State) -> dict[Hashable, int]:
        """One state in the user's own variables: label → ±1, or label → 0/1 for a binary problem."""
        s = as_spins(self, spins).astype(int)
        if s.ndim != 1:
            raise ValueError(f"an assignment is of one state, not of {len(s)}; give one row at a time")
        return dict(zip(self.labels, ((s + 1) // 2 if self._goal.is_binary else s).tolist(), strict=True))

    @classmethod
    def from_edges(cls, edges: Any, nodes: Iterable[Hashable] | None = None) -> Problem:
        """A MAX-CUT problem from `(u, v)` or `(u, v, weight)` items, a `{(u, v): weight}` dict or a DataFrame.

        Labels may be anything hashable. `nodes` fixes the order of the spins and may add isolated ones. Without it,
        integer labels are sorted and others come in order of appearance. An edge may be repeated, in either direction,
        only with the same weight.

        >>> Problem.from_edges({("a", "b"): 2, ("b", "c"): -5}).cut({"a": 1, "b": -1, "c": -1})
        2.0
        """
        notes: list[str] = []
        labels = None if nodes is None else list(nodes)
        if graphs.is_graph(edges):
            listed = edge_lists.of_graph(edges, "weight", notes)
            labels = labels or list(edges.nodes)
        else:
            listed = edge_lists.listed(edges, labels, notes)
        return cls._of_graph(edge_lists.matrix(listed, labels), notes)

    @classmethod
    def from_networkx(cls, graph: Any, weight: str | None = "weight") -> Problem:
        """The MAX-CUT problem of an undirected NetworkX graph. Edges without the attribute weigh 1.

        If no edge has a "weight", an attribute with another usual name serves, such as "bias" or "cost". With
        `weight=None` all edges weigh 1.
        """
        notes: list[str] = []
        listed = edge_lists.of_graph(graph, weight, notes)
        return cls._of_graph(edge_lists.matrix(listed, list(graph.nodes)), notes)

    @classmethod
    def from_qubo(cls, Q: Any, offset: float = 0.0, *, maximize: bool = False) -> Problem:
        """Minimise (or maximise) Σ_ij Q_ij x_i x_j + offset over x_i = 0 or 1. Every entry given counts once.

        `Q` is a square matrix or a `{(u, v): value}` dict, in which `(u,)` is a linear term and `()` a constant.

        >>> p = Problem.from_qubo({("a", "a"): -1, ("a", "b"): 3})
        >>> p.assignment([1, -1]), p.objective([1, -1])
        ({'a': 1, 'b': 0}, -1.0)
        """
        goal = Goal("qubo", bool(maximize))
        return cls._of_terms(models.of_qubo(Q, offset, goal.sense), goal)

    @classmethod
    def from_ising(cls, h: Any, J: Any, offset: float = 0.0) -> Problem:
        """Minimise Σ_i h_i s_i + Σ J_uv s_u s_v + offset over s_i = ±1.

        `h` is a `{u: value}` dict or a vector. `J` is a `{(u, v): value}` dict, in which every entry counts once, as in
        dimod. Or it is a matrix, symmetric or triangular, in which every pair counts once.

        >>> Problem.from_ising({"a": 1}, {("a", "b"): 2}).energy({"a": -1, "b": 1})
        -3.0
        """
        return cls._of_terms(models.of_ising(h, J, offset), LOWEST_ENERGY)

    @classmethod
    def from_bqm(cls, bqm: Any) -> Problem:
        """A binary quadratic model of dimod or OpenJij, of either variable type, with the same energies."""
        return cls._of_terms(models.of_bqm(bqm), Goal("qubo" if models.is_binary(bqm) else "ising"))

    @classmethod
    def _of_graph(cls, weights: arrays.Numbers, notes: list[str]) -> Problem:
        problem = cls(weights.values, labels=weights.labels)
        problem._conversion = problem._conversion._replace(rounded=weights.rounded)
        for note in notes:
            warnings.warn(note, stacklevel=3)
        return problem

    @classmethod
    def _of_terms(cls, terms: models.Terms, goal: Goal) -> Problem:
        problem = cls(terms.J, terms.h, terms.offset, labels=terms.labels)
        problem._goal = goal
        problem._conversion = Conversion(
            rounded=problem._conversion.rounded or terms.rounded,
            given_offset=problem.offset if terms.given_offset is None else terms.given_offset,
            offset_rest=problem._conversion.offset_rest + terms.shift_rest,
            h_rest=terms.h_rest,
            error=terms.error,
        )
        return problem

    @cached_property
    def _energy(self) -> Energy:
        return Energy(self.J, self.h, self._conversion.h_rest)

    @cached_property
    def _digest(self) -> str:
        J = self.J
        parts = (J.indptr.astype(np.int64), J.indices.astype(np.int64), J.data) if sparse.issparse(J) else (J,)
        digest = hashlib.sha256()
        for part in (*parts, self.h, np.array([self.offset])):
            digest.update(part.data)
        return digest.hexdigest()


# The rest of the package makes and reads problems through the functions below. They are not methods, because every
# public method of Problem is a promise to users.


def spin_problem(
    J: Any,
    goal: Goal,
    h: Any = None,
    offset: float = 0.0,
    labels: Sequence[Hashable] | None = None,
    rounded: bool = False,
) -> Problem:
    """As `Problem(J, h, offset)`, with a goal. `rounded` says that the numbers were rounded before they came here."""
    return Problem._of_terms(models.Terms(J, h, offset, labels, rounded), goal)


def qubo_problem(Q: Any, goal: Goal, offset: float = 0.0, rounded: bool = False) -> Problem:
    """As `Problem.from_qubo(Q, offset)`, with a goal and with `rounded` as for `spin_problem`."""
    terms = models.of_qubo(Q, offset, goal.sense)
    return Problem._of_terms(terms._replace(rounded=terms.rounded or rounded), goal)


def goal_of(problem: Problem) -> Goal:
    return problem._goal


def conversion_of(problem: Problem) -> Conversion:
    return problem._conversion


def origin_of(problem: Problem) -> Origin:
    return problem._origin


def set_origin(problem: Problem, origin: Origin) -> None:
    problem._origin = origin


def digest_of(problem: Problem) -> str:
    """Identifies the numbers, whatever the name."""
    return problem._digest


def energy_function(problem: Problem) -> Energy:
    """It is worked out on the first call, and kept."""
    return problem._energy


def tolerance_of(problem: Problem) -> float:
    """Energies that differ by no more than this are equal."""
    return problem._energy.tolerance


def as_spins(problem: Problem, state: State) -> np.ndarray:
    """One state or several, in any form that a user may give, as ±1 in the problem's order."""
    return states.spins_of(state, problem.labels, problem._goal.is_binary)


def scores_of(problem: Problem, spins: np.ndarray, sums: Sums | None = None) -> Scores:
    """The energies and cuts of ±1 spins. A faster scorer may bring its own `sums`."""
    sums = sums or problem._energy.sums(spins)
    return problem._energy.scores(spins, sums, problem.offset, problem._conversion.offset_rest)


def best_known_energy(problem: Problem) -> float | None:
    """`best_known` as an energy, or None if there is none or if it is not known what it measures."""
    goal = problem._goal
    if problem.best_known is None:
        return None
    if goal.measure is None and (goal.is_binary or problem.h.any()):
        return None
    if goal.measure in (None, "cut"):
        return float(energy_of_cut(problem, Fraction(float(problem.best_known))))
    return goal.sense * problem.best_known


def energy_of_cut(problem: Problem, cut: Fraction) -> Fraction:
    """For a problem without fields."""
    offset = rounding.exactly([problem.offset, problem._conversion.offset_rest])
    return problem._energy.weight - 2 * cut + offset


def is_complete(given: Any) -> bool:
    """Whether the object says all that a problem needs. A matrix or a dict does not say what its numbers mean."""
    return isinstance(given, Problem) or graphs.is_graph(given) or models.is_model(given)


def as_problem(given: Any) -> Problem:
    if not is_complete(given):
        expected = f"expected a Problem, a NetworkX graph or a BQM, not {type(given).__name__}"
        raise ValueError(f"{expected}; {advice.constructor_for(given)}")
    if isinstance(given, Problem):
        return given
    if not graphs.is_graph(given):
        goal = Goal("qubo", measure="objective") if models.is_binary(given) else LOWEST_ENERGY
        return Problem._of_terms(models.of_bqm(given), goal)
    problem = Problem.from_networkx(given)
    problem.name = str(given.name or problem.name)
    return problem


def _plain(value: np.ndarray) -> Any:
    return value if np.ndim(value) else float(value)
