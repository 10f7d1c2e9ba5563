import numpy as np
import pytest
from moocore import hypervolume
from pymoo.problems import get_problem

from rwbs_core.numerics.indicators import hv_ratio, measure, spread
from tests.harness import configuration, trace


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3", "dtlz2"])
def test_equals_pymoo(name):
    run = trace("algorithm=random", f"problem={name}", "budget=50")
    peer = get_problem(name, n_var=run.x.shape[1])
    np.testing.assert_allclose(run.outputs, peer.evaluate(run.x), rtol=1e-12)
    front = configuration("algorithm=random", f"problem={name}").problem.front()
    assert 0.93 < hv_ratio(peer.pareto_front(), front) < 1
    assert len(set(front.segments)) == (5 if name == "zdt3" else 1)


@pytest.mark.parametrize(
    ("name", "segments"), [("sch", 1), ("kur", 3), ("deb_multimodal", 1), ("deb_discontinuous", 4)]
)
@pytest.mark.slow
@pytest.mark.first_case
def test_a_true_front_is_what_brute_force_tends_to(name, segments):
    words = "algorithm=random", "algorithm.points=sobol", f"problem={name}"
    front = configuration(*words).problem.front()
    assert 0.985 < hv_ratio(trace(*words, "budget=2000000").outputs, front) < 1 + 1e-5
    assert 0.998 < hv_ratio(front.points, front) < 1
    assert len(set(front.segments)) == segments


def test_worked_measures():
    front = configuration("algorithm=random", "problem=zdt2").problem.front()
    assert front.volume == pytest.approx(1.21 - 2 / 3, abs=1e-4)
    points = np.array([[0, 1], [0.5, 0.75], [1, 0]])
    found = measure(points, np.array([2.0, 2]), front)
    assert (found.points, found.hypervolume, found.segments) == (3, 3.125, 1)
    assert found.hv_ratio == pytest.approx(hypervolume(points, ref=[1.1, 1.1]) / front.volume)
    behind = np.linalg.norm(np.maximum(points[:, None] - front.points, 0), axis=2)
    assert found.igd_plus == pytest.approx(behind.min(axis=0).mean())
    assert measure(points + 0.2, np.array([2.0, 2]), front).segments == 0
    line = np.array([[0.0, 4], [1, 3], [2, 2]])
    assert spread(line, line[[0, 2]]) == 0
    assert spread(line, np.array([[0, 4], [4, 0]])) == pytest.approx(0.5)
