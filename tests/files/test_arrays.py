"""Edges as arrays in .npz files, and MATLAB 4."""

import json
import struct

import numpy as np
import pytest
import scipy.io
import truth
from sample_files import DATA, J, chain, edges_of, saved
from scipy import sparse

pytestmark = pytest.mark.filterwarnings("error")
ENDS = {"i": [0, 1], "j": [1, 2]}


def npz(**arrays):
    return saved(np.savez, **arrays)


def test_coordinates(command):
    assert json.loads(command("solve", DATA / "coo_arrays.npz", "--json").out)["best_cut"] == 3


@pytest.mark.parametrize("names", ["i j Jij", "i j J", "row col data", "u v w", "source target weight", "I J val"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("dtype", [np.uint8, np.int64, np.float32])
def test_the_usual_names_in_any_order(read, names, order, dtype):
    arrays = list(zip(names.split(), np.array([[1, 2], [2, 3], [5, 4]], dtype), strict=True))
    assert edges_of(read(npz(**dict(arrays[::order])))) == chain(1, 2, 3)


def test_names_columns_and_no_weights(read):
    assert edges_of(read(npz(**ENDS))) == chain(0, 1, 2, (1, 1))
    assert edges_of(read(npz(u=["a", "e\u0301"], v=["\xe9", "c"], w=[5, 4]))) == chain("a", "\xe9", "c")
    assert edges_of(read(npz(a=[0, 1], b=[1, 2], km=[5, 4], seed=3), columns="a,b,km")) == chain(0, 1, 2)
    assert read(npz(**ENDS, data=[5, 4], shape=(6, 6))).n == 6


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize("format", [None, "ising", "numpy"])
def test_fields_and_offset(read, base, format):
    problem = read(npz(i=np.add([0, 1], base), j=np.add([1, 2], base), J=[5, -4], h=[1, 0, -2], offset=7), format)
    assert list(problem.labels) == [base, base + 1, base + 2]
    for a, b, c in truth.states(3):
        assert problem.energy([a, b, c]) == 5 * a * b - 4 * b * c + a - 2 * c + 7


def test_a_numbering_that_cannot_be_told_is_said(read):
    with pytest.warns(UserWarning, match="count from 0"):
        assert read(npz(i=[1], j=[2], w=[3], h=[1, 2, 3, 4])).J[1, 2] == 3


@pytest.mark.parametrize("format", ["qubo-edges", "qubo-matrix"])
def test_a_qubo(read, format):
    problem = read(npz(i=[0, 1, 1], j=[0, 0, 1], Jij=[-1, 4, -2], offset=10), format)
    assert list(problem.objective(truth.states(2))) == [10, 8, 9, 11]


def test_repeats_are_added_in_a_wide_type(read):
    content = npz(i=[0, 0], j=[1, 1], w=np.array([100, 100], np.int8))
    assert read(content, merge="sum").J[0, 1] == 200
    assert read(content, "qubo-matrix").objective([1, 1]) == 200


@pytest.mark.parametrize(
    ("arrays", "options", "cause"),
    [
        ({"w": [1, 2, 3]}, {}, "shapes"),
        ({"w": [1, np.nan]}, {}, "NaN"),
        ({"w": [1j, 2]}, {}, "real numbers"),
        ({"w": [1, 2], "linear": [1, 2, 3]}, {}, "also holds linear.*--columns i,j,w"),
        ({"w": [1, 2], "cost": [1, 2]}, {}, "hold the weight"),
        ({"h": [1]}, {}, "vertex 1 is not one of"),
        ({"h": [1, 2, 3], "n": 4}, {}, "3 and 4"),
        ({"h": [1, 2, 3]}, {"format": "qubo-edges"}, "Ising"),
        ({"h": [1, 2, 3], "j": [0, 2]}, {}, "put all fields in h"),
        ({"j": [0, 2]}, {}, "joined to itself.*qubo-edges"),
        ({"j": [1.5, 2]}, {}, "not a whole number"),
        ({"offset": [1, 2]}, {}, "save one"),
        ({"n": 1e12}, {}, "over the limit"),
    ],
)
def test_what_cannot_be_read_for_certain(read, arrays, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(npz(**ENDS | arrays), **options)


def test_a_matrix_has_no_columns_to_choose(read):
    with pytest.raises(ValueError, match="leave it out"):
        read(npz(J=J, h=np.ones(4)), columns="1,2")


@pytest.mark.parametrize("kind", [np.array, sparse.csc_array])
def test_matlab_4(read, kind):
    content = saved(scipy.io.savemat, {"J": kind(J), "h": np.arange(4.0), "offset": 2.0}, format="4")
    problem = read(content)
    assert np.array_equal(truth.dense(problem), J)
    assert (list(problem.h), problem.offset) == ([0, 1, 2, 3], 2)
    with pytest.raises(ValueError, match="MATLAB file is damaged or cut off"):
        read(content[:50])


def test_matlab_4_from_a_big_endian_machine(read):
    content = struct.pack(">5i", 1000, 4, 4, 0, 2) + b"W\0" + J.astype(">f8").tobytes()
    assert np.array_equal(truth.dense(read(content)), J)
