import numpy as np

from algorithms.boosting.ehrwbs import find_corners, shrink
from algorithms.boosting.weights import boost
from tests.harness import trace


def test_the_nearest_neighbour_update_snaps_both_new_points():
    run = trace("algorithm=nnrwbs", "problem.grid=0.25", "problem.instance=1", "budget=13")
    weights = np.full(11, 1 / 11)
    boost(run.f[:11].copy(), weights, np.empty(11))
    centre = weights @ run.x[:11]  # Eq. 18
    mirror = 2 * run.x[run.f[:11].argmin()] - centre  # Eq. 20
    np.testing.assert_array_equal(run.x[11:], np.clip(np.rint([4 * centre, 4 * mirror]) / 4, -5, 5))


def test_a_fine_grid_holds_the_decimals_that_people_write():
    x = trace("algorithm=ehrwbs", "problem=ackley", "problem.grid=0.01").x
    np.testing.assert_array_equal(x, np.round(x, 2))


def test_the_corners_of_a_worked_population():
    points, corners = np.array([[0.0, 5, 2], [4, 1, 3], [3, 2, 9]]), np.empty((4, 3))
    find_corners(points, points[1], corners)
    assert corners.tolist() == [[0, 1, 2], [4, 5, 2], [4, 1, 9], [4, 1, 2]]


def test_the_corners_are_evaluated_before_the_combination():
    x = trace("algorithm=ehrwbs", "budget=14").x
    assert np.isin(x[11:], [x[:11].min(axis=0), x[:11].max(axis=0)]).all()
    assert len(np.unique(x, axis=0)) == 14


def test_shrinking_keeps_the_best_with_their_weights():
    costs = np.array([5.0, 1, 9, 2, 7])
    points, weights = costs.reshape(-1, 1).copy(), costs / costs.sum()
    shrink(points, costs, weights, 3)
    assert sorted(costs[:3]) == [1, 2, 5]
    np.testing.assert_allclose([points[:3, 0], 8 * weights[:3]], [costs[:3]] * 2)
