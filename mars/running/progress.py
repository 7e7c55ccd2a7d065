"""Progress on standard error: a live bar on a terminal, a line now and then elsewhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from typing import Any, Self

from mars.backends.jit import on_compiling

_COMPILING = "compiling kernels for this machine, once; that time is not counted"
_QUIET_SECONDS = 2.0  # short work shows nothing
_LOG_SECONDS = 15.0


def duration(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


class Progress:
    def __init__(self, enabled: bool = True) -> None:
        self._enabled = enabled
        self._began = time.monotonic()
        self._due = self._began + _QUIET_SECONDS
        self._bar: Any = None

    def __enter__(self) -> Self:
        self._exits = ExitStack()
        if self._enabled:
            self._exits.enter_context(on_compiling(lambda: print(_COMPILING, file=sys.stderr, flush=True)))
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()
        if self._bar:
            self._bar.stop()

    def show(self, label: str, share: float, left: float | None = None) -> None:
        """`share` of the work is done. Without `left`, the time left is extrapolated."""
        now = time.monotonic()
        if not self._enabled or now < self._due:
            return
        share = min(share, 1.0)
        if left is None and share > 0:
            left = (now - self._began) * (1 - share) / share
        text = f"{share:.0%}, " + ("time left not known yet" if left is None else f"{duration(max(left, 0))} left")
        if not sys.stderr.isatty():
            print(f"{label}: {text}", file=sys.stderr, flush=True)
            self._due = now + _LOG_SECONDS
            return
        if self._bar is None:
            from rich import console, progress

            plain = [progress.TextColumn(f"{{task.fields[{key}]}}", markup=False) for key in ("label", "text")]
            columns = (plain[0], progress.BarColumn(), plain[1])
            self._bar = progress.Progress(*columns, console=console.Console(stderr=True), transient=True)
            self._bar.add_task("", total=1, label=label, text=text)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=share, label=label, text=text)
        self._due = now + 0.2


class Meter:
    """Progress through steps whose times were estimated. The steps made so far correct the estimate."""

    def __init__(self, display: Progress) -> None:
        self._display = display
        self.total = self._done = self._estimate = 0.0
        self._took = self._expected = 30.0  # a prior, so that one odd step does not swing the time left
        self._label, self._began = "", time.monotonic()

    @contextmanager
    def step(self, label: str, seconds: float) -> Iterator[None]:
        self._label, self._estimate, self._began = label, seconds, time.monotonic()
        yield
        took = time.monotonic() - self._began
        if took > seconds / 20:  # otherwise it came from the store
            self._took, self._expected = self._took + took, self._expected + seconds
        self._done, self._estimate = self._done + seconds, 0.0

    def tick(self) -> None:
        if self.total:
            pace = self._took / self._expected
            done = self._done + min((time.monotonic() - self._began) / pace, 0.95 * self._estimate)
            self._display.show(self._label, done / self.total, (self.total - done) * pace)
