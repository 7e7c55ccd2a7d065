"""LP and QPLIB files, against their objectives in every state, and the manual's recipe for constraints."""

import itertools
import json
import re
from pathlib import Path

import dimod
import numpy as np
import pytest
import truth
from sample_files import DATA

import mars

MANUAL = Path(__file__).parents[2] / "docs" / "formats.md"
pytestmark = pytest.mark.filterwarnings("error")
TO_THE_RECIPE = r'"Constraints" in docs/formats\.md.*dimod\.cqm_to_bqm'


def assert_objective(problem, objective, best):
    """Checks the objective in every state, and that the energy is lowest where it is best. `best` is min or max."""
    states = truth.states(problem.n)
    values = [objective(problem.assignment(state)) for state in states]
    assert list(problem.objective(states)) == pytest.approx(values)
    assert values[problem.energy(states).argmin()] == pytest.approx(best(values))


@pytest.mark.parametrize(
    ("file", "best", "answer"), [("tiny.qplib", 4, {"1": 0, "2": 1}), ("unconstrained.lp", -4, {"a": 0, "b": 1})]
)
def test_the_best_objective_has_the_users_sign(command, file, best, answer):
    for options in ([], ["--format", file.partition(".")[2]]):
        found = json.loads(command("solve", DATA / file, *options, "--json").out)
        assert (found["best_objective"], found["best_assignment"]) == (best, answer)


def lp(objective="3 x - 4 y + [ 10 x * y ] / 2 + 7", sense="Minimize\n obj:", rest="Binary\n x y"):
    return f"{sense} {objective}\n{rest}\nEnd\n"


@pytest.mark.parametrize(
    ("content", "best"),
    [
        (lp(), min),
        *((lp(sense=sense), max) for sense in ("Maximize\n", "MAXIMISE\n cost:", "max", "max:", "\\ min\nMaximum\n")),
        (lp(sense="\\* Maximize *\\\n\nmin\nobj:\n").replace("\n", "\r\n").encode("utf-8-sig"), min),
        (lp().encode("utf-16"), min),
        (lp("7 + 2x \u2212 4 y + [ 2 x ^2 + 4 x * y + 6 y * x ]/2"), min),
        (lp(rest="Subject To\nBounds\n 0 <= x <= 1\nBinaries\n x\n y"), min),
        (lp("2 x - 4 y + [ 2 x^2 + 10 x * y ]/2 + 7", rest="Bounds\n x <= 1\n y <= 1.5\nGeneral\n x y"), min),
    ],
)
def test_lp_files_as_people_write_them(read, content, best):
    assert_objective(read(content), lambda a: 3 * a["x"] - 4 * a["y"] + 5 * a["x"] * a["y"] + 7, best)


@pytest.mark.parametrize("seed", range(5))
def test_lp_files_of_dimod(read, seed):
    model = dimod.generators.gnp_random_bqm([f"x{k}" for k in range(6)], 0.6, "BINARY", random_state=seed)
    assert_objective(read(dimod.lp.dumps(dimod.ConstrainedQuadraticModel.from_bqm(model))), model.energy, min)


def test_lp_names(read):
    assert_objective(read(lp("0x1 + 2x2", rest="Binary\n x1 x2 spare")), lambda a: 2 * a["x2"] + 0 * a["spare"], min)
    assert list(read(lp("e\u0301 + 2\xe9", rest="Binary\n \xe9")).labels) == ["e\u0301"]


@pytest.mark.parametrize("names", ["x[0] x[1,a]", "x(1) y.2", "inflow nancy", "v1 v0", "e1 E", "to bin[2]"])
def test_names_that_dimod_alone_would_not_all_read(read, names):
    x, y = names.split()
    problem = read(lp(f"3e0 {x} - 4 {y} + [ 10 {x} * {y}]/2", rest=f"Binaries\n {names}"))
    assert list(problem.labels) == [x, y]
    assert_objective(problem, lambda a: 3 * a[x] - 4 * a[y] + 5 * a[x] * a[y], min)


