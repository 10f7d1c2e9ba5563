"""An adapter asks for the points that its library asks for when it is called directly."""

import contextlib
import sys

import numpy as np
import pytest

from algorithms.adapters import adapter
from pipeline import InputError, minimize
from tests.harness import ADAPTERS, configuration, sql, start

BOX = [(0, 10)] * 3
BUDGET = 150


def bowl(x):
    return float(1 + np.square(np.asarray(x) - [3, 6, 7]) @ [1, 2, 3])


def direct_nevergrad(method, options, cost, seed, rng):
    import nevergrad as ng

    space = ng.p.Array(init=10 * rng.uniform(0.4, 0.6, 3), lower=0, upper=10)
    space.random_state = np.random.RandomState(seed)
    make = (
        ng.families.DifferentialEvolution(**options) if options else getattr(ng.optimizers, method)
    )
    optimizer = make(space, BUDGET)
    for _ in range(BUDGET):
        optimizer.tell(candidate := optimizer.ask(), cost(candidate.value))


def direct_pymoo(method, options, cost, seed, rng):
    from pymoo import optimize
    from pymoo.algorithms.soo.nonconvex import de, ga, pso
    from pymoo.problems.functional import FunctionalProblem

    make = {"GA": ga.GA, "DE": de.DE, "PSO": pso.PSO}[method]
    optimize.minimize(FunctionalProblem(3, cost, xl=0, xu=10), make(**options), seed=seed)


def direct_pygmo(method, options, cost, seed, rng):
    import pygmo

    class Problem:
        def fitness(self, x):
            return [cost(x)]

        def get_bounds(self):
            return [0] * 3, [10] * 3

    population = pygmo.population(Problem())
    for x in 10 * rng.random((20, 3)):
        population.push_back(x)
    pygmo.algorithm(getattr(pygmo, method)(seed=seed, **{"gen": 8} | options)).evolve(population)


def direct_nlopt(method, options, cost, seed, rng):
    import nlopt

    optimizer = nlopt.opt(getattr(nlopt, method), 3)
    optimizer.set_min_objective(lambda x, gradient: cost(x))
    optimizer.set_lower_bounds(0)
    optimizer.set_upper_bounds(10)
    optimizer.set_xtol_abs(1e-8)
    optimizer.set_maxeval(BUDGET - 1)
    optimizer.set_population(options.get("population", 0))
    nlopt.srand(seed)
    with contextlib.suppress(nlopt.RoundoffLimited):
        optimizer.optimize(10 * rng.random(3))


@pytest.mark.parametrize(
    ("algorithm", "method", "options"),
    [
        ("nevergrad", "NGOpt", {}),
        ("nevergrad", "DE", {"popsize": 8}),
        ("pymoo", "GA", {}),
        ("pymoo", "DE", {"pop_size": 12, "CR": 0.6}),
        ("pymoo", "PSO", {}),
        ("pygmo", "de1220", {}),
        ("pygmo", "pso_gen", {"omega": 0.5}),
        ("nlopt", "LN_BOBYQA", {}),
        ("nlopt", "GN_CRS2_LM", {"population": 12}),
    ],
)
def test_equals_the_library(algorithm, method, options, folder, capfd):
    ours, theirs = [], []

    def cost(x, asked):
        if len(asked) == BUDGET:
            raise EOFError
        asked.append(np.array(x))
        return bowl(x)

    before = np.random.get_state()[1].copy()
    minimize(cost, BOX, algorithm, BUDGET, 3, args=(ours,), method=method, options=options)
    np.testing.assert_array_equal(np.random.get_state()[1], before)
    assert (list(folder.iterdir()), capfd.readouterr()) == ([], ("", ""))
    rng = np.random.default_rng(3)
    with contextlib.suppress(EOFError):
        seed = int(rng.integers(1, 2**31))
        globals()[f"direct_{algorithm}"](method, options, lambda x: cost(x, theirs), seed, rng)
    assert len(theirs) > 20
    np.testing.assert_allclose(ours[: len(theirs)], theirs, atol=1e-9)


def points_of(algorithm, budget, cost=bowl, **settings):
    asked = []
    minimize(lambda x: asked.append(np.array(x)) or cost(x), BOX, algorithm, budget, 3, **settings)
    return np.array(asked)


def library_seed():
    return int(np.random.default_rng(3).integers(1, 2**31))


def points_of_pymoo(method, termination, cost=bowl):
    from pymoo import optimize
    from pymoo.algorithms.soo.nonconvex import de, es, ga, pso
    from pymoo.problems.functional import FunctionalProblem

    make, asked = {"GA": ga.GA, "DE": de.DE, "ES": es.ES, "PSO": pso.PSO}[method], []
    problem = FunctionalProblem(3, lambda x: asked.append(np.array(x)) or cost(x), xl=0, xu=10)
    optimize.minimize(problem, make(pop_size=10), termination, seed=library_seed())
    return np.array(asked)


