"""CUDA source for a solver's rule.

The rule is *traced*: it is called once, not with numbers but with objects that stand for C variables and that write
down each operation as a C statement. `x + 2 * y` leaves

    const float v0 = (2.0f) * y;
    const float v1 = x + v0;

These statements become the body of a function rule(), which the kernels of a .cu file then call.
"""

from collections.abc import Callable, Sequence
from importlib.resources import files
from typing import Any

import numpy as np

from mars.backends.device import BLOCK
from mars.backends.dynamics import CONSTANTS, Rule

# The operations that a rule may use, by their names in NumPy. A comparison gives the float 0 or 1.
_IN_C = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "divide": "{} / {}",
    "negative": "-{}",
    "greater": "{} > {}",
    "greater_equal": "{} >= {}",
    "less": "{} < {}",
    "less_equal": "{} <= {}",
    "maximum": "fmaxf({}, {})",
    "minimum": "fminf({}, {})",
    "absolute": "fabsf({})",
    "tanh": "tanhf({})",
    "where": "{} ? {} : {}",
}


class _Variable(np.lib.mixins.NDArrayOperatorsMixin):
    """A C variable. Each operation on it appends a statement, and returns the variable that this declares.

    The mixin turns Python's operators into NumPy's, and NumPy hands those to the two `__array_*__` methods.
    """

    def __init__(self, name: str, statements: list[str]) -> None:
        self.name = name
        self._statements = statements

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> "_Variable":
        return self._record(ufunc.__name__, operands)

    def __array_function__(self, function: Callable[..., Any], types: Any, operands: Any, options: Any) -> "_Variable":
        return self._record(function.__name__, operands)

    def __bool__(self) -> bool:
        raise TypeError("a rule cannot branch; use np.where")

    def _record(self, operation: str, operands: Sequence["_Variable | float"]) -> "_Variable":
        if operation not in _IN_C:
            raise TypeError(f"a rule cannot use np.{operation}; it may use {', '.join(_IN_C)}")
        name = f"v{len(self._statements)}"
        expression = _IN_C[operation].format(*map(_in_c, operands))
        self._statements.append(f"const float {name} = {expression};")
        return _Variable(name, self._statements)


def _in_c(operand: _Variable | float) -> str:
    """A number gets the suffix f, without which C would compute in double precision."""
    return operand.name if isinstance(operand, _Variable) else f"({float(operand)!r}f)"


def _trace(rule: Rule, memory: bool) -> list[str]:
    """The C statements that do what the rule does."""
    statements: list[str] = []
    x, y, z, field, level, noise = (_Variable(name, statements) for name in ("x", "y", "z", "field", "level", "noise"))
    constants = [_Variable(f"c[{k}]", statements) for k in range(CONSTANTS)]
    if memory:
        x, (y, z) = rule(x, (y, z), field, level, noise, constants)
        results = {"x": x, "y": y, "z": z}
    else:
        x, y = rule(x, y, field, level, noise, constants)
        results = {"x": x, "y": y}
    # One result may be the old value of another variable, so all are read before any is assigned.
    statements += [f"const float new_{name} = {_in_c(value)};" for name, value in results.items()]
    statements += [f"{name} = new_{name};" for name in results]
    return statements


def rule_source(
    file_name: str, rule: Rule, momentum: bool = False, memory: bool = False, signs: bool = False, thermal: bool = False
) -> str:
    """That .cu file, after the definitions of rule() and of the macros that it expects. The flags are a dynamics'."""
    macros = {"BLOCK": BLOCK, "MOMENTUM": momentum, "MEMORY": memory, "SIGNS": signs, "THERMAL": thermal}
    lines = [f"#define {name} {int(value)}" for name, value in macros.items()]
    lines.append("__device__ inline void rule(")
    lines.append("    float& x, float& y, float& z, float field, float level, float noise, const float* c) {")
    lines += [f"    {statement}" for statement in _trace(rule, memory)]
    lines.append("}")
    lines.append(read(file_name))
    return "\n".join(lines)


def read(file_name: str) -> str:
    return (files(__package__) / file_name).read_text(encoding="utf-8")
