"""Workbooks with formulas, as programs that compute them and programs that do not leave them."""

import io
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula
from sample_files import DATA, edges_of, saved, zipped

pytestmark = pytest.mark.filterwarnings("error")
FORMULA = '<c r="C4"><f>C2+C3</f><v>0</v></c>'
REQUEST = ' fullCalcOnLoad="1"'
NEVER_COMPUTED = r"C4.*never computed; open the workbook .* and save it"


def workbook(cell=FORMULA, request=REQUEST):
    """Returns XlsxWriter's file of the edges (1, 2, 3), (2, 3, 4) and (1, 3, formula), with two parts replaced.

    `cell` is the XML of the formula's cell, and `request` is that which asks the next program to compute it.
    """
    with zipfile.ZipFile(DATA / "uncomputed_formula.xlsx") as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    return zipped(**{name: xml.replace(FORMULA, cell).replace(REQUEST, request) for name, xml in members.items()})


def test_a_stored_zero_is_no_result(refused):
    assert "open the workbook in Excel and save it" in refused("solve", DATA / "uncomputed_formula.xlsx")


@pytest.mark.parametrize(
    ("cell", "asked"),
    [
        (FORMULA, " fullCalcOnLoad='true'"),
        (FORMULA, ' calcMode="manual" calcOnSave="0"'),
        ('<c r="C4"><f t="array" ref="C4">SUM(C2:C3)</f><v>0</v></c>', REQUEST),
        ('<c r="C4" t="str"><f>C2+C3</f><v></v></c>', REQUEST),
        ('<c r="C4"><f>C2+C3</f></c>', ""),
    ],
)
def test_formulas_that_were_never_computed(read, cell, asked):
    with pytest.raises(ValueError, match=NEVER_COMPUTED):
        read(workbook(cell, asked))


@pytest.mark.parametrize(("value", "asked"), [(7, ""), (0, ""), (0, ' fullCalcOnLoad="0"'), (7, REQUEST)])
def test_results_are_read_even_if_zero(read, value, asked):
    problem = read(workbook(f'<c r="C4"><f>C2*C3-{12 - value}</f><v>{value}</v></c>', asked))
    assert problem.J.toarray().tolist() == [[0, 3, value], [3, 0, 4], [value, 4, 0]]


def test_a_result_may_be_the_empty_text(read):
    cells = '<c r="C4"><v>7</v></c><c r="D4" t="str"><f>IF(C4>0,"","?")</f><v></v></c>'
    assert read(workbook(cells, "")).J[0, 2] == 7


def test_a_zero_that_is_no_formula_is_a_weight(read):
    assert read(workbook('<c r="C4"><v>0</v></c>')).J.nnz == 4


@pytest.mark.parametrize("formula", ["=C2+C3", ArrayFormula("C4", "=SUM(C2:C3)")], ids=["plain", "array"])
def test_openpyxl_computes_nothing(read, formula):
    book = openpyxl.Workbook()
    for row in (["u", "v", "weight"], [1, 2, 3], [2, 3, 4], [1, 3, formula]):
        book.active.append(row)
    content = saved(book.save)
    with pytest.raises(ValueError, match=NEVER_COMPUTED):
        read(content)


def test_text_that_starts_like_a_formula_is_a_name(read):
    book = openpyxl.Workbook()
    book.active.append(["=a", "b", 2])
    book.active["A1"].data_type = "s"
    assert edges_of(read(saved(book.save))) == {frozenset(("=a", "b")): 2}


@pytest.mark.parametrize("mode", ["auto", "manual"])
@pytest.mark.parametrize("formula", ["=C2+C3", "{=SUM(C2:C3)}"])
def test_xlsxwriter_computes_nothing(read, formula, mode):
    xlsxwriter = pytest.importorskip("xlsxwriter")
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        for k, row in enumerate((["u", "v", "weight"], [1, 2, 3], [2, 3, 4], [1, 3, formula])):
            sheet.write_row(k, 0, row)
    with pytest.raises(ValueError, match=NEVER_COMPUTED):
        read(stream.getvalue())
