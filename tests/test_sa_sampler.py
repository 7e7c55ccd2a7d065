"""`SASampler` under dwave-samplers' arguments, against exact probabilities and against that package."""

import itertools
import threading

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from scipy import special, stats

import mars
from mars.samplers import SASampler

OURS = SASampler()
THEIRS = SimulatedAnnealingSampler()
BOTH = (OURS, THEIRS)
READS = 10_000
UNLIKELY = 1e-4  # A statistical check fails if what it sees has a smaller chance than this.


def model(n, density=1.0, vartype="SPIN", whole=True):
    """Returns a random BQM. Its variables come in reverse, so that their sorted order differs from the model's."""
    rng = np.random.default_rng(n)

    def bias():
        return rng.choice([-2, -1, 1, 2]) if whole else rng.choice([-1, 1]) * rng.uniform(0.3, 2)

    bqm = dimod.BQM({i: bias() for i in reversed(range(n))}, {}, 3, vartype)
    bqm.add_quadratic_from((u, v, bias()) for u, v in itertools.combinations(range(n), 2) if rng.random() < density)
    return bqm


def all_energies(bqm):
    """Returns the energy of every state, in the order in which bit i of a state's number is variable i."""
    n = bqm.num_variables
    bits = np.arange(2**n)[:, None] >> np.arange(n) & 1
    return bqm.energies((bits if bqm.vartype is dimod.BINARY else 2 * bits - 1, range(n)))


def after_sweeps(bqm, betas, chances, gibbs=False, random_sites=False):
    """Returns the exact distribution of the states after a sweep at each β, starting from that in `chances`."""
    n = bqm.num_variables
    energies = all_energies(bqm)
    states = np.arange(2**n)

    def updated(chances, i, beta):
        flipped = states ^ (1 << i)
        cost = beta * (energies[flipped] - energies)
        leaving = chances * (special.expit(-cost) if gibbs else np.exp(-np.maximum(cost, 0)))
        return chances - leaving + leaving[flipped]

    for beta, turn in itertools.product(betas, range(n)):
        chances = np.mean([updated(chances, i, beta) for i in (range(n) if random_sites else [turn])], axis=0)
    return chances


def assert_drawn_from(answer, chances):
    """Requires that no state comes up far more or less often than its chance allows, by a binomial test of each."""
    n = int(np.log2(len(chances)))
    columns = [answer.variables.index(i) for i in range(n)]
    bits = answer.record.sample[:, columns] == 1
    state_numbers = bits @ (1 << np.arange(n))
    counts = np.bincount(state_numbers, minlength=2**n)
    chances = np.clip(chances, 0, 1)
    chance_of_so_few = stats.binom.cdf(counts, len(answer), chances)
    chance_of_so_many = stats.binom.sf(counts - 1, len(answer), chances)
    assert np.minimum(chance_of_so_few, chance_of_so_many).min() > UNLIKELY / len(chances)


# Each has the keywords of a schedule, and the β of each sweep that they stand for.
SCHEDULES = [
    ({"beta_range": (0.4, 0.4), "num_sweeps": 2}, [0.4, 0.4]),
    ({"beta_range": (0.05, 0.8), "num_sweeps": 3}, [0.05, 0.2, 0.8]),
    ({"beta_range": (0.8, 0.05), "num_sweeps": 3}, [0.8, 0.2, 0.05]),
    ({"beta_range": (0, 0.8), "num_sweeps": 3, "beta_schedule_type": "linear"}, [0, 0.4, 0.8]),
    ({"beta_range": (0, 0.3), "num_sweeps": 1}, [0.3]),
    ({"beta_range": (0.1, 0.5), "num_sweeps": 4, "num_sweeps_per_beta": 2}, [0.1, 0.1, 0.5, 0.5]),
    ({"beta_schedule": [2, 0, 0.3], "beta_schedule_type": "custom"}, [2, 0, 0.3]),
    ({"beta_schedule": np.zeros(1), "beta_schedule_type": "custom", "num_sweeps_per_beta": 3}, [0, 0, 0]),
    ({"num_sweeps": 0}, []),
]


