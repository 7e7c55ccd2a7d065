"""Edges in a table with named columns: a DataFrame, a NumPy structured array, or rows whose cells have names.

Each form first becomes a plain `Table`. Then `edge_columns` picks its ends and its weight by the rules of
`mars.objects.columns`.
"""

from collections.abc import Hashable, Mapping
from typing import Any

from mars.objects import columns
from mars.objects.graphs import looks_numeric
from mars.objects.kinds import is_pandas
from mars.objects.labels import own_names

Column = list[Any]
Table = dict[Hashable, Column]

_ADVICE = columns.Advice(
    to_choose_columns="keep only those, and name them 'source', 'target' and 'weight'",
    to_drop_weights="leave that column out",
)


def is_structured_array(given: Any) -> bool:
    dtype = getattr(given, "dtype", None)
    return bool(getattr(dtype, "names", None))


def table_of_structured_array(array: Any) -> Table:
    return {name: array[name].tolist() for name in array.dtype.names}


def table_of_named_rows(rows: list[Any]) -> Table | None:
    """The table of dicts, of Series, or of named tuples as from `itertuples`. It is None for other rows."""
    if not rows:
        return None
    if is_pandas(rows[0]) and columns.name_the_ends(rows[0].keys()):
        rows = [dict(row) for row in rows]
    if all(isinstance(row, Mapping) for row in rows):
        names = dict.fromkeys(name for row in rows for name in row)
        return {name: [row.get(name) for row in rows] for name in names}

    fields: tuple[str, ...] = getattr(rows[0], "_fields", ())
    if not fields or any(getattr(row, "_fields", None) != fields for row in rows):
        return None
    is_from_itertuples = fields[0] == "Index"
    if is_from_itertuples or columns.name_the_ends(fields):
        return {name: [row[place] for row in rows] for place, name in enumerate(fields)}
    return None


def table_of_frame(frame: Any) -> Table:
    """The table of a pandas DataFrame, or of another library's frame that has `columns` and `to_list`."""
    if is_pandas(frame):
        row_names = own_names(frame.index)
        if row_names and set(row_names) == set(frame.columns):
            raise ValueError("this frame is a matrix and no list of edges; use mars.Problem(frame)")
        if not columns.name_the_ends(frame.columns):
            frame = _with_ends_from_the_index(frame)
    names = list(frame.columns)
    if len(set(names)) < len(names):
        raise ValueError(f"two of the columns {names} have the same name; rename one")
    return {name: frame[name].to_list() for name in names}


def _with_ends_from_the_index(frame: Any) -> Any:
    """Turns the index into columns if it holds one end or both, as it does after `groupby` or `set_index`."""
    if frame.index.nlevels == 2 and len(frame.columns) < 2:
        return frame.rename_axis(["source", "target"]).reset_index()

    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if all(columns.is_index(str(name)) for name in levels):
        return frame
    names = [str(name) for name in [*levels, *frame.columns]]
    is_two_ends_and_a_weight = len(names) == 3 and columns.is_weight(names[-1])
    if columns.name_the_ends(names) or is_two_ends_and_a_weight:
        return frame.reset_index(levels)
    if len(frame.columns) < 3:
        raise ValueError(f"it is not clear whether the index {levels[0]!r} holds an end; {_ADVICE.to_choose_columns}")
    return frame


def edge_columns(table: Table, notes: list[str]) -> list[Column]:
    """The columns of the two ends, followed by that of the weights if there is one."""
    names = [str(name) for name in table]
    all_columns = list(table.values())
    numeric = [any(map(looks_numeric, column)) for column in all_columns]
    places = columns.inferred(names, numeric, notes, _ADVICE)
    if not columns.name_the_ends(names):
        _check_ends_taken_by_position(names, all_columns, places, notes)
    return [all_columns[place] for place in places]


def _check_ends_taken_by_position(
    names: list[str], all_columns: list[Column], places: list[int], notes: list[str]
) -> None:
    for place in places[:2]:
        if any(isinstance(cell, float) and cell % 1 > 0 for cell in all_columns[place]):
            raise ValueError(
                f"the column {names[place]!r} holds fractions, so it is hardly an end; {_ADVICE.to_choose_columns}"
            )
    # Without a weight, a column such as "id" may have been an end, and the second "end" the weight.
    has_weight = len(places) == 3
    passed_over = [name for place, name in enumerate(names) if place not in places and name.lower() != "index"]
    if passed_over and not has_weight:
        ends = " and ".join(repr(names[place]) for place in places)
        notes.append(f"the columns {ends} are read as the ends, and {passed_over[0]!r} is passed over")
