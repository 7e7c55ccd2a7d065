"""Our solvers as dimod samplers."""

import unittest

import dimod
import dimod.testing
import pytest
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver

from mars import samplers


@pytest.mark.parametrize("name", samplers.__all__)
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_our_samplers_agree_with_dimods_exact_solver(name, vartype):
    sampler, bqm = (
        getattr(samplers, name)(),
        dimod.generators.gnp_random_bqm(list("abcdefg"), 0.6, vartype, random_state=1),
    )
    dimod.testing.assert_sampler_api(sampler)
    answer = sampler.sample(bqm, seed=0)
    dimod.testing.assert_sampleset_energies(answer, bqm)
    assert answer.first.energy == pytest.approx(dimod.ExactSolver().sample(bqm).first.energy)


@pytest.mark.parametrize("name", samplers.__all__)
def test_an_unknown_keyword_only_warns(name):
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="label"):
        assert len(getattr(samplers, name)().sample_ising({"a": 1}, {}, num_reads=2, label="mine")) == 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_swapping_the_class_is_enough(vartype):
    bqm = dimod.generators.gnp_random_bqm([f"v{k}" for k in range(40, 0, -1)], 0.5, vartype, random_state=1)
    minima = SteepestDescentSolver().sample(bqm, num_reads=3, seed=0)
    frozen = {"num_sweeps": 5, "beta_range": (1e8, 1e9), "initial_states": minima, "seed": 1}
    theirs, ours = (kind().sample(bqm, **frozen) for kind in (SimulatedAnnealingSampler, samplers.SASampler))
    assert list(ours.samples(sorted_by=None)) == list(theirs.samples(sorted_by=None))
    assert ours.info["parameters"] == {"sweeps": 5, "proposals": None, "t_start": 1e-8, "t_end": 1e-9}
    assert len(samplers.TabuSampler().sample(bqm, initial_states=minima, num_reads=5)) == 5
    with pytest.raises(ValueError, match="beta_range"):
        samplers.SASampler().sample(bqm, beta_range=(0, 1))


for _name in samplers.__all__:
    _case = type(f"Test{_name}", (unittest.TestCase,), {})
    dimod.testing.load_sampler_bqm_tests(getattr(samplers, _name))(_case)
    globals()[_case.__name__] = _case
del _case
