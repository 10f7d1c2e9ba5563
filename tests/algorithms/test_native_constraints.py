"""With ``constraints.handling=native``, a library's method is told each constraint."""

import contextlib

import numpy as np
import optuna
import pytest
from scipy import optimize

from pipeline import InputError, Optimizer, minimize
from pipeline.configuration.handlings import TAKE_CONSTRAINTS
from pipeline.configuration.loading import load_algorithm
from pipeline.sweep.composer import Composer
from tests.harness import ROOT, configuration, exhaustive, names, outputs_at, sql, trace_of

BOX = [(0, 10)] * 3
SEED = 3
TOLERANCE = 1e-4  # of equalities, by default
RIVALS = [
    ("slsqp", {}),
    ("cobyqa", {}),
    ("tpe", {}),
    ("nevergrad", {"method": "TwoPointsDE"}),
    ("nlopt", {"method": "LD_SLSQP"}),
    ("pygmo", {"method": "nlopt", "population_size": 4}),
    ("pymoo", {"method": "DE", "population_size": 8}),
]


def bowl(x):
    return float(1 + np.square(np.asarray(x) - [3, 6, 7]) @ [1, 2, 3])


def outside(x):
    """At or below zero in a ball that does not hold the bowl's lowest point."""
    return float(np.square(np.asarray(x) - 4).sum() - 9)


def off_plane(x):
    return float(x[0] - x[1] + 1)


CONSTRAINTS = [{"type": "ineq", "fun": lambda x: -outside(x)}, {"type": "eq", "fun": off_plane}]


def three_inequalities(x):
    return [outside(x), off_plane(x) - TOLERANCE, -off_plane(x) - TOLERANCE]


class Logged:
    def __init__(self, most=None):
        self.points, self._most = [], most

    def __call__(self, x):
        if len(self.points) == self._most:
            raise EOFError
        self.points.append(np.array(x))
        return bowl(x)


def native(cost, algorithm, budget, **more):
    return minimize(
        cost, BOX, algorithm, budget, SEED, constraints=CONSTRAINTS, handling="native", **more
    )


def direct_slsqp(cost, rng):
    start = 10 * rng.random(3)
    optimize.minimize(cost, start, method="SLSQP", bounds=BOX, constraints=CONSTRAINTS, tol=1e-11)


def direct_cobyqa(cost, rng):
    both = optimize.NonlinearConstraint(lambda x: [outside(x), off_plane(x)], [-np.inf, 0], 0)
    options = {"initial_tr_radius": 2, "final_tr_radius": 1e-8}
    start = 10 * rng.random(3)
    optimize.minimize(cost, start, method="COBYQA", bounds=BOX, constraints=both, options=options)


def direct_tpe(cost, rng):
    def suggested(trial):
        x = [10 * trial.suggest_float(name, 0, 1) for name in "abc"]
        for name, excess in zip("uvw", three_inequalities(x), strict=True):
            trial.set_constraint(name, excess)
        return cost(x)

    sampler = optuna.samplers.TPESampler(seed=int(rng.integers(2**32)))
    optuna.create_study(sampler=sampler).optimize(suggested)


def direct_nevergrad(cost, rng):
    import nevergrad as ng

    seed = int(rng.integers(1, 2**31))
    space = ng.p.Array(init=10 * rng.uniform(0.4, 0.6, 3), lower=0, upper=10)
    space.random_state = np.random.RandomState(seed)
    optimizer = ng.optimizers.TwoPointsDE(space, 1000)
    while True:
        candidate = optimizer.ask()
        optimizer.tell(candidate, cost(candidate.value), three_inequalities(candidate.value))


def direct_nlopt(cost, rng):
    import nlopt

    rng.integers(1, 2**31)
    optimizer = nlopt.opt(nlopt.LN_COBYLA, 3)
    optimizer.set_min_objective(lambda x, gradient: cost(x))
    optimizer.add_inequality_constraint(lambda x, gradient: outside(x))
    optimizer.add_equality_constraint(lambda x, gradient: off_plane(x), TOLERANCE)
    optimizer.set_lower_bounds(0)
    optimizer.set_upper_bounds(10)
    optimizer.optimize(10 * rng.random(3))


