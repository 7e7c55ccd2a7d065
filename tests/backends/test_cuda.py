"""What can be said of the CuPy backend without a GPU. The battery and the oracles also run on the stand-in."""

import sys

import numpy as np
import pytest
import truth

import mars
from mars.backends import get_backend
from mars.backends.cuda import open_backend, source
from mars.backends.model import Model
from mars.solvers import make_solver

DYNAMICS = [("mars", {}), ("sa", {}), ("nmfa", {}), ("simcim", {}), ("sb", {}), ("sb", {"variant": "ballistic"})]
DYNAMICS += [("gsb", {})]


def dynamics_of(solver, parameters, problem):
    model = Model(problem.J, problem.h)
    return model, make_solver(solver, parameters).resolved(model).dynamics(model)


def ptx(code):
    nvrtc = pytest.importorskip("cupy").cuda.nvrtc
    program = nvrtc.createProgram(code, "kernel.cu", [], [])
    nvrtc.compileProgram(program, ["-arch=compute_80"])
    return nvrtc.getPTX(program).decode()


@pytest.mark.parametrize(("solver", "parameters"), DYNAMICS)
def test_nvrtc_compiles_each_rule_in_single_precision(solver, parameters):
    _, d = dynamics_of(solver, parameters, mars.load("SK10"))
    compiled = ptx(source.update_source(d.rule, d.momentum, d.signs, d.noise == "thermal", d.memory))
    assert ".entry update(" in compiled and ".entry update_in_turn(" in compiled
    assert ".f64" not in compiled


def test_nvrtc_compiles_the_product():
    assert ".entry sparse_product(" in ptx(source.read("product.cu"))


@pytest.mark.parametrize("rule", [lambda x, y, *_: (x if x > 0 else y, y), lambda x, y, *_: (np.sin(x), y)])
def test_a_rule_outside_the_language_is_refused(rule):
    with pytest.raises(TypeError, match="a rule cannot"):
        source.update_source(rule, False, False, False)


def test_the_standin_is_strict(standin):
    xp = sys.modules["cupy"]
    array = xp.zeros(3)
    for mistake in (lambda: array + np.ones(3), lambda: np.asarray(array), lambda: xp.take(array, array, mode="clip")):
        with pytest.raises(TypeError):
            mistake()
    with pytest.raises(AttributeError):
        xp.busday_count(array)


@pytest.mark.parametrize("density", [1.0, 0.1])
def test_state_stays_on_the_device_and_the_clock_waits(standin, density):
    batch = get_backend("cupy").batch(*dynamics_of("sa", {}, truth.random_problem(150, 0, density)), 16)
    batch.restart(0, 0)
    standin.calls.clear()
    batch.advance(np.ones(20))
    assert (standin.calls["upload"], standin.calls["download"], standin.calls["in flight"]) == (1, 0, 0)
    assert 20 <= standin.calls["launch"] < 20 * 30


def test_batches_fit_the_free_memory(standin, monkeypatch):
    problem, backend = mars.load("random1000:degree=4"), get_backend("cupy")
    monkeypatch.setattr(standin, "free_memory", [1_200_000])
    assert backend.batch(*dynamics_of("sa", {}, problem), 1000).width == 16
    assert len(mars.solve(problem, "sa", sweeps=3, runs=50, backend="cupy").energies) == 50
    monkeypatch.setattr(standin, "free_memory", [1000])
    with pytest.raises(ValueError, match="do not fit"):
        mars.solve(problem, "sa", backend="cupy")


def test_a_device_that_computes_wrongly_is_refused(standin, monkeypatch):
    launch = standin.RawKernel.__call__
    monkeypatch.setattr(standin.RawKernel, "__call__", lambda self, grid, block, args: launch(self, grid, (7,), args))
    with pytest.raises(ValueError, match="failed its check"):
        get_backend("cupy")


def test_no_device_is_an_error(standin, monkeypatch, kernel_folder):
    monkeypatch.setitem(sys.modules, "cupy", standin.Cupy(kernel_folder, devices=0))
    with pytest.raises(ValueError, match=r"no CUDA device.*driver"):
        mars.solve(mars.load("SK10"), backend="cupy")


def test_no_cupy_is_an_error(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    open_backend.cache_clear()
    with pytest.raises(ValueError, match=r"mars-ising\[cuda12\]"):
        mars.solve(mars.load("SK10"), backend="cupy")
