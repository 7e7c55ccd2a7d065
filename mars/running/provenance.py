"""Describes the machine, the code and the libraries with which a result was made, for the store and for reports."""

import os
import platform
import re
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from mars import __version__, paths, sources
from mars.backends.cpu.machine import AVX512


def cores() -> int:
    """Counts the cores that this process may use, which in a batch job may be fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def machine(backend: str = "cpu") -> str:
    """Describes this machine in one line. The environment variable MARS_MACHINE puts a name in front."""
    parts = [os.environ.get("MARS_MACHINE"), _processor()]
    if AVX512:
        parts.append("AVX-512")
    parts.append(f"{cores()} cores")
    if backend == "cupy":
        parts.append(_gpu())
    parts.append(platform.system())
    return ", ".join(part for part in parts if part)


@cache
def _processor() -> str:
    with suppress(OSError):  # Only Linux has this file.
        if match := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return match[1].strip()
    return platform.processor() or platform.machine()


def _gpu() -> str:
    import cupy

    device = cupy.cuda.runtime.getDevice()
    return cupy.cuda.runtime.getDeviceProperties(device)["name"].decode()


@cache
def commit() -> str | None:
    """Returns the checkout's git commit, marked if the package differs from it, or None for an installed copy."""
    root = paths.checkout()
    if root is None or not (root / ".git").exists():
        return None
    try:
        head = _git(root, "rev-parse", "--short=10", "HEAD")
        changes = _git(root, "status", "--porcelain", "mars")
    except (OSError, subprocess.CalledProcessError):
        return None
    return f"{head}-modified" if changes else head


def _git(folder: Path, *arguments: str) -> str:
    return subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True, check=True).stdout.strip()


@cache
def versions(*other_packages: str) -> dict[str, str]:
    """Returns the versions of this package, Python, the numerical libraries, and those others that are installed."""
    installed = {"mars-ising": __version__, "Python": platform.python_version()}
    for package in ("numpy", "scipy", "numba", *other_packages):
        with suppress(PackageNotFoundError):
            installed[package] = version(package)
    return installed


def describe(*other_packages: str) -> dict[str, Any]:
    """Returns what is stored beside a result: the commit, a checksum of the solvers' code, versions and the date."""
    return {
        "commit": commit(),
        "code": sources.all_solvers(),
        "versions": versions(*other_packages),
        "date": datetime.now(UTC).date().isoformat(),
    }
