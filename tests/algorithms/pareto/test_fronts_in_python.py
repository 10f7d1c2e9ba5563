"""Fronts from methods in plain Python: a user's, pymoo's and Optuna's."""

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem
from pymoo.util.ref_dirs import get_reference_directions

from pipeline import Results
from tests.harness import configuration, exhaustive, outputs_at, paid, trace, trace_of

SPRAY = """
def spray(objective, rng):
    for x in objective.x0:
        assert objective(x).tolist() == [x[0], -x[0] ** 2]
    while True:
        points = rng.uniform(objective.low, objective.high, (3, objective.dim))
        assert (objective.batch(points) == points ** [1, 2] * [1, -1]).all()
"""
MINE = """
function: model.py:f
bounds: [[0, 1]]
direction: {mass: minimize, gain: maximize}
budget: 200
"""


@pytest.fixture
def study(write):
    write("spray.py", SPRAY)
    write("conf/algorithm/spray.yaml", "function: spray.py:spray\npareto: true")
    write("model.py", "def f(x):\n    open('calls', 'a').write('.')\n    return x[0], x[0] ** 2\n")
    write("conf/problem/mine.yaml", MINE)
    return "algorithm=spray", "problem=mine"


@pytest.mark.exhaustive
def test_a_users_method_is_measured_against_a_users_front(command, write, study):
    command(*study, "x0=[[0.5]]")
    assert paid() == 200
    write("front.csv", "gain,mass\n" + "".join(f"{x**2},{x}\n" for x in np.linspace(0, 1, 2001)))
    command(*study, "x0=[[0.5]]", "problem.front=front.csv")
    assert paid() == 0
    command("verify")
    mass = np.sort(Results().front(2).mass)
    volume = np.sum(np.diff(mass, append=1.1) * (0.1 + mass**2))
    exact = 0.1 + 1 / 3 + 0.1 * 1.1
    assert Results().runs().hv_ratio.iloc[-1] == pytest.approx(volume / exact, rel=1e-3)
    write("front.csv", "0 0\n1 1\n")
    command(*study, "x0=[[0.5]]", "problem.front=front.csv")
    assert Results().runs().hv_ratio.iloc[-1] == pytest.approx(volume / 0.21)


@pytest.mark.parametrize(
    ("words", "front", "message"),
    [
        ("algorithm=spray problem=sphere", "", "needs several objectives"),
        ("algorithm=spray problem=kur algorithm.pareto=false", "", "'pareto: true'"),
        ("algorithm=spray problem=pymoo constraints.handling=dominance", "", "Use static"),
        ("algorithm=tpe problem=pymoo constraints.handling=native", "", "Use dominance"),
        ("algorithm=pymoo problem=kur", "", "NSGA3"),
        ("algorithm=pymoo algorithm.method=NSGA3 problem=kur weights=[1,1]", "", "needs several"),
        ("algorithm=pymoo algorithm.method=MOEAD problem=pymoo", "", "Use static"),
        ("algorithm=spray problem=mine problem.front=none.csv", "", "no file none.csv"),
        ("algorithm=spray problem=mine problem.front=f.csv", "0,0\n1,1,1", "line 2"),
        ("algorithm=spray problem=mine problem.front=f.csv", "0,1\n1,0", "problem.direction"),
    ],
)
def test_refusals(refusal, write, study, words, front, message):
    write("f.csv", front)
    assert message in refusal(*words.split())


@pytest.mark.parametrize("kind", [NSGA3, exhaustive(MOEAD), exhaustive(SMSEMOA)])
def test_pymoos_final_population_is_that_of_pymoo_called_directly(kind):
    words = f"algorithm.method={kind.__name__}", "algorithm.population_size=24", "budget=120"
    chosen = configuration("algorithm=pymoo", "problem=kur", *words)
    ours = trace_of(chosen, seed=5)
    costs = [lambda x, i=i: outputs_at(chosen.problem, x - 5)[i] for i in range(2)]
    directions = get_reference_directions("das-dennis", 2, n_partitions=23)
    theirs = minimize(
        FunctionalProblem(2, costs, xl=0.0, xu=10.0),
        kind(pop_size=24) if kind is SMSEMOA else kind(directions),
        ("n_eval", 120),
        seed=int(np.random.default_rng(5).integers(1, 2**31)),
    )
    np.testing.assert_allclose(ours.population[:, 3:], theirs.pop.get("F"), rtol=1e-9)
    numbers = ours.population[:, 0].astype(int)
    np.testing.assert_array_equal(ours.population[:, 3:], ours.outputs[numbers - 1])


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "method", ["tpe", "pymoo algorithm.method=NSGA3 algorithm.population_size=10"]
)
def test_a_library_is_told_the_violation(method):
    def feasible(words):
        words = *f"algorithm={words}".split(), "problem=pymoo", "problem.name=tnk", "budget=100"
        return sum((trace(*words, seed=seed).outputs[:, -1] == 0).sum() for seed in range(3))

    assert feasible(method) > 2 * feasible("random")
