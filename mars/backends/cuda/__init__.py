"""The array backend on a CUDA device, through CuPy. It has been tested without a GPU only."""

from functools import cache

from mars.backends.arrays import ArrayBackend
from mars.backends.cuda.check import check_against_numpy
from mars.backends.cuda.gpu import Gpu

_OTHERWISE = "or use --backend cpu"


@cache
def open_backend() -> ArrayBackend:
    try:
        import cupy
    except ImportError as error:
        raise ValueError(
            f"the cupy backend needs CuPy ({str(error).strip().splitlines()[0]}); install the extra that fits your "
            f"driver, mars-ising[cuda12] or mars-ising[cuda13], {_OTHERWISE}"
        ) from None
    try:
        cause = None if cupy.cuda.runtime.getDeviceCount() else "none is visible"
    except RuntimeError as error:
        cause = str(error)
    if cause:
        raise ValueError(
            f"the cupy backend found no CUDA device ({cause}); install an NVIDIA driver that fits the extra "
            f"(cuda12 or cuda13) and check CUDA_VISIBLE_DEVICES, {_OTHERWISE}"
        )
    backend = ArrayBackend(Gpu(cupy))
    check_against_numpy(backend)
    return backend
