import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.genetic.bits import Crossover, Mutation, crossover_mask, mutate, mutate_gene
from algorithms.genetic.selection import build_wheel, spin, tournament
from tests.harness import trace


@given(st.text("01", min_size=1, max_size=52), st.data())
def test_mutations_equal_their_versions_on_strings(gene, data):
    size = len(gene)
    start = data.draw(st.integers(0, size - 1))
    fresh = data.draw(st.text("01", min_size=1, max_size=size - start))
    head, segment, tail = gene[:start], gene[start : start + len(fresh)], gene[start + len(fresh) :]
    expected = {
        Mutation.SUBSTITUTION: head + "10"[int(segment[0])] + segment[1:] + tail,
        Mutation.DELETION: head + tail + fresh,
        Mutation.DUPLICATION: head + segment + segment + tail,
        Mutation.INVERSION: head + segment[::-1] + tail,
        Mutation.INSERTION: head + fresh + segment + tail,
    }
    for kind, text in expected.items():
        found = mutate_gene(int(gene, 2), size, int(kind), start, len(fresh), int(fresh, 2))
        assert found == int(text[:size], 2)


def mask_text(rng, kind, cuts, bits, genes):
    mask = np.empty(genes, np.int64)
    crossover_mask(rng, int(kind), cuts, bits, mask)
    return "".join(f"{gene:0{bits}b}" for gene in mask)


@given(st.integers(1, 52), st.integers(1, 4), st.integers(1, 9), st.integers(0, 99))
def test_crossover_cuts_as_often_as_it_says(bits, genes, cuts, seed):
    for kind, wanted in {
        Crossover.ONE_POINT: 1,
        Crossover.TWO_POINT: 2,
        Crossover.MULTIPOINT: cuts,
    }.items():
        text = mask_text(np.random.default_rng(seed), kind, cuts, bits, genes)
        assert len(text) == bits * genes
        assert text.count("01") + text.count("10") == min(wanted, len(text) - 1)


def test_rates_for_each_bit():
    rng = np.random.default_rng(0)
    swapped = [list(map(int, mask_text(rng, Crossover.UNIFORM, 1, 7, 3))) for _ in range(2000)]
    np.testing.assert_allclose(np.mean(swapped, axis=0), 0.5, atol=0.05)
    chromosome = np.zeros(4000, np.int64)
    mutate(rng, chromosome, 10, int(Mutation.SUBSTITUTION), 0.2)
    np.testing.assert_allclose([np.mean(chromosome >> i & 1) for i in range(10)], 0.2, atol=0.025)


def test_selection_frequencies():
    rng, costs, wheel = np.random.default_rng(0), np.array([-4.0, np.inf, -2, -1]), np.empty(4)
    build_wheel(costs, wheel)
    spun = np.bincount([spin(rng, wheel) for _ in range(8000)], minlength=4) / 8000
    np.testing.assert_allclose(spun, [0.75, 0, 0.25, 0], atol=0.02)
    won = np.bincount([tournament(rng, costs, 2) for _ in range(8000)]) / 8000
    np.testing.assert_allclose(won, np.array([7, 1, 5, 3]) / 16, atol=0.02)


@pytest.mark.parametrize(
    "option",
    [f"mutation={kind.name.lower()}" for kind in Mutation]
    + [f"crossover={kind.name.lower()}" for kind in Crossover]
    + ["selection=proportionate"],
)
def test_every_operator_keeps_to_the_lattice_and_makes_progress(option):
    run = trace("algorithm=binary_ga", "problem=sphere", "algorithm.bits=10", f"algorithm.{option}")
    codes = (run.x + 100) / 200 * 1023
    np.testing.assert_allclose(codes, np.rint(codes), atol=1e-9)
    assert run.f.min() < 0.2