@pytest.mark.parametrize("algorithm", ["pymoo"])
@pytest.mark.parametrize("method", ["GA", "DE", "ES", "PSO"])
def test_pymoo_ends_a_start_on_the_given_termination(algorithm, method):
    options = {"termination": ["n_gen", 3], "pop_size": 10}
    ours = points_of(algorithm, 1000, method=method, options=options, restarts=0)
    np.testing.assert_allclose(ours, points_of_pymoo(method, ("n_gen", 3)), atol=1e-9)


@pytest.mark.parametrize("algorithm", ["pymoo"])
@pytest.mark.parametrize("method", ["DE", "PSO"])
def test_without_early_stop_pymoo_goes_on_as_it_does_to_a_budget(algorithm, method):
    def shallow(x):
        """Its gains are below those on which pymoo stops by default."""
        return 1 + 1e-9 * bowl(x)

    settings = {"method": method, "population_size": 10, "restarts": 0}
    assert len(points_of(algorithm, 500, shallow, **settings)) < 500
    ours = points_of(algorithm, 500, shallow, early_stop=False, **settings)
    np.testing.assert_allclose(ours, points_of_pymoo(method, ("n_eval", 500), shallow)[:500])


@pytest.mark.parametrize("algorithm", ["pygmo"])
def test_without_early_stop_pygmo_has_no_tolerances(algorithm):
    assert len(points_of(algorithm, 2500, method="sade", restarts=0)) < 2500
    theirs, rng = [], np.random.default_rng(3)
    seed, options = int(rng.integers(1, 2**31)), {"gen": 124, "ftol": 0, "xtol": 0}
    direct_pygmo("sade", options, lambda x: theirs.append(x) or bowl(x), seed, rng)
    ours = points_of(algorithm, 2500, method="sade", early_stop=False)
    np.testing.assert_allclose(ours, theirs, atol=1e-9)


@pytest.mark.parametrize("algorithm", ["nevergrad"])
@pytest.mark.parametrize("method", ["TwoPointsDE", "PSO", "RandomSearch"])
def test_full_range_sampling_is_nevergrads_own(algorithm, method):
    import nevergrad as ng

    rng = np.random.default_rng(3)
    seed, space = int(rng.integers(1, 2**31)), ng.p.Array(init=10 * rng.uniform(0.4, 0.6, 3))
    space.set_mutation(sigma=10 / 6).set_bounds(0, 10)
    space.random_state = np.random.RandomState(seed)
    optimizer, theirs = ng.optimizers.registry[method](space, 80), []
    for _ in range(80):
        optimizer.tell(candidate := optimizer.ask(), bowl(candidate.value))
        theirs.append(candidate.value)
    ours = points_of(algorithm, 80, method=method, full_range_sampling=True)
    np.testing.assert_allclose(ours, theirs, atol=1e-9)


@pytest.mark.parametrize("algorithm", ["nevergrad"])
def test_full_range_sampling_reaches_the_outer_fifth_of_the_box(algorithm):
    def outer_share(**settings):
        first = points_of(algorithm, 200, method="DE", options={"popsize": 200}, **settings)
        return np.mean(np.abs(first - 5) > 4)

    assert outer_share() < 0.07
    assert outer_share(full_range_sampling=True) == pytest.approx(0.2, abs=0.06)


@pytest.mark.parametrize(
    ("algorithm", "settings", "ignored"),
    [
        ("nlopt", {"method": "LN_BOBYQA"}, "population"),
        ("nlopt", {"method": "LD_LBFGS"}, "initial_step"),
        ("pygmo", {"method": "mbh"}, "seed"),
        ("pymoo", {"method": "GA", "population_size": 10}, "pop_size"),
    ],
)
def test_an_option_without_effect_is_named(algorithm, settings, ignored, caplog):
    usual = points_of(algorithm, 40, **settings)
    assert "no effect" not in caplog.text
    np.testing.assert_array_equal(points_of(algorithm, 40, options={ignored: 7}, **settings), usual)
    assert f"algorithm.options.{ignored} has no effect" in caplog.text


@pytest.mark.parametrize(
    ("algorithm", "settings", "sizes"),
    [
        ("nevergrad", {"method": "DE", "batch_size": 5}, [5, 5, 5]),
        ("nevergrad", {"method": "DE"}, [1, 1, 1]),
        ("pymoo", {"method": "DE", "population_size": 8}, [8, 8, 8]),
        ("pygmo", {"method": "pso_gen"}, [20, 20, 20]),
        ("pygmo", {"method": "sade"}, [20, 1, 1]),
        ("nlopt", {"method": "LD_LBFGS"}, [1, 3, 1]),
        ("nlopt", {"method": "LN_BOBYQA"}, [1, 1, 1]),
    ],
)
def test_the_sizes_of_batches(algorithm, settings, sizes):
    def at_once(rows):
        seen.append(len(rows))
        return [bowl(x) for x in rows]

    seen = []
    minimize(at_once, BOX, algorithm, 60, vectorized=True, **settings)
    assert seen[:3] == sizes


