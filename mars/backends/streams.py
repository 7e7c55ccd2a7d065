"""Random numbers addressed by seed and run, so that no run depends on another."""

import hashlib
from functools import cache
from statistics import NormalDist

import numpy as np

from mars.backends.jit import inline, kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2^64 / φ
POOL_BITS = 14


def derive(*parts: object) -> int:
    """A 63-bit key from a seed and whatever tells one use of it from another."""
    return int.from_bytes(hashlib.blake2b(" ".join(map(str, parts)).encode(), digest_size=8).digest()) >> 1


def spread(key: int, runs: np.ndarray) -> np.ndarray:
    """The golden-ratio sequence in [0, 1): any stretch of runs covers the interval evenly."""
    return ((runs.astype(np.uint64) * _GOLDEN + np.uint64(2 * key)) >> np.uint64(11)) / 2.0**53


@inline
def _hash(key: np.uint64, counter: int) -> np.uint64:
    """Output `counter` of SplitMix64 (Steele, Lea and Flood 2014)."""
    z = key + np.uint64(counter + 1) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def start_value(key: int, run: int, i: int) -> np.float32:
    """Uniform in (−1, 1) and never 0."""
    bits = _hash(_hash(np.uint64(key), run), i) >> np.uint64(41)
    return np.float32((np.int64(bits) + 0.5) * 2.0**-22 - 1)


@kernel()
def fill_starts(x: np.ndarray, key: int, runs: np.ndarray, amplitude: float, binary: bool) -> None:
    """Column k of x becomes the start of run `runs[k]`. It goes down the rows once, since x may not fit the cache."""
    if not binary:
        for i in range(x.shape[0]):
            for k in range(x.shape[1]):
                x[i, k] = amplitude * start_value(key, runs[k], i) if amplitude else 0
        return
    for first in range(0, x.shape[0], 64):
        for k in range(x.shape[1]):
            bits = _hash(_hash(np.uint64(key), runs[k]), first)
            for i in range(first, min(first + 64, x.shape[0])):
                x[i, k] = 2 * np.int64(bits >> np.uint64(i - first) & np.uint64(1)) - 1


@inline
def next_state(state: np.uint64) -> np.uint64:
    """Knuth's 64-bit linear congruential step. Use its top bits only."""
    return state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)


@cache
def pool(noise: str) -> np.ndarray:
    """The distribution's 2^POOL_BITS quantiles in shuffled order, wrapped around by one batch's width.

    A batch reads its lanes' noise from one random offset, at the cost of one load. Each lane then sees
    independent draws from exactly these quantiles, and no two lanes see the same entry.
    """
    size = 1 << POOL_BITS
    uniform = (np.argsort(np.random.PCG64(0).random_raw(size)) + 0.5) / size
    values = np.array([*map(NormalDist().inv_cdf, uniform.tolist())]) if noise == "gaussian" else -np.log(uniform)
    return np.concatenate([values, values[:64]]).astype(np.float32)
