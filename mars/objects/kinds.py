"""What kind of object a user gave.

Objects are recognised by their attributes, because pandas is slow to import, and NetworkX, dimod and OpenJij may not
be installed.
"""

from collections.abc import Mapping
from typing import Any

from scipy import sparse


def is_pandas(given: Any) -> bool:
    """Whether it is a Series or a DataFrame."""
    return hasattr(given, "iloc")


def is_series(given: Any) -> bool:
    return is_pandas(given) and given.ndim == 1


def is_keyed(given: Any) -> bool:
    """Whether it maps keys to values, as a dict or a Series does. SciPy's DOK matrix is a dict, but does not count."""
    if is_pandas(given):
        return is_series(given)
    return isinstance(given, Mapping) and not sparse.issparse(given)


def is_graph(given: Any) -> bool:
    """Whether it is a NetworkX graph of any class."""
    return hasattr(given, "is_multigraph") and hasattr(given, "edges")


def is_model(given: Any) -> bool:
    """Whether it is a model of dimod or OpenJij of any class, binary and quadratic or not."""
    return hasattr(given, "variables") and not isinstance(given, Mapping) and not is_pandas(given)


def vartype_of(given: Any) -> str | None:
    """The type of a dimod object's variables, such as "SPIN" or "BINARY". It is None for other objects."""
    vartype = getattr(given, "vartype", None)
    return getattr(vartype, "name", None)
