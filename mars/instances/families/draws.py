"""Random numbers that are the same with every NumPy version, which keeps only a bit generator's raw stream."""

import numpy as np
from scipy import special

Shape = int | tuple[int, ...]


class Draws:
    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def uniform(self, shape: Shape) -> np.ndarray:
        """In (0, 1)."""
        return ((self._bits.random_raw(shape) >> np.uint64(12)) + 0.5) / 2.0**52

    def whole(self, low: int, high: int, shape: Shape) -> np.ndarray:
        """From `low` to `high`, both included."""
        return low + np.floor(self.uniform(shape) * (high - low + 1))

    def order(self, shape: Shape) -> np.ndarray:
        """A permutation along the last axis."""
        return np.argsort(self.uniform(shape), kind="stable")

    def weights(self, kind: str, shape: Shape) -> np.ndarray:
        u = self.uniform(shape)
        if kind == "uniform":
            return 2 * u - 1
        if kind in ("pm1", "unit"):
            return np.where((u < 0.5) & (kind == "pm1"), -1.0, 1.0)
        # Rounding hides the last-bit differences between builds of these functions.
        if kind == "gaussian":
            return np.round(special.ndtri(u) * 2**24) / 2**24
        return np.tan(np.pi * (u - 0.5)).astype(np.float32).astype(float)  # Cauchy
