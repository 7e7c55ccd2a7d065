"""A strict stand-in for CuPy. It computes with NumPy, and runs the kernels' own source after building it with g++.

It refuses to mix host and device arrays, to read a device array without a transfer, and any name or
argument that the installed CuPy lacks.
"""

import ctypes
import inspect
import re
import subprocess
from collections import Counter
from functools import cache
from types import SimpleNamespace

import cupy
import numpy as np

REAL_GENERATOR = cupy.random.Generator  # loaded lazily, so before the stand-in takes CuPy's place
calls = Counter()
free_memory = [1 << 30]

HEADER = """
#include <math.h>
#define __global__
#define __device__
static struct { unsigned x; } blockIdx, blockDim, threadIdx;
"""
# Backwards, so that a kernel which relies on the order of its threads fails.
LAUNCHER = """
extern "C" void launch(int blocks, int threads, void **a) {{
    blockDim.x = threads;
    for (int b = blocks - 1; b >= 0; --b) for (int t = threads - 1; t >= 0; --t) {{
        blockIdx.x = b; threadIdx.x = t;
        {name}({arguments});
    }}
}}
"""
C_TYPES = {"float": np.float32, "int": np.int32, "long long": np.int64}


@cache
def signature(real):
    try:
        return inspect.signature(real)
    except ValueError:  # a compiled method has its signature at the top of its docstring
        declared = re.search(r"\((.*)\)", real.__doc__)[1]
        names = [part.split("=")[0].split()[-1] for part in declared.split(",")]
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        return inspect.Signature([inspect.Parameter(name, kind, default=None) for name in names])


def check_call(real, *args, **kwargs):
    signature(real).bind(*args, **kwargs)


def raw(value):
    if isinstance(value, np.ndarray):
        raise TypeError("a host array was used on the device")
    if isinstance(value, tuple):
        return tuple(map(raw, value))
    return value.data if isinstance(value, DeviceArray) else value


class DeviceArray(np.lib.mixins.NDArrayOperatorsMixin):
    def __init__(self, data):
        self.data = np.asarray(data)
        self.shape, self.size, self.dtype = self.data.shape, self.data.size, self.data.dtype

    def __array__(self, *args, **kwargs):
        raise TypeError("a device array was read without a transfer")

    __bool__ = __float__ = __int__ = __iter__ = __array__

    def __array_ufunc__(self, ufunc, method, *operands, **options):
        assert method == "__call__" and not options and hasattr(cupy, ufunc.__name__)
        return DeviceArray(ufunc(*raw(operands)))

    def __array_function__(self, function, types, args, kwargs):
        return on_device(function.__name__)(*args, **kwargs)

    def __getitem__(self, index):
        return DeviceArray(self.data[raw(index)])

    def __setitem__(self, index, value):
        self.data[raw(index)] = raw(value)

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        real = getattr(cupy.ndarray, name)

        def method(*args, **kwargs):
            check_call(real, self, *args, **kwargs)
            return DeviceArray(getattr(self.data, name)(*raw(args), **kwargs))

        return method


def on_device(name):
    real = getattr(cupy, name)

    def function(*args, **kwargs):
        if not isinstance(real, cupy.ufunc):
            check_call(real, *args, **kwargs)
        result = getattr(np, name)(*raw(args), **kwargs)
        if name == "empty":
            result.fill(np.nan)
        return DeviceArray(result)

    return function


class Generator:
    def __init__(self, seed):
        self._rng = np.random.default_rng(seed)

    def __getattr__(self, name):
        real = getattr(REAL_GENERATOR, name)

        def draw(*args, **kwargs):
            check_call(real, self, *args, **kwargs)
            return DeviceArray(getattr(self._rng, name)(*args, **kwargs))

        return draw


@cache
def build(folder, code, name):
    """The kernel as a host function, and its parameters as (dtype, is a pointer)."""
    compiler = ["g++", "-x", "c++", "-"]
    expanded = subprocess.run([*compiler, "-E", "-P"], input=code, text=True, capture_output=True, check=True).stdout
    declared = re.search(rf"void {name}\((.*?)\)", expanded, re.DOTALL)[1].split(",")
    kinds = [(re.search("float|long long|int", text)[0], "*" in text) for text in declared]
    arguments = ", ".join(f"{'' if pointer else '*'}({kind} *)a[{k}]" for k, (kind, pointer) in enumerate(kinds))
    library = folder / f"kernel{abs(hash((code, name)))}.so"
    source = HEADER + code + LAUNCHER.format(name=name, arguments=arguments)
    subprocess.run([*compiler, "-O2", "-shared", "-fPIC", "-o", library], input=source, text=True, check=True)
    return ctypes.CDLL(str(library)).launch, [(C_TYPES[kind], pointer) for kind, pointer in kinds]


class RawKernel:
    def __init__(self, folder, code, name):
        cupy.RawKernel(code, name)  # needs no device until it is compiled
        self._launch, self._kinds = build(folder, code, name)

    def compile(self):
        assert callable(cupy.RawKernel.compile)

    def __call__(self, grid, block, args):
        assert grid[0] >= 1 and 1 <= block[0] <= 1024
        arrays = []
        for value, (dtype, pointer) in zip(args, self._kinds, strict=True):
            # CuPy passes bare addresses and bytes, and checks neither types nor strides.
            assert isinstance(value, DeviceArray if pointer else np.generic) and value.dtype == dtype
            arrays.append(value.data if pointer else np.array(value))
            assert arrays[-1].flags.c_contiguous
        calls["launch"] += 1
        calls["in flight"] += 1
        self._launch(grid[0], block[0], (ctypes.c_void_p * len(arrays))(*(a.ctypes.data for a in arrays)))


def mirror(real, **members):
    for name in members:
        getattr(real, name)
    return SimpleNamespace(**members)


def synchronize():
    calls["in flight"] = 0


class Cupy:
    __spec__ = None

    def __init__(self, folder, devices=1):
        self.RawKernel = lambda code, name: RawKernel(folder, code, name)
        self.random = mirror(cupy.random, default_rng=Generator)
        runtime = mirror(
            cupy.cuda.runtime,
            getDeviceCount=lambda: devices,
            getDevice=lambda: 0,
            getDeviceProperties=lambda device: {"name": b"stand-in"},
            memGetInfo=lambda: (free_memory[0], 1 << 30),
        )
        stream = mirror(cupy.cuda.Stream, synchronize=synchronize)
        self.cuda = mirror(cupy.cuda, runtime=runtime, get_current_stream=lambda: stream)

    def get_default_memory_pool(self):
        return mirror(cupy.get_default_memory_pool(), free_bytes=lambda: 0)

    def asarray(self, array):
        check_call(cupy.asarray, array)
        calls["upload"] += 1
        return DeviceArray(np.array(array, order="K"))

    def asnumpy(self, array):
        check_call(cupy.asnumpy, array)
        calls["download"] += 1
        synchronize()
        return raw(array).copy()

    def __getattr__(self, name):
        return on_device(name)
