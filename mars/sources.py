"""Checksums of the package's own source code.

Compiled kernels and measured times hold only for the code that made them, so they are kept under a checksum of that
code. `digest` covers some modules and all that they import. An edit to one solver thus leaves the others' times valid.
"""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from mars import paths

# These modules only look names up. Following their imports would tie every solver and backend to all the others.
_REGISTRIES = ("mars", "mars.solvers", "mars.backends")
_IMPORT = re.compile(
    r"^\s*from (?P<parent>mars[\w.]*) import (?P<names>\([^)]*\)|.*)"
    r"|^\s*import (?P<module>mars[\w.]*)",
    re.MULTILINE,
)
_LOWER_CASE_NAME = re.compile(r"\b[a-z_]\w*")
_CHECKSUM_DIGITS = 16  # of the 64 hexadecimal digits of a SHA-256


@cache
def digest(*modules: str) -> str:
    """A checksum of these modules and of all that they import from the package."""
    return _checksum(reached(*modules))


@cache
def all_solvers() -> str:
    """A checksum of every solver and backend, and of the code that runs them."""
    files: list[Path] = []
    for folder in ("backends", "solvers", "running"):
        files += [path for path in (paths.PACKAGE / folder).rglob("*") if path.suffix in (".py", ".cu")]
    return _checksum(files)


def reached(*modules: str) -> set[Path]:
    """The files of these modules and of all that they import from the package, with the CUDA sources beside them."""
    files: set[Path] = set()
    waiting = list(modules)
    seen = set(_REGISTRIES)
    while waiting:
        module = waiting.pop()
        if module in seen:
            continue
        seen.add(module)
        if path := _file_of(module):
            files.add(path)
            files.update(path.parent.glob("*.cu"))
            waiting += _imported_names(path)
    return files


def _file_of(module: str) -> Path | None:
    """The source file for a dotted name, or None if the name is not that of a module of this package."""
    package, *parts = module.split(".")
    if package != "mars":
        return None
    stem = paths.PACKAGE.joinpath(*parts)
    for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
        if path.is_file():
            return path
    return None


@cache
def _imported_names(path: Path) -> list[str]:
    """The dotted names that a file imports from the package and that may be modules. Imports in functions count."""
    imported = []
    for statement in _IMPORT.finditer(path.read_text(encoding="utf-8")):
        if statement["module"]:
            imported.append(statement["module"])
        else:
            parent = statement["parent"]
            imported.append(parent)
            imported += [f"{parent}.{name}" for name in _LOWER_CASE_NAME.findall(statement["names"])]
    return imported


def _checksum(files: Iterable[Path]) -> str:
    """The same files give the same checksum on every system, whatever its line ends and its order of paths."""
    contents = (path.read_bytes().replace(b"\r\n", b"\n") for path in sorted(files, key=Path.as_posix))
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:_CHECKSUM_DIGITS]
