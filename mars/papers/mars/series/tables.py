"""Plans and makes the runs behind the paper's Tables 1-9, on its graphs and on several draws of each SK matrix."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

from mars.analysis.rules import LOOKS, Need
from mars.backends.cpu.machine import WIDTH
from mars.loading import load
from mars.papers.mars import paper
from mars.papers.mars.paper import Printed, Window
from mars.papers.mars.series.cost import kernel, reference_seconds, sweep_seconds
from mars.papers.mars.series.profiles import Profile
from mars.papers.mars.series.tasks import Place, Task
from mars.running.local import prepared
from mars.running.request import Job
from mars.store.cells import Cell, Instance
from mars.store.update import TableUpdate
from mars.studies import asv_clock
from mars.studies.runner import Runner

_MOST_GROWTH = 2 ** (LOOKS - 1)  # A cell's runs can double after each look but the last.
_CELL_OVERHEAD_SECONDS = 0.1  # Every cell is charged this beside its runs.

# asv times a sample of each cell of Tables 1-2, which is a shorter series. A longer sample gives a steadier time.
_SAMPLE_OVERHEAD_SECONDS = 2  # Every sample is charged this beside its runs.
# The time of NMFA and SimCIM is proportional to their steps, so a sample has only the steps that take about this long.
_BASELINE_SAMPLE_SECONDS = 0.25
_SAMPLE_STEPS_ROUNDING = 100
# MARS refills a lane when its run ends, so its sample has several batches on each thread, within these three limits.
_MARS_SAMPLE_MOST_SECONDS = 16.0
_MARS_SAMPLE_MOST_BATCHES = 32
_MARS_SAMPLE_DIVISOR = 3  # It has at most this part of the cell's runs.

load_cached = lru_cache(len(paper.MAIN_INSTANCES))(load)


class _SeriesKey(NamedTuple):
    """Cells that agree in all of this share one series, and differ only in how many of its runs they use."""

    instance: str
    draw: int
    solver: str
    steps: int
    window: Window | None


class Tables:
    """The work on these printed cells. `first_tasks` plans it, and `more_tasks` what an undecided check needs."""

    def __init__(self, runner: Runner, profile: Profile, cells: list[Printed]) -> None:
        self._runner = runner
        self._profile = profile
        self._cells = cells
        self._made: set[tuple[Printed, int]] = set()  # each cell and draw that this command has made
        self._timings: dict[int, dict[str, Any]] = {}  # what asv measured, by the cell's row in paper.csv
        self._charged: dict[_SeriesKey, float] = {}  # the seconds that the plan has for each series so far
        self._stored_digests = {entry.instance.name: entry.instance.digest for entry in runner.store.tables.entries()}
        self._updates: dict[int, TableUpdate] = {}
        for table in dict.fromkeys(cell.table for cell in cells):
            rows = [cell.row for cell in cells if cell.table == table]
            self._updates[table] = runner.begin(paper.section_name(table), rows, profile=profile.name)

    def first_tasks(self) -> Iterator[Task]:
        """Yields the cells table by table, and then their further draws matrix by matrix."""
        for table in self._updates:
            cells = [cell for cell in self._cells if cell.table == table]
            if table in paper.MAIN_TABLES and asv_clock.available(self._runner):
                yield self._timing_task(table, cells)
            for cell in cells:
                yield self._first_task(cell, draw=0)

        for instance in sorted({cell.instance for cell in self._cells}):
            cells = [cell for cell in self._cells if cell.instance == instance]
            for draw in range(1, self._profile.draws):
                for cell in cells:
                    if draw < self._profile.draws_of(cell):
                        yield self._first_task(cell, draw)

    def more_tasks(self, need: Need) -> Iterator[Task]:
        """Yields tasks that double the runs or the draws of the cells, if this command has made them.

        It is always a doubling, whatever factor the need names, so the possible counts are fixed before any result.
        """
        for stored in need.cells:
            cell = paper.of(stored)
            draw = stored.info.get("draw", 0)
            if (cell, draw) not in self._made:
                continue
            if need.what == "runs":
                yield from self._double_runs(stored, draw)
            elif need.what == "draws" and draw == 0:
                yield from self._double_draws(cell)

    def _double_runs(self, stored: Cell, draw: int) -> Iterator[Task]:
        cell = paper.of(stored)
        runs = min(2 * stored.runs, cell.full_runs, _MOST_GROWTH * self._profile.runs_of(cell, draw))
        if runs > stored.runs:
            # The stored runs tell how many sweeps the new ones will take.
            new_sweeps = stored.series[0].total("sweeps") * (runs / stored.runs - 1)
            yield self._task(cell, draw, runs)._replace(work=new_sweeps * sweep_seconds(cell.instance, cell.solver))

    def _double_draws(self, cell: Printed) -> Iterator[Task]:
        draws = len([draw for made, draw in self._made if made is cell])
        for draw in range(draws, 2 * draws):
            yield self._task(cell, draw, self._profile.runs_of(cell, draw))

    def _job(self, cell: Printed, steps: int) -> Job:
        parameters: dict[str, float]
        if window := cell.full_window:
            parameters = {"t_min": window.t_min, "t_max": window.t_max, "c_step": paper.C_STEP, "d_min": paper.D_MIN}
        elif cell.solver == "sa":
            parameters = {"proposals": steps}
        else:
            parameters = {"steps": steps}
        return self._runner.job(cell.solver, parameters)

    def _task(self, cell: Printed, draw: int, runs: int) -> Task:
        name = paper.with_draw(cell.instance, draw)
        steps = self._profile.steps_of(cell)
        digest = self._stored_digests.get(name)
        return Task(
            label=f"Table {cell.table}, {cell.solver} on {name}",
            work=_CELL_OVERHEAD_SECONDS + reference_seconds(name, cell.solver, runs, steps, cell.full_window),
            make=partial(self._make, cell, draw, runs),
            place=Place(name, cell.row),
            kernel=kernel(name),
            stored=digest is not None and self._runner.has_counted(digest, self._job(cell, steps), runs),
        )

    def _first_task(self, cell: Printed, draw: int) -> Task:
        """Returns a task that is charged only for what it adds to its series, since an earlier cell may share that."""
        task = self._task(cell, draw, self._profile.runs_of(cell, draw))
        series = _SeriesKey(cell.instance, draw, cell.solver, self._profile.steps_of(cell), cell.full_window)
        charged_before = self._charged.get(series, 0.0)
        self._charged[series] = max(charged_before, task.seconds)
        return task._replace(work=self._charged[series] - charged_before)

    def _make(self, cell: Printed, draw: int, runs: int) -> None:
        problem = load_cached(paper.with_draw(cell.instance, draw))
        key = self._runner.counted(problem, self._job(cell, self._profile.steps_of(cell)), runs)
        info: dict[str, Any] = {"paper": cell.row, "runs": runs}
        if draw:
            info["draw"] = draw
        else:
            info.update(self._timings.get(cell.row, {}))
            if cell.table in paper.MAIN_TABLES and cell.solver == "mars":
                model = prepared(problem)
                info["t_c"] = model.t_c * model.unit  # The plot against the start temperature marks it.
        self._updates[cell.table].add(Instance.of(problem), cell.solver, [key], **info)
        self._made.add((cell, draw))

    def _timing_task(self, table: int, cells: list[Printed]) -> Task:
        samples = {cell.row: self._sample(cell) for cell in cells}
        longest = max(samples.values(), key=lambda sample: sample.seconds)
        return Task(
            label=f"Table {table}, timing with asv",
            work=sum(sample.seconds for sample in samples.values()),
            make=partial(self._time, samples),
            kernel=kernel(longest.instance),
        )

    def _sample(self, cell: Printed) -> asv_clock.Sample:
        """Chooses the series that asv times for a cell. It has at least one whole batch on every thread."""
        cell_steps = self._profile.steps_of(cell)
        runs = WIDTH * self._runner.threads
        steps = cell_steps
        if cell.solver == "mars":
            batch_seconds = reference_seconds(cell.instance, "mars", WIDTH, window=cell.full_window)
            batches = min(int(_MARS_SAMPLE_MOST_SECONDS / batch_seconds), _MARS_SAMPLE_MOST_BATCHES)
            most_runs = min(self._profile.runs_of(cell) // _MARS_SAMPLE_DIVISOR, runs * batches)
            runs = max(runs, most_runs)
        elif cell.solver != "sa":
            affordable = _BASELINE_SAMPLE_SECONDS / WIDTH / sweep_seconds(cell.instance, cell.solver)
            rounded = _SAMPLE_STEPS_ROUNDING * max(1, round(affordable / _SAMPLE_STEPS_ROUNDING))
            steps = min(cell_steps, rounded)

        repeat = self._profile.timing_samples
        seconds_each = reference_seconds(cell.instance, cell.solver, runs, steps, cell.full_window)
        seconds = _SAMPLE_OVERHEAD_SECONDS + repeat * seconds_each
        scale = cell_steps / steps if cell_steps else 1.0
        return asv_clock.Sample(cell.instance, self._job(cell, steps), runs, repeat, seconds, scale)

    def _time(self, samples: dict[int, asv_clock.Sample]) -> None:
        self._timings.update(asv_clock.measure(self._runner, samples, load_cached))
