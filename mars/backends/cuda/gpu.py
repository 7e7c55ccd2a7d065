"""The array backend's steps in CuPy."""

from functools import cache
from typing import Any

import numpy as np

from mars.backends import ALIGNMENT
from mars.backends.cuda import source
from mars.backends.device import Array, Descending, Product, Rows
from mars.backends.dynamics import Descent, Dynamics
from mars.backends.jit import clock

_THREADS = 128  # in a thread block
_SHARED_BYTES = 48 * 1024  # that every card gives a thread block
_SWEEPS = 128  # of a descent, between two looks from the host
_DENSE_WORK = 5 * 10**12  # multiply-adds between two looks at most, so that a limit or Ctrl-C is soon noticed
_BYTES_PER_ENTRY = 36  # x, y, z, seen, noise, the products, and temporaries
_update_source, _read = cache(source.update_source), cache(source.read)


class Gpu:
    name = "cupy"
    work_per_call = 5e9

    def __init__(self, cupy: Any) -> None:
        self.xp = cupy
        self._kernels: dict[tuple[str, str], Any] = {}

    def widest(self, n: int) -> int:
        # What CuPy's pool holds but does not use is ours to take too. Half is left for J and for other programs.
        free = self.xp.cuda.runtime.memGetInfo()[0] + self.xp.get_default_memory_pool().free_bytes()
        fitting = free // 2 // (_BYTES_PER_ENTRY * n)
        if fitting < 2:
            raise ValueError(f"{n:,} spins do not fit the {free / 1e9:.1f} GB free on the GPU; use --backend cpu")
        return min(1 << int(np.log2(fitting)), ALIGNMENT[self.name])

    def to_host(self, array: Array) -> np.ndarray:
        return self.xp.asnumpy(array)

    def wait(self) -> None:
        self.xp.cuda.get_current_stream().synchronize()

    def upload_sparse(self, J: Any) -> Any:
        return [self.xp.asarray(part) for part in (J.indptr.astype(np.int64), J.indices.astype(np.int32), J.data)]

    def descend(self, dynamics: Dynamics, runs: Descending) -> None:
        descent, xp, (n, width) = dynamics.control, self.xp, runs.x.shape
        assert isinstance(descent, Descent)
        code = _update_source(dynamics.rule, False, False, False, kernels="descend.cu")
        counts, starts = xp.asarray(runs.counts), xp.asarray(runs.starts)
        rules = (np.float64(descent.step), np.float32(descent.tolerance), np.int32(min(descent.patience, 2**31 - 1)))
        if runs.classes:
            shared = 4 * n * (4 * n <= _SHARED_BYTES)
            sizes = map(np.int32, (_SWEEPS, runs.classes[-1].size - 1, width, shared > 0))
            arguments = (runs.x, counts, starts, *runs.classes, runs.h, runs.gain, *dynamics.padded_constants())
            self._launch(code, "descend", width * _THREADS, (*arguments, *rules, *sizes), shared)
        else:
            before, levels = runs.x.copy(), xp.asarray((runs.starts - runs.counts[0] * descent.step).astype(np.float32))
            arguments = (runs.x, before, levels, counts, starts, *rules, np.int32(n), np.int32(width))
            for _ in range(min(_SWEEPS, 1 + _DENSE_WORK // (n * n * width))):
                runs.sweep(levels)
                self._launch(code, "judge", width, arguments)
        runs.counts[:] = self.to_host(counts)

    def sparse_product(self, J: Any) -> Product:
        def product(first: int, end: int, seen: Array) -> Array:
            out = self.xp.empty((end - first, seen.shape[1]), dtype=np.float32)
            sizes = map(np.int32, (first, *out.shape))
            self._launch(_read("product.cu"), "sparse_product", out.size, (*J, seen, out, *sizes))
            return out

        return product

    def update(self, dynamics: Dynamics, rows: Rows, level: Array) -> None:
        self._apply("update", rows.x.size, dynamics, rows, level)

    def update_in_turn(self, dynamics: Dynamics, rows: Rows, level: Array, block: Array) -> None:
        self._apply("update_in_turn", rows.x.shape[1], dynamics, rows, level, block)

    def _apply(self, name: str, threads: int, d: Dynamics, rows: Rows, level: Array, *more: Array) -> None:
        code = _update_source(d.rule, d.momentum, d.signs, d.noise == "thermal", d.memory)
        self._launch(code, name, threads, (*rows, level, *d.padded_constants(), *map(np.int32, rows.x.shape), *more))

    def _launch(self, code: str, name: str, threads: int, arguments: tuple[Any, ...], shared: int = 0) -> None:
        if (code, name) not in self._kernels:
            self.wait()  # work in flight must not hide in the pause
            with clock.paused():
                kernel = self.xp.RawKernel(code, name)
                kernel.compile()
            self._kernels[code, name] = kernel
        self._kernels[code, name]((-(-threads // _THREADS),), (_THREADS,), arguments, shared_mem=shared)
