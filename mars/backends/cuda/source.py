"""CUDA source for a dynamics: its rule is traced once and written out as C in front of the kernels."""

from importlib.resources import files
from typing import Any

import numpy as np

from mars.backends.device import BLOCK
from mars.backends.dynamics import CONSTANTS, Rule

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


class _Value(np.lib.mixins.NDArrayOperatorsMixin):
    """A C variable. Each operation on it appends a statement."""

    def __init__(self, name: str, statements: list[str]) -> None:
        self.name, self._statements = name, statements

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> "_Value":
        return self._emit(ufunc.__name__, operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> "_Value":
        return self._emit(function.__name__, operands)

    def __bool__(self) -> bool:
        raise TypeError("a rule cannot branch; use np.where")

    def _emit(self, operation: str, operands: Any) -> "_Value":
        if operation not in _IN_C:
            raise TypeError(f"a rule cannot use np.{operation}; it may use {', '.join(_IN_C)}")
        name = f"v{len(self._statements)}"
        self._statements.append(f"const float {name} = {_IN_C[operation].format(*map(_text, operands))};")
        return _Value(name, self._statements)


def _text(operand: Any) -> str:
    return operand.name if isinstance(operand, _Value) else f"({float(operand)!r}f)"


def read(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def update_source(
    rule: Rule, momentum: bool, signs: bool, thermal: bool, memory: bool = False, kernels: str = "update.cu"
) -> str:
    statements: list[str] = []
    x, y, z, field, level, noise = (_Value(name, statements) for name in ("x", "y", "z", "field", "level", "noise"))
    constants = [_Value(f"c[{k}]", statements) for k in range(CONSTANTS)]
    x, hidden = rule(x, (y, z) if memory else y, field, level, noise, constants)
    new = dict(zip("xyz", (x, *hidden) if memory else (x, hidden), strict=False))
    statements += [f"const float new_{name} = {_text(value)};" for name, value in new.items()]
    statements += [f"{name} = new_{name};" for name in new]
    flags = {"BLOCK": BLOCK, "MOMENTUM": momentum, "MEMORY": memory, "SIGNS": signs, "THERMAL": thermal}
    return "\n".join(
        [
            *(f"#define {name} {int(value)}" for name, value in flags.items()),
            "__device__ inline void rule(",
            "    float& x, float& y, float& z, float field, float level, float noise, const float* c) {",
            *(f"    {statement}" for statement in statements),
            "}",
            read(kernels),
        ]
    )
