"""Our solvers as dimod samplers."""

import unittest

import dimod
import dimod.testing
import pytest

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


for _name in samplers.__all__:
    _case = type(f"Test{_name}", (unittest.TestCase,), {})
    dimod.testing.load_sampler_bqm_tests(getattr(samplers, _name))(_case)
    globals()[_case.__name__] = _case
del _case
