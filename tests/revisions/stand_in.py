"""Lets any x86 processor with AVX2 make the runs of another x86 kind: `python -m revisions.stand_in KIND`.

The package is told that it has that kind's features, while LLVM still compiles for the real ones. The one instruction
that the kernels call by name is spelled out in plain LLVM. It works on integers, so the copy is exact.
These kernels must not reach the ordinary cache, whose file names tell only the real processor.
"""

import importlib
import sys
from unittest import mock

from llvmlite import ir
from numba import config
from numba.core import cgutils
from numba.core.registry import cpu_target

FEATURES = {"avx2": "", "avx512": "+avx512bw"}
_HIGH_PRODUCT = "llvm.x86.avx512.pmulhu.w.512"
_declare = cgutils.get_or_insert_function


def _high_product(builder, a, b):
    """Returns the upper halves of the products of unsigned 16-bit lanes."""
    wide = ir.VectorType(ir.IntType(32), a.type.count)
    products = builder.mul(builder.zext(a, wide), builder.zext(b, wide))
    return builder.trunc(builder.lshr(products, wide([16] * wide.count)), a.type)


def _declare_or_define(module, signature, name):
    """Declares a function as Numba does, but gives the AVX-512 instruction a body of its own."""
    if name != _HIGH_PRODUCT:
        return _declare(module, signature, name)
    function = _declare(module, signature, name.replace("llvm.", "stand_in."))
    if function.is_declaration:
        function.linkage = "internal"
        function.attributes.add("alwaysinline")
        builder = ir.IRBuilder(function.append_basic_block())
        builder.ret(_high_product(builder, *function.args))
    return function


def install(kind):
    if not config.CACHE_DIR:
        raise RuntimeError("the stand-in needs a NUMBA_CACHE_DIR of its own")
    if "mars.backends.cpu" in sys.modules:
        raise RuntimeError("the stand-in must come before the import of the cpu backend")
    cpu_target.target_context.codegen()  # Numba reads the real features now, and keeps them
    with mock.patch.object(config, "CPU_FEATURES", FEATURES[kind]):
        importlib.import_module("mars.backends.cpu")
    cgutils.get_or_insert_function = _declare_or_define


if __name__ == "__main__":
    install(sys.argv[1])
    importlib.import_module("revisions.runs").main()
