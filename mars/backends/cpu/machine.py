"""What the kernels need to know about the processor, and how they switch off its slow arithmetic on tiny numbers."""

import platform
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils, codegen
from numba.extending import intrinsic

from mars.backends.cpu.vector_type import I32, call_llvm

X86 = platform.machine().lower() in ("x86_64", "amd64")
# These are the features that Numba compiles for, and that the names of the kernel cache's files depend on.
FEATURES = config.CPU_FEATURES if config.CPU_FEATURES is not None else codegen.get_host_cpu_features()
AVX512 = "+avx512bw" in FEATURES

WIDTH = 32  # lanes in a batch of float32, so that one spin fills two cache lines

_FLUSH_BITS = 0x8040  # "flush to zero" and "denormals are zero" in MXCSR, the register of x86's floating-point mode


def _get_mode(builder: Any) -> Any:
    slot = cgutils.alloca_once(builder, I32)
    call_llvm(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), [builder.bitcast(slot, cgutils.voidptr_t)])
    return builder.load(slot)


def _set_mode(builder: Any, mode: Any) -> None:
    slot = cgutils.alloca_once_value(builder, mode)
    call_llvm(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), [builder.bitcast(slot, cgutils.voidptr_t)])


@intrinsic
def flush_denormals(_: Any) -> Any:
    """Makes this thread treat denormal numbers as zero, and returns the earlier mode for `restore_float_mode`.

    Above T_c the spins shrink towards zero, and x86 is very slow on denormals.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not X86:
            return I32(0)
        mode = _get_mode(builder)
        _set_mode(builder, builder.or_(mode, I32(_FLUSH_BITS)))
        return mode

    return types.int32(), emit


@intrinsic
def restore_float_mode(_: Any, mode: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if X86:
            _set_mode(builder, args[0])

    return types.void(types.int32), emit
