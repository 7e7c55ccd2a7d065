"""Compiling with Numba, with a disk cache that cannot serve stale code, and a clock that leaves compiling out.

A *kernel* is a compiled function that Python calls. Mark it with `@kernel()`, and the functions that it calls with
`@inline`. Neither may allocate an array, not even a temporary one: the caller hands in all memory.

Some kernels are closures, assembled from pieces such as a solver's rule. All closures from one `def` have the same
name, so each is given a *variant*: a string that tells it from the others, and is the same in every process.
"""

import hashlib
import sys
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from typing import Any, TypeVar

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from mars import sources
from mars.backends.memo import Memo

Spec = TypeVar("Spec", bound=Hashable)
Kernel = TypeVar("Kernel")

_OPTIONS = {
    "_nrt": False,  # kernels allocate nothing, so counting the references to arrays would be pure cost
    "error_model": "numpy",  # a division does not test for zero
    "no_cfunc_wrapper": True,  # no C code calls a kernel, so that entry point need not be compiled
}
_FILE_NAME_DIGITS = 15  # hexadecimal digits of a checksum in the name of a cache file


@cache
def inline(function: Callable[..., Any]) -> Any:
    """Makes a plain function callable from kernels, into which it is inlined."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def inline_closure(variant: str) -> Callable[[Callable[..., Any]], Any]:
    """Does what `inline` does, for a function that is defined inside another.

    Numba's cache key holds a pickle of all that a kernel closes over. A function that can be found in its module is
    pickled as just its name, which is the same in every process. So the closure is entered in its module.
    """

    def register(function: Callable[..., Any]) -> Any:
        name = f"{function.__name__}_{variant}"
        function.__name__ = name
        function.__qualname__ = name
        setattr(sys.modules[function.__module__], name, function)
        return inline(function)

    return register


def kernel(variant: str = "") -> Callable[[Callable[..., Any]], Any]:
    """Makes a function a kernel, which is compiled or loaded from disk on its first call, and releases the GIL.

    An edit to its module, or to any that this imports, makes it compile again. Code that reaches it in another way,
    through a closure, must have its checksum in `variant`.
    """

    def compile_later(function: Callable[..., Any]) -> Any:
        # Numba names the cache's files after this.
        function.__qualname__ = f"{function.__name__}_{variant}_{sources.digest(function.__module__)}"
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
        with suppress(RuntimeError):  # there is no folder to write to, so each process compiles for itself
            dispatcher._cache = _KernelCache(function)
        return dispatcher

    return compile_later


_shared_kernels = Memo()


def shared_kernel(make: Callable[[Spec], Kernel], spec: Spec) -> Kernel:
    """Returns make(spec), which is called only once for all threads."""
    return _shared_kernels((make, spec), lambda: make(spec))


class _CacheFiles(caching.IndexDataCacheFile):
    """Keeps one file for each processor and signature, and names it after both.

    Numba numbers its files in an index that has no lock, so two processes can leave one's code under the other's entry.
    """

    def _file_name(self, key: object) -> str:
        checksum = hashlib.sha256(repr((numba.__version__, key)).encode()).hexdigest()
        return self._data_name(int(checksum[:_FILE_NAME_DIGITS], 16))

    def save(self, key: object, data: object) -> None:
        self._save_data(self._file_name(key), data)

    def load(self, key: object) -> object | None:
        try:
            return self._load_data(self._file_name(key))
        except OSError:
            return None


class _KernelCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CacheFiles(self._cache_path, self._impl.filename_base, None)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba's own method first imports all of its compiler, which takes a quarter of a command's start."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


class _Clock(event.Listener):
    """Tells the time in seconds when called, but stands still while any thread compiles or loads a kernel.

    Numba calls `on_start` and `on_end` around that work. Pauses may nest and overlap.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open_pauses = 0
        self._paused_since = 0.0
        self._seconds_paused = 0.0

    def __call__(self) -> float:
        with self._lock:
            now = self._paused_since if self._open_pauses else time.perf_counter()
            return now - self._seconds_paused

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stops the clock for other work that happens only once, such as a slow import."""
        self.on_start(None)
        try:
            yield
        finally:
            self.on_end(None)

    def on_start(self, _: object) -> None:
        with self._lock:
            if self._open_pauses == 0:
                self._paused_since = time.perf_counter()
            self._open_pauses += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._open_pauses -= 1
            if self._open_pauses == 0:
                self._seconds_paused += time.perf_counter() - self._paused_since


clock = _Clock()
event.register("numba:compiler_lock", clock)


class _FirstCompileListener(event.Listener):
    def __init__(self, announce: Callable[[], object]) -> None:
        self._announce = announce
        self._has_announced = False

    def on_start(self, _: object) -> None:
        if not self._has_announced:  # Numba holds its compiler's lock here, so threads cannot race
            self._has_announced = True
            self._announce()

    def on_end(self, _: object) -> None:
        """Numba requires this method."""


def on_compiling(announce: Callable[[], object]) -> AbstractContextManager[object]:
    """Returns a context within which the first kernel that is not in the cache causes one call of `announce`."""
    return event.install_listener("numba:compile", _FirstCompileListener(announce))
