"""What the user wants of a problem. Solvers only ever minimise an energy; the goal says what that energy stands for."""

from typing import Literal, NamedTuple

Measure = Literal["cut", "energy", "objective"]


class Goal(NamedTuple):
    """How a problem's energy relates to what the user asked for.

    A problem gets its goal when it is made, and `mars.problem.goal_of` returns it.

    Attributes:
        form: How the numbers were given: as a bare "matrix" or graph, which may mean MAX-CUT; as an "ising" model
            of spins, which never does; or as a "qubo" over variables x = (s + 1) / 2.
        maximize: The user asked for a maximum, so the problem holds the negatives of the given numbers.
        measure: The quantity in which results and `best_known` are stated, if the problem's source says so.
            Otherwise it is None, and reports infer it from the form and the numbers.
    """

    form: Literal["matrix", "ising", "qubo"] = "matrix"
    maximize: bool = False
    measure: Measure | None = None

    @property
    def is_binary(self) -> bool:
        """Whether the user's variables are 0 or 1, and not ±1."""
        return self.form == "qubo"

    @property
    def sense(self) -> float:
        """The sign that turns an energy into the user's objective: −1 for a maximised QUBO, and otherwise +1.

        A maximised model of spins is one that was written as H = −Σ J s s, and its energies are values of H already.
        """
        return -1.0 if self.is_binary and self.maximize else 1.0

    @property
    def has_negated_couplings(self) -> bool:
        """Whether J is the negative of the user's matrix, so that its cuts are of no interest."""
        return self.maximize and not self.is_binary

    @property
    def may_be_a_cut(self) -> bool:
        """Whether the problem may be read as MAX-CUT, provided that it has no fields and no offset."""
        return self.form == "matrix" and not self.maximize and self.measure in (None, "cut")


LARGEST_CUT = Goal("matrix", measure="cut")
LOWEST_ENERGY = Goal("ising", measure="energy")