@pytest.mark.parametrize(
    ("algorithm", "method"),
    [("nevergrad", "MetaModel"), ("nevergrad", "CmaFmin2"), ("pymoo", "CMAES")],
)
def test_a_method_and_an_objective_do_not_share_global_random_numbers(algorithm, method):
    def drawing(x):
        drawn.append(np.random.rand())
        return bowl(x)

    drawn = []
    found = minimize(drawing, BOX, algorithm, 80, method=method)
    assert np.array_equal(found.x, minimize(bowl, BOX, algorithm, 80, method=method).x)
    minimize(drawing, BOX, "random", 80)
    assert drawn[:80] == drawn[80:]


@pytest.mark.parametrize(
    ("algorithm", "method"),
    [
        ("nevergrad", "Powell"),
        ("nevergrad", "NGOpt"),
        ("nlopt", "GD_STOGO"),
        ("nlopt", "GN_CRS2_LM"),
        ("pygmo", "sea"),
    ],
)
def test_a_command_that_stops_a_method_early_ends(algorithm, method, folder):
    words = "problem=sphere", "target=3000", "stop_at_target=true", "problem.instance=1", "seed=0"
    words += "problem.dim=4", "budget=1000"
    process = start(f"algorithm={algorithm}", f"algorithm.method={method}", *words)
    assert process.wait(120) == 0, process.stderr.read()
    ((evaluations, hit_at),) = sql("SELECT evaluations, hit_at FROM runs")
    assert evaluations == hit_at


@pytest.mark.parametrize(
    ("algorithm", "line", "expected"),
    [
        (
            "nevergrad",
            "method=ngopt",
            "algorithm.method: nevergrad has no 'ngopt'. Did you mean 'NGOpt'",
        ),
        ("nevergrad", "method=DE options.size=3", "'size'"),
        ("nevergrad", "method=Cobyla batch_size=2", "algorithm.batch_size must be 1"),
        ("pymoo", "method=xyz", "Choose from: BIPOPCMAES, BRKGA"),
        ("pymoo", "options.popsize=3", "Did you mean 'pop_size'"),
        ("pymoo", "method=NelderMead population_size=9", "has none. Remove it"),
        ("pymoo", "options.termination=[time,9]", "goes by the clock"),
        ("pymoo", "options.termination=soon", "Termination not found"),
        ("pygmo", "method=nsga2", "multiobjective algorithm"),
        ("pygmo", "method=de options.cr=0.5", "Did you mean 'CR'"),
        ("pygmo", "method=de options.CR=7", "must be in the [0,1] range"),
        ("nlopt", "method=BOBYQA", "Did you mean 'LN_BOBYQA'"),
        ("nlopt", "options.xtolrel=1", "Did you mean 'xtol_rel'"),
        ("nlopt", "options.xtol_rel=fine", "algorithm.options={'xtol_rel': 'fine'}"),
    ],
)
def test_bad_settings_are_refused_before_anything_runs(algorithm, line, expected, refusal):
    words = [f"algorithm.{word}" for word in line.split()]
    assert expected in refusal(f"algorithm={algorithm}", *words)


@pytest.mark.parametrize(
    ("algorithm", "method"), [("nevergrad", "MetaRecentering"), ("pygmo", "gwo")]
)
def test_a_larger_budget_names_the_setting_that_keeps_the_path(algorithm, method, folder, caplog):
    def run(budget, **more):
        return minimize(bowl, BOX, algorithm, budget, db="a.db", name="bowl", method=method, **more)

    run(60)
    run(100)
    assert "With algorithm.evaluations=60 it follows the stored 60" in caplog.text


def test_a_method_that_ignores_its_seed_is_refused():
    def careless(objective, rng, method, options):
        while True:
            objective(np.random.default_rng().random(2))

    marked = adapter.adapter("numpy", lambda: ["any"], rehearsal=3)(careless)
    with pytest.raises(InputError, match="ignores its seed"):
        marked.checked({"method": "any", "options": {}}, configuration().problem)


@pytest.mark.parametrize("extra", ADAPTERS)
def test_a_missing_extra_is_refused_and_left_out_of_a_glob(
    extra, monkeypatch, refusal, command, caplog
):
    monkeypatch.setitem(sys.modules, extra, None)
    assert f'pip install ".[{extra}]"' in refusal(f"algorithm={extra}")
    command(f"algorithm=glob([{extra},random])", "budget=5", "seed=0", "-m")
    assert f"Left out: {extra} on rastrigin: algorithm={extra} needs the extra" in caplog.text
    assert sql("SELECT count(*) FROM runs") == [(1,)]
