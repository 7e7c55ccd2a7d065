"""The backends against plain loops, exact distributions and published means."""

from dataclasses import replace

import numpy as np
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

import mars
from mars.backends import colouring, cpu, get_backend, streams
from mars.backends.cpu import choose_layout
from mars.backends.dynamics import Schedule
from mars.backends.model import Model
from mars.solvers import make_solver
from mars.solvers.sa import thermal


def model_of(problem):
    return Model(problem.J, problem.h)


def starts(problem, runs, amplitude):
    x = np.empty((problem.n, runs), np.float32)
    streams.fill_starts(x, streams.derive(0), np.arange(runs), amplitude, False)
    return x.astype(float)


@pytest.mark.parametrize(("n", "density"), [(60, 0.15), (70, 1.0), (200, 1.0)])
def test_mars_follows_the_plain_loop(backend, n, density):
    problem = truth.random_problem(n, 4, density, fields=True)
    result = mars.solve(problem, "mars", runs=12, backend=backend, t_min=0, t_max=3, c_step=0.5, keep_spins=True)
    plain = [
        truth.plain_mars(problem, start, T, 0.5)
        for start, T in zip(starts(problem, 12, 1.0).T, result.start_temperatures, strict=True)
    ]
    # Rounding may tip a run that passes close to a ridge.
    assert sum(np.array_equal(s, ours) for (s, _), ours in zip(plain, result.spins, strict=True)) >= 11
    assert np.median(result.sweeps / [sweeps for _, sweeps in plain]) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("n", "density"), [(60, 0.15), (70, 1.0), (200, 1.0)])
@pytest.mark.parametrize("solver", ["nmfa", "simcim", "ballistic", "discrete", "gsb"])
def test_simultaneous_rules_follow_their_equations(backend, solver, n, density):
    problem, steps = truth.random_problem(n, 5, density, fields=True), 12
    J, h, progress = truth.dense(problem), problem.h[:, None], np.linspace(0, 1, steps)
    x = y = np.zeros((n, 8))
    if solver == "nmfa":
        options = {"sigma": 0, "t_start": 2, "t_middle": 2, "t_late": 2, "t_end": 2}
        for _ in progress:
            x = 0.85 * x - 0.15 * np.tanh((J @ x + h) / np.sqrt((J**2).sum(axis=1, keepdims=True) + h**2) / 2)
    elif solver == "simcim":
        options = {"noise": 0, "zeta": 0.3, "pump_start": -2, "pump_end": 0}
        for share in progress:
            y = 0.9 * y + 0.1 * (-2 * (1 - share) * x - 0.3 * (J @ x + h))
            x = np.clip(x + y, -1, 1)
    elif solver == "gsb":
        options, x, p = {"delay": 0.6, "c": 0.1, "dt": 0.5}, starts(problem, 8, 0.1), 1
        for m in range(steps):
            p = p - (1 - 0.6 * x**2) * p / (steps - m)
            y = y - 0.5 * (p * x + 0.1 * (J @ x + h))
            x = x + 0.5 * y
            x, y = np.clip(x, -1, 1), np.where(np.abs(x) > 1, 0, y)
    else:
        options, x = {"variant": solver, "c": 0.1, "dt": 0.5}, starts(problem, 8, 0.1)
        for a in progress:
            y = y - 0.5 * ((1 - a) * x + 0.1 * (J @ (np.sign(x) if solver == "discrete" else x) + h))
            x = x + 0.5 * y
            x, y = np.clip(x, -1, 1), np.where(np.abs(x) > 1, 0, y)
    name = solver if solver in ("nmfa", "simcim", "gsb") else "sb"
    result = mars.solve(problem, name, runs=8, steps=steps, backend=backend, keep_spins=True, **options)
    assert np.median((result.spins == np.sign(x.T)).mean(axis=1)) >= 0.99