@pytest.mark.parametrize(("schedule", "betas"), SCHEDULES)
@pytest.mark.parametrize("rule", ["Metropolis", "gibbs"])
@pytest.mark.parametrize("random_sites", [False, True])
@pytest.mark.parametrize("bqm", [model(4, 0.5), model(4, 1, "BINARY", whole=False)], ids=["whole", "real"])
def test_both_samplers_follow_the_exact_chain(bqm, rule, random_sites, schedule, betas):
    start = {"initial_states": dict.fromkeys(range(4), 1), "initial_states_generator": "tile"}
    updates = {"proposal_acceptance_criteria": rule, "randomize_order": random_sites}
    surely_all_ones = np.eye(16)[15]
    chances = after_sweeps(bqm, betas, surely_all_ones, rule == "gibbs", random_sites)
    for sampler in BOTH:
        assert_drawn_from(sampler.sample(bqm, num_reads=READS, seed=12345, **schedule, **start, **updates), chances)


@pytest.mark.parametrize("sweeps", [1, 2, 5])
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("whole", [True, False])
def test_num_sweeps_alone_follows_the_default_schedule(sweeps, vartype, whole):
    bqm = model(6, 0.5, vartype, whole)
    ours, theirs = (sampler.sample(bqm, num_reads=READS, num_sweeps=sweeps, seed=1) for sampler in BOTH)
    hot, cold = theirs.info["beta_range"]
    assert ours.info["beta_range"] == pytest.approx([hot, cold])
    assert_drawn_from(ours, after_sweeps(bqm, np.geomspace(cold, hot, sweeps)[::-1], np.full(64, 1 / 64)))


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("length", [{"num_sweeps": 50}, {"sweeps": 50}, {"proposals": 400}])
def test_a_fixed_temperature_gives_boltzmanns_distribution(vartype, whole, length):
    bqm = model(5, 0.7, vartype, whole)
    answer = SASampler().sample(bqm, num_reads=READS, beta_range=(0.3, 0.3), seed=0, **length)
    assert_drawn_from(answer, special.softmax(-0.3 * all_energies(bqm)))


def test_flips_too_rare_for_the_pool_of_noise_have_their_chance():
    """A pair comes apart once in 30,000 sweeps, and only so can it turn over."""
    bqm = dimod.BQM({}, {(0, 1): -1}, 0, "SPIN")
    beta, sweeps = 5.5, 10_000
    start = {"initial_states": {0: 1, 1: 1}, "initial_states_generator": "tile"}
    answer = SASampler().sample(bqm, num_reads=500, beta_range=(beta, beta), num_sweeps=sweeps, seed=0, **start)
    assert_drawn_from(answer, after_sweeps(bqm, [beta] * sweeps, np.eye(4)[3]))


def test_small_biases_count_beside_large_ones():
    bqm = dimod.BQM({0: 2.0**30 + 1, 1: 2.0**32}, {(0, 1): 2.0**30}, 0, "SPIN")
    answer = SASampler().sample(bqm, num_reads=READS, beta_range=(0.5, 0.5), num_sweeps=30, seed=0)
    assert_drawn_from(answer, np.array([special.expit(1), special.expit(-1), 0, 0]))


@pytest.mark.parametrize("density", [0.04, 1.0])
@pytest.mark.parametrize("whole", [True, False])
def test_larger_models_agree_with_dwave_samplers(density, whole):
    bqm = model(200, density, whole=whole)
    for options in ({"num_sweeps": 3}, {"num_sweeps": 3, "beta_range": (0.1, 0.1)}):
        ours, theirs = (sampler.sample(bqm, num_reads=300, seed=1, **options) for sampler in BOTH)
        assert stats.ttest_ind(ours.record.energy, theirs.record.energy).pvalue > UNLIKELY
    for beta in (1e9, 1e300, np.inf):
        quench = {"beta_schedule": [beta] * 2, "beta_schedule_type": "custom", "initial_states": theirs}
        ours, again = (sampler.sample(bqm, **quench) for sampler in BOTH)
        assert np.array_equal(ours.record.sample, again.record.sample)


