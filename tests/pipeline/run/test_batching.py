"""The notice that ``parallel`` gains little, against the batches that auto really makes."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from scipy import optimize

from pipeline import minimize


@pytest.mark.parametrize(
    ("dim", "integrality"),
    [(2, False), (5, False), (20, False), (12, True), (12, [True, False] * 6)],
)
def test_auto_says_so_where_its_batches_are_small(dim, integrality, caplog):
    bounds, sizes = [(-9, 9)] * dim, []

    def many(points):
        sizes.append(len(points))
        return [optimize.rosen(x) for x in points]

    minimize(many, bounds, "auto", 100, integrality=integrality, vectorized=True)
    assert "parallel" not in caplog.text
    with ThreadPoolExecutor(2) as threads:
        minimize(optimize.rosen, bounds, "auto", 5, integrality=integrality, parallel=threads)
    assert ("speeds it up little" in caplog.text) == (sum(sizes) / len(sizes) < 3)
