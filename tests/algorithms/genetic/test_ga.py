import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.genetic.ga import cross_scattered
from algorithms.genetic.selection import scale_by_rank, select_stochastic_uniform
from rwbs_core.evaluation.coordinates import reflect
from rwbs_core.methods.population import rank
from tests.harness import configuration, trace


@given(st.lists(st.sampled_from([0.0, 1.0, np.inf]) | st.floats(-9, 9), min_size=1, max_size=70))
def test_rank_is_a_stable_sort(costs):
    order = np.empty(len(costs), np.int64)
    rank(np.array(costs), order, order.copy())
    np.testing.assert_array_equal(order, np.argsort(costs, kind="stable"))


@given(st.integers(1, 40), st.integers(1, 80), st.integers(0, 1000))
def test_each_rank_is_selected_within_one_of_its_expectation(size, wanted, seed):
    fitness, parents = np.empty(size), np.empty(wanted, np.int64)
    scale_by_rank(fitness)
    select_stochastic_uniform(np.random.default_rng(seed), fitness, parents)
    share = np.arange(1, size + 1) ** -0.5
    expected = wanted * share / share.sum()
    assert (np.abs(np.bincount(parents, minlength=size) - expected) < 1).all()


def test_scattered_crossover_tosses_a_coin_for_each_gene():
    rng, children = np.random.default_rng(0), np.empty((2000, 70))
    for child in children:
        cross_scattered(rng, np.zeros(70), np.ones(70), child)
    assert np.abs(children.mean(axis=0) - 0.5).max() < 0.05
    assert np.abs(np.corrcoef(children.T) - np.eye(70)).max() < 0.1


@pytest.mark.parametrize(("value", "folded"), [(1.5, 1.5), (3.5, 2.5), (0, 2), (6, 2), (-2.5, 1.5)])
def test_reflection(value, folded):
    assert reflect(float(value), 1.0, 3.0) == folded


def test_a_generation_has_crossover_children_and_mutants_and_keeps_its_elites():
    run = trace("algorithm=ga", "algorithm.generations=1", "algorithm.restarts=0")
    parents, children = run.x[:100], run.x[100:]
    inherited = np.isin(children, parents).all(axis=1)
    assert (len(children), inherited.sum()) == (98, 78)


def test_mutation_shrinks_linearly():
    # With one elite and no other member to speak of, a mutant is one step from a known parent.
    words = "problem.dim=400 algorithm.population_size=2 algorithm.elites=1 algorithm.restarts=0"
    more = "algorithm.crossover_fraction=0 algorithm.mutation_scale=0.001 algorithm.generations=4"
    x = trace("algorithm=ga", *words.split(), *more.split()).x
    for generation, scale in enumerate([1, 0.75, 0.5, 0.25]):
        steps = (x[2 + generation] - x[: 2 + generation]).std(axis=1)
        assert steps.min() == pytest.approx(0.01 * scale, rel=0.15)


def test_the_initial_range_holds_the_first_population_and_not_the_search():
    words = "algorithm=ga problem=sphere problem.low=-2 problem.high=8 algorithm.initial_range=0.2"
    run = trace(*words.split(), "x0=[7,-1]")
    assert run.x[0].tolist() == [7, -1]
    assert 2 <= run.x[1:50].min() < 2.2
    assert 3.8 < run.x[1:50].max() <= 4
    assert run.x[-1].max() < 2


def test_mutation_is_in_sides_of_the_initial_range():
    words = "algorithm=ga problem.dim=400 algorithm.population_size=2 algorithm.elites=1"
    more = "algorithm.crossover_fraction=0 algorithm.mutation_scale=0.01 budget=3"
    x = trace(*words.split(), *more.split(), "algorithm.initial_range=0.1").x
    assert (x[2] - x[:2]).std(axis=1).min() == pytest.approx(0.01, rel=0.15)


def test_no_initial_range_is_the_whole_box_and_no_part_of_a_runs_name():
    assert "initial_range" not in configuration("algorithm=ga").settings["algorithm"]
    whole = trace("algorithm=ga", "algorithm.initial_range=1")
    np.testing.assert_array_equal(trace("algorithm=ga").x, whole.x)


def test_memetic_children_inherit_what_their_parents_learnt():
    words = "population_size=4 elites=0 crossover_fraction=1 learning_rate=1 local_polls=999"
    words += " restarts=0"
    run = trace("algorithm=memetic", "problem=sphere", *(f"algorithm.{w}" for w in words.split()))
    # Crossover alone would only shuffle the first genes, for ever.
    assert np.isin(run.x[4:8], run.x[:4]).all()
    assert not np.isin(run.x[-500:], run.x[:4]).any()
    assert np.median(run.f[-500:]) < 1e-3
