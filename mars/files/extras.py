"""The libraries that own some formats, and that are not installed by default."""

from importlib import import_module
from typing import Any


def needed(module: str, what: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ValueError(f"reading {what} needs {module}; install the extra mars-ising[files]") from None
