"""The default backend: Numba kernels with one run in each vector lane."""

from mars.backends.cpu.batch import LaneBatch
from mars.backends.cpu.dense import DENSE
from mars.backends.cpu.layout import Layout
from mars.backends.cpu.sparse import SPARSE
from mars.backends.dynamics import Dynamics
from mars.backends.model import Model


class CpuBackend:
    name = "cpu"
    threaded = True

    def batch(self, model: Model, dynamics: Dynamics, runs: int) -> LaneBatch:
        return LaneBatch(model, dynamics, choose_layout(model, dynamics))


def choose_layout(model: Model, dynamics: Dynamics) -> Layout:
    return DENSE if model.dense else SPARSE
