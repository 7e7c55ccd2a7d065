"""What the kernels need to know about the processor."""

import platform
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils, codegen
from numba.extending import intrinsic

from mars.backends.cpu.vector import I32

X86 = platform.machine().lower() in ("x86_64", "amd64")
# As Numba compiles for them, and as the kernel cache's file names have them.
_FEATURES = config.CPU_FEATURES if config.CPU_FEATURES is not None else codegen.get_host_cpu_features()
AVX512 = "+avx512bw" in _FEATURES

WIDTH = 32  # float32 lanes: two cache lines a spin
_FLUSH = 0x8040  # MXCSR's flush-to-zero and denormals-are-zero bits


def _control(builder: Any, name: str, slot: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{name}mxcsr")
    builder.call(function, [builder.bitcast(slot, cgutils.voidptr_t)])


@intrinsic
def flush_denormals(_: Any) -> Any:
    """Above T_c spins shrink towards zero, and x86 is very slow on denormals. Returns the mode to restore."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        if not X86:
            return I32(0)
        slot = cgutils.alloca_once(builder, I32)
        _control(builder, "st", slot)
        mode = builder.load(slot)
        builder.store(builder.or_(mode, I32(_FLUSH)), slot)
        _control(builder, "ld", slot)
        return mode

    return types.int32(), emit


@intrinsic
def restore_mode(_: Any, mode: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, args: Any) -> None:
        if X86:
            _control(builder, "ld", cgutils.alloca_once_value(builder, args[0]))

    return types.void(types.int32), emit