def direct_pygmo(cost, rng):
    import pygmo

    class Problem:
        def fitness(self, x):
            return [cost(x), off_plane(x), outside(x)]

        def get_bounds(self):
            return [0] * 3, [10] * 3

        def get_nec(self):
            return 1

        def get_nic(self):
            return 1

    seed, problem = int(rng.integers(1, 2**31)), pygmo.problem(Problem())
    problem.c_tol = [TOLERANCE, 0]
    population = pygmo.population(problem)
    for x in 10 * rng.random((20, 3)):
        population.push_back(x)
    pygmo.algorithm(pygmo.ihs(gen=1000, seed=seed)).evolve(population)


def direct_pymoo(cost, rng):
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.optimize import minimize as solve
    from pymoo.problems.functional import FunctionalProblem

    limits = [lambda x, i=i: three_inequalities(x)[i] for i in range(3)]
    problem = FunctionalProblem(3, cost, constr_ieq=limits, xl=0, xu=10)
    solve(problem, DE(pop_size=8), seed=int(rng.integers(1, 2**31)))


def without_repeats(points):
    return list({x.tobytes(): x for x in points}.values())


@pytest.mark.parametrize(
    ("algorithm", "settings", "count"),
    [
        ("slsqp", {}, 20),
        ("cobyqa", {}, 25),
        ("tpe", {}, 30),
        ("nevergrad", {"method": "TwoPointsDE", "evaluations": 1000}, 100),
        ("nlopt", {"method": "LN_COBYLA"}, 40),
        ("pygmo", {"method": "ihs", "evaluations": 1000}, 100),
        ("pymoo", {"method": "DE", "population_size": 8}, 100),
    ],
)
def test_it_asks_for_the_points_that_the_library_does(algorithm, settings, count):
    ours, theirs = Logged(), Logged(count)
    native(ours, algorithm, count, **settings)
    with contextlib.suppress(EOFError):
        globals()[f"direct_{algorithm}"](theirs, np.random.default_rng(SEED))
    expected = without_repeats(theirs.points)
    assert len(expected) > 0.7 * count
    np.testing.assert_allclose(without_repeats(ours.points)[: len(expected)], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("slsqp", {}),
        ("cobyqa", {}),
        ("nlopt", {"method": "LN_COBYLA"}),
        ("nlopt", {"method": "LD_SLSQP"}),
        ("nlopt", {"method": "LD_MMA"}),
        ("nlopt", {"method": "AUGLAG_EQ"}),
        ("pygmo", {"method": "nlopt", "population_size": 4}),
    ],
)
def test_one_call_gives_the_cost_and_the_constraints(algorithm, settings):
    """pygmo's nlopt evaluates its starting point again, with or without constraints."""
    cost = Logged()
    assert native(cost, algorithm, 25, **settings).nfev == len(cost.points) == 25
    assert len(without_repeats(cost.points)) >= 25 - (algorithm == "pygmo")


@pytest.mark.parametrize(("algorithm", "settings"), RIVALS)
@pytest.mark.slow
def test_a_run_resumes_and_pays_only_for_the_rest(algorithm, settings, folder):
    def run(**more):
        native(lambda x: cost(x), algorithm, 24, name="ball", **settings, **more)

    whole = cost = Logged()
    run()
    first = cost = Logged(13)
    with pytest.raises(EOFError):
        run(db="a.db")
    rest = cost = Logged()
    run(db="a.db")
    run(db="a.db")
    np.testing.assert_array_equal(first.points + rest.points, whole.points)


@pytest.mark.parametrize(("algorithm", "settings"), RIVALS)
@pytest.mark.slow
def test_every_way_of_calling_gives_the_same_points(algorithm, settings):
    in_turn, together, told = Logged(), Logged(), Logged()
    native(in_turn, algorithm, 24, **settings)
    native(lambda rows: [together(x) for x in rows], algorithm, 24, vectorized=True, **settings)
    asker = Optimizer(
        BOX, algorithm, 24, SEED, constraints=CONSTRAINTS, handling="native", **settings
    )
    while not asker.done:
        for x in asker.ask(3):
            asker.tell(x, told(x))
    np.testing.assert_array_equal(together.points, in_turn.points)
    np.testing.assert_array_equal(told.points, in_turn.points)


