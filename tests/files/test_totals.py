"""Matrices with totals beside them."""

import numpy as np
import pandas as pd
import pytest
import truth
from sample_files import DATA

pytestmark = pytest.mark.filterwarnings("error")


def matrix(n, names=None):
    upper = np.triu(np.random.default_rng(n).integers(1, 9, (n, n)), 1)
    names = names or [f"v{k}" for k in range(n)]
    return pd.DataFrame(upper + upper.T, names, names)


def with_totals(frame, name, row, column):
    frame = frame.copy()
    if column:
        frame[name] = frame.sum(axis=1)
    if row:
        frame.loc[name] = frame.sum()
    return frame


def test_the_extra_row_is_named(refused):
    said = refused("solve", DATA / "matrix_total_row.csv")
    assert "line 5" in said and "'Total'" in said and "--" not in said


@pytest.mark.parametrize("n", [2, 3, 5, 38, 39, 40, 70])
@pytest.mark.parametrize(("row", "column"), [(True, False), (False, True), (True, True)])
@pytest.mark.parametrize(("name", "corner", "separator"), [("Total", None, ","), ("All", "city", ";")])
def test_totals_by_name(read, n, row, column, name, corner, separator):
    content = with_totals(matrix(n), name, row, column).to_csv(index_label=corner, sep=separator)
    for options in ({}, {"format": "qubo-matrix"}, {"drop_loops": True}, {"merge": "sum"}):
        with pytest.raises(ValueError, match=f"'{name}'.*delete"):
            read(content, **options)
    assert np.array_equal(truth.dense(read(matrix(n).to_csv(index_label=corner, sep=separator))), matrix(n))


@pytest.mark.parametrize("n", [3, 6])
@pytest.mark.parametrize(("row", "column"), [(True, False), (False, True), (True, True)])
@pytest.mark.parametrize(("header", "index"), [(True, True), (False, True), (False, False)])
def test_totals_under_any_name_or_none(read, n, row, column, header, index):
    content = with_totals(matrix(n), "yhteensä", row, column).to_csv(header=header, index=index)
    with pytest.raises(ValueError, match=r"delete (both|the extra)"):
        read(content)


@pytest.mark.parametrize("corner", [None, "id"])
@pytest.mark.parametrize(("row", "column"), [(True, False), (False, True), (True, True)])
def test_totals_of_numbered_vertices(read, row, column, corner):
    with pytest.raises(ValueError, match=r"'Sum'.*delete"):
        read(with_totals(matrix(3, [1, 2, 3]), "Sum", row, column).to_csv(index_label=corner))


@pytest.mark.parametrize(
    "content",
    [
        ",Total,a,b,c\nTotal,12,3,4,5\na,3,0,1,2\nb,4,1,0,3\nc,5,2,3,0\n",
        ",a,b,c,Total\na,0,1,2,3\nb,1,0,3,4\nc,2,3,0,5\nTotal,3,4,5,\n",
        ",a,b,c,Total\na,0,1,2,3\nb,1,0,3,4\nc,2,3,0,5\nTotal,3,4,5,0\n",
        ",a,b,c,Mean\na,0,1,2,1\nb,1,0,3,1.3\nc,2,3,0,1.7\nTotal,3,4,5,0\n",
        ",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n\nMean,1,1.3,1.7\n",
        '"a" "b" "c"\n"a" 0 1 2\n"b" 1 0 3\n"c" 2 3 0\n"Total" 3 4 5\n',
        "a,b,c,Total\n0,1,2,3\n1,0,3,4\n2,3,0,5\n",
    ],
)
def test_other_margins(read, content):
    with pytest.raises(ValueError, match=r"delete (both|the extra)"):
        read(content)


def test_a_vertex_may_be_called_total(read):
    frame = matrix(4, ["BP", "Shell", "Eni", "Total"])
    assert np.array_equal(truth.dense(read(frame.to_csv())), frame)


def test_sums_by_chance_are_weights(read):
    assert read(",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\n").n == 3
    square = np.outer([1, 2, 3, 6], [1, 2, 3, 6])
    assert read(pd.DataFrame(square).to_csv(), "qubo-matrix").objective([1, 1, 1, 1]) == 144


def test_edges_are_no_matrix_with_totals(read):
    with pytest.raises(ValueError, match="expected a 3 x 3 matrix"):
        read("b c 1\nd b 1\na c 1\nd c 1\nb a 1\n", "qubo-matrix")
