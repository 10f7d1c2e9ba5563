"""Total effects of functions whose Sobol indices are known, beside SALib's and Optuna's.

Each tool gets 100 settings for each parameter, with four noisy runs of each, and the last parameter
of every function cannot act.
"""

import warnings
from collections.abc import Callable

import numpy as np
import optuna
from SALib.analyze import sobol as sobol_analysis
from SALib.sample import sobol as sobol_design
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

from benchmarks.measuring import heading, row
from pipeline.analysis.sensitivity.effects import Resamples, effects_of
from pipeline.analysis.sensitivity.polynomials import CONTINUOUS_LEVELS, Input
from rwbs_core.model.problem import Array

REPEATS, OPTUNA_REPEATS, SEEDS = 40, 5, 4
NOISE = 0.5  # of one run, in standard deviations of the function

Runs = Callable[[Array], Array]  # gives a column for each seed
Answer = tuple[Array, Array | None, Array | None]  # total effects, and their intervals' ends


def ishigami(u: Array) -> Array:
    x = (2 * u - 1) * np.pi
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


def g_function(u: Array) -> Array:
    weights = np.array([0, 1, 4.5, 9, 99])
    return np.prod((abs(4 * u[:, :5] - 2) + weights) / (1 + weights), axis=1)


def friedman(u: Array) -> Array:
    product = 10 * np.sin(np.pi * u[:, 0] * u[:, 1])
    return product + 20 * (u[:, 2] - 0.5) ** 2 + 10 * u[:, 3] + 5 * u[:, 4]


def cliff(u: Array) -> Array:
    return (u[:, 0] + u[:, 1] > 1.2) + 0.5 * u[:, 2]


def choice(u: Array) -> Array:
    """The first parameter picks one of three shapes, and the third acts in one of them alone."""
    return np.choose((3 * u[:, 0]).astype(int), [u[:, 1], 1.5 - u[:, 1] ** 2, 2 * u[:, 2] ** 3])


FUNCTIONS = {"Ishigami": (ishigami, 4), "Sobol's g": (g_function, 6), "Friedman": (friedman, 6)}
FUNCTIONS |= {"a slanting cliff": (cliff, 4), "a choice and a condition": (choice, 4)}


def true_totals(function: Callable[[Array], Array], dim: int) -> Array:
    """Jansen's estimator on a million points, which is exact to about 0.001."""
    first, second = np.hsplit(qmc.Sobol(2 * dim, rng=0).random_base2(20), 2)
    values, inputs = function(first), np.arange(dim)
    changes = [
        np.mean((function(np.where(inputs == i, second, first)) - values) ** 2) for i in inputs
    ]
    return np.array(changes) / (2 * values.var())


def design(dim: int, seed: int) -> Array:
    return qmc.Sobol(dim, rng=seed).random_base2(10)[: 100 * dim]


def ours(runs: Runs, dim: int, seed: int, choices: int) -> Answer | None:
    scores = runs(u := design(dim, seed))
    means, drawn = scores.mean(axis=1), np.random.default_rng(0).integers(SEEDS, size=(48, SEEDS))
    deviations = (scores[:, drawn].mean(axis=2) - means[:, None]) * (SEEDS / (SEEDS - 1)) ** 0.5
    counts = [choices or CONTINUOUS_LEVELS, *[CONTINUOUS_LEVELS] * (dim - 1)]
    inputs = [Input.even(count, ordered=count != choices) for count in counts]
    found = effects_of(inputs, (u * counts).astype(int), means, Resamples(deviations, SEEDS))
    return tuple(np.array([each.total for each in found.effects]).T) if found.effects else None


def salib(runs: Runs, dim: int, seed: int, choices: int) -> Answer:
    problem = {"num_vars": dim, "names": list(map(str, range(dim))), "bounds": [[0, 1]] * dim}
    u = sobol_design.sample(
        problem, round(100 * dim / (dim + 2)), calc_second_order=False, seed=seed
    )
    found = sobol_analysis.analyze(
        problem, runs(u).mean(axis=1), calc_second_order=False, seed=seed + 1
    )
    return found["ST"], found["ST"] - found["ST_conf"], found["ST"] + found["ST_conf"]


def optunas(evaluator: Callable[[], object]) -> Callable[[Runs, int, int, int], Answer]:
    def importances(runs: Runs, dim: int, seed: int, choices: int) -> Answer:
        u, study = design(dim, seed), optuna.create_study()
        kinds = dict.fromkeys(map(str, range(dim)), optuna.distributions.FloatDistribution(0, 1))
        if choices:
            kinds["0"] = optuna.distributions.CategoricalDistribution(range(choices))
        for point, value in zip(u, runs(u).mean(axis=1), strict=True):
            params = dict(zip(kinds, point, strict=True))
            params |= {"0": int(choices * point[0])} if choices else {}
            study.add_trial(optuna.create_trial(params=params, distributions=kinds, value=value))
        found = optuna.importance.get_param_importances(study, evaluator=evaluator())
        return np.array([found[name] for name in kinds]), None, None

    return importances


TOOLS = {
    "ours": ours,
    "SALib's Sobol": salib,
    "Optuna's fANOVA": optunas(lambda: optuna.importance.FanovaImportanceEvaluator(seed=0)),
    "Optuna's MDI": optunas(
        lambda: optuna.importance.MeanDecreaseImpurityImportanceEvaluator(seed=0)
    ),
    "Optuna's PED-ANOVA": optunas(optuna.importance.PedAnovaImportanceEvaluator),
}


def compare(name: str, function: Callable[[Array], Array], dim: int) -> None:
    truth, size = true_totals(function, dim), NOISE * function(design(dim, 0)).std()
    for tool, analyse in TOOLS.items():
        errors, inert, held, widths = [], [], [], []
        repeats = OPTUNA_REPEATS if "Optuna" in tool else REPEATS
        for seed in range(repeats):
            rng = np.random.default_rng(seed)

            def runs(u: Array, rng: np.random.Generator = rng) -> Array:
                return function(u)[:, None] + rng.normal(0, size, (len(u), SEEDS))

            if (answer := analyse(runs, dim, seed, 3 * (function is choice))) is None:
                continue
            totals, low, high = answer
            # Optuna's shares add up to 1, so the truth is scaled to do so too.
            errors.append(abs(totals - truth / (truth.sum() if low is None else 1)).max())
            inert.append(totals[-1])
            if low is not None and high is not None:
                held += list((low - 0.001 <= truth) & (truth <= high + 0.001))
                widths += list(high - low)
        intervals = (f"{np.mean(held):.0%}", f"{np.mean(widths):.2f}") if held else ("", "")
        figures = (f"{each:.3f}" for each in (np.mean(errors), max(errors), max(inert)))
        row(name, tool, f"{len(errors)} of {repeats}", *figures, *intervals)


def main() -> None:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    errors = "largest error, mean", "largest error, worst", "most for the idle one"
    heading("function", "tool", "answers", *errors, "intervals that hold", "their width")
    with threadpool_limits(1):
        for name, (function, dim) in FUNCTIONS.items():
            compare(name, function, dim)
