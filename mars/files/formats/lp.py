"""LP files, as CPLEX, Gurobi and dimod write them. They must be binary and without constraints.

dimod does the parsing. Since it misreads some files without a word, the text is first checked, and its variables are
given plain names.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from mars.files.content import Listing
from mars.files.extras import import_extra
from mars.files.programs import RECIPE, Program, Variables, as_qubo
from mars.files.rows import with_plain_signs
from mars.files.source import Source
from mars.objects.labels import numbered

if TYPE_CHECKING:
    from dimod import ConstrainedQuadraticModel
    from dimod.sym import Comparison

_COMMENT = re.compile(r"\\.*")  # from a backslash to the end of the line
_SENSE = re.compile(
    r"""
    (?: \s*+ \\ .*+ )*+ \s*+                            # any comments
    (?P<sense> min | max ) (?: imi[sz]e | imum )? \b
    (?P<colon> [ \t]* : )?
    """,
    re.IGNORECASE | re.VERBOSE,
)
_OBJECTIVE_START = re.compile(r"[ \t]*\n\s*.*[a-z]|\s+\w+:", re.IGNORECASE)  # a next line with a letter, or `obj:`
_CLOSING_END = re.compile(r"^[ \t]*end(?:\s|\\.*+)*+\Z", re.IGNORECASE | re.MULTILINE)  # End, above only comments

_NAME_CHARACTER = r"[^\s:;+<>^=/*\[\]-]"
_NUMBER = r"[\d.]++(?:[eE][+-]?\d++)?"  # 2 or 1.5e-3
_NUMBER_OR_NAME = re.compile(
    rf"""
      {_NUMBER}                                             # It comes first, so that the e of 1e3 is no name.
    | (?P<name> {_NAME_CHARACTER}++
        (?: \[ [^\s\[\]]*+ \] {_NAME_CHARACTER}*+ )*+       # Gurobi writes x[0,1].
      )
    """,
    re.VERBOSE,
)
# These words start the sections of an LP file, as Minimize, Bounds, Binary and End do.
_SECTIONS = r"m(?:in|ax)(?:imize|imum)?|st|s\.t\.|bounds?|bin(?:ary|aries)?|gen(?:erals?)?|integers?|semis?|sos|end"
_KEYWORD = re.compile(rf"{_SECTIONS}|subject|to|such|that|continuous|free|inf|infinity", re.IGNORECASE)

# dimod would pass over these or misread them.
_SPECIAL_CONSTRAINT = re.compile(
    r"""
      \b S[12] \s* ::                                       # a special ordered set (SOS)
    | ->                                                    # an indicator constraint
    | ^ [ \t]* (?: general | lazy ) [ ] constraints
    """,
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_SECTION_AS_VARIABLE = re.compile(  # + 2 bin
    rf"[-+*:][ \t]*+(?:{_NUMBER})?[ \t]*+(?P<name>{_SECTIONS})(?!{_NAME_CHARACTER}|\[)", re.IGNORECASE
)


def has_mark(source: Source) -> bool:
    """An LP file starts with its sense, and either goes on with an objective or closes with End."""
    sense = _SENSE.match(source.text)
    if sense is None:
        return False
    return bool(sense["colon"] or _OBJECTIVE_START.match(source.text, sense.end()) or _CLOSING_END.search(source.text))


def read(source: Source) -> Listing:
    text = _COMMENT.sub("", with_plain_signs(source.text))
    sense = _SENSE.match(text)
    if sense is None:
        raise ValueError("it does not start with Minimize or Maximize, as an LP file does; check --format")
    _check_for_what_dimod_misreads(text)
    body, name_of_alias = _with_aliases(text[sense.end() :])
    model = _parse(f"Minimize {body}")  # dimod would negate an objective that is maximised, and keep no record
    constraints = [constraint for constraint in model.constraints.values() if not _repeats_bounds(constraint, model)]
    if constraints:
        raise ValueError(f"this LP file has {len(constraints):,} constraint(s), and a QUBO has none; follow {RECIPE}")
    program = _program(model, name_of_alias, maximize=sense["sense"].lower() == "max")
    return as_qubo(program, f"follow {RECIPE}", source)


def _check_for_what_dimod_misreads(text: str) -> None:
    if _SPECIAL_CONSTRAINT.search(text):
        raise ValueError(
            f"this LP file has SOS, indicator or similar constraints; make them linear and follow {RECIPE}"
        )
    if ";" in text:
        raise ValueError("a ';' would hide the rest of its line in an LP file; delete it")
    if reserved := _SECTION_AS_VARIABLE.search(text):
        raise ValueError(f"in an LP file the name {reserved['name']!r} starts a section; rename the variable")
    if not _CLOSING_END.search(text):
        raise ValueError("this LP file does not close with End, so it may be cut off; copy it again, or add that line")


def _with_aliases(text: str) -> tuple[str, dict[str, Hashable]]:
    """Returns the text with an alias v0, v1, … for each name, and the name of each alias.

    dimod cannot read the name x[0], takes `inflow` for infinity times `low`, and tells Unicode forms apart.
    """
    words = dict.fromkeys(_NUMBER_OR_NAME.findall(text))  # a number comes as the empty word
    labels, index_of = numbered(word for word in words if word and not _KEYWORD.fullmatch(word))
    alias_of = {name: f" v{index}" for name, index in index_of.items()}
    name_of_alias = {f"v{index}": label for index, label in enumerate(labels)}
    return _NUMBER_OR_NAME.sub(lambda token: alias_of.get(token[0], token[0]), text), name_of_alias


def _parse(text: str) -> ConstrainedQuadraticModel:
    dimod = import_extra("dimod", "an LP file")
    try:
        return dimod.lp.loads(text)
    except Exception as error:
        if "vartype" in str(error):
            raise ValueError("this LP file has semi-continuous variables, and a QUBO's are 0 or 1") from None
        raise ValueError(
            "dimod cannot read this LP file; check its sections, and that products are written '+ [ 2 x * y ] / 2'"
        ) from None


def _repeats_bounds(constraint: Comparison, model: ConstrainedQuadraticModel) -> bool:
    """Says whether it only states what the bounds fix. Pyomo writes one such, so that the section is never empty."""
    values = {name: model.lower_bound(name) for name in constraint.lhs.variables}
    if any(value != model.upper_bound(name) for name, value in values.items()):
        return False
    return constraint.sense.value == "==" and constraint.lhs.energy(values) == constraint.rhs


def _program(model: ConstrainedQuadraticModel, name_of_alias: dict[str, Hashable], maximize: bool) -> Program:
    aliases = list(model.variables)
    index_of = {alias: index for index, alias in enumerate(aliases)}
    linear = np.zeros(len(aliases))
    for alias, bias in model.objective.iter_linear():
        linear[index_of[alias]] = bias
    products = list(model.objective.iter_quadratic())
    variables = Variables(
        is_integer=np.array([model.vartype(alias).name != "REAL" for alias in aliases], bool),
        lower=np.array([model.lower_bound(alias) for alias in aliases], float),
        upper=np.array([model.upper_bound(alias) for alias in aliases], float),
    )
    return Program(
        labels=[name_of_alias.get(alias, alias) for alias in aliases],
        i=np.array([index_of[first] for first, _, _ in products], np.int64),
        j=np.array([index_of[second] for _, second, _ in products], np.int64),
        quadratic=np.array([bias for _, _, bias in products], float),
        linear=linear,
        constant=float(model.objective.offset),
        maximize=maximize,
        variables=variables,
    )
