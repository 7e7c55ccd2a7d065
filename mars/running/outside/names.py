"""What a solver's name stands for. Nothing is imported from the solver here."""

import os
import uuid
from importlib.metadata import entry_points, version
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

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
    kind: str  # peer, file, module or mqlib
    place: str
    member: str = ""


def is_outside(name: str) -> bool:
    return name not in SOLVERS


def check_solver(name: str) -> None:
    if is_outside(name):
        locate(name)


def locate(name: str) -> Target:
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
    if name not in PEERS:
        return uuid.uuid4().hex
    return f"{version(PEERS[name].package)} {sources.digest(__package__, f'{__package__}.child')}"
