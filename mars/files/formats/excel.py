"""Excel's .xlsx files, through openpyxl. A sheet is turned into text, which is then read as any table is."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from typing import TYPE_CHECKING, NamedTuple

from mars.files.extras import import_extra
from mars.files.unpacking import EXCEL_WORKBOOK, ZIP_SIGNATURE, check_unpacked_size

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell.read_only import ReadOnlyCell

_BYTES_PER_CELL = 8  # a place in a list, which even an empty cell takes
# Writers that cannot compute, such as XlsxWriter, store 0 for a formula and ask the next program to compute it.
# The request is looked up in the XML, since openpyxl reports it for workbooks that do not make it.
_ASKS_TO_BE_COMPUTED = re.compile(
    rb"""
      \b fullCalcOnLoad \s* = \s* ["'] (?: 1 | true ) ["']
    | calcId="124519" [^>]* calcOnSave="0   # In manual mode XlsxWriter makes no request, but its fixed id shows it.
    """,
    re.VERBOSE,
)

_Row = list[object]  # the values of its cells, with None for an empty one


class _Formula(NamedTuple):
    """Where a formula stands."""

    row: int  # counted from 0, as the column is
    column: int
    cell_name: str  # such as C4


class _Sheet(NamedTuple):
    rows: list[_Row]
    formulas: list[_Formula]


def is_workbook(data: bytes) -> bool:
    return data.startswith(ZIP_SIGNATURE) and EXCEL_WORKBOOK in zipfile.ZipFile(io.BytesIO(data)).namelist()


def as_utf8_text(data: bytes) -> bytes:
    """Returns the one filled sheet with tabs between its cells, and without any empty columns on its left."""
    rows = _rows_of_filled_sheet(data)
    margin = min((_first_filled_column(row) for row in rows if _is_filled(row)), default=0)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(row[margin:] for row in rows)
    return text.getvalue().encode()


def _is_filled(row: _Row) -> bool:
    return any(cell is not None for cell in row)


def _first_filled_column(row: _Row) -> int:
    return next(column for column, cell in enumerate(row) if cell is not None)


def _rows_of_filled_sheet(data: bytes) -> list[_Row]:
    """openpyxl gives either the formulas or their stored results, so a sheet with formulas is loaded twice."""
    sheets = _load(data, with_results=False)
    filled = [name for name, sheet in sheets.items() if any(map(_is_filled, sheet.rows))]
    if len(filled) != 1:
        raise ValueError(f"{len(filled)} of its sheets are filled ({', '.join(filled)}); save the right one alone")
    name = filled[0]
    formulas = sheets[name].formulas
    if not formulas:
        return sheets[name].rows

    rows = _load(data, with_results=True)[name].rows
    workbook_xml = zipfile.ZipFile(io.BytesIO(data)).read(EXCEL_WORKBOOK)
    placeholders = (None, 0, "") if _ASKS_TO_BE_COMPUTED.search(workbook_xml) else (None,)
    for formula in formulas:
        if rows[formula.row][formula.column] in placeholders:
            raise ValueError(
                f"row {formula.row + 1} of {name!r} has a formula, in {formula.cell_name}, that was never computed; "
                "open the workbook in Excel and save it (in LibreOffice, recalculate with Ctrl+Shift+F9 first)"
            )
    return rows


def _load(data: bytes, with_results: bool) -> dict[str, _Sheet]:
    openpyxl = import_extra("openpyxl", "an Excel file")
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns about styles, which do not matter here
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=with_results)
            return _sheets_by_name(workbook)
    except ValueError:
        raise
    except Exception as error:
        raise ValueError(f"the Excel file is damaged ({error}); save it again") from None


def _sheets_by_name(workbook: Workbook) -> dict[str, _Sheet]:
    sheets = {}
    cell_count = 0
    for worksheet in workbook.worksheets:
        worksheet.reset_dimensions()  # a file may overstate them
        sheet = _Sheet(rows=[], formulas=[])
        for i, row in enumerate(worksheet.iter_rows()):
            cell_count += len(row) + 1  # so that empty rows count too
            check_unpacked_size(cell_count * _BYTES_PER_CELL)
            sheet.rows.append([_value(cell) for cell in row])
            sheet.formulas.extend(
                _Formula(i, j, cell.coordinate) for j, cell in enumerate(row) if cell.data_type == "f"
            )
        sheets[worksheet.title] = sheet
    return sheets


def _value(cell: ReadOnlyCell) -> object:
    """openpyxl gives None also for a formula whose result is the empty text, but leaves it the type of such results."""
    if cell.value is None and cell.data_type == "str":
        return ""
    return cell.value
