"""QPLIB's files (Furini et al. 2019), if they are binary and without constraints.

The objective is ½ xᵀQx + bᵀx + c, where Q is just the entries that are listed: one below the diagonal is not mirrored.

A file is a fixed sequence of sections with no headings. Which of them it has depends on its *type*, three letters such
as QBN, which stand for these things:

- The objective: L if it is linear, and otherwise quadratic.
- The variables: all binary (B), all continuous (C), all integer (I), or mixed (M and G).
- The constraints: none (N), only bounds (B), linear ones (L), and otherwise quadratic ones.
"""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from mars import limits
from mars.files.content import Listing
from mars.files.programs import RECIPE, Program, Variables, as_qubo
from mars.files.rows import QUOTED_CHARACTERS, is_number, line_at, lines, with_plain_signs
from mars.files.source import Source
from mars.objects.labels import numbered

HEADER = re.compile(
    r"""
    ^ [ \t]* (?P<objective> [LDCQ] ) (?P<variables> [CBMIG] ) (?P<constraints> [NBLDCQ] ) \b .* \n  # QBN
    (?: \s*+ [!#%] .* \n )*+                                                                        # any comments
    \s*+ (?P<sense> min | max ) imi[sz]e \b .* \n                                                   # minimize
    """,
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_COMMENT_MARKS = ("!", "#", "%")
_FORTRAN_EXPONENT = str.maketrans("dD", "ee")  # 1.0D+3
_UNCONSTRAINED = ("N", "B")
# In a file with mixed variables, these codes give the type of each.
_CONTINUOUS = 0
_BINARY = 2
_ADVICE = f"dimod does not read QPLIB, so take the problem's LP file and follow {RECIPE}"


class _Cursor:
    """Takes the lines in turn. Each starts with its values, and words after these are a comment.

    In every method, `what` names the thing that is expected, for the error if something else is found.
    """

    def __init__(self, text: str, first_line: int) -> None:
        self._lines = [
            (number, line) for number, line in lines(text, first_line) if not line.lstrip().startswith(_COMMENT_MARKS)
        ]
        self._taken = 0

    def has_more(self) -> bool:
        return self._taken < len(self._lines)

    def error(self, what: str) -> ValueError:
        """Returns the error for the line that was taken last."""
        number, line = self._lines[self._taken - 1]
        found = line.strip()[:QUOTED_CHARACTERS]
        return ValueError(
            f"line {number}: a QPLIB file has {what} here, not {found!r}; correct it or the count above it"
        )

    def take_words(self, what: str) -> list[str]:
        if not self.has_more():
            raise ValueError(f"this QPLIB file ends before {what}, so it may be cut off; copy it again")
        _, line = self._lines[self._taken]
        self._taken += 1
        return line.partition("#")[0].split()

    def take_numbers(self, count: int, what: str) -> list[float]:
        """Takes a line that starts with exactly that many numbers."""
        words = [word.translate(_FORTRAN_EXPONENT) for word in self.take_words(what)]
        has_too_few = len(words) < count or not all(map(is_number, words[:count]))
        has_too_many = len(words) > count and is_number(words[count])
        if has_too_few or has_too_many:
            raise self.error(what)
        try:
            return [float(word) for word in words[:count]]
        except ValueError:  # a decimal comma
            raise self.error(what) from None

    def take_number(self, what: str) -> float:
        return self.take_numbers(1, what)[0]

    def take_count(self, what: str) -> int:
        value = self.take_number(f"the number of {what}")
        if value < 0 or not value.is_integer():
            raise self.error(f"the number of {what}")
        return int(value)

    def take_entries(self, variables_per_entry: int, n: int, what: str) -> np.ndarray:
        """Takes a count, and that many rows of variables and a value. The variables are returned as counted from 0."""
        how_many = "two variables" if variables_per_entry == 2 else "a variable"
        expected = f"one of the {what} ({how_many} from 1 to {n:,}, a value)"
        width = variables_per_entry + 1
        rows = []
        for _ in range(self.take_count(what)):
            row = self.take_numbers(width, expected)
            if not all(variable.is_integer() and 1 <= variable <= n for variable in row[:-1]):
                raise self.error(expected)
            rows.append(row)
        entries = np.array(rows, float).reshape(-1, width)
        entries[:, :-1] -= 1
        return entries

    def take_vector(self, n: int, what: str) -> np.ndarray:
        """Takes a default for all n values, and then the entries that differ from it."""
        values = np.full(n, self.take_number(f"the default of the {what}"))
        variables, exceptions = self.take_entries(1, n, what).T
        if len(np.unique(variables)) < len(variables):
            raise ValueError(f"the {what} of this QPLIB file list one variable twice; keep one line")
        values[variables.astype(np.int64)] = exceptions
        return values


def read(source: Source) -> Listing:
    text = with_plain_signs(source.text)
    header = HEADER.search(text)
    if header is None:
        raise ValueError("there is no type such as QBN above 'minimize' or 'maximize', as in QPLIB; check --format")
    constraint_type = header["constraints"].upper()
    cursor = _Cursor(text[header.end() :], line_at(text, header.end()))

    n = cursor.take_count("variables")
    limits.check_size(n)
    if constraint_type not in _UNCONSTRAINED:
        count = cursor.take_count("constraints")
        if count:
            raise ValueError(f"this QPLIB file has {count:,} constraint(s), and a QUBO has none; {_ADVICE}")

    is_linear = header["objective"].upper() == "L"
    products = np.empty((0, 3)) if is_linear else cursor.take_entries(2, n, "quadratic terms")
    linear = cursor.take_vector(n, "linear coefficients")
    constant = cursor.take_number("the objective's constant")
    _skip_constraints(cursor, constraint_type)
    variables = _take_variables(cursor, n, header["variables"].upper())
    _skip_starting_point(cursor, n, constraint_type)
    labels = _take_labels(cursor, n)

    i, j, entries_of_Q = products.T
    program = Program(
        labels=labels,
        i=i.astype(np.int64),
        j=j.astype(np.int64),
        quadratic=entries_of_Q / 2,
        linear=linear,
        constant=constant,
        maximize=header["sense"].lower() == "max",
        variables=variables,
    )
    return as_qubo(program, _ADVICE, source)


def _skip_constraints(cursor: _Cursor, constraint_type: str) -> None:
    """A type that allows constraints has their sections also when there are none."""
    if constraint_type in _UNCONSTRAINED:
        if cursor.has_more():
            cursor.take_number("the value for infinity")
        return
    if constraint_type != "L":
        cursor.take_count("quadratic terms in constraints")
    cursor.take_count("linear terms in constraints")
    cursor.take_number("the value for infinity")
    cursor.take_vector(0, "left-hand sides")
    cursor.take_vector(0, "right-hand sides")


def _take_variables(cursor: _Cursor, n: int, variable_type: str) -> Variables:
    if variable_type == "B":
        return Variables(is_integer=np.ones(n, bool), lower=np.zeros(n), upper=np.ones(n))
    lower = cursor.take_vector(n, "lower bounds")
    upper = cursor.take_vector(n, "upper bounds")
    if variable_type in ("C", "I"):
        return Variables(np.full(n, variable_type == "I"), lower, upper)
    codes = cursor.take_vector(n, "variable types")
    is_binary = codes == _BINARY
    lower[is_binary] = np.maximum(lower[is_binary], 0)
    upper[is_binary] = np.minimum(upper[is_binary], 1)
    return Variables(codes != _CONTINUOUS, lower, upper)


def _skip_starting_point(cursor: _Cursor, n: int, constraint_type: str) -> None:
    """A file may end before any of these sections."""
    sections = ["starting values"]
    if constraint_type not in _UNCONSTRAINED:
        sections.append("starting duals of the constraints")
    sections.append("starting duals of the bounds")
    for what in sections:
        if cursor.has_more():
            cursor.take_vector(n, what)


def _take_labels(cursor: _Cursor, n: int) -> Sequence[Hashable]:
    """Returns the variables' names. A variable with no name goes by its number."""
    numbers = range(1, n + 1)
    count = cursor.take_count("variable names") if cursor.has_more() else 0
    if count == 0:
        return numbers
    names = [str(number) for number in numbers]
    expected = f"a variable from 1 to {n:,} and its name"
    for _ in range(count):
        words = cursor.take_words(expected)
        if len(words) < 2 or not words[0].isdecimal() or int(words[0]) not in numbers:
            raise cursor.error(expected)
        names[int(words[0]) - 1] = words[1]
    labels, _ = numbered(names)
    if len(labels) < n:
        raise ValueError("two variables of this QPLIB file have the same name; rename one")
    return labels
