"""The experiments: each fills sections of a store."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mars.backends import check_backend
from mars.running.engines import open_engine
from mars.running.progress import Meter, Progress
from mars.running.solve import checked_threads
from mars.solvers.base import checked
from mars.store.database import open_store
from mars.studies.runner import Runner


@contextmanager
def open_runner(
    out: Path,
    threads: int | None = None,
    backend: str = "cpu",
    seed: int = 0,
    scheduler: str | None = None,
    progress: bool = True,
) -> Iterator[Runner]:
    settings = (checked_threads(threads), backend, checked("seed", seed, int, least=0))
    check_backend(backend)
    with open_engine(scheduler) as engine:
        engine.machines(backend)  # a backend that cannot start fails here, before anything is written
        with open_store(out) as store, Progress(progress) as display:
            try:
                yield Runner(store, engine, Meter(display), *settings)
            finally:
                store.write_archive(create=False)
