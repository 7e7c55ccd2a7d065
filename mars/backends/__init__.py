"""How sweeps execute. Nothing here names a solver."""

from mars.backends.interface import Backend

NAMES = ("cpu", "numpy", "cupy")


def get_backend(name: str) -> Backend:
    if name == "cpu":
        from mars.backends.cpu import CpuBackend

        return CpuBackend()
    if name == "numpy":
        from mars.backends.arrays import ArrayBackend
        from mars.backends.host import Host

        return ArrayBackend(Host())
    if name == "cupy":
        from mars.backends.cuda import open_backend

        return open_backend()
    raise ValueError(f"unknown backend {name!r}; choose from {', '.join(NAMES)}")
