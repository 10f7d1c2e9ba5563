import numpy as np
import pytest

from pipeline import Results
from pipeline.analysis.performance import best_2009, runtimes
from pipeline.analysis.performance.pools import Pool
from pipeline.analysis.performance.samples import COCO_PRECISIONS, Sample
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from tests.harness import DB


def test_erts_and_areas_of_a_pool_follow_from_the_traces(command):
    command("problem=bbob", "problem.instance=1,2,3", "seed=0,1", "budget=150", "-m")
    database = Database(DB)
    stored = stored_configurations(database, [1, 2, 3])
    pool = Pool([Sample(database, each, None) for each in stored], relative=True)
    values = np.array([Results().trace(run).f0.cummin() for run in range(1, 7)])
    gaps = values - np.repeat([each.optimum for each in stored], 2)[:, None]
    precisions = np.array([1, np.median(gaps[:, -1]), 1e-15])
    above = gaps[:, :, None] > precisions
    hit = ~above[:, -1]
    with np.errstate(divide="ignore"):
        expected = (above.sum(axis=1) + hit).sum(axis=0) / hit.sum(axis=0)
    assert hit.sum(axis=0).tolist() == [6, 3, 0]
    assert runtimes.erts(pool, precisions) == pytest.approx(expected)
    areas = (1 - (np.clip(np.log10(gaps[:, :100]), -8, 2) + 8) / 10).mean(axis=1)
    assert runtimes.areas_over_curves(pool, 100) == pytest.approx(areas)


@pytest.mark.parametrize("successes", [1, 6, 100])
def test_simulated_restarts_have_the_ert_as_their_mean(successes):
    rng = np.random.default_rng(1)
    lengths = rng.integers(50, 100, 100)
    times = np.where(np.arange(100) < successes, lengths // 2, np.inf)
    simulated = runtimes.with_restarts(np.tile(times[:, None], 400), lengths)
    assert simulated.mean() == pytest.approx(np.minimum(times, lengths).sum() / successes, rel=0.02)
    assert np.mean(simulated < 50) == successes / 100
    assert np.isinf(runtimes.with_restarts(np.full((3, 1), np.inf), lengths[:3])).all()


@pytest.mark.skipif(not best_2009.is_installed(), reason="needs the extra 'coco'")
def test_the_reference_has_cocos_published_erts():
    # As in the first rows of COCO's tables for 5-D, for the sphere and for Rosenbrock's function.
    precisions = 10.0 ** np.array([1, 0, -1, -2, -3, -5, -7])
    assert best_2009.reference_erts(1, 5, precisions).round().tolist() == [
        11,
        12,
        12,
        12,
        12,
        12,
        12,
    ]
    assert best_2009.reference_erts(8, 5, precisions).round().tolist()[:3] == [73, 273, 336]
    assert best_2009.reference_erts(1, 4, COCO_PRECISIONS) is None
