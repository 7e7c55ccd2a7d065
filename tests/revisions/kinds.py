"""The kinds of processor whose runs differ, and a process in which all machines of one kind compute alike."""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

from mars.backends.cpu import machine

ROOT = Path(__file__).parents[2]
X86_KINDS = ("avx2", "avx512")
ARM_KIND = "aarch64"
KINDS = (*X86_KINDS, ARM_KIND)

# NumPy and OpenBLAS choose code by the processor, which changes last bits and the order of ties in a sort.
# These hold them to what every machine of the architecture has.
_X86_PINS = {"NPY_ENABLE_CPU_FEATURES": "X86_V3", "OPENBLAS_CORETYPE": "Haswell"}
_ARM_PINS = {"NPY_ENABLE_CPU_FEATURES": "ASIMD", "OPENBLAS_CORETYPE": "ARMV8"}


def this_kind():
    """Returns one of KINDS, or else a description of this machine."""
    if sys.platform != "linux" or platform.libc_ver()[0] != "glibc":
        return f"{platform.system()} without glibc, whose exp and log may round in another way"
    if not machine.X86:
        return platform.machine()
    if machine.AVX512:
        return "avx512"
    if {"+avx2", "+fma"} <= set(machine.FEATURES.split(",")):
        return "avx2"
    return "x86 without AVX2 and FMA"


def runs_on(kind):
    """Makes all runs as a processor of this kind would, and returns what `revisions.runs` prints."""
    environment = os.environ | (_ARM_PINS if kind == ARM_KIND else _X86_PINS)
    environment.pop("NPY_DISABLE_CPU_FEATURES", None)  # NumPy refuses to have both
    environment["OPENBLAS_NUM_THREADS"] = "1"
    folders = [str(ROOT), str(ROOT / "tests"), os.environ.get("PYTHONPATH")]
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, folders))

    if kind == this_kind():
        program = ["revisions.runs"]
    else:
        program = ["revisions.stand_in", kind]
        environment["NUMBA_CACHE_DIR"] = str(ROOT / "build" / "stand-in" / kind)
    output = subprocess.check_output([sys.executable, "-m", *program], env=environment, cwd=ROOT)
    return json.loads(output)
