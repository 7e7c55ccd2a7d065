"""Compiling with Numba, with a disk cache that cannot serve stale code, and a clock that leaves compiling out."""

import hashlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from typing import Any

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from mars import sources
from mars.backends.memo import Memo

# Kernels get their arrays from the caller and allocate nothing, so reference counting is pure cost.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def inline(function: Callable[..., Any]) -> Any:
    """Makes a plain function callable from kernels."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def part(variant: str) -> Callable[[Any], Any]:
    """`inline` for a closure. Numba's cache key pickles what a kernel closes over; a name keeps that stable."""

    def publish(function: Any) -> Any:
        function.__name__ = function.__qualname__ = f"{function.__name__}_{variant}"
        setattr(sys.modules[function.__module__], function.__name__, function)
        return inline(function)

    return publish


class _Files(caching.IndexDataCacheFile):
    """One file for each processor and signature, named after both.

    Numba numbers its files in an index that has no lock, so two processes can leave one's code under the other's entry.
    """

    def _name(self, key: Any) -> str:
        digest = hashlib.sha256(repr((numba.__version__, key)).encode()).hexdigest()
        return self._data_name(int(digest[:15], 16))

    def save(self, key: Any, data: Any) -> None:
        self._save_data(self._name(key), data)

    def load(self, key: Any) -> Any:
        with suppress(OSError):
            return self._load_data(self._name(key))


class _Cache(caching.FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, None)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Without first importing all of Numba's compiler, which takes a quarter of a command's start."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(variant: str = "") -> Callable[[Any], Any]:
    """Compiles on first call and releases the GIL."""

    def compile_later(function: Any) -> Any:
        # The name selects the cache's files, so it carries a checksum of all the code that the kernel imports.
        # Code that reaches a kernel through a closure must show in `variant`.
        function.__qualname__ = f"{function.__name__}_{variant}_{sources.digest(function.__module__)}"
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
        with suppress(RuntimeError):  # no writable cache folder at all
            dispatcher._cache = _Cache(function)
        return dispatcher

    return compile_later


_built = Memo()


def built(build: Callable[[Any], Any], shape: Any) -> Any:
    """The kernel that `build` assembles for this shape, made once for all threads."""
    return _built((build, shape), lambda: build(shape))


class _Clock(event.Listener):
    """Seconds that stand still while Numba compiles or loads a kernel."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._paused_at = self._paused = 0.0

    def __call__(self) -> float:
        with self._lock:
            return (self._paused_at if self._depth else time.perf_counter()) - self._paused

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.on_start(None)
        try:
            yield
        finally:
            self.on_end(None)

    def on_start(self, _: Any) -> None:
        with self._lock:
            if not self._depth:
                self._paused_at = time.perf_counter()
            self._depth += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._paused += time.perf_counter() - self._paused_at


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[], object]) -> None:
        self._waiting = [announce]

    def on_start(self, _: Any) -> None:
        while self._waiting:
            self._waiting.pop()()

    def on_end(self, _: Any) -> None:
        """Numba requires it."""


def on_compiling(announce: Callable[[], object]) -> AbstractContextManager[Any]:
    """Within this, the first kernel that is not in the cache makes one call."""
    return event.install_listener("numba:compile", _Announcer(announce))


clock = _Clock()
event.register("numba:compiler_lock", clock)