@pytest.mark.parametrize("labels", [[2, 0, 1], ["b", "c", "a"], ["b", 1, (0, 0)]])
def test_a_sweep_takes_the_variables_in_the_same_order(labels):
    bqm = dimod.BQM(dict.fromkeys(labels, 0.5), dict.fromkeys(itertools.combinations(labels, 2), 1), 0, "SPIN")
    start = dict.fromkeys(reversed(labels), 1)
    ours, theirs = (sampler.sample(bqm, beta_range=(99, 99), num_sweeps=1, initial_states=start) for sampler in BOTH)
    assert (len(ours), ours.first) == (1, theirs.first)


def test_reads_depend_on_the_seed_and_on_nothing_else():
    def reads(**options):
        return SASampler().sample(model(30), beta_range=(0.05, 0.05), num_sweeps=5, **options).record.sample

    first = reads(num_reads=2000, seed=1, threads=2)
    assert np.array_equal(first[:7], reads(num_reads=7, seed=1, threads=1))
    assert np.array_equal(first[:7], reads(num_reads=7, seed=1, interrupt_function=threading.Event().is_set))
    assert not np.array_equal(first[:7], reads(num_reads=7, seed=2))


@pytest.mark.parametrize("sampler", BOTH, ids=["ours", "theirs"])
def test_an_interrupt_function_is_asked_after_each_read(sampler):
    answers = iter([False, False, True])
    assert len(sampler.sample(model(4), num_reads=50, interrupt_function=lambda: next(answers))) == 3


def test_an_interrupt_function_that_raises_ends_the_sampling():
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        assert len(SASampler().sample(model(4), num_reads=50, interrupt_function=lambda: 1 / 0)) == 1


@pytest.mark.parametrize("options", [{}, *(schedule for schedule, _ in SCHEDULES)])
@pytest.mark.filterwarnings("ignore:All bqm biases")
@pytest.mark.parametrize("bqm", [model(4), model(0)], ids=["some", "empty"])
def test_info_has_the_keys_of_both(bqm, options):
    ours, theirs = (sampler.sample(bqm, num_reads=2, **options).info for sampler in BOTH)
    assert ours.keys() == {"seconds", "seed", "parameters", *theirs}
    assert ours["timing"].keys() == theirs["timing"].keys()
    if options:
        assert ours["beta_schedule_type"] == theirs["beta_schedule_type"]
        assert ours["beta_range"] == pytest.approx(theirs["beta_range"])


def test_every_keyword_of_theirs_is_ours():
    assert THEIRS.parameters.items() <= OURS.parameters.items()
    assert THEIRS.properties.items() <= OURS.properties.items()


