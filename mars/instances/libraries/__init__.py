"""Published libraries beyond the G-set, rebuilt from their recipes. Each has a CSV file here."""

import csv
import hashlib
from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mars.goal import LARGEST_CUT, Goal
from mars.instances import rudy
from mars.instances.libraries import graphs, qubos
from mars.objects.arrays import symmetric
from mars.problem import Problem, qubo_problem, spin_problem


class Library(NamedTuple):
    build: Callable[[Mapping[str, str]], np.ndarray]
    goal: str  # "cut", "minimum" or "maximum"
    credit: str


LIBRARIES = {
    "biqmac-rudy": Library(
        graphs.random_graph,
        "cut",
        "Biq Mac (Wiegele 2007), from Rinaldi's rudy; those of 150 vertices: the solver MADAM",
    ),
    "biqmac-torus": Library(graphs.gaussian_torus, "cut", "Liers, in Biq Mac (Wiegele 2007)"),
    "gka": Library(
        qubos.pardalos_rodgers, "minimum", "Glover, Kochenberger and Alidaee 1998, in Biq Mac (Wiegele 2007)"
    ),
    "be": Library(qubos.pardalos_rodgers, "minimum", "Billionnet and Elloumi 2007, in Biq Mac (Wiegele 2007)"),
    "palubeckis": Library(qubos.palubeckis, "maximum", "Palubeckis 2004 and 2006"),
}


class Member(NamedTuple):
    name: str
    library: str
    n: int
    best_known: int
    proven: bool
    row: Mapping[str, str]

    @property
    def goal(self) -> str:
        return LIBRARIES[self.library].goal

    def rebuilt(self) -> np.ndarray:
        """Checked against the checksum of a graph's file, or of a QUBO's upper triangle in int8."""
        numbers = LIBRARIES[self.library].build(self.row)
        if (
            hashlib.sha256(self._text(numbers) if self.goal == "cut" else numbers.data).hexdigest()
            != self.row["sha256"]
        ):
            raise RuntimeError(f"the rebuilt {self.name} does not have its SHA-256")
        return numbers

    def problem(self) -> Problem:
        numbers = self.rebuilt()
        if self.goal == "cut":
            problem = spin_problem(symmetric(self.n, *numbers.T), LARGEST_CUT)
        else:
            Q = numbers + np.triu(numbers, 1).T
            Q = sparse.csr_array(Q) if 4 * np.count_nonzero(Q) <= Q.size else Q
            problem = qubo_problem(Q, Goal("qubo", self.goal == "maximum", "objective"))
        problem.name, problem.labels = self.name, range(1, self.n + 1)
        problem.best_known = self.best_known
        problem.proven = self.proven
        problem.credit = LIBRARIES[self.library].credit
        return problem

    def file_bytes(self) -> bytes:
        return self._text(self.rebuilt())

    def _text(self, numbers: np.ndarray) -> bytes:
        rows = numbers if self.goal == "cut" else np.column_stack([*np.nonzero(numbers), numbers[numbers != 0]])
        return rudy.listing(f"{self.n} {len(rows)}{' ' if self.library == 'biqmac-rudy' else ''}", rows)


@cache
def members() -> dict[str, Member]:
    return {
        row["name"]: Member(row["name"], library, int(row["n"]), int(row["best_known"]), row["proven"] == "yes", row)
        for library in LIBRARIES
        for row in csv.DictReader((files(__package__) / f"{library}.csv").read_text(encoding="utf-8").splitlines())
    }
