"""How sweeps execute. Nothing here names a solver."""

from mars.backends.interface import Backend

# Every batch's width divides this, so a series that is cut at its multiples keeps its batches.
ALIGNMENT = {"cpu": 64, "numpy": 256, "cupy": 4096}
MODULES = {  # from which each backend's code is reached
    "cpu": ("mars.backends.cpu",),
    "numpy": ("mars.backends.arrays", "mars.backends.host"),
    "cupy": ("mars.backends.cuda",),
}


def check_backend(name: str) -> None:
    if name not in ALIGNMENT:
        raise ValueError(f"unknown backend {name!r}; choose from {', '.join(ALIGNMENT)}")


def get_backend(name: str) -> Backend:
    check_backend(name)
    if name == "cpu":
        from mars.backends.cpu import CpuBackend

        return CpuBackend()
    if name == "numpy":
        from mars.backends.arrays import ArrayBackend
        from mars.backends.host import Host

        return ArrayBackend(Host())
    from mars.backends.cuda import open_backend

    return open_backend()
