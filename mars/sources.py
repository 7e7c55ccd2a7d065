"""Checksums of the package's own code, so that nothing made by other code is mistaken for this code's."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from mars import paths

# These only look names up. Following them would tie every solver and backend to all the others.
_REGISTRIES = ("mars", "mars.solvers", "mars.backends")
_IMPORT = re.compile(r"^\s*(?:from (mars[\w.]*) import (\([^)]*\)|.*)|import (mars[\w.]*))", re.MULTILINE)


def _file(module: str) -> Path | None:
    place = paths.PACKAGE.joinpath(*module.split(".")[1:])
    found = (path for path in (place / "__init__.py", place.with_name(f"{place.name}.py")) if path.is_file())
    return next(found, None) if module.partition(".")[0] == "mars" else None


@cache
def _imports(path: Path) -> list[str]:
    """Modules, and names in them, which may be modules too. Imports inside functions count."""
    found = _IMPORT.findall(path.read_text(encoding="utf-8"))
    members = (f"{home}.{name}" for home, names, _ in found for name in re.findall(r"\b[a-z_]\w*", names))
    return [*(home or whole for home, _, whole in found), *members]


def reached(*modules: str) -> set[Path]:
    """The files of these modules and of all that they import from the package, with the CUDA sources beside them."""
    files, waiting, seen = set[Path](), list(modules), set(_REGISTRIES)
    while waiting:
        if (module := waiting.pop()) not in seen and (path := _file(module)):
            files |= {path, *path.parent.glob("*.cu")}
            waiting += _imports(path)
        seen.add(module)
    return files


def _checksum(files: Iterable[Path]) -> str:
    contents = (path.read_bytes().replace(b"\r\n", b"\n") for path in sorted(files, key=Path.as_posix))
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:16]


@cache
def digest(*modules: str) -> str:
    return _checksum(reached(*modules))


@cache
def all_solvers() -> str:
    """Of every solver and backend, and of what runs them."""
    parts = (paths.PACKAGE / part for part in ("backends", "solvers", "running"))
    return _checksum(path for part in parts for path in part.rglob("*") if path.suffix in (".py", ".cu"))
