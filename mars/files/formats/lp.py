"""LP files, as CPLEX, Gurobi and dimod write them, through dimod. They must be binary and without constraints."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from mars.files.content import Listing
from mars.files.extras import needed
from mars.files.programs import RECIPE, Program, as_qubo
from mars.files.rows import in_ascii
from mars.files.source import Source
from mars.objects.labels import numbered

_COMMENT = re.compile(r"\\.*")
_SENSE = re.compile(r"(?:\s*+\\.*+)*+\s*+(?P<sense>min|max)(?:imi[sz]e|imum)?\b(?P<colon>[ \t]*:)?", re.IGNORECASE)
_OBJECTIVE = re.compile(r"[ \t]*\n\s*.*[a-z]|\s+\w+:", re.IGNORECASE)
_END = re.compile(r"^[ \t]*end(?:\s|\\.*+)*+\Z", re.IGNORECASE | re.MULTILINE)
_IN_NAME = r"[^\s:;+<>^=/*\[\]-]"
_NUMBER = r"[\d.]++(?:[eE][+-]?\d++)?"
_TOKEN = re.compile(rf"{_NUMBER}|(?P<name>{_IN_NAME}++(?:\[[^\s\[\]]*+\]{_IN_NAME}*+)*+)")  # Gurobi writes x[0,1]
_SECTIONS = r"m(?:in|ax)(?:imize|imum)?|st|s\.t\.|bounds?|bin(?:ary|aries)?|gen(?:erals?)?|integers?|semis?|sos|end"
_KEYWORD = re.compile(rf"{_SECTIONS}|subject|to|such|that|continuous|free|inf|infinity", re.IGNORECASE)

# What dimod's reader would pass over or misread without a word.
_SPECIAL_CONSTRAINTS = re.compile(r"\bS[12]\s*::|->|^[ \t]*(?:general|lazy) constraints", re.IGNORECASE | re.MULTILINE)
_SECTION_AS_NAME = re.compile(rf"[-+*:][ \t]*+(?:{_NUMBER})?[ \t]*+({_SECTIONS})(?!{_IN_NAME}|\[)", re.IGNORECASE)


def is_marked(source: Source) -> bool:
    """It starts with the sense, and either goes on with an objective or closes with End."""
    start = _SENSE.match(source.text)
    if start is None:
        return False
    return bool(start["colon"] or _OBJECTIVE.match(source.text, start.end()) or _END.search(source.text))


def read(source: Source) -> Listing:
    text = _COMMENT.sub("", in_ascii(source.text))
    start = _SENSE.match(text)
    if start is None:
        raise ValueError("it does not start with Minimize or Maximize, as an LP file does; check --format")
    _check(text)
    body, names = _aliased(text[start.end() :])
    model = _parsed(f"Minimize {body}")  # dimod would negate an objective that is maximised, and keep no record
    constraints = [constraint for constraint in model.constraints.values() if not _is_idle(constraint, model)]
    if constraints:
        raise ValueError(f"this LP file has {len(constraints):,} constraint(s), and a QUBO has none; follow {RECIPE}")
    program = _program(model, names, maximize=start["sense"].lower() == "max")
    return as_qubo(program, f"follow {RECIPE}", source)


def _check(text: str) -> None:
    if _SPECIAL_CONSTRAINTS.search(text):
        raise ValueError(
            f"this LP file has SOS, indicator or similar constraints; make them linear and follow {RECIPE}"
        )
    if ";" in text:
        raise ValueError("a ';' would hide the rest of its line in an LP file; delete it")
    if reserved := _SECTION_AS_NAME.search(text):
        raise ValueError(f"in an LP file the name {reserved[1]!r} starts a section; rename the variable")
    if not _END.search(text):
        raise ValueError("this LP file does not close with End, so it may be cut off; copy it again, or add that line")


def _aliased(text: str) -> tuple[str, dict[str, Hashable]]:
    """The text with a plain alias for each name, and the name of each alias.

    dimod cannot read the name x[0], takes `inflow` for infinity times `low`, and tells Unicode forms apart.
    """
    spellings = dict.fromkeys(_TOKEN.findall(text))
    labels, number = numbered(name for name in spellings if name and not _KEYWORD.fullmatch(name))
    aliases = {name: f" v{k}" for name, k in number.items()}
    names = {f"v{k}": label for k, label in enumerate(labels)}
    return _TOKEN.sub(lambda token: aliases.get(token[0], token[0]), text), names


def _parsed(text: str) -> Any:
    dimod = needed("dimod", "an LP file")
    try:
        return dimod.lp.loads(text)
    except Exception as error:
        if "vartype" in str(error):
            raise ValueError("this LP file has semi-continuous variables, and a QUBO's are 0 or 1") from None
        raise ValueError(
            "dimod cannot read this LP file; check its sections, and that products are written '+ [ 2 x * y ] / 2'"
        ) from None


def _is_idle(constraint: Any, model: Any) -> bool:
    """Whether it only repeats what the bounds fix. Pyomo writes one such, so that the section is never empty."""
    values = {name: model.lower_bound(name) for name in constraint.lhs.variables}
    if any(value != model.upper_bound(name) for name, value in values.items()):
        return False
    return constraint.sense.value == "==" and constraint.lhs.energy(values) == constraint.rhs


def _program(model: Any, names: dict[str, Hashable], maximize: bool) -> Program:
    variables = list(model.variables)
    number = {name: k for k, name in enumerate(variables)}
    linear = np.zeros(len(variables))
    for name, bias in model.objective.iter_linear():
        linear[number[name]] = bias
    products = list(model.objective.iter_quadratic())
    return Program(
        labels=[names.get(name, name) for name in variables],
        u=np.array([number[name] for name, _, _ in products], np.int64),
        v=np.array([number[name] for _, name, _ in products], np.int64),
        w=np.array([bias for _, _, bias in products], float),
        linear=linear,
        constant=float(model.objective.offset),
        maximize=maximize,
        is_integer=np.array([model.vartype(name).name != "REAL" for name in variables], bool),
        lower=np.array([model.lower_bound(name) for name in variables], float),
        upper=np.array([model.upper_bound(name) for name in variables], float),
    )
