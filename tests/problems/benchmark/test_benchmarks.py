import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.problems import get_problem
from scipy import optimize

from problems.benchmark.ripple import ripple
from tests.harness import configuration, outputs_at, trace

MOVABLE = ["ackley", "rastrigin", "simple_multimodal", "sphere", "schwefel222", "griewank"]


@pytest.mark.parametrize("name", ["ackley", "rastrigin", "griewank"])
@pytest.mark.parametrize("dim", [1, 2, 30])
def test_equals_pymoo(name, dim):
    run = trace("algorithm=random", f"problem={name}", f"problem.dim={dim}", "budget=50")
    np.testing.assert_allclose(run.outputs, get_problem(name, n_var=dim).evaluate(run.x), 1e-12)


def test_the_simple_multimodal_optimum_by_brute_force():
    problem = configuration("problem=simple_multimodal").problem
    x, value, *_ = optimize.brute(
        lambda x: outputs_at(problem, x)[0], [(-4, 4)] * 2, Ns=41, full_output=True
    )
    np.testing.assert_allclose(x, problem.solution, atol=1e-3)
    assert problem.optimum == pytest.approx(1.9931042372, abs=1e-10)
    assert 0 <= value - problem.optimum < 1e-7


@given(st.sampled_from(MOVABLE), st.integers(0, 10**12))
def test_an_instance_keeps_the_optimum_inside_with_its_value(name, instance):
    problem = configuration(f"problem={name}", f"problem.instance={instance}").problem
    assert outputs_at(problem, problem.solution)[0] == pytest.approx(problem.optimum, abs=1e-13)
    off_centre = np.abs(problem.solution) / problem.space[0].high
    assert (off_centre <= 0.8).all()
    assert instance == 0 or (off_centre >= 0.3).all()


def test_each_instance_has_its_own_place():
    assert len({configuration(f"problem.instance={k}").problem.solution for k in range(20)}) == 20


def test_worked_values():
    for name, value in {"sphere": 1 + 4 + 9, "schwefel222": 6 + 6}.items():
        problem = configuration(f"problem={name}", "problem.dim=3").problem
        assert outputs_at(problem, [1, -2, 3])[0] == value


@given(st.floats(-600, 600))
def test_the_ripple_is_the_cosines(u):
    assert ripple(u) == pytest.approx(1 - np.cos(2 * np.pi * (u % 1)), abs=2e-15)


def test_bbob_is_iohs():
    ioh = pytest.importorskip("ioh", reason="needs the extra 'bbob'")
    for number in range(1, 25):
        words = (
            "problem=bbob",
            f"problem.function_id={number}",
            "problem.dim=5",
            "problem.instance=3",
        )
        run, peer = trace("algorithm=random", "budget=5", *words), ioh.get_problem(number, 3, 5)
        assert run.f.tolist() == [peer(x) for x in run.x.tolist()]
        assert configuration(*words).rules.target == peer.optimum.y + 1e-8


def test_a_missing_extra_gives_the_install_command(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "ioh", None)
    assert 'pip install ".[bbob]"' in refusal("problem=bbob")