@pytest.mark.parametrize(("sense", "best"), [("Minimize", min), ("Maximize", max)])
@pytest.mark.parametrize(
    ("rest", "z"),
    [
        ("Bounds\n z = 1\nBinary\n x y z", 1),
        ("Bounds\n z >= 0.5\nBinary\n x y z", 1),
        ("Bounds\n z <= 0\nBinary\n x y z", 0),
        ("Bounds\n -3 <= z <= -3\nBinary\n x y\nGeneral\n z", -3),
        ("Bounds\n z = 2.5\nBinary\n x y", 2.5),
        ("Subject To\n one: z = 1\nBounds\n 1 <= z <= 1\nBinary\n x y", 1),
    ],
)
def test_a_variable_that_its_bounds_fix(read, rest, z, sense, best):
    with pytest.warns(UserWarning, match=f"z = {z}"):
        problem = read(lp("x - 2 y + 3 z + [ 8 z * x - 2 x * y + 2 z^2 ] / 2", sense, rest))
    assert list(problem.labels) == ["x", "y"]
    assert_objective(problem, lambda a: a["x"] - 2 * a["y"] + 3 * z + 4 * z * a["x"] - a["x"] * a["y"] + z**2, best)


def qplib(kind="QBN", sense="minimize", sizes="3", variables="", names="0"):
    """Returns a QPLIB file whose objective is `qplib_objective`."""
    objective = "3\n1 1 4.0\n2 1 -6.0\n3 2 1.0\n1.5\n1\n2 -2.0\n10.0\n"
    return f"name\n{kind}\n{sense}\n{sizes}\n{objective}1.79769313486232E+308\n{variables}0.0\n0\n0.0\n0\n{names}\n0\n"


def qplib_objective(assignment):
    x = np.array(list(assignment.values()))
    Q = np.array([[4, 0, 0], [-6, 0, 0], [0, 1, 0]])
    return x @ Q @ x / 2 + np.array([1.5, -2, 1.5]) @ x + 10


@pytest.mark.parametrize(
    ("content", "best"),
    [
        (qplib(), min),
        (qplib("QBB", "Maximize"), max),
        (qplib().replace("\n", " # a comment 3\r\n! and another\r\n\r\n"), min),
        (qplib().replace("-6.0", "-0.6D+01 words"), min),
        (qplib("QIB", variables="0\n0\n1\n0\n"), min),
        (qplib("QGB", variables="0\n0\n1e30\n1\n2 1\n2\n1\n2 1\n"), min),
        (qplib("QBL", sizes="3\n0").replace("1.79769313486232E+308\n", "0\n1e30\n0\n0\n0\n0\n0\n0\n"), min),
        (qplib().partition("1.797")[0], min),
    ],
)
def test_qplib_files(read, content, best):
    problem = read(content)
    assert list(problem.labels) == [1, 2, 3]
    assert_objective(problem, qplib_objective, best)