@pytest.mark.parametrize(("density", "whole"), [(0.2, True), (0.2, False), (1.0, True), (1.0, False)])
def test_metropolis_samples_the_boltzmann_distribution(backend, density, whole):
    problem, T = truth.random_problem(10, 6, density, fields=True, whole=whole), 2.0
    model, energies = model_of(problem), problem.energy(truth.states(10))
    weights = np.exp(-energies / T) / np.exp(-energies / T).sum()
    level = T / model.unit / 2
    batch = get_backend(backend).batch(model, thermal(Schedule(2, lambda progress: progress * 0 + level)), 256)
    seen = []
    for first in range(0, 8192, batch.width):
        batch.restart(1, first)
        batch.advance(np.full(30, level))
        seen.append(problem.energy(batch.spins().T))
        assert batch.energies() * model.unit == pytest.approx(seen[-1], abs=1e-3)
    mean, spread = weights @ energies, np.sqrt(weights @ energies**2 - (weights @ energies) ** 2)
    assert np.mean(seen) == pytest.approx(mean, abs=4 * spread / np.sqrt(8192))
    assert np.std(seen) == pytest.approx(spread, rel=0.05)


@pytest.mark.parametrize("density", [0.3, 1.0])
def test_single_proposals_follow_the_plain_loop(backend, density):
    problem, rng, runs, steps = truth.random_problem(20, 7, density, fields=True), np.random.default_rng(0), 4096, 40
    J, s, each = truth.dense(problem), rng.choice([-1, 1], (runs, 20)), np.arange(runs)
    for T in [1.0] * (steps - 1) + [0.0]:
        i = rng.integers(20, size=runs)
        cost = -2 * s[each, i] * ((J[i] * s).sum(axis=1) + problem.h[i])
        s[each, i] *= np.where(cost <= T * rng.exponential(size=runs), -1, 1)
    ours = mars.solve(problem, "sa", proposals=steps, t_start=1, t_end=1, runs=runs, backend=backend).energies
    assert stats.ks_2samp(ours.round(9), problem.energy(s).round(9)).pvalue > 0.001


@pytest.mark.parametrize(
    ("name", "solver", "layout"),
    [("G11", "sa", "bytes"), ("G11", "mars", "sparse"), ("complete120", "sa", "bits"), ("SK100", "mars", "dense")],
)
def test_the_narrow_layouts_are_the_ones_under_test(name, solver, layout):
    layout = "masks" if layout == "bytes" and cpu.AVX512 else layout
    model = model_of(mars.load(name))
    assert choose_layout(model, make_solver(solver, {}).resolved(model).dynamics(model)).name == layout


@pytest.fixture(params=["masks", "bytes"])
def narrow(request, monkeypatch):
    if request.param == "masks" and not cpu.AVX512:
        pytest.skip("needs AVX-512")
    monkeypatch.setattr(cpu, "AVX512", request.param == "masks")
    return request.param


@pytest.mark.parametrize("gained", [False, True])
def test_narrow_lanes_flip_as_often_as_they_should(narrow, gained):
    """Spin k has field k + 1 and no neighbour, so its share of ups is Boltzmann's at its own temperature."""
    h, gain = np.arange(1.0, 9), np.linspace(1, 3, 8) if gained else None
    model, T = Model(sparse.csr_array((8, 8)), h), 9.0
    dynamics = replace(thermal(Schedule(2, lambda progress: progress * 0 + T / 2)), gain=gain)
    assert choose_layout(model, dynamics).name == narrow
    batch, ups = get_backend("cpu").batch(model, dynamics, 64), []
    for first in range(0, 64 * 300, 64):
        batch.restart(1, first)
        batch.advance(np.full(40, T / 2))
        ups.append((batch.spins() > 0).mean(axis=1))
    assert np.mean(ups, axis=0) == pytest.approx(1 / (1 + np.exp(2 * h * (gain if gained else 1) / T)), abs=0.013)


