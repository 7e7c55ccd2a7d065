"""The experiments: each fills sections of a store."""

import sys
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
    *,
    afresh: bool = False,
) -> Iterator[Runner]:
    """With `afresh`, each table that is completed has this command's cells and no others."""
    settings = (checked_threads(threads), backend, checked("seed", seed, int, least=0))
    check_backend(backend)
    with open_engine(scheduler) as engine:
        engine.machines(backend)  # a backend that cannot start fails here, before anything is written
        with open_store(out) as store:
            display = Progress(progress)
            runner = Runner(store, engine, Meter(display), *settings, afresh)
            try:
                with display:
                    yield runner
            finally:
                for update in runner.updates:
                    for notice in update.notices():
                        print(f"{notice}.", file=sys.stderr)
                store.refresh_archive()
