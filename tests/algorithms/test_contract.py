"""What every algorithm in conf/ owes every problem in conf/. A new one is tested unasked."""

from dataclasses import replace

import numpy as np
import pytest

from rwbs_core.errors import Unsuitable
from tests.harness import (
    PARETO_ALGORITHMS,
    SUITES,
    budget_for,
    builtin_problems,
    configuration,
    exhaustive,
    names,
    needs_library,
    outputs_at,
    parameter_names,
    single_objective_algorithms,
    trace,
    trace_of,
)

pytestmark = pytest.mark.slow

# A plain box, a space with steps and constraints, and several objectives.
KINDS = ["rastrigin", "pressure_vessel", "kur"]
# `make test` tries every method on each kind, and random search on every problem.
# The further suites bring no new kind of problem, so three methods try them.
PAIRS = [
    (algorithm, problem)
    if problem in KINDS or algorithm == "random"
    else exhaustive(algorithm, problem)
    for algorithm in names("algorithm")
    for problem in builtin_problems()
    if problem not in SUITES or problem == "bbob" or algorithm in ("random", "nsga2", "auto")
]


@pytest.mark.parametrize(("algorithm", "problem"), PAIRS)
def test_contract(algorithm, problem):
    if problem in SUITES:
        needs_library(problem)
    words = [f"algorithm={algorithm}", f"problem={problem}"]
    objectives = configuration("algorithm=random", words[1]).problem.objectives
    if objectives > 1 and algorithm not in [*PARETO_ALGORITHMS, "random"]:
        words.append(f"weights={[1] * objectives}")
    try:
        chosen = configuration(*words)
    except Unsuitable as refusal:
        assert "at most 12 variables" in str(refusal) or (
            algorithm in PARETO_ALGORITHMS and objectives == 1
        )
        return
    for budget in (1, 2, budget_for(algorithm, 157, 15)):
        chosen = replace(chosen, rules=replace(chosen.rules, budget=budget))
        run = trace_of(chosen, seed=3)
        assert len(run.x) == run.state["count"] == budget

    for column, variable in zip(run.x.T, chosen.problem.space, strict=True):
        assert ((variable.low <= column) & (column <= variable.high)).all()
        assert not variable.step or ((column - variable.low) % variable.step == 0).all()
    again, other = trace_of(chosen, seed=3), trace_of(chosen, seed=4)
    assert (again.x.tobytes(), again.outputs.tobytes()) == (run.x.tobytes(), run.outputs.tobytes())
    assert other.x.tobytes() != run.x.tobytes()
    stride = 50 if len(chosen.problem.data) > 100 else 1  # these are slow in plain Python
    with np.errstate(all="ignore"):
        expected = np.array([outputs_at(chosen.problem, x) for x in run.x[::stride]])
    np.testing.assert_allclose(run.outputs[::stride, : expected.shape[1]], expected, 1e-9, 1e-12)
    if algorithm in PARETO_ALGORITHMS:
        members = run.population[run.population[:, 0] > 0]
        stored = np.hstack([run.x, run.outputs])[members[:, 0].astype(int) - 1]
        np.testing.assert_array_equal(members[:, 1:], stored)
    elif objectives == 1 or chosen.rules.weights:
        costs = run.outputs[:, :objectives].sum(axis=1)
        valid = np.isfinite(costs) & ((run.outputs[:, -1] == 0) | (not chosen.problem.constrained))
        assert run.state["best"] == costs[valid].min(initial=np.inf)


@pytest.mark.parametrize("algorithm", single_objective_algorithms())
def test_stops_at_the_first_success(algorithm):
    words = f"algorithm={algorithm}", "problem=simple_multimodal", "tolerance=0.7"
    words += (f"budget={budget_for(algorithm, 'null', 100)}",)
    whole, stopped = (trace_of(configuration(*words, f"stop_at_target={s}")) for s in (False, True))
    first = np.flatnonzero(whole.f <= 1.9931042372 + 0.7)[0] + 1
    assert whole.state["hit_at"] == stopped.state["hit_at"] == len(stopped.x) == first
    np.testing.assert_array_equal(stopped.x, whole.x[:first])


@pytest.mark.parametrize("algorithm", sorted(set(single_objective_algorithms()) - {"random"}))
def test_beats_random_search_on_a_moved_sphere(algorithm):
    words = "problem=sphere", "problem.dim=10", "problem.instance=1", "budget=10000"
    chance = min(trace("algorithm=random", *words, seed=seed).f.min() for seed in range(3))
    chosen = configuration(
        f"algorithm={algorithm}", *words, f"target={chance}", "stop_at_target=true"
    )
    assert all(trace_of(chosen, seed).state["hit_at"] for seed in range(3))


@pytest.mark.parametrize(
    "algorithm",
    [name for name in single_objective_algorithms() if "restarts" in parameter_names(name)],
)
def test_restarts_cap_a_method_that_converges(algorithm):
    shorter = {"sa": "steps=50", "quantum_annealing": "steps=50", "ga": "generations=5"}
    shorter |= {"dual_annealing": "iterations=20", "best_sample": "sample_share=0.01"}
    shorter |= dict.fromkeys(["lshade", "nevergrad", "pygmo"], "evaluations=200")
    shorter |= {"cobyqa": "step_tolerance=0.01", "pymoo": "method=NelderMead"}
    words = [f"algorithm={algorithm}", "problem=simple_multimodal", "budget=200000"]
    words += [f"algorithm.{shorter[algorithm]}"] if algorithm in shorter else []
    once, twice = (trace(*words, f"algorithm.restarts={n}").x for n in (0, 1))
    assert len(once) < len(twice) < 200000
    np.testing.assert_array_equal(twice[: len(once)], once)
