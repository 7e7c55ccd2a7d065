"""The libraries that own some formats, and that are not installed by default."""

from importlib import import_module
from types import ModuleType


def import_extra(module: str, format_title: str) -> ModuleType:
    """Imports the library that reads a format, or tells the user how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise ValueError(f"reading {format_title} needs {module}; install the extra mars-ising[files]") from None