@pytest.mark.parametrize(("algorithm", "settings"), RIVALS)
def test_it_goes_on_where_there_are_no_values(algorithm, settings):
    def patchy(x):
        return np.nan if x[2] > 6 else bowl(x)

    limit = {"type": "ineq", "fun": lambda x: np.nan if x[0] < 2 else 8 - x[1]}
    found = minimize(patchy, BOX, algorithm, 50, constraints=limit, handling="native", **settings)
    assert found.nfev == 50
    assert found.x[0] >= 2
    assert found.fun == bowl(found.x)


def test_it_starts_from_the_feasible_one_of_the_given_points():
    cost, cheaper, feasible = Logged(), [3, 6, 7], [3, 4, 5]
    native(cost, "slsqp", 5, x0=[cheaper, feasible])
    np.testing.assert_allclose(cost.points[2:], feasible + 2.0**-26 * np.eye(3), atol=1e-12)


@pytest.mark.parametrize("algorithm", ["slsqp", exhaustive("cobyqa")])
@pytest.mark.slow
def test_g06_is_solved_about_as_often_as_by_scipy(algorithm):
    """SciPy ends just outside the limits, and is forgiven that. Our runs are not."""
    words = "problem=g06", "constraints.handling=native", "budget=200", "stop_at_target=true"
    chosen = configuration(f"algorithm={algorithm}", *words)
    box, ours, theirs = [each.interval for each in chosen.problem.space], 0, 0
    limits = optimize.NonlinearConstraint(lambda x: outputs_at(chosen.problem, x)[1:], -np.inf, 0)
    for seed in range(10):
        run = trace_of(chosen, seed)
        found = optimize.minimize(
            lambda x: outputs_at(chosen.problem, x)[0],
            run.x[0],
            method=algorithm,
            bounds=box,
            constraints=limits,
        )
        ours += bool(run.state["hit_at"])
        theirs += found.fun <= chosen.rules.target and max(limits.fun(found.x)) < 1e-6
    assert ours >= theirs - 2 >= 5


def test_auto_keeps_its_runs_and_stored_ones_can_be_verified(command):
    words = "problem=g06", "budget=60", "seed=0", "-m"
    command("algorithm=auto", *words)
    reply = command("algorithm=auto,slsqp", "constraints.handling=native", *words)
    assert "1 new, 1 already stored" in reply.out
    command("verify")
    assert sql("SELECT count(*) FROM runs") == [(2,)]


@pytest.mark.parametrize(
    ("algorithm", "words", "expected"),
    [
        ("cmaes", ["problem=g06"], "cmaes cannot be told each constraint. Use static, or"),
        ("nlopt", ["problem=g06"], "LN_BOBYQA cannot be told the constraints"),
        ("pygmo", ["problem=g11"], "an algorithm.method that can: compass_search"),
        ("pymoo", ["problem=g11", "algorithm.method=SimpleCMAES"], "SimpleCMAES cannot be told"),
    ],
)
def test_a_method_that_cannot_take_them_refuses(algorithm, words, expected, refusal):
    assert expected in refusal(f"algorithm={algorithm}", "constraints.handling=native", *words)


def test_a_method_for_fronts_refuses():
    with pytest.raises(InputError, match=r"nsga2 cannot be told each constraint\. Use dominance\."):
        native(lambda x: (x[0], x[1]), "nsga2", 10, direction=["minimize"] * 2)


def test_messages_name_just_the_methods_that_take_them():
    composer = Composer(ROOT / "conf")
    settings = [composer.settings([f"algorithm={name}"], {}) for name in names("algorithm")]
    methods = {each["algorithm"]["name"]: each["algorithm"]["function"] for each in settings}
    able = {name for name, code in methods.items() if load_algorithm(code)[0].takes_constraints}
    assert able == set(TAKE_CONSTRAINTS)
