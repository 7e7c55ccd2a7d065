"""A strict stand-in for CuPy. It computes with NumPy, and runs our kernels' own source through standin_kernels.py.

It refuses to mix host and device arrays, to read a device array without a transfer, and any name or
argument that the installed CuPy lacks.
"""

import inspect
import re
from collections import Counter
from functools import cache
from types import SimpleNamespace

import cupy
import numpy as np
import standin_kernels

REAL_GENERATOR = cupy.random.Generator  # CuPy loads it lazily, so it is fetched before the stand-in takes CuPy's place
TOTAL_MEMORY = 1 << 30
MOST_THREADS_PER_BLOCK = 1024
MOST_SHARED_BYTES = 48 * 1024

# Tests read these.
calls = Counter()  # of "upload", "download" and "launch"; "in flight" counts the launches that nobody has waited for
used = set()  # CuPy's own kernels, each of which it would compile on first use

# Tests replace these.
free_memory = TOTAL_MEMORY
real_threads = 0  # if set, a kernel that has barriers runs on that many threads, under ThreadSanitizer


def edit_for_real_threads(code):
    return code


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
    """Raises a TypeError if CuPy's own function would not take these arguments."""
    signature(real).bind(*args, **kwargs)


def unwrapped(value):
    """An operand with its device arrays replaced by the NumPy arrays behind them."""
    if isinstance(value, np.ndarray):
        raise TypeError("a host array was used on the device")
    if isinstance(value, tuple):
        return tuple(map(unwrapped, value))
    return value.data if isinstance(value, DeviceArray) else value


def note_use(name, *operands):
    """CuPy compiles a kernel for each operation and each combination of types."""
    dtypes = [str(value.dtype) for value in operands if isinstance(value, DeviceArray)]
    used.add((name, *dtypes))


class DeviceArray(np.lib.mixins.NDArrayOperatorsMixin):
    def __init__(self, data):
        self.data = np.asarray(data)
        self.shape = self.data.shape
        self.size = self.data.size
        self.dtype = self.data.dtype

    def __array__(self, *args, **kwargs):
        raise TypeError("a device array was read without a transfer")

    __bool__ = __float__ = __int__ = __iter__ = __array__

    def __array_ufunc__(self, ufunc, method, *operands, **options):
        assert method == "__call__" and not options and hasattr(cupy, ufunc.__name__)
        note_use(ufunc.__name__, *operands)
        return DeviceArray(ufunc(*unwrapped(operands)))

    def __array_function__(self, function, types, args, kwargs):
        return on_device(function.__name__)(*args, **kwargs)

    def __getitem__(self, index):
        return DeviceArray(self.data[unwrapped(index)])

    def __setitem__(self, index, value):
        indices = index if isinstance(index, tuple) else ()
        note_use("scatter", self, value, *indices)
        self.data[unwrapped(index)] = unwrapped(value)

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        real = getattr(cupy.ndarray, name)

        def method(*args, **kwargs):
            check_call(real, self, *args, **kwargs)
            note_use(name, self)
            return DeviceArray(getattr(self.data, name)(*unwrapped(args), **kwargs))

        return method


def on_device(name):
    """The stand-in for CuPy's function of that name."""
    real = getattr(cupy, name)

    def function(*args, **kwargs):
        if not isinstance(real, cupy.ufunc):
            check_call(real, *args, **kwargs)
        note_use(name, *args)
        result = getattr(np, name)(*unwrapped(args), **kwargs)
        if name == "empty":
            result.fill(np.nan)  # so that reading an entry that was never written shows
        return DeviceArray(result)

    return function


class Generator:
    def __init__(self, seed):
        self._rng = np.random.default_rng(seed)

    def __getattr__(self, name):
        real = getattr(REAL_GENERATOR, name)

        def draw(*args, **kwargs):
            check_call(real, self, *args, **kwargs)
            note_use(name)
            return DeviceArray(getattr(self._rng, name)(*args, **kwargs))

        return draw


class RawKernel:
    def __init__(self, folder, code, name):
        cupy.RawKernel(code, name)  # needs no device until it is compiled
        self._folder = folder
        self._code = code
        self._name = name
        self._parameters = standin_kernels.parameters(code, name)
        self._has_barriers = standin_kernels.has_barriers(code, name)

    def compile(self):
        assert callable(cupy.RawKernel.compile)

    def __call__(self, grid, block, args, *, shared_mem=0):
        blocks, threads = grid[0], block[0]
        assert blocks >= 1
        assert 1 <= threads <= MOST_THREADS_PER_BLOCK
        assert shared_mem <= MOST_SHARED_BYTES
        arrays = [as_argument(value, parameter) for value, parameter in zip(args, self._parameters, strict=True)]
        calls["launch"] += 1
        calls["in flight"] += 1
        if self._has_barriers and real_threads:
            code = edit_for_real_threads(self._code)
            standin_kernels.run_on_real_threads(self._folder, code, self._name, blocks, real_threads, arrays)
            return
        if self._has_barriers:
            threads = 1  # threads that take turns cannot wait for each other
        standin_kernels.run_in_turn(self._folder, self._code, self._name, blocks, threads, arrays)


def as_argument(value, parameter):
    """CuPy passes bare addresses and bytes, and checks neither types nor strides. So the stand-in does."""
    assert isinstance(value, DeviceArray if parameter.is_pointer else np.generic)
    assert value.dtype == parameter.dtype
    array = value.data if parameter.is_pointer else np.array(value)
    assert array.flags.c_contiguous
    return array


def mirror(real, **members):
    """A namespace of these members, each of which CuPy's own object must have too."""
    for name in members:
        getattr(real, name)
    return SimpleNamespace(**members)


def synchronize():
    calls["in flight"] = 0


class Cupy:
    """Takes the place of the module. Kernels are built in `folder`."""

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
            memGetInfo=lambda: (free_memory, TOTAL_MEMORY),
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
        return unwrapped(array).copy()

    def __getattr__(self, name):
        return on_device(name)
