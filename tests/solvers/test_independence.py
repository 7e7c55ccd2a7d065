"""Runs that share a batch must vary as much as runs that do not, or every interval would be too narrow."""

import pytest
from scipy import stats

import mars
from mars.solvers import SOLVERS

SHORT = {
    "mars": {"t_min": 1.5, "t_max": 1.5, "d_min": 0.1},  # one start, since a window is spread evenly on purpose
    "mfa": {"t_start": 1, "d_min": 0.1},
    "mars-tuned": {"levels": 3, "patience": 2},
    "auto": {"sweeps": 1},
}


def chance_of_such_batches(name, solver, backend, options, width=32, batches=120):
    """The chance that independent runs would give batches whose mean energies differ as much (one-way ANOVA)."""
    runs = width * batches
    energies = mars.solve(mars.load(name), solver, runs=runs, backend=backend, **options).energies
    return stats.f_oneway(*energies.reshape(batches, width)).pvalue


@pytest.mark.parametrize("name", ["random300:degree=6", "SK200"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_batches_differ_no_more_than_chance(solver, name):
    options = SHORT.get(solver) or {SOLVERS[solver].length: 5}
    sizes = {"width": 2, "batches": 40} if SOLVERS[solver].runs_per_thread == 1 else {}
    assert chance_of_such_batches(name, solver, "cpu", options, **sizes) > 0.001


@pytest.mark.parametrize("name", ["planar100", "SK60"])
def test_single_proposals_do_not_share_their_sites(backend, name):
    width = {"cpu": 32, "numpy": 256, "cupy": 4096}[backend]
    chance = chance_of_such_batches(name, "sa", backend, {"proposals": 60}, width, batches=1 + 40_000 // width)
    assert 0.001 < chance < 0.999
