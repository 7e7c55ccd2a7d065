"""Where and with what a result was made."""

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
from mars.running.series import cores


@cache
def _processor() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1].strip()
    return platform.processor() or platform.machine()


def machine(backend: str = "cpu") -> str:
    """As shown in reports. MARS_MACHINE puts a name in front."""
    parts = [os.environ.get("MARS_MACHINE"), _processor(), "AVX-512" if AVX512 else None, f"{cores()} cores"]
    if backend == "cupy":
        import cupy

        parts.append(cupy.cuda.runtime.getDeviceProperties(cupy.cuda.runtime.getDevice())["name"].decode())
    return ", ".join(filter(None, [*parts, platform.system()]))


@cache
def commit() -> str | None:
    """Of the checkout, marked if the package differs from it; None for an installed copy."""
    root = paths.checkout()
    if root is None or not (root / ".git").exists():
        return None
    with suppress(OSError, subprocess.CalledProcessError):
        head, changes = (
            subprocess.run(["git", *words], cwd=root, capture_output=True, text=True, check=True).stdout.strip()
            for words in (["rev-parse", "--short=10", "HEAD"], ["status", "--porcelain", "mars"])
        )
        return head + ("-modified" if changes else "")
    return None


@cache
def versions(*more: str) -> dict[str, str]:
    found = {"mars-ising": __version__, "Python": platform.python_version()}
    for package in ("numpy", "scipy", "numba", *more):
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


def describe(*packages: str) -> dict[str, Any]:
    date = datetime.now(UTC).date().isoformat()
    return {"commit": commit(), "code": sources.all_solvers(), "versions": versions(*packages), "date": date}
