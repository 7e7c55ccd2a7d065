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

threads = [0]  # with more, a kernel that has barriers runs on that many real threads, under ThreadSanitizer
edit = [lambda code: code]  # of such a kernel
used = set()  # CuPy's own kernels, each of which it would compile on first use

HEADER = """
#include <math.h>
#include <pthread.h>
#define __global__
#define __device__
#define __shared__
extern "C" { float held[12 * 1024]; }
static struct { unsigned x; } blockIdx, blockDim;
static thread_local struct { unsigned x; } threadIdx;
static pthread_barrier_t barrier;
static int votes[1024];
static void __syncthreads() { if (blockDim.x > 1) pthread_barrier_wait(&barrier); }
static int __syncthreads_or(int vote) {
    votes[threadIdx.x] = vote;
    __syncthreads();
    for (unsigned t = 0; t < blockDim.x; ++t) vote |= votes[t];
    __syncthreads();
    return vote;
}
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
# Its arguments are the blocks, the threads, and a file for each of the kernel's own, which it changes in place.
PROGRAM = """
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
static void *a[64];
static void *work(void *t) {{ threadIdx.x = (long)t; {name}({arguments}); return 0; }}
int main(int count, char **words) {{
    for (int k = 3; k < count; ++k) {{
        int file = open(words[k], O_RDWR);
        a[k - 3] = mmap(0, lseek(file, 0, SEEK_END), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    }}
    pthread_t team[1024];
    pthread_barrier_init(&barrier, 0, blockDim.x = atoi(words[2]));
    for (blockIdx.x = 0; blockIdx.x < atoi(words[1]); ++blockIdx.x) {{
        for (long t = 0; t < blockDim.x; ++t) pthread_create(team + t, 0, work, (void *)t);
        for (long t = 0; t < blockDim.x; ++t) pthread_join(team[t], 0);
    }}
}}
"""
C_TYPES = {"float": np.float32, "double": np.float64, "int": np.int32, "long long": np.int64}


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


def note(name, *operands):
    used.add((name, *(str(value.dtype) for value in operands if isinstance(value, DeviceArray))))


class DeviceArray(np.lib.mixins.NDArrayOperatorsMixin):
    def __init__(self, data):
        self.data = np.asarray(data)
        self.shape, self.size, self.dtype = self.data.shape, self.data.size, self.data.dtype

    def __array__(self, *args, **kwargs):
        raise TypeError("a device array was read without a transfer")

    __bool__ = __float__ = __int__ = __iter__ = __array__

    def __array_ufunc__(self, ufunc, method, *operands, **options):
        assert method == "__call__" and not options and hasattr(cupy, ufunc.__name__)
        note(ufunc.__name__, *operands)
        return DeviceArray(ufunc(*raw(operands)))

    def __array_function__(self, function, types, args, kwargs):
        return on_device(function.__name__)(*args, **kwargs)

    def __getitem__(self, index):
        return DeviceArray(self.data[raw(index)])

    def __setitem__(self, index, value):
        note("scatter", self, value, *(index if isinstance(index, tuple) else ()))
        self.data[raw(index)] = raw(value)

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        real = getattr(cupy.ndarray, name)

        def method(*args, **kwargs):
            check_call(real, self, *args, **kwargs)
            note(name, self)
            return DeviceArray(getattr(self.data, name)(*raw(args), **kwargs))

        return method


def on_device(name):
    real = getattr(cupy, name)

    def function(*args, **kwargs):
        if not isinstance(real, cupy.ufunc):
            check_call(real, *args, **kwargs)
        note(name, *args)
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
            note(name)
            return DeviceArray(getattr(self._rng, name)(*args, **kwargs))

        return draw


@cache
def build(folder, code, name, sanitized=False):
    """The kernel as a host function or a program, and its parameters as (dtype, is a pointer)."""
    compiler = ["g++", "-x", "c++", "-"]
    expanded = subprocess.run([*compiler, "-E", "-P"], input=code, text=True, capture_output=True, check=True).stdout
    declared = re.search(rf"void {name}\((.*?)\)", expanded, re.DOTALL)[1].split(",")
    kinds = [(re.search("float|double|long long|int", text)[0], "*" in text) for text in declared]
    arguments = ", ".join(f"{'' if pointer else '*'}({kind} *)a[{k}]" for k, (kind, pointer) in enumerate(kinds))
    built = folder / f"kernel{abs(hash((code, name, sanitized)))}.so"
    source = HEADER + code + (PROGRAM if sanitized else LAUNCHER).format(name=name, arguments=arguments)
    flags = ["-O1", "-fsanitize=thread", "-pthread"] if sanitized else ["-O2", "-shared", "-fPIC"]
    subprocess.run([*compiler, *flags, "-o", built], input=source, text=True, check=True)
    return built if sanitized else ctypes.CDLL(str(built)).launch, [(C_TYPES[kind], pointer) for kind, pointer in kinds]


class RawKernel:
    def __init__(self, folder, code, name):
        cupy.RawKernel(code, name)  # needs no device until it is compiled
        self._folder, self._code, self._name = folder, code, name
        self._launch, self._kinds = build(folder, code, name)
        self._has_barriers = "__syncthreads" in code.partition(f"void {name}(")[2].partition("\n}")[0]

    def compile(self):
        assert callable(cupy.RawKernel.compile)

    def __call__(self, grid, block, args, *, shared_mem=0):
        assert grid[0] >= 1 and 1 <= block[0] <= 1024 and shared_mem <= 48 * 1024
        arrays = []
        for value, (dtype, pointer) in zip(args, self._kinds, strict=True):
            # CuPy passes bare addresses and bytes, and checks neither types nor strides.
            assert isinstance(value, DeviceArray if pointer else np.generic) and value.dtype == dtype
            arrays.append(value.data if pointer else np.array(value))
            assert arrays[-1].flags.c_contiguous
        calls["launch"] += 1
        calls["in flight"] += 1
        if self._has_barriers and threads[0]:
            self._on_threads(grid[0], arrays)
        else:  # threads that take turns cannot wait for each other, so such a block has one
            pointers = (ctypes.c_void_p * len(arrays))(*(a.ctypes.data for a in arrays))
            self._launch(grid[0], 1 if self._has_barriers else block[0], pointers)

    def _on_threads(self, blocks, arrays):
        files = [self._folder / f"argument{k}" for k in range(len(arrays))]
        for file, array in zip(files, arrays, strict=True):
            array.tofile(file)
        program = build(self._folder, edit[0](self._code), self._name, sanitized=True)[0]
        # ThreadSanitizer needs a fixed layout of memory.
        done = subprocess.run(["setarch", "-R", program, str(blocks), str(threads[0]), *files], capture_output=True)
        assert done.returncode == 0, done.stderr.decode()[:2000]
        for file, array in zip(files, arrays, strict=True):
            array[...] = np.fromfile(file, array.dtype).reshape(array.shape)


def mirror(real, **members):
    for name in members:
        getattr(real, name)
    return SimpleNamespace(**members)


def synchronize():
    calls["in flight"] = 0


class Cupy:
    __spec__ = None
    ndarray = DeviceArray  # SciPy asks whether an array is CuPy's

    def __init__(self, folder, devices=1):
        self.RawKernel = lambda code, name: RawKernel(folder, code, name)
        self.random = mirror(cupy.random, default_rng=Generator)
        runtime = mirror(
            cupy.cuda.runtime,
            getDeviceCount=lambda: devices,
            getDevice=lambda: 0,
            getDeviceProperties=lambda device: {"name": b"stand-in", "major": 7, "minor": 0},
            memGetInfo=lambda: (free_memory[0], 1 << 30),
        )
        stream = mirror(cupy.cuda.Stream, synchronize=synchronize)
        self.cuda = mirror(
            cupy.cuda,
            runtime=runtime,
            get_current_stream=lambda: stream,
            compiler=cupy.cuda.compiler,
            nvrtc=cupy.cuda.nvrtc,
        )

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
