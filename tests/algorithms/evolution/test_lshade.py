"""L-SHADE against a plain reading of the paper's Algorithm 2, which shares no code with it."""

import numpy as np
import pytest
from scipy import stats

from algorithms.evolution.lshade import remember
from pipeline import minimize
from tests.harness import configuration, exhaustive, trace_of


def rastrigin(x):
    return (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=1)


def sphere(x):
    return (x**2).sum(axis=1)


def plain_lshade(f, bound, dim, budget, rng):
    """Returns every cost, in order."""
    first = 18 * dim
    x = rng.uniform(-bound, bound, (first, dim))
    fx, archive, k = f(x), np.empty((0, dim)), 0
    m_f, m_cr, seen = np.full(6, 0.5), np.full(6, 0.5), list(f(x))
    while len(seen) < budget:
        n, r, pool = len(x), rng.integers(6, size=len(x)), np.vstack([x, archive])
        cr = np.nan_to_num(np.clip(rng.normal(m_cr[r], 0.1), 0, 1))  # NaN stands for ⊥
        scale, own = np.zeros(n), np.arange(n)
        while (again := scale <= 0).any():
            scale[again] = np.minimum(m_f[r] + 0.1 * rng.standard_cauchy(n), 1)[again]
        best = np.argsort(fx)[rng.integers(max(round(0.11 * n), 2), size=n)]
        r1, r2 = (own + rng.integers(1, n, size=n)) % n, own.copy()
        while (again := (r2 == own) | (r2 == r1)).any():
            r2[again] = rng.integers(len(pool), size=again.sum())
        v = x + scale[:, None] * (x[best] - x + x[r1] - pool[r2])
        v = np.where(abs(v) > bound, (np.sign(v) * bound + x) / 2, v)
        crossed = rng.random((n, dim)) <= cr[:, None]
        crossed[own, rng.integers(dim, size=n)] = True
        u = np.where(crossed, v, x)
        fu = f(u)
        seen += list(fu)
        if (won := fu < fx).any():
            w = (fx - fu)[won] / (fx - fu)[won].sum()
            m_f[k] = w @ scale[won] ** 2 / (w @ scale[won])
            ended = np.isnan(m_cr[k]) or cr[won].max() == 0
            m_cr[k] = np.nan if ended else w @ cr[won] ** 2 / (w @ cr[won])
            k = (k + 1) % 6
        archive = np.vstack([archive, x[won]])
        x, fx = np.where((fu <= fx)[:, None], u, x), np.minimum(fu, fx)
        kept = np.argsort(fx)[: max(round((4 - first) / budget * len(seen) + first), 4)]
        x, fx = x[kept], fx[kept]
        archive = rng.permutation(archive)[: round(2.6 * len(x))]
    return np.array(seen[:budget])


@pytest.mark.slow
@pytest.mark.parametrize(("f", "bound"), [exhaustive(sphere, 100), (rastrigin, 5)])
def test_progress_is_that_of_a_plain_reading_of_the_paper(f, bound):
    words = f"problem={f.__name__}", "problem.dim=5", "budget=4000"
    chosen, rng = configuration("algorithm=lshade", *words), np.random.default_rng(0)
    ours = np.array([trace_of(chosen, seed).f for seed in range(40)])
    plain = np.array([plain_lshade(f, bound, 5, 4000, rng) for _ in range(40)])
    for spent in (1000, 2500, 4000):
        bests = (costs[:, :spent].min(axis=1) for costs in (ours, plain))
        assert stats.mannwhitneyu(*bests).pvalue > 0.01


def test_the_population_shrinks_in_step_with_the_evaluations():
    sizes = []

    def f(x):
        sizes.append(len(x))
        return sphere(x)

    minimize(f, [(-1, 1)] * 2, "lshade", 100, vectorized=True, population_size=24)
    assert sizes == [24, 24, 14, 12, 9, 7, 6, 4]  # 24 − 0.2 × spent, and then what is left


def test_the_memory_takes_weighted_lehmer_means_and_keeps_a_terminal_rate():
    entry = np.array([0.5, 0.5])
    assert not remember(np.array([[0.9, 0.9, 0.0]]), entry)
    assert remember(np.array([[0.2, 1, 3e307], [0.6, 0, 1e307], [0.9, 0.9, 0]]), entry)
    assert entry == pytest.approx([(3 * 0.04 + 0.36) / (3 * 0.2 + 0.6), 1])
    for rate in (0.0, 0.8):
        remember(np.array([[0.3, rate, 1.0]]), entry)
        assert entry == pytest.approx([0.3, -1])
