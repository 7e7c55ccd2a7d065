"""The apostrophe that stops a spreadsheet from running a name as a formula."""

from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def guarded(cell: Any) -> Any:
    """Text that already looks guarded gets one more apostrophe, so that no two names become one.

    >>> [guarded(name) for name in ("=a", "'=a", "'a", -1)]
    ["'=a", "''=a", "'a", -1]
    """
    if isinstance(cell, str) and cell.lstrip("'").startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def guarded_once(cell: Any) -> Any:
    """As earlier releases wrote it, with `=a` and `'=a` alike."""
    if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell
