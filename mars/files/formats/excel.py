"""Excel's .xlsx files, through openpyxl. A sheet is read as the text that it would be saved as."""

import csv
import io
import re
import warnings
import zipfile
from typing import Any, NamedTuple

from mars.files.extras import needed
from mars.files.unpacking import ZIP, check_unpacked

_WORKBOOK = "xl/workbook.xml"
_BYTES_PER_CELL = 8
# Writers that cannot compute, such as XlsxWriter, store 0 for a formula and ask the next program to compute it.
# The request is looked up in the XML, since openpyxl reports it for workbooks that do not make it.
# In manual mode XlsxWriter makes no request, but shows by its fixed calcId.
_ASKS_TO_BE_COMPUTED = re.compile(rb"""\bfullCalcOnLoad\s*=\s*["'](?:1|true)["']|calcId="124519"[^>]*calcOnSave="0""")


class _Sheet(NamedTuple):
    rows: list[list[Any]]
    formulas: list[tuple[int, int, str]]  # row and column from 0, and the cell's name, such as C4


def is_workbook(data: bytes) -> bool:
    return data.startswith(ZIP) and _WORKBOOK in zipfile.ZipFile(io.BytesIO(data)).namelist()


def as_text(data: bytes) -> bytes:
    rows = _values(data)
    margin = min((_first_filled(row) for row in rows if _is_filled(row)), default=0)
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(row[margin:] for row in rows)
    return text.getvalue().encode()


def _is_filled(row: list[Any]) -> bool:
    return row.count(None) < len(row)


def _first_filled(row: list[Any]) -> int:
    return next(j for j, cell in enumerate(row) if cell is not None)


def _values(data: bytes) -> list[list[Any]]:
    """Of the one filled sheet, with each formula's result in its place."""
    sheets = _sheets(data, computed=False)
    filled = [name for name, sheet in sheets.items() if any(map(_is_filled, sheet.rows))]
    if len(filled) != 1:
        raise ValueError(f"{len(filled)} of its sheets are filled ({', '.join(filled)}); save the right one alone")
    name = filled[0]
    if not sheets[name].formulas:
        return sheets[name].rows
    rows = _sheets(data, computed=True)[name].rows
    workbook = zipfile.ZipFile(io.BytesIO(data)).read(_WORKBOOK)
    placeholders = (None, 0, "") if _ASKS_TO_BE_COMPUTED.search(workbook) else (None,)
    for i, j, cell in sheets[name].formulas:
        if rows[i][j] in placeholders:
            raise ValueError(
                f"row {i + 1} of {name!r} has a formula, in {cell}, that was never computed; open the workbook in "
                "Excel and save it (in LibreOffice, recalculate with Ctrl+Shift+F9 first)"
            )
    return rows


def _sheets(data: bytes, computed: bool) -> dict[str, _Sheet]:
    openpyxl = needed("openpyxl", "an Excel file")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles
            return _read(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed))
    except ValueError:
        raise
    except Exception as error:
        raise ValueError(f"the Excel file is damaged ({error}); save it again") from None


def _read(workbook: Any) -> dict[str, _Sheet]:
    sheets = {}
    cells = 0
    for worksheet in workbook.worksheets:
        worksheet.reset_dimensions()  # which a file may overstate
        sheet = _Sheet(rows=[], formulas=[])
        for i, row in enumerate(worksheet.iter_rows()):
            cells += len(row) + 1
            check_unpacked(cells * _BYTES_PER_CELL)
            sheet.rows.append([_value(cell) for cell in row])
            sheet.formulas.extend((i, j, cell.coordinate) for j, cell in enumerate(row) if cell.data_type == "f")
        sheets[worksheet.title] = sheet
    return sheets


def _value(cell: Any) -> Any:
    """openpyxl gives None also for a formula whose result is the empty text, but leaves it the type of such results."""
    return "" if cell.value is None and cell.data_type == "str" else cell.value