def test_narrow_lanes_at_hubs_score_copy_and_descend_exactly(narrow):
    rng, upper = np.random.default_rng(0), np.zeros((400, 400))
    upper[:3] = rng.choice([-1, 1, 1, 2], (3, 400))
    upper = np.triu(upper + (rng.random((400, 400)) < 0.01), 1)
    problem = mars.Problem(
        sparse.csr_array(upper + upper.T), rng.integers(-2, 3, 400) + 200 * (np.arange(400) % 97 == 1)
    )
    batch = get_backend("cpu").batch(model_of(problem), thermal(Schedule(2, np.zeros_like)), 64)
    spins = np.where(rng.random((400, 64)) < np.linspace(0, 1, 64), 1, -1).astype(np.int8)
    batch.restart(0, 0)
    batch.set_spins(spins)
    batch.copy_lanes(np.array([0, 63]), np.array([5, 6]))
    spins[:, [5, 6]] = spins[:, [0, 63]]
    assert np.array_equal(batch.spins(), spins) and np.array_equal(batch.energies(), problem.energy(spins.T))
    batch.advance(np.zeros(1))
    for i in np.argsort(colouring.classes(problem.J, keep_order=False), kind="stable"):
        spins[i] *= np.where(spins[i] * (problem.J[[i]] @ spins.astype(float) + problem.h[i])[0] >= 0, -1, 1)
    assert np.array_equal(batch.spins(), spins)


def test_narrow_lanes_do_not_overflow_at_a_hub(narrow):
    star = mars.Problem.from_edges([(0, leaf, 2 if leaf % 2 else 1) for leaf in range(1, 1001)])
    assert mars.solve(star, "sa", runs=64, sweeps=50).cuts.min() == 1500


@pytest.mark.parametrize(("noise", "law"), [("gaussian", stats.norm), ("thermal", stats.expon)])
def test_the_noise_pool_has_its_distribution_and_no_lane_correlation(noise, law):
    pool = streams.pool(noise)[:-64]
    assert stats.kstest(pool, law.cdf).statistic < 1e-3
    assert max(abs(np.corrcoef(pool, np.roll(pool, lag))[0, 1]) for lag in range(1, 64)) < 0.035


@pytest.mark.parametrize(("name", "window", "paper"), [("G22", (0, 40), 13122.7), ("G39", (6, 6.75), 2310.96)])
def test_mars_gives_the_papers_mean(name, window, paper):
    result = mars.solve(mars.load(name), "mars", runs=2000, t_min=window[0], t_max=window[1], c_step=1, d_min=1e-4)
    assert result.cuts.mean() == pytest.approx(paper, rel=0.003)


@pytest.mark.parametrize(
    ("name", "nmfa", "simcim"), [("G22", 13267, 13306), ("G39", 2339, 2348), ("K2000", 32730, 33122)]
)
def test_the_baselines_reach_their_reference_means(name, nmfa, simcim):
    problem, runs = mars.load(name), 64 if name == "K2000" else 256
    assert mars.solve(problem, "nmfa", runs=runs).cuts.mean() >= 0.995 * nmfa
    assert mars.solve(problem, "simcim", runs=runs).cuts.mean() >= simcim


@given(st.integers(0, 999), st.booleans())
def test_colour_classes_share_no_edge(seed, keep_order):
    J = truth.random_problem(40, seed, 0.15).J
    colours, (u, v) = colouring.classes(J, keep_order), sparse.triu(J).nonzero()
    assert (colours[u] < colours[v]).all() if keep_order else (colours[u] != colours[v]).all()


@pytest.mark.parametrize(("name", "t_c"), [("G1", 13.3), ("G11", 3.4), ("G22", 9.1), ("G39", 16.2)])
def test_critical_temperature(name, t_c):
    assert model_of(mars.load(name)).t_c == pytest.approx(t_c, abs=0.1)


def test_a_cycle_caused_by_rounding_ends_the_level():
    # Without the test for cycles, one of these runs stays at T = 0.1 until its patience of 100,000 sweeps is spent.
    result = mars.solve(mars.load("SK500"), "mars", runs=600, t_min=20, t_max=30, c_step=1)
    assert result.sweeps.max() < 10_000
