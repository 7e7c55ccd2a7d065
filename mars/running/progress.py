"""Progress on standard error: a live bar on a terminal, and a line now and then elsewhere.

`Progress` draws it. A study, which has many steps, puts a `Meter` in front to work out how far it is.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, Self

from mars.backends.jit import on_compiling

if TYPE_CHECKING:
    import rich.progress

_QUIET_SECONDS = 2.0  # Work that is shorter than this shows nothing.
_SECONDS_BETWEEN_LINES = 15.0
_SECONDS_BETWEEN_REDRAWS = 0.2

# A meter starts as if steps of this length had taken just their estimates, so that one odd step does not swing the time
# left. A larger prior is steadier, and slower to learn the machine's speed.
_PRIOR_SECONDS = 30.0
# A step that beats its estimate by this factor is taken to have come from the store, and says nothing about speed.
_STORED_SPEED_UP = 20
_MOST_SHARE_OF_OPEN_STEP = 0.95  # A step that overruns its estimate waits here, so that it does not look done.


def duration(seconds: float) -> str:
    """Writes a time as hours, minutes and seconds, such as 0:01:15."""
    return str(timedelta(seconds=round(seconds)))


class Progress:
    """Shows how far some work is. Within a `with` block it also says when kernels are being compiled."""

    def __init__(self, enabled: bool = True) -> None:
        self._enabled = enabled
        self._began = time.monotonic()
        self._next_showing = self._began + _QUIET_SECONDS
        self._bar: rich.progress.Progress | None = None
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        if self._enabled:
            self._exits.enter_context(on_compiling(_announce_compiling))
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()
        if self._bar is not None:
            self._bar.stop()

    def show(self, label: str, share: float, seconds_left: float | None = None) -> None:
        """Shows that `share` of the work is done, if an update is due. By default the time left is extrapolated."""
        now = time.monotonic()
        if not self._enabled or now < self._next_showing:
            return
        share = min(share, 1.0)
        if seconds_left is None and share > 0:
            seconds_left = (now - self._began) * (1 - share) / share
        if seconds_left is None:
            text = f"{share:.0%}, time left not known yet"
        else:
            text = f"{share:.0%}, {duration(max(seconds_left, 0))} left"

        if sys.stderr.isatty():
            self._draw_bar(label, share, text)
            self._next_showing = now + _SECONDS_BETWEEN_REDRAWS
        else:
            print(f"{label}: {text}", file=sys.stderr, flush=True)
            self._next_showing = now + _SECONDS_BETWEEN_LINES

    def _draw_bar(self, label: str, share: float, text: str) -> None:
        if self._bar is None:
            from rich import console, progress

            self._bar = progress.Progress(
                progress.TextColumn("{task.fields[label]}", markup=False),
                progress.BarColumn(),
                progress.TextColumn("{task.fields[text]}", markup=False),
                console=console.Console(stderr=True),
                transient=True,
            )
            self._bar.add_task("", total=1, label=label, text=text)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=share, label=label, text=text)


def _announce_compiling() -> None:
    print("compiling kernels for this machine, once; that time is not counted", file=sys.stderr, flush=True)


class Meter:
    """Follows work through steps whose times were estimated. The steps made so far correct the estimate.

    The caller adds the estimates of all steps to `total`, makes each within `step`, and calls `tick` often.
    """

    def __init__(self, display: Progress) -> None:
        self._display = display
        self.total = 0.0
        self._done = 0.0  # the sum of the estimates of the steps that are over

        # The steps that were really computed took so many seconds, against so many estimated.
        self._timed_seconds = _PRIOR_SECONDS
        self._timed_estimates = _PRIOR_SECONDS

        self._step_label = ""
        self._step_estimate = 0.0
        self._step_began = time.monotonic()

    @contextmanager
    def step(self, label: str, seconds: float) -> Iterator[None]:
        """Marks its block as one step, which is estimated to take `seconds`."""
        self._step_label = label
        self._step_estimate = seconds
        self._step_began = time.monotonic()
        yield
        took = time.monotonic() - self._step_began
        if took > seconds / _STORED_SPEED_UP:
            self._timed_seconds += took
            self._timed_estimates += seconds
        self._done += seconds
        self._step_estimate = 0.0

    def tick(self) -> None:
        """Brings the display up to date."""
        if not self.total:
            return
        slowness = self._timed_seconds / self._timed_estimates
        done_of_step = (time.monotonic() - self._step_began) / slowness
        done = self._done + min(done_of_step, _MOST_SHARE_OF_OPEN_STEP * self._step_estimate)
        self._display.show(self._step_label, done / self.total, (self.total - done) * slowness)
