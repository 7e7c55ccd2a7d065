"""Excel's .xlsx files, through openpyxl. A sheet is read as the text that it would be saved as."""

import csv
import io
import warnings
import zipfile
from typing import Any

from mars.files.extras import needed
from mars.files.unpacking import ZIP, check_unpacked


def is_workbook(data: bytes) -> bool:
    return data.startswith(ZIP) and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()


def as_text(data: bytes) -> bytes:
    name, rows = _sheet(data, computed=False)
    if formulas := [(i, j) for i, row in enumerate(rows) for j, cell in enumerate(row) if str(cell).startswith("=")]:
        rows = _sheet(data, computed=True)[1]
        if lost := next((i + 1 for i, j in formulas if rows[i][j] is None), None):
            raise ValueError(f"row {lost} of {name!r} has a formula with no value; open it in Excel and save it")
    margin = min(next(j for j, cell in enumerate(row) if cell is not None) for row in rows if _is_filled(row))
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(row[margin:] for row in rows)
    return text.getvalue().encode()


def _is_filled(row: tuple[Any, ...]) -> bool:
    return row.count(None) < len(row)


def _sheet(data: bytes, computed: bool) -> tuple[str, list[tuple[Any, ...]]]:
    openpyxl, sheets, cells = needed("openpyxl", "an Excel file"), dict[str, list[tuple[Any, ...]]](), 0
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed).worksheets:
                sheet.reset_dimensions()  # which a file may overstate
                rows = []
                for row in sheet.iter_rows(values_only=True):
                    check_unpacked(8 * (cells := cells + len(row) + 1))
                    rows.append(tuple(row))
                sheets |= {sheet.title: rows} if any(map(_is_filled, rows)) else {}
    except ValueError:
        raise
    except Exception as error:
        raise ValueError(f"the Excel file is damaged ({error}); save it again") from None
    if len(sheets) != 1:
        raise ValueError(f"{len(sheets)} of its sheets are filled ({', '.join(sheets)}); save the right one alone")
    return sheets.popitem()
