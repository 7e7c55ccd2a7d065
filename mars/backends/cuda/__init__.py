"""The array backend on a CUDA device, through CuPy. It has been tested without a GPU only."""

from functools import cache
from importlib.metadata import distributions

from mars.backends.arrays import ArrayBackend
from mars.backends.cuda.check import check_against_numpy
from mars.backends.cuda.gpu import Gpu

_OTHERWISE = "or use --backend cpu"


@cache
def open_backend() -> ArrayBackend:
    if len(builds := [name for name in ("cupy", "cupy-cuda12x", "cupy-cuda13x") if _is_installed(name)]) > 1:
        raise ValueError(f"{' and '.join(builds)} break each other; uninstall both and install one extra, {_OTHERWISE}")
    try:
        import cupy
    except ImportError as error:
        raise ValueError(
            f"the cupy backend needs CuPy ({str(error).strip().splitlines()[0]}); install the extra "
            f"mars-ising[cuda12], or mars-ising[cuda13] for a card newer than the V100, {_OTHERWISE}"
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
    try:
        check_against_numpy(backend)
    except (cupy.cuda.compiler.CompileException, cupy.cuda.nvrtc.NVRTCError) as error:
        card = cupy.cuda.runtime.getDeviceProperties(cupy.cuda.runtime.getDevice())
        extra = "cuda12" if (card["major"], card["minor"]) < (7, 5) else "cuda13, or cuda12 with a driver before 580"
        raise ValueError(
            f"CuPy cannot compile for this card of compute capability {card['major']}.{card['minor']} "
            f"({str(error).strip().splitlines()[0]}); uninstall CuPy and install the extra {extra}, {_OTHERWISE}"
        ) from None
    return backend


def _is_installed(package: str) -> bool:
    return any(True for _ in distributions(name=package))
