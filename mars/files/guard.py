"""The apostrophe that stops a spreadsheet from running a name in a CSV file as a formula."""

from typing import TypeVar

_Cell = TypeVar("_Cell")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def guarded(cell: _Cell) -> _Cell | str:
    """Puts an apostrophe before text that starts like a formula.

    Text that already looks guarded gets one more, so that no two names become one.

    >>> [guarded(name) for name in ("=a", "'=a", "'a", -1)]
    ["'=a", "''=a", "'a", -1]
    """
    if isinstance(cell, str) and cell.lstrip("'").startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def guarded_as_in_earlier_releases(cell: _Cell) -> _Cell | str:
    """Earlier releases wrote `=a` and `'=a` alike. This is needed to read their files."""
    if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell
