"""What a report says where its cells were not made on equal terms.

There are three such cases: a solver answered after its time limit (it was "late"), the trials on one problem ran on
different machines, or the tables of one reproduction were made with different settings.
"""

from collections.abc import Iterator, Sequence

from mars.report import numbers
from mars.report.document import label, listed
from mars.store.cells import DRAWS, Cell, Section

_MOST_NAMED_PROBLEMS = 3  # a warning about more problems than this only counts them


def marked(text: str, late: bool) -> str:
    """Marks a name or a value in a table if it belongs to a late answer."""
    return f"{text} (late)" if late else text


def notes(cells: Sequence[Cell]) -> list[str]:
    """Returns the warnings that go under a table or figure of these cells."""
    warnings = [_late_warning(cells), _machines_warning(cells)]
    return [warning for warning in warnings if warning]


def time_to_solution_notes(cells: Sequence[Cell]) -> list[str]:
    """Returns the warnings for a table of times to solution, in which the time limit decides nothing."""
    warnings = notes(cells)
    if any(cell.late for cell in cells):
        warnings[0] += " Its time to solution counts all the time that it took."
    return warnings


def opening_warnings(sections: dict[str, Section]) -> dict[str, str]:
    """Returns the warnings with which the whole report opens, as paragraphs by their headings."""
    paragraphs = {}
    all_cells = [cell for section in sections.values() for cell in section.cells]
    if late := _late_warning(all_cells):
        paragraphs["Late answers"] = late
    mixed = list(_settings_warnings(sections))
    for section in sections.values():
        if warning := _machines_warning(section.cells):
            mixed.append(warning)
    if mixed:
        paragraphs["Mixed conditions"] = " ".join(mixed)
    return paragraphs


def _late_warning(cells: Sequence[Cell]) -> str | None:
    late_cells: dict[str, list[Cell]] = {}
    for cell in cells:
        if cell.late:
            late_cells.setdefault(cell.solver, []).append(cell)
    if not late_cells:
        return None
    sentences = [_how_late(solver, its_cells) for solver, its_cells in late_cells.items()]
    return " ".join([*sentences, "A late answer wins nothing."])


def _how_late(solver: str, late_cells: list[Cell]) -> str:
    problems = list(dict.fromkeys(cell.instance.name for cell in late_cells))
    trials = [series.trial for cell in late_cells for series in cell.series if series.late]
    worst = max(trials, key=lambda trial: trial["seconds"] / trial["limit"])
    seconds = numbers.short(worst["seconds"], digits=2)
    limit = numbers.short(worst["limit"], digits=2)
    text = f"{label(solver)} was late on {_named_or_counted(problems)}: "
    text += f"it took up to {seconds} s for a limit of {limit} s"
    if setup_seconds := worst.get("setup_seconds"):
        text += f", with {numbers.short(setup_seconds, digits=2)} s of set-up that could not be cut short"
    return f"{text}."


def _machines_warning(cells: Sequence[Cell]) -> str | None:
    """Only timed trials count, since a fixed number of runs gives the same chances on any machine."""
    machines_by_problem: dict[str, set[str]] = {}
    for cell in cells:
        machines = machines_by_problem.setdefault(cell.instance.name, set())
        machines.update(series.hardware for series in cell.series if series.trial)
    problems = [name for name, machines in machines_by_problem.items() if len(machines) > 1]
    if not problems:
        return None
    return (
        f"The trials on {_named_or_counted(problems)} ran on different machines, so equal times were not equal "
        "chances. Run them on one."
    )


def _settings_warnings(sections: dict[str, Section]) -> Iterator[str]:
    """The verdicts of a reproduction draw on all its tables, so these should share their settings."""
    # Only `mars reproduce` stores a profile.
    tables = {name: section for name, section in sections.items() if name != DRAWS and "profile" in section.info}
    for setting in ("profile", "seed", "backend"):
        tables_by_value: dict[object, list[str]] = {}
        for name, section in tables.items():
            printed_name = name.replace("table", "Table ")
            tables_by_value.setdefault(section.info[setting], []).append(printed_name)
        if len(tables_by_value) > 1:
            values = "; ".join(f"{value} in {listed(names)}" for value, names in tables_by_value.items())
            yield f"The {setting} is not the same in all tables: {values}."


def _named_or_counted(problems: list[str]) -> str:
    if len(problems) > _MOST_NAMED_PROBLEMS:
        return f"{len(problems)} problems"
    return listed(problems)
