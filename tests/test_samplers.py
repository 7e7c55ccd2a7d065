"""Our solvers as dimod samplers."""

import unittest

import dimod
import dimod.testing
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver

from mars import samplers


@pytest.mark.parametrize("name", samplers.__all__)
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_our_samplers_agree_with_dimods_exact_solver(name, vartype):
    sampler = getattr(samplers, name)()
    bqm = dimod.generators.gnp_random_bqm(list("abcdefg"), 0.6, vartype, random_state=1)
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
    theirs = SimulatedAnnealingSampler().sample(bqm, **frozen)
    ours = samplers.SASampler().sample(bqm, **frozen)
    assert list(ours.samples(sorted_by=None)) == list(theirs.samples(sorted_by=None))
    assert ours.info["parameters"] == {"sweeps": 5, "proposals": None, "t_start": 1e-8, "t_end": 1e-9}
    assert len(samplers.TabuSampler().sample(bqm, initial_states=minima, num_reads=5)) == 5
    with pytest.raises(ValueError, match="beta_range"):
        samplers.SASampler().sample(bqm, beta_range=(0, 1))


@pytest.mark.parametrize("name", samplers.__all__)
def test_an_empty_model_gives_a_row_for_each_read(name):
    answer = getattr(samplers, name)().sample(dimod.BQM({}, {}, 1.5, "BINARY"), num_reads=3)
    assert answer.record.energy.tolist() == [1.5] * 3
    assert answer.vartype is dimod.BINARY


@pytest.mark.parametrize("name", ["SASampler", "TabuSampler", "PTSampler", "AutoSampler"])
@pytest.mark.parametrize("kind", [np.int8, np.int32, np.uint64])
def test_numpy_integers_are_integers(name, kind):
    sampler = getattr(samplers, name)()
    bqm = dimod.generators.ran_r(1, 12, seed=0)
    start = dict.fromkeys(bqm.variables, 1)
    first = sampler.sample(bqm, num_reads=kind(2), seed=kind(3), num_sweeps=kind(2), initial_states=start)
    second = sampler.sample(bqm, num_reads=2, seed=3, num_sweeps=2, initial_states=start)
    assert np.array_equal(first.record.sample, second.record.sample)
    assert type(first.info["seed"]) is int


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (dimod.ConstrainedQuadraticModel(), "dimod.cqm_to_bqm"),
        (dimod.DiscreteQuadraticModel(), "not a DiscreteQuadraticModel"),
        (dimod.Integer("i"), "not a QuadraticModel"),
        (dimod.BinaryPolynomial({"abc": 1}, "SPIN"), "not a BinaryPolynomial"),
        ({("a", "b"): 1}, "sample_qubo"),
    ],
)
def test_what_is_no_bqm_is_refused(model, cause):
    with pytest.raises(ValueError, match=cause):
        samplers.TabuSampler().sample(model)


@pytest.mark.parametrize("dtype", [np.float32, object])
@pytest.mark.parametrize("options", [{"sweeps": 1}, {"num_sweeps": 0}])
def test_energies_are_not_summed_in_the_models_own_type(dtype, options):
    bqm = dimod.BQM({"b": 2**24, "a": 1}, {("a", "b"): 2}, 300, "BINARY", dtype=dtype)
    for sample, energy in samplers.SASampler().sample(bqm, seed=0, **options).data(["sample", "energy"]):
        a = int(sample["a"])
        b = int(sample["b"])
        assert energy == 2**24 * b + a + 2 * a * b + 300


@pytest.mark.parametrize("options", [{}, {"beta_range": (0.1, 9)}])
def test_openjijs_own_model(options):
    terms = {"b": 1.0, "a": -1.0}, {("a", "b"): 0.5}, 2.0, "BINARY"
    model = pytest.importorskip("openjij").BinaryQuadraticModel(*terms)
    answer = samplers.SASampler().sample(model, num_reads=4, seed=0, **options)
    dimod.testing.assert_sampleset_energies(answer, dimod.BQM(*terms))
    assert answer.first.sample == {"a": 1, "b": 0}


def test_a_variable_of_openjijs_without_a_bias_is_kept():
    bqm = pytest.importorskip("openjij").BinaryQuadraticModel({"a": 0, "b": 1}, {("a", "b"): 2}, "SPIN")
    assert samplers.TabuSampler().sample(bqm).first.sample == {"a": 1, "b": -1}


# dimod's own battery of tests needs a unittest class for each sampler, which pytest finds among the globals.
for _name in samplers.__all__:
    _case = type(f"Test{_name}", (unittest.TestCase,), {})
    dimod.testing.load_sampler_bqm_tests(getattr(samplers, _name))(_case)
    globals()[_case.__name__] = _case
del _case
