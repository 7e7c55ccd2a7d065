"""The default backend: Numba kernels with one run in each vector lane."""

from typing import cast

import numpy as np

from mars.backends.cpu import bitwise, bytewise, halfword, masks
from mars.backends.cpu.batch import LaneBatch
from mars.backends.cpu.dense import DENSE
from mars.backends.cpu.layout import Layout
from mars.backends.cpu.machine import AVX512, X86
from mars.backends.cpu.sites import SiteBatch
from mars.backends.cpu.sparse import SPARSE
from mars.backends.dynamics import Descent, Dynamics, Schedule
from mars.backends.interface import Batch
from mars.backends.model import Model


class CpuBackend:
    name = "cpu"
    threaded = True

    def batch(self, model: Model, dynamics: Dynamics, runs: int) -> Batch:
        if dynamics.order == "random_site":
            return cast(Batch, SiteBatch(model, dynamics))
        layout = choose_layout(model, dynamics)
        return (masks.MaskBatch if layout is masks.MASKS else LaneBatch)(model, dynamics, layout)


def choose_layout(model: Model, dynamics: Dynamics) -> Layout:
    """The narrowest arithmetic that serves this problem and rule."""
    control = dynamics.control
    if not model.dense:
        thermal = dynamics.binary and dynamics.noise == "thermal" and isinstance(control, Schedule)
        if thermal and not dynamics.plain and bytewise.fits(model):
            assert isinstance(control, Schedule)
            hottest = control.level(np.array([0.0, 1.0])).max()
            # A gain warms a few hubs only, and does not aim at any exact distribution.
            if (
                AVX512
                and dynamics.order == "in_place"
                and hottest <= masks.HOTTEST * (1 if dynamics.gain is None else 2.5)
            ):
                return masks.MASKS
            if hottest <= bytewise.HOTTEST:
                return bytewise.BYTES
        return SPARSE
    if (dynamics.binary or dynamics.signs) and model.derived("bits fit", lambda: bitwise.fits(model)):
        return bitwise.BITS
    if dynamics.plain:
        return DENSE
    coarse = not isinstance(control, Descent) or control.tolerance >= halfword.FINEST_TOLERANCE
    # Below a few blocks, rounding the state costs more than the faster product saves.
    if X86 and coarse and model.n >= 192 and model.derived("halfwords fit", lambda: halfword.fits(model)):
        return halfword.HALFWORDS
    return DENSE