def test_qplib_names_bounds_and_a_linear_objective(read):
    assert list(read(qplib(names="2\n1 left\n3 right")).labels) == ["left", "2", "right"]
    assert_objective(read("name\nLBN\nmaximize\n2\n1\n1\n2 -3\n5\n"), lambda a: a[1] - 3 * a[2] + 5, max)
    with pytest.warns(UserWarning, match="2 = 1"):
        problem = read(qplib("QIB", variables="0\n1\n2 1\n1\n0\n"))
    assert_objective(problem, lambda a: qplib_objective({1: a[1], 2: 1, 3: a[3]}), min)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lp(rest="Subject To\n x + y <= 1\nBinary\n x y"), f"1 constraint.*{TO_THE_RECIPE}"),
        (lp(rest="st\n c: x = 1\nBinary\n x y"), f"1 constraint.*{TO_THE_RECIPE}"),
        (lp(rest="Bounds\n y <= 5\nBinary\n x\nGeneral\n y"), f"y is an integer.*{TO_THE_RECIPE}"),
        (lp(rest="Bounds\n -1 <= y <= 0\nBinary\n x\nGeneral\n y"), "y is an integer"),
        (lp(rest="Bounds\n y <= 1\nBinary\n x"), "y is continuous"),
        (lp(rest="Bounds\n y <= 1\nBinary\n x\nSemi\n y"), "semi-continuous"),
        (lp(rest="Binary\n x y\nSOS\n s: S1:: x:1 y:2"), "SOS"),
        (lp(rest="Subject To\n c: x = 1 -> y = 0\nBinary\n x y"), "indicator"),
        (lp(rest="Bounds\n 1 <= x <= 0\nBinary\n x y"), "no value"),
        (lp(rest="Bounds\n x = 1\n y = 0\nBinary\n x y"), "nothing to solve"),
        (lp("x + 2 bin", rest="Binary\n x bin"), "'bin' .*rename"),
        (lp("x; + y"), "';'"),
        (lp("1e999 x + y"), "infinity"),
        (lp("x * y"), "products are written"),
        (lp().removesuffix("End\n"), "cut off"),
        (qplib("QBL", sizes="3\n2"), f"2 constraint.*{TO_THE_RECIPE}"),
        (qplib("QCB", variables="0\n0\n1\n0\n"), "1 is continuous"),
        (qplib("QIB", variables="0\n0\n9\n0\n"), "1 is an integer"),
        (qplib(sizes="2"), "line 8: .*from 1 to 2"),
        (qplib(sizes="1000000000000"), "over the limit"),
        (qplib().replace("3\n1 1", "2\n1 1"), "line 8: .*count above it"),
        (qplib().replace("3\n1 1", "4\n1 1"), "line 9: .*count above it"),
        (qplib().replace("-6.0", "nan"), "NaN"),
        (qplib().partition("10.0")[0], "cut off"),
        (qplib(names="2\n1 a\n3 a"), "same name"),
    ],
)
def test_what_is_no_qubo(read, capfd, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)
    assert capfd.readouterr().out == ""


def test_a_program_is_no_ising_problem():
    with pytest.raises(ValueError, match="drop --format"):
        mars.load(DATA / "unconstrained.lp", "ising")


SECTION = MANUAL.read_text(encoding="utf-8").partition("\n## Constraints\n")[2].partition("\n## ")[0]


@pytest.mark.parametrize(
    ("model", "values", "gain", "is_feasible"),
    [
        (
            re.search(r"printf '(.*)' > model.lp", SECTION)[1].replace(r"\n", "\n"),
            [(0, 1)] * 3,
            lambda a, b, c: 5 * a + 4 * b + 3 * c,
            lambda a, b, c: 4 * a + 3 * b + 2 * c <= 5,
        ),
        (
            lp("a + 2 b + 3 c + [ 8 a * b ] / 2", rest="st\n a + b + c = 2\nBounds\n b = 1\nBinary\n a b c"),
            [(0, 1), (1,), (0, 1)],
            lambda a, b, c: -(a + 2 * b + 3 * c + 4 * a * b),
            lambda a, b, c: a + b + c == 2,
        ),
        (
            lp("3 a + 4 b + 2 c", rest="st\n 2 a + 3 b + c >= 5\nBounds\n c <= 4\nBinary\n a b\nGeneral\n c"),
            [(0, 1), (0, 1), range(5)],
            lambda a, b, c: -(3 * a + 4 * b + 2 * c),
            lambda a, b, c: 2 * a + 3 * b + c >= 5,
        ),
    ],
    ids=["the manual's", "a fixed variable", "an integer"],
)
def test_the_recipe_in_the_manual_finds_the_optimum(tmp_path, monkeypatch, model, values, gain, is_feasible):
    monkeypatch.chdir(tmp_path)
    Path("model.lp").write_text(model)
    with pytest.raises(ValueError, match=TO_THE_RECIPE):
        mars.load("model.lp")
    printed = []
    exec(re.search(r"```python\n(.*?)```", SECTION, re.DOTALL)[1], {"print": printed.append})
    (answer,) = printed
    assert is_feasible(**answer)
    assert gain(**answer) == max(gain(*state) for state in itertools.product(*values) if is_feasible(*state))
