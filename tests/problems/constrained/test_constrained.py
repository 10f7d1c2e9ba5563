import numpy as np
import pytest
from pymoo.problems import get_problem

from tests.harness import configuration, outputs_at, trace

PUBLISHED = {"g06": -6961.8139, "g08": -0.095825, "g11": 0.75, "pressure_vessel": 6059.7143}


@pytest.mark.parametrize("name", PUBLISHED)
def test_equals_pymoo(name):
    run = trace("algorithm=random", f"problem={name}", "budget=200")
    peer = get_problem(name.replace("g0", "g"))
    sixteenths = [16, 16, 1, 1] if name == "pressure_vessel" else 1
    found = peer.evaluate(run.x * sixteenths, return_values_of=["F", "G", "H"])
    np.testing.assert_allclose(run.outputs[:, :-1], np.hstack(found), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_solution_is_feasible_and_has_the_published_value(name):
    problem = configuration(f"problem={name}").problem
    value, *constraints = outputs_at(problem, problem.solution)
    assert value == pytest.approx(problem.optimum, rel=1e-10)
    assert value == pytest.approx(PUBLISHED[name], rel=1e-6)
    assert max(constraints) < 1e-10
