"""A program written against commit e6cf498. It uses only the public interface, and passes on that commit too.

Add to it when a release adds to the interface. Never change it to make it pass.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import mars
from mars import samplers

DATA = Path(__file__).parent / "data"
PARAMETERS = {
    "mars": {"t_min": 0.5, "t_max": 3.0, "c_step": 1.0, "d_min": 1e-3},
    "mfa": {"t_start": 2.0, "c_step": 1.0, "d_min": 1e-3, "amplitude": 0.1},
    "sa": {"sweeps": 50, "t_start": 2.0, "t_end": 0.1},
    "nmfa": {"steps": 99, "alpha": 0.2, "sigma": 0.1, "t_start": 2.0, "t_middle": 1.0, "t_late": 0.5, "t_end": 0.1},
    "simcim": {"steps": 99, "zeta": 1.0, "noise": 0.5, "pump_start": -2.0, "pump_end": 0.1, "momentum": 0.8},
    "sb": {"steps": 99, "variant": "ballistic", "c": 0.2, "dt": 0.5},
    "pt": {"sweeps": 40, "interval": 5, "t_min": 0.3, "t_max": 2.0, "clusters": "on"},
    "mars-tuned": {"levels": 10, "d_min": 0.01, "patience": 20, "pilot": 8},
    "auto": {"sweeps": 40},
}
SAMPLERS = {"MARS": "mars", "TunedMARS": "mars-tuned", "MFA": "mfa", "SA": "sa", "NMFA": "nmfa", "SimCIM": "simcim"}
SAMPLERS |= {"SB": "sb", "PT": "pt", "Auto": "auto"}
READING, WHERE = "--format --maximize --merge", "--seed --threads --backend --scheduler"
FLAGS = {
    "": "--version",
    "solve": f"--solver --runs --time-limit --target-cut --target-energy -p --parameter --out --json {READING} {WHERE}",
    "verify": f"--json {READING}",
    "compare": f"--time-limit --solvers --seeds -p --parameter --out {READING} {WHERE}",
    "reproduce": f"--profile --tables --instances --solvers --out {WHERE}",
    "report": "--out",
    "peers": "--instances --solvers --time-limit --out --seed --threads",
    "records": "--instances --time-limit --out --seed --threads",
    "instances get": "--all --dir --download --mirror",
    "instances list": "--help",
}
TARGETS = """reproduce report pdf download paper-counts peers records test test-install test-gpu lint ci machine bench
bench-quick bench-history perf-check quality-check quality-update speed"""
FILES = {
    "rudy": "2 1\n1 2 3\n",
    "edges": "1 2 3\n",
    "dimacs": "p edge 2 1\ne 1 2 3\n",
    "mtx": "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 3\n",
    "matrix": "0 3\n3 0\n",
    "ising": "1 2 3\n",
}


def test_problems():
    assert {"Problem", "Result", "load", "solve"} <= set(mars.__all__) and isinstance(mars.__version__, str)
    p = mars.Problem(J=[[0, 2], [2, 0]], h=[1, 0], offset=0.5, name="pair", labels="ab", best_known=2)
    assert (p.n, p.name, list(p.labels), p.best_known, p.offset) == (2, "pair", ["a", "b"], 2, 0.5)
    assert (p.J[0, 1], list(p.h)) == (2, [1, 0])
    assert (p.energy(spins=[-1, 1]), p.cut(spins=[-1, 1]), p.objective(spins=[-1, 1])) == (-2.5, 2, -2.5)
    assert p.assignment(spins=[-1, 1]) == {"a": -1, "b": 1} and list(p.energy([[1, 1], [1, -1]])) == [3.5, -0.5]
    assert sparse.issparse(mars.Problem(sparse.csr_array(p.J), [1, 0], 0.5).J)
    assert mars.Problem.from_edges(edges=[("a", "b", 2)], nodes="bac").cut([1, -1, 1]) == 2
    assert mars.Problem.from_networkx(graph=nx.Graph([(0, 1, {"w": 4})]), weight="w").cut([1, -1]) == 4
    assert mars.Problem.from_qubo(Q={(0, 0): 1, (0, 1): 2}, offset=4, maximize=True).objective([1, 1]) == 7
    assert mars.Problem.from_bqm(bqm=dimod.BQM({"x": 1}, {("x", "y"): 2}, 4, "BINARY")).energy([1, 1]) == 7


def test_names_keep_their_problems():
    names = ["g11", "SK9", "SK9:seed=3,dist=gaussian", "random30:degree=4,weights=unit,seed=1", "planar30", "torus3x4"]
    problems = [mars.load(name) for name in [*names, "complete9"]]
    energies = [p.energy(np.where(np.arange(p.n) % 3, 1, -1)) for p in problems]
    assert energies == pytest.approx([-30.0, -2.602246, -4.81037, 16.0, 5.0, 2.0, 12.0])
    assert problems[0].best_known == 564


def test_files(tmp_path):
    path = tmp_path / "problem"
    for format, text in FILES.items():
        path.write_text(text)
        assert mars.load(source=path, format=format, maximize=True, merge="sum").energy([1, 1]) == -3
    for format in ("qubo", "qubo:1", "qubo-min"):
        path.write_text("2 2\n1 1 5\n1 2 3\n")
        assert mars.load(path, format).objective([1, 1]) == 11
    path.write_text("5 3\n0 0\n")
    assert mars.load(str(path), "qubo-matrix").objective([1, 1]) == 8
    assert mars.load(DATA / "small.qubo", "qbsolv").objective([1, 1, 1]) == 0
    np.save(tmp_path / "J.npy", [[0, 3], [3, 0]])
    assert mars.load(tmp_path / "J.npy", "numpy").cut([1, -1]) == 3


@pytest.mark.parametrize("solver", PARAMETERS)
def test_solving(solver):
    p, where = mars.load("torus4x4"), {"threads": 1, "backend": "cpu", "scheduler": None, "progress": False}
    r = mars.solve(problem=p, solver=solver, runs=3, seed=1, keep_spins=True, **where, **PARAMETERS[solver])
    assert isinstance(r, mars.Result) and list(r.runs) == [0, 1, 2] and (r.stopped, r.finished) == ("runs", True)
    assert list(r.energies) == list(p.energy(r.spins)) and list(r.cuts) == list(p.cut(r.spins))
    assert (r.best_energy, r.best_cut) == (p.energy(r.best_spins), p.cut(r.best_spins))
    assert r.sweeps.shape == r.start_temperatures.shape == (3,) and r.seconds > 0
    assert r.history[-1, 1] == r.best_energy and PARAMETERS[solver].items() <= r.parameters.items()


def test_stopping():
    p = mars.load("torus4x4:weights=unit")
    assert mars.solve(p, "sa", time_limit=60, target_cut=32).stopped == "target"
    assert mars.solve(p, time_limit=60, target_energy=-32).stopped == "target"
    assert mars.solve(p, "sa", time_limit=0.05, proposals=100, backend="numpy").stopped == "time_limit"
    assert len(mars.solve(p).runs) == 128
    with pytest.raises(ValueError):
        mars.solve(p, "sa", swoops=1)


def test_a_result_can_be_made():
    one = np.ones(1)
    r = mars.Result(one, one, one, one, one, one, 2.0, one, "target", False, None, {"a": 1})
    assert (r.seconds, r.stopped, r.finished, r.spins, r.parameters) == (2, "target", False, None, {"a": 1})


@pytest.mark.parametrize("name", SAMPLERS)
def test_samplers(name):
    sampler, own = getattr(samplers, f"{name}Sampler")(), PARAMETERS[SAMPLERS[name]]
    given = {"num_reads": 2, "seed": 1, "time_limit": 60, "target_energy": -99, "threads": 1, "backend": "cpu", **own}
    answer = sampler.sample(bqm=dimod.BQM({"a": 1}, {("a", "b"): 2}, 0, "SPIN"), **given)
    assert f"{name}Sampler" in samplers.__all__ and sampler.properties["solver"] == SAMPLERS[name]
    assert given.keys() <= sampler.parameters.keys() and {"seconds", "seed", "parameters"} <= answer.info.keys()
    assert answer.first.energy == -3


@pytest.mark.parametrize("words", FLAGS)
def test_flags(command, words):
    assert set(FLAGS[words].split()) <= set(re.findall(r"-[\w-]+", command(*words.split(), "--help").out))


@pytest.mark.posix
def test_make_targets():
    root = Path(mars.__file__).parents[1]
    for target in TARGETS.split():
        assert subprocess.run(["make", "--dry-run", target], cwd=root, capture_output=True).returncode == 0, target


def same_shape(then, now):
    """Every key is still there, with a value of its kind."""
    if isinstance(then, dict):
        return all(key in now and same_shape(value, now[key]) for key, value in then.items())
    return then is None or now is None or isinstance(then, int | float) == isinstance(now, int | float)


@pytest.mark.parametrize(
    ("folder", "problem", "words"),
    [("g11", "G11", "--runs 8 -p t_max=3"), ("qubo", DATA / "small.qubo", "--solver sa --runs 4 --format qbsolv")],
)
def test_solve_and_verify(command, tmp_path, folder, problem, words):
    done = command("solve", problem, *words.split(), "--seed", 1, "--threads", 1, "--out", tmp_path, "--json")
    answer = json.loads(done.out)
    assert same_shape(json.loads((DATA / folder / "summary.json").read_text()), answer)
    for name in ("runs.csv", "assignment.csv"):
        assert list(pd.read_csv(tmp_path / name)) == list(pd.read_csv(DATA / folder / name))
    assert all((tmp_path / name).is_file() for name in ("summary.json", "histogram.png", "histogram.pdf"))
    verified = json.loads(command("verify", problem, tmp_path / "best_spins.txt", "--json").out)
    more = {"best_known", "above_best_known"} if folder == "g11" else {"objective"}
    assert {"problem", "energy", "cut", *more} <= verified.keys() and verified["energy"] == answer["best_energy"]


def has_the_released_columns(folder, names, source="study"):
    for name in names:
        then, now = (list(pd.read_csv(place / f"{name}.csv")) for place in (DATA / source, folder / "tables"))
        assert set(then) <= set(now) and now[: min(10, len(then))] == then[:10], name
        assert all((folder / "tables" / f"{name}.{ending}").is_file() for ending in ("md", "tex"))
    return all((folder / name).is_file() for name in ("index.html", "README.md", "report.tex", "results.sqlite"))


def test_reproduce(smoke):
    assert has_the_released_columns(smoke, [*(f"table{k}" for k in range(1, 10)), "compare", "verdicts"])


def test_the_other_studies(command, tmp_path):
    (mine := tmp_path / "mine.py").write_text("def broken(problem, seed, time_limit, threads): raise KeyError")
    for words in (
        f"compare torus4x4 --solvers sa,{mine}:broken --time-limit 0.02 --seeds 2 -p sa.sweeps=9 --backend cpu",
        "peers --instances torus4x4 --solvers dwave-sa --time-limit 0.03",
        "records --instances G48 --time-limit 20",
    ):
        assert command(*words.split(), "--seed", 1, "--threads", 1, "--out", tmp_path).status == 0
    assert command("report", "--out", tmp_path).status == 0
    assert has_the_released_columns(tmp_path, ["peers", "records"])
    assert has_the_released_columns(tmp_path, ["compare"], "own")


def test_instances(command, tmp_path):
    assert re.search(r"G22 +random +2000 +19990 +13359", command("instances", "list").out)
    assert command("instances", "get", "G11", "--dir", tmp_path).out == f"{tmp_path / 'G11'}\n"
    assert command("solve", "G11", "--runs", 0).status == 2
    assert subprocess.check_output([sys.executable, "-m", "mars", "--version"]).startswith(b"mars-ising ")
