"""The array backend's steps in CuPy."""

from functools import cache
from typing import Any

import numpy as np

from mars.backends import ALIGNMENT
from mars.backends.cuda import source
from mars.backends.device import Array, Product, Rows
from mars.backends.dynamics import Dynamics
from mars.backends.jit import clock

_THREADS = 128  # in a thread block
_BYTES_PER_ENTRY = 36  # x, y, z, seen, noise, the products, and a descent's three temporaries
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

    def sparse_product(self, J: Any) -> Product:
        parts = [self.xp.asarray(part) for part in (J.indptr.astype(np.int64), J.indices.astype(np.int32), J.data)]

        def product(first: int, end: int, seen: Array) -> Array:
            out = self.xp.empty((end - first, seen.shape[1]), dtype=np.float32)
            sizes = map(np.int32, (first, *out.shape))
            self._launch(_read("product.cu"), "sparse_product", out.size, (*parts, seen, out, *sizes))
            return out

        return product

    def update(self, dynamics: Dynamics, rows: Rows, level: Array) -> None:
        self._apply("update", rows.x.size, dynamics, rows, level)

    def update_in_turn(self, dynamics: Dynamics, rows: Rows, level: Array, block: Array) -> None:
        self._apply("update_in_turn", rows.x.shape[1], dynamics, rows, level, block)

    def _apply(self, name: str, threads: int, d: Dynamics, rows: Rows, level: Array, *more: Array) -> None:
        code = _update_source(d.rule, d.momentum, d.signs, d.noise == "thermal", d.memory)
        self._launch(code, name, threads, (*rows, level, *d.padded_constants(), *map(np.int32, rows.x.shape), *more))

    def _launch(self, code: str, name: str, threads: int, arguments: tuple[Any, ...]) -> None:
        if (code, name) not in self._kernels:
            self.wait()  # work in flight must not hide in the pause
            with clock.paused():
                kernel = self.xp.RawKernel(code, name)
                kernel.compile()
            self._kernels[code, name] = kernel
        self._kernels[code, name]((-(-threads // _THREADS),), (_THREADS,), arguments)
