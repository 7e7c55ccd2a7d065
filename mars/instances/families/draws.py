"""Random numbers that are the same with every version of NumPy.

NumPy promises to keep only a bit generator's raw stream, and not what its distributions make of that. So the
distributions that the families need are built here from the raw bits.
"""

import numpy as np
from scipy import special

Shape = int | tuple[int, ...]

# A uniform number is made from this many of a draw's 64 bits. With a half added, they still fit float64's 53 exactly.
_UNIFORM_BITS = 52
# Gaussian weights are rounded to multiples of one over this.
_GAUSSIAN_STEPS_PER_UNIT = 2**24


class Draws:
    """One seeded stream. Each call goes on where the last one ended, so the order of the calls matters."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def uniform(self, shape: Shape) -> np.ndarray:
        """Draws numbers between 0 and 1, and never either of those."""
        top_bits = self._bits.random_raw(shape) >> np.uint64(64 - _UNIFORM_BITS)
        return (top_bits + 0.5) / 2.0**_UNIFORM_BITS

    def integers(self, low: int, high: int, shape: Shape) -> np.ndarray:
        """Draws whole numbers from `low` to `high`, both included, as floats."""
        return low + np.floor(self.uniform(shape) * (high - low + 1))

    def permutations(self, shape: Shape) -> np.ndarray:
        """Draws an array in which each row is a permutation of 0, 1, 2 and so on."""
        return np.argsort(self.uniform(shape), kind="stable")

    def weights(self, distribution: str, shape: Shape) -> np.ndarray:
        """Draws weights that are "uniform" on (−1, 1), "pm1" (±1), "unit" (all 1), "gaussian" or "cauchy"."""
        uniform = self.uniform(shape)
        if distribution == "uniform":
            return 2 * uniform - 1
        if distribution == "pm1":
            return np.where(uniform < 0.5, -1.0, 1.0)
        if distribution == "unit":
            return np.ones(shape)
        # Builds of ndtri and tan differ in their last bits. Rounding the results hides that.
        if distribution == "gaussian":
            gaussian = special.ndtri(uniform)
            return np.round(gaussian * _GAUSSIAN_STEPS_PER_UNIT) / _GAUSSIAN_STEPS_PER_UNIT
        cauchy = np.tan(np.pi * (uniform - 0.5))
        return cauchy.astype(np.float32).astype(float)
