"""Makes the series that a study asks for, unless the store has them."""

import math
import platform
import sys
import time
from collections.abc import Collection
from typing import Any

from mars.backends.interface import ENDLESS
from mars.problem import Problem, digest_of
from mars.running import provenance
from mars.running.engines import Engine
from mars.running.progress import Meter
from mars.running.series import CollectedRuns, Job, Limits, ScoredRuns, merged, missing
from mars.running.solve import confirm_record
from mars.running.targets import target_of
from mars.store.entries import Subject
from mars.store.results import Store
from mars.store.update import TableUpdate
from mars.studies.keys import counted_keys, timed_key

_SAVE_SECONDS = 0.5


class Runner:
    def __init__(
        self, store: Store, engine: Engine, meter: Meter, threads: int, backend: str, seed: int, afresh: bool
    ) -> None:
        self.store, self.engine, self.meter = store, engine, meter
        self.threads, self.backend, self.seed = engine.threads(threads), backend, seed
        self.updates: list[TableUpdate] = []  # of the tables that this command has begun
        self._afresh = afresh
        self._provenances = store.provenances()

    def job(self, solver: str, parameters: dict[str, Any], seed: int | None = None) -> Job:
        return Job(solver, parameters, self.seed if seed is None else seed, self.backend)

    def begin(self, name: str, wanted: Collection[Subject], packages: tuple[str, ...] = (), **info: Any) -> TableUpdate:
        """Takes the cells of a table. Beginning writes nothing."""
        settings = {"seed": self.seed, "threads": self.threads, "backend": self.backend}
        update = self.store.update(name, settings | provenance.describe(*packages) | info, wanted, self._afresh)
        self.updates.append(update)
        if warning := update.warning():
            print(f"{warning}.", file=sys.stderr)
        return update

    def timing_key(self, problem: Problem, job: Job, *more: Any) -> str:
        """Changes with anything that could change a time."""
        return timed_key(
            digest_of(problem), job, self.threads, self.engine.machines(job.backend), platform.node(), *more
        )

    def _counted_key(self, digest: str, job: Job, runs: int) -> str:
        return max(counted_keys(digest, job, runs, self._provenances), key=self.store.length)

    def has_counted(self, digest: str, job: Job, runs: int) -> bool:
        return self.store.length(self._counted_key(digest, job, runs)) >= runs

    def counted(self, problem: Problem, job: Job, runs: int) -> str:
        """Runs 0 to `runs` − 1, saved as they finish. Returns the key of a series that has these, and perhaps more."""
        key = self._counted_key(digest_of(problem), job, runs)
        described = provenance.describe()
        unsaved: list[ScoredRuns] = []
        due = 0.0

        def save(collected: CollectedRuns) -> None:
            if unsaved:
                self.store.append(key, digest_of(problem), job, merged(unsaved), collected, described)
                unsaved.clear()

        def observe(collected: CollectedRuns, chunk: ScoredRuns | None) -> None:
            nonlocal due
            if chunk and chunk.finished:
                confirm_record(problem, chunk.best.spins, chunk.best.energy)
                unsaved.append(chunk)
            if unsaved and time.monotonic() >= due:
                save(collected)
                due = time.monotonic() + _SAVE_SECONDS
            self.meter.tick()

        if ranges := missing(self.store.done(key), runs):
            collected = self.engine.run(problem, job, ranges, Limits(self.threads), observe)
            save(collected)
            if collected.stopped == "interrupt":
                raise KeyboardInterrupt
            if collected.loss and collected.stopped != "runs":
                raise ValueError(f"{collected.loss}; what had ended is stored, and the same command resumes")
        return key

    def timed(
        self, problem: Problem, job: Job, seconds: float, target: float | None = None, whole: bool = False
    ) -> str:
        """One trial under a time limit, paying for its own set-up. It is saved at its end or not at all."""
        key = self.timing_key(problem, job, seconds, target, whole)
        if not self.store.done(key):
            limits = Limits(self.threads, seconds, target_of(problem, energy=target), trial=True, whole=whole)
            collected = self.engine.run(problem, job, [range(ENDLESS)], limits, lambda *_: self.meter.tick())
            if collected.stopped == "interrupt" or (chunk := collected.chunk()) is None:
                raise KeyboardInterrupt
            confirm_record(problem, chunk.best.spins, chunk.best.energy)
            trial = {
                "limit": seconds,
                "target": target,
                "seconds": collected.seconds,
                "setup_seconds": collected.setup_seconds,
                "until_last_run": collected.latest or collected.seconds,
                "lanes": collected.lanes,  # runs under way at once
                "sweeps": None if math.isnan(collected.sweeps) else collected.sweeps,
                "finished": chunk.finished,
                "own_history": collected.own_history,
                "history": collected.result().history.tolist(),
            }
            self.store.append(key, digest_of(problem), job, chunk, collected, provenance.describe(), trial)
        return key
