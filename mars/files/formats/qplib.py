"""QPLIB's files (Furini et al. 2019), if they are binary and without constraints.

The objective is ½ xᵀQx + bᵀx + c, where Q is just the entries that are listed: one below the diagonal is not mirrored.
"""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from mars import limits
from mars.files.content import Listing
from mars.files.programs import RECIPE, Program, as_qubo
from mars.files.rows import in_ascii, is_number, lines
from mars.files.source import Source
from mars.objects.labels import numbered

# Below the name, three letters give the kinds of the objective, the variables and the constraints. The sense follows.
HEAD = re.compile(
    r"^[ \t]*(?P<objective>[LDCQ])(?P<variables>[CBMIG])(?P<constraints>[NBLDCQ])\b.*\n"
    r"(?:\s*+[!#%].*\n)*+\s*+(?P<sense>min|max)imi[sz]e\b.*\n",
    re.IGNORECASE | re.MULTILINE,
)
_COMMENT_MARKS = ("!", "#", "%")
_FORTRAN_EXPONENT = str.maketrans("dD", "ee")
_UNCONSTRAINED = "NB"  # no constraints, or only bounds
_CONTINUOUS, _BINARY = 0, 2  # codes of a variable's type
_ADVICE = f"dimod does not read QPLIB, so take the problem's LP file and follow {RECIPE}"


class _Records:
    """The lines in turn. Each starts with its values, and words after these are a comment."""

    def __init__(self, text: str, first_line: int) -> None:
        every = ((number, line[0]) for number, line in lines(text, first_line))
        self._lines = [(number, line) for number, line in every if not line.lstrip().startswith(_COMMENT_MARKS)]
        self._taken = 0

    def are_left(self) -> bool:
        return self._taken < len(self._lines)

    def words(self, what: str) -> list[str]:
        if not self.are_left():
            raise ValueError(f"this QPLIB file ends before {what}, so it may be cut off; copy it again")
        self._taken += 1
        return self._lines[self._taken - 1][1].partition("#")[0].split()

    def error(self, what: str) -> ValueError:
        number, line = self._lines[self._taken - 1]
        return ValueError(
            f"line {number}: a QPLIB file has {what} here, not {line.strip()[:40]!r}; correct it or the count above it"
        )

    def numbers(self, count: int, what: str) -> list[float]:
        words = [word.translate(_FORTRAN_EXPONENT) for word in self.words(what)]
        if len(words) < count or not all(map(is_number, words[:count])) or any(map(is_number, words[count:][:1])):
            raise self.error(what)
        try:
            return [float(word) for word in words[:count]]
        except ValueError:  # a decimal comma
            raise self.error(what) from None

    def number(self, what: str) -> float:
        return self.numbers(1, what)[0]

    def count(self, what: str) -> int:
        value = self.number(f"the number of {what}")
        if value < 0 or not value.is_integer():
            raise self.error(f"the number of {what}")
        return int(value)

    def entries(self, indices: int, n: int, what: str) -> np.ndarray:
        """A count, and that many rows of indices and a value. The indices are returned as counted from 0."""
        expected = f"one of the {what} ({'two variables' if indices == 2 else 'a variable'} from 1 to {n:,}, a value)"
        rows = []
        for _ in range(self.count(what)):
            *places, value = self.numbers(indices + 1, expected)
            if not all(place.is_integer() and 1 <= place <= n for place in places):
                raise self.error(expected)
            rows.append([*(place - 1 for place in places), value])
        return np.array(rows, float).reshape(-1, indices + 1)

    def vector(self, n: int, what: str) -> np.ndarray:
        """A default, and the entries that differ from it."""
        values = np.full(n, self.number(f"the default of the {what}"))
        places, others = self.entries(1, n, what).T
        if len(np.unique(places)) < len(places):
            raise ValueError(f"the {what} of this QPLIB file list one variable twice; keep one line")
        values[places.astype(np.int64)] = others
        return values


def read(source: Source) -> Listing:
    text = in_ascii(source.text)
    head = HEAD.search(text)
    if head is None:
        raise ValueError("there is no type such as QBN above 'minimize' or 'maximize', as in QPLIB; check --format")
    records = _Records(text[head.end() :], text.count("\n", 0, head.end()) + 1)
    n = records.count("variables")
    limits.check_size(n)
    constraints = head["constraints"].upper()
    count = 0 if constraints in _UNCONSTRAINED else records.count("constraints")
    if count:
        raise ValueError(f"this QPLIB file has {count:,} constraint(s), and a QUBO has none; {_ADVICE}")

    is_linear = head["objective"].upper() == "L"
    u, v, q = np.empty((3, 0)) if is_linear else records.entries(2, n, "quadratic terms").T
    linear = records.vector(n, "linear coefficients")
    constant = records.number("the objective's constant")
    _skip_to_the_variables(records, constraints)
    is_integer, lower, upper = _variables(records, n, head["variables"].upper())
    program = Program(
        _labels(records, n, constraints),
        u=u.astype(np.int64),
        v=v.astype(np.int64),
        w=q / 2,
        linear=linear,
        constant=constant,
        maximize=head["sense"].lower() == "max",
        is_integer=is_integer,
        lower=lower,
        upper=upper,
    )
    return as_qubo(program, _ADVICE, source)


def _skip_to_the_variables(records: _Records, constraints: str) -> None:
    """A type that allows constraints has their sections also when there are none."""
    if constraints in _UNCONSTRAINED:
        if records.are_left():
            records.number("the value for infinity")
        return
    if constraints != "L":
        records.count("quadratic terms in constraints")
    records.count("linear terms in constraints")
    records.number("the value for infinity")
    records.vector(0, "left-hand sides")
    records.vector(0, "right-hand sides")


def _variables(records: _Records, n: int, kind: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which are integers, and their lower and upper bounds."""
    if kind == "B":
        return np.ones(n, bool), np.zeros(n), np.ones(n)
    lower = records.vector(n, "lower bounds")
    upper = records.vector(n, "upper bounds")
    if kind in "CI":
        return np.full(n, kind == "I"), lower, upper
    types = records.vector(n, "variable types")
    is_binary = types == _BINARY
    lower[is_binary] = np.maximum(lower[is_binary], 0)
    upper[is_binary] = np.minimum(upper[is_binary], 1)
    return types != _CONTINUOUS, lower, upper


def _labels(records: _Records, n: int, constraints: str) -> Sequence[Hashable]:
    """The variables' names, which follow a starting point. One with no name goes by its number."""
    numbers = range(1, n + 1)
    starts = ["starting values", "starting duals of the bounds"]
    if constraints not in _UNCONSTRAINED:
        starts.insert(1, "starting duals of the constraints")
    for what in starts:
        if records.are_left():
            records.vector(n, what)
    count = records.count("variable names") if records.are_left() else 0
    if not count:
        return numbers
    names = list(map(str, numbers))
    expected = f"a variable from 1 to {n:,} and its name"
    for _ in range(count):
        words = records.words(expected)
        if len(words) < 2 or not words[0].isdecimal() or int(words[0]) not in numbers:
            raise records.error(expected)
        names[int(words[0]) - 1] = words[1]
    labels, _ = numbered(names)
    if len(labels) < n:
        raise ValueError("two variables of this QPLIB file have the same name; rename one")
    return labels
