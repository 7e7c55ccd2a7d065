"""The batch for the layout "masks", whose spins are bits and so cannot be handled as a table of lanes.

Its array of spins has two 64-bit words in each row:

    row i   [ UP: bit k is set if spin i is +1 in lane k | DOWN: the complement ]
    row n   [ 0 | 0 ], where the padding in the rows of J points
"""

import numpy as np

from mars.backends import streams
from mars.backends.cpu.batch import LaneBatch, spins_from_bits
from mars.backends.cpu.masks import DOWN, UP
from mars.backends.cpu.vector import aligned
from mars.backends.jit import kernel


class MaskBatch(LaneBatch):
    def _allocate(self, needed: bool = True) -> np.ndarray:
        rows = self._n + 1 if needed else 0
        return aligned((rows, 2), self._layout.spin_dtype)

    def restart(self, key: int, first_run: int, wanted: np.ndarray | None = None) -> None:
        generator = np.random.PCG64(streams.derive(key, first_run, "spins"))
        self._set_words(generator.random_raw(self._n))
        self._random_state[0] = streams.derive(key, first_run)

    def spins(self) -> np.ndarray:
        up_words = self._x[:, UP].copy()
        is_up = np.unpackbits(up_words.view(np.uint8), bitorder="little")
        return spins_from_bits(is_up).reshape(self._n, self.width)

    def set_spins(self, spins: np.ndarray) -> None:
        is_up = (spins > 0).ravel()
        self._set_words(np.packbits(is_up, bitorder="little").view(np.uint64))

    def copy_lanes(self, sources: np.ndarray, targets: np.ndarray) -> None:
        _copy_bits(self._x, sources, targets)

    def _set_words(self, up_words: np.ndarray) -> None:
        self._x[:, UP] = up_words
        self._x[:, DOWN] = ~up_words


@kernel()
def _copy_bits(spins: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> None:
    for i in range(len(spins)):
        old = spins[i, UP]
        new = old
        for k in range(len(sources)):
            source = np.uint64(sources[k])
            target = np.uint64(targets[k])
            bits_differ = ((old >> source) ^ (old >> target)) & np.uint64(1)
            new ^= bits_differ << target
        spins[i, UP] = new
        spins[i, DOWN] = ~new
