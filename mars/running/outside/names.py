"""What a solver's name stands for. Nothing is imported from the solver here."""

import hashlib
import itertools
import os
import sys
import uuid
from collections.abc import Collection
from importlib.metadata import entry_points, version
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from mars import sources
from mars.solvers import SOLVERS

GROUP = "mars.solvers"


class Peer(NamedTuple):
    package: str
    extra: str


PEERS = {
    "dwave-sa": Peer("dwave-samplers", "peers"),
    "dwave-tabu": Peer("dwave-samplers", "peers"),
    "openjij-sa": Peer("openjij", "peers"),
    "torch-sb": Peer("simulated-bifurcation", "torch-sb"),
}


class Target(NamedTuple):
    kind: str  # peer, file, module, object or mqlib
    place: str
    member: str = ""
    pickled: bytes = b""


class Given(str):
    """The name of a function or sampler that was passed as an object. It carries the object to other processes."""

    target: Target


def named(solver: Any, taken: Collection[str] = ()) -> str:
    """A name as it is, and an object under one of its own that no other solver has."""
    if isinstance(solver, str):
        return solver
    if not callable(solver) and not hasattr(solver, "sample"):
        raise ValueError(f"a solver is a name, a function or a dimod sampler, not {type(solver).__name__}")
    import cloudpickle

    stem = getattr(getattr(solver, "func", solver), "__name__", type(solver).__name__)
    names = (stem if k == 1 else f"{stem} {k}" for k in itertools.count(1))
    given = Given(next(name for name in names if name not in {*SOLVERS, *PEERS, *taken}))
    try:
        given.target = Target(
            "object", os.pathsep.join(map(os.path.abspath, sys.path)), pickled=cloudpickle.dumps(solver)
        )
    except Exception as error:
        raise ValueError(f"{given} cannot be sent to a process of its own ({error}); put it in a file") from None
    return given


def mqlib(binary: Path) -> list[str]:
    """Its three best heuristics, under names that hold no path."""
    if not binary.is_file() or not os.access(binary, os.X_OK):
        raise ValueError(f"{binary} is not an executable file; --mqlib takes the path of a built MQLib")
    names = [Given(f"MQLib {heuristic}") for heuristic in ("BURER2002", "PALUBECKIS2004bMST2", "MERZ1999GLS")]
    for name in names:
        name.target = Target("mqlib", str(binary.resolve()), name.split()[1])
    return list(names)


def is_outside(name: str) -> bool:
    return name not in SOLVERS


def check_solver(name: str) -> None:
    if is_outside(name):
        locate(name)


def locate(name: str) -> Target:
    if isinstance(name, Given):
        return name.target
    if name in PEERS:
        try:
            version(PEERS[name].package)
        except ModuleNotFoundError:
            package, extra = PEERS[name]
            raise ValueError(f"{name} needs {package}; install the extra mars-ising[{extra}]") from None
        return Target("peer", name)
    for point in entry_points(group=GROUP, name=name):
        return Target("module", point.module, point.attr)
    place, member = name.rsplit(":", 1) if ":" in name[2:] else (name, "")  # not a drive letter's colon
    path = Path(place).expanduser()
    if path.suffix == ".py":
        if not path.is_file():
            raise ValueError(f"the solver file {place} does not exist")
        return Target("file", str(path.resolve()), member or "solve")
    if path.is_file():
        if not os.access(path, os.X_OK):
            raise ValueError(f"{place} is neither a .py file nor an executable MQLib binary")
        return Target("mqlib", str(path.resolve()), member or "BURER2002")
    if member and all(map(str.isidentifier, place.split("."))) and find_spec(place.split(".")[0]):
        return Target("module", place, member)
    known = ", ".join([*SOLVERS, *PEERS, *entry_points(group=GROUP).names])
    raise ValueError(
        f"unknown solver {name!r}; choose from {known}, or give FILE.py:function or an MQLib binary's path"
    )


def fingerprint(name: str) -> str:
    """Identifies the code. What a user's solver imports cannot be known, so its results are never reused."""
    harness = sources.digest(__package__, f"{__package__}.child")
    if name in PEERS:
        return f"{version(PEERS[name].package)} {harness}"
    if (target := locate(name)).kind == "mqlib":
        return f"{hashlib.sha256(Path(target.place).read_bytes()).hexdigest()} {harness}"
    return uuid.uuid4().hex
