"""The cells of the paper's tables, on its graphs and on several draws of each SK matrix."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

from mars.analysis.rules import LOOKS, Need
from mars.backends.cpu.machine import WIDTH
from mars.loading import load
from mars.papers.mars import paper
from mars.papers.mars.paper import Printed
from mars.papers.mars.series.cost import kernel, reference_seconds, sweep_seconds
from mars.papers.mars.series.profiles import Profile
from mars.papers.mars.series.steps import Step, drawn
from mars.running.local import prepared
from mars.running.series import Job
from mars.store.cells import Instance
from mars.store.update import TableUpdate
from mars.studies import asv_clock
from mars.studies.runner import Runner

_TIMED_SECONDS = 0.25  # of one batch of a baseline, whose time is proportional to its steps
_DESCENDING_SECONDS = 16.0  # at most, for a thread's share of a sample of MARS
loaded = lru_cache(len(paper.MAIN_INSTANCES))(load)


class Tables:
    def __init__(self, runner: Runner, profile: Profile, cells: list[Printed]) -> None:
        self._runner, self._profile, self._cells = runner, profile, cells
        self._made: set[tuple[Printed, int]] = set()  # a cell and a draw
        self._timings: dict[int, dict[str, Any]] = {}
        self._priced: dict[object, float] = {}  # a series → its cost so far, since cells share series
        self._digests = {entry.instance.name: entry.instance.digest for entry in runner.store.shelf.entries()}
        self._tables: dict[int, TableUpdate] = {}
        for table in dict.fromkeys(cell.table for cell in cells):
            wanted = [paper.printed().index(cell) for cell in cells if cell.table == table]
            self._tables[table] = runner.begin(f"table{table}", wanted, profile=profile.name)

    def first(self) -> Iterator[Step]:
        """Table by table, and then the further draws, matrix by matrix."""
        for table in self._tables:
            cells = [cell for cell in self._cells if cell.table == table]
            if table <= 2 and asv_clock.available(self._runner):
                samples = {paper.printed().index(cell): self._sample(cell) for cell in cells}
                seconds = sum(sample.seconds for sample in samples.values())
                longest = max(samples.values(), key=lambda sample: sample.seconds)
                used = kernel(longest.instance)
                yield Step(f"Table {table}, timing with asv", seconds, partial(self._time, samples), kernel=used)
            yield from (self._first_step(cell, 0) for cell in cells)
        further = [(cell, draw) for cell in self._cells for draw in range(1, self._profile.draws_of(cell))]
        for cell, draw in sorted(further, key=lambda pair: (pair[0].instance, pair[1])):
            yield self._first_step(cell, draw)

    def more(self, need: Need) -> Iterator[Step]:
        """Twice what the cells have, where the profile allows that. Counts stay on a ladder that was fixed before."""
        for cell in need.cells:
            printed, draw = paper.of(cell), cell.info.get("draw", 0)
            first = self._profile.runs(printed, draw)
            if (printed, draw) not in self._made:
                continue
            if need.what == "runs" and cell.runs < (most := min(printed.full_runs, first << LOOKS - 1)):
                sweeps = cell.series[0].total("sweeps") * (min(2 * cell.runs, most) / cell.runs - 1)
                step = self._step(printed, draw, min(2 * cell.runs, most))
                yield step._replace(work=sweeps * sweep_seconds(printed.instance, printed.solver))
            elif need.what == "draws" and draw == 0:
                count = sum(made is printed for made, _ in self._made)
                yield from (self._step(printed, k, self._profile.runs(printed, k)) for k in range(count, 2 * count))

    def _parameters(self, cell: Printed, steps: int) -> dict[str, Any]:
        if window := cell.full_window:
            return {"t_min": window[0], "t_max": window[1], "c_step": paper.C_STEP, "d_min": paper.D_MIN}
        return {"proposals" if cell.solver == "sa" else "steps": steps}

    def _job(self, cell: Printed) -> Job:
        return self._runner.job(cell.solver, self._parameters(cell, self._profile.steps_of(cell)))

    def _step(self, cell: Printed, draw: int, runs: int) -> Step:
        name = drawn(cell.instance, draw)
        seconds = 0.1 + reference_seconds(name, cell.solver, runs, self._profile.steps_of(cell), cell.full_window)
        label, place = f"Table {cell.table}, {cell.solver} on {name}", (name, paper.printed().index(cell))
        stored = name in self._digests and self._runner.has_counted(self._digests[name], self._job(cell), runs)
        make = partial(self._make, cell, draw, runs)
        return Step(label, seconds, make, place, kernel(name), stored=stored)

    def _first_step(self, cell: Printed, draw: int) -> Step:
        step = self._step(cell, draw, self._profile.runs(cell, draw))
        series = (cell.instance, draw, cell.solver, self._profile.steps_of(cell), cell.full_window)
        before = self._priced.get(series, 0.0)
        self._priced[series] = max(before, step.seconds)
        return step._replace(work=self._priced[series] - before)

    def _make(self, cell: Printed, draw: int, runs: int) -> None:
        problem, number, runner = loaded(drawn(cell.instance, draw)), paper.printed().index(cell), self._runner
        key = runner.counted(problem, self._job(cell), runs)
        info = {"paper": number, "runs": runs, **({"draw": draw} if draw else self._timings.get(number, {}))}
        if cell.table <= 2 and cell.solver == "mars" and not draw:
            model = prepared(problem)
            info["t_c"] = model.t_c * model.unit
        self._tables[cell.table].add(Instance.of(problem), cell.solver, [key], **info)
        self._made.add((cell, draw))

    def _sample(self, cell: Printed) -> asv_clock.Sample:
        """Whole batches on every thread. MARS refills its lanes, so it gets more runs where they are cheap."""
        threads, name, full = self._runner.threads, cell.instance, self._profile.steps_of(cell)
        runs, steps = WIDTH * threads, full
        if cell.solver == "mars":
            affordable = int(_DESCENDING_SECONDS / reference_seconds(name, "mars", WIDTH, window=cell.full_window))
            runs = max(runs, min(self._profile.runs(cell) // 3, runs * min(affordable, 32)))
        elif cell.solver != "sa":
            steps = min(full, 100 * max(1, round(_TIMED_SECONDS / WIDTH / sweep_seconds(name, cell.solver) / 100)))
        repeat, job = self._profile.timing_samples, self._runner.job(cell.solver, self._parameters(cell, steps))
        seconds = 2 + repeat * reference_seconds(name, cell.solver, runs, steps, cell.full_window)
        return asv_clock.Sample(name, job, runs, repeat, seconds, full / steps if full else 1.0)

    def _time(self, samples: dict[int, asv_clock.Sample]) -> None:
        self._timings |= asv_clock.measure(self._runner, samples, loaded)