CUSTOM = {"beta_schedule_type": "custom"}
MISTAKES = [
    (ValueError, "beta_range", {"beta_range": (0, 1)}),
    (ValueError, "beta_range", {"beta_range": (-1, 1), "beta_schedule_type": "linear"}),
    (ValueError, "beta_range", {"beta_range": (1, 2, 3)}),
    (ValueError, "beta_range", {"beta_range": (1, 3), "beta_schedule": [1, 2], **CUSTOM}),
    (ValueError, "beta_schedule", CUSTOM),
    (ValueError, "beta_schedule", {"beta_schedule": [1, 2]}),
    (ValueError, "beta_schedule", {"beta_schedule": [1, -2], **CUSTOM}),
    (ValueError, "beta_schedule", {"beta_schedule": ["hot"], **CUSTOM}),
    (ValueError, "beta_schedule", {"beta_schedule": [], **CUSTOM}),
    (ValueError, "beta_schedule_type", {"beta_schedule_type": "cubic"}),
    (ValueError, "num_sweeps", {"num_sweeps": 3, "beta_schedule": [1, 2], **CUSTOM}),
    (ValueError, "num_sweeps", {"num_sweeps": -1}),
    (ValueError, "num_sweeps_per_beta", {"num_sweeps": 10, "num_sweeps_per_beta": 3}),
    (ValueError, "num_sweeps_per_beta", {"num_sweeps_per_beta": 0}),
    (TypeError, "num_sweeps_per_beta", {"num_sweeps_per_beta": 1.5}),
    (ValueError, "proposal_acceptance_criteria", {"proposal_acceptance_criteria": "Barker"}),
    (TypeError, "interrupt_function", {"interrupt_function": 1}),
    (ValueError, "num_reads", {"num_reads": 0}),
    (TypeError, "num_reads", {"num_reads": 1.5}),
    (ValueError, "seed", {"seed": -1}),
    (TypeError, "seed", {"seed": "one"}),
    (ValueError, "initial_states", {"initial_states": {0: 1}, "num_sweeps": 1}),
    (ValueError, "initial_states_generator", {"initial_states_generator": "guess"}),
    (ValueError, "initial states", {"initial_states_generator": "none", "num_sweeps": 1}),
]


@pytest.mark.parametrize(("kind", "cause", "options"), MISTAKES)
def test_both_refuse_the_same_mistakes(kind, cause, options):
    with pytest.raises(kind):
        THEIRS.sample(model(4), **options)
    with pytest.raises(ValueError, match=cause) as caught:
        OURS.sample(model(4), **options)
    assert isinstance(caught.value, kind)


@pytest.mark.parametrize("options", [{}, {"sweeps": 3}, {"proposals": 9, "t_start": 2.0}])
def test_our_own_names_give_the_runs_of_sa(options):
    bqm = model(30)
    answer = SASampler().sample(bqm, seed=4, **options)
    result = mars.solve(mars.Problem.from_bqm(bqm), "sa", seed=4, **options)
    assert np.array_equal(answer.record.energy, result.energies)
    assert answer.info["parameters"] == result.parameters


@pytest.mark.parametrize(
    ("options", "reads"),
    [({"num_sweeps": 3}, 128), ({"beta_range": (1, 2)}, 128), ({"beta_range": (1, 2), "num_reads": 1}, 1)],
)
def test_the_default_number_of_reads(options, reads):
    assert len(SASampler().sample(model(4), **options)) == reads


def test_limits_end_a_chain():
    bqm = model(8)
    assert len(SASampler().sample(bqm, beta_range=(0.1, 9), num_sweeps=10**12, time_limit=0.05)) >= 1
    lowest = all_energies(bqm).min()
    answer = SASampler().sample(bqm, beta_range=(0.1, 9), time_limit=60, target_energy=lowest, seed=0)
    assert answer.first.energy == lowest
    assert answer.info["seconds"] < 30


def test_what_cannot_be_honoured_is_said():
    with pytest.warns(UserWarning, match="randomize_order is ignored"):
        SASampler().sample(model(4), t_start=1, randomize_order=True)
    with pytest.warns(UserWarning, match="backend='numpy' is ignored"):
        SASampler().sample(model(4), beta_range=(1, 2), backend="numpy")
    for options in ({"t_start": 1, "beta_range": (1, 2)}, {"sweeps": 1, "num_sweeps": 1}):
        with pytest.raises(ValueError, match="give one of them"):
            SASampler().sample(model(4), **options)


@pytest.mark.filterwarnings("error")
def test_num_sweeps_alone_runs_on_every_backend(backend):
    bqm = model(8)
    assert SASampler().sample(bqm, num_sweeps=30, backend=backend, seed=0).first.energy == all_energies(bqm).min()
