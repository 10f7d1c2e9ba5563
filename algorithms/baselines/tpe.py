"""Optuna's tree-structured Parzen estimator, which is told the kind of each variable."""

import numpy as np
import optuna
from numpy.random import Generator
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from algorithms.baselines.constraints import as_inequalities
from algorithms.baselines.library import bounded
from rwbs_core.methods.algorithm import always_serial, wrapper
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import Count, Whole
from rwbs_core.model.problem import Array


def _distribution(levels: int, unordered: bool) -> BaseDistribution:
    if unordered:
        return CategoricalDistribution(range(levels))
    return IntDistribution(0, levels - 1) if levels else FloatDistribution(0.0, 1.0)


def _silent_study(sampler: optuna.samplers.BaseSampler, objectives: int) -> optuna.Study:
    verbosity = optuna.logging.get_verbosity()  # the caller's own studies keep theirs
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        return optuna.create_study(sampler=sampler, directions=["minimize"] * objectives)
    finally:
        optuna.logging.set_verbosity(verbosity)


@wrapper("optuna", most_variables=1000, serial=always_serial, takes_constraints=True, pareto=True)
def tpe(
    objective: Objective,
    rng: Generator,
    startup_trials: Whole,
    candidates: Count,
    multivariate: bool,
) -> None:
    # Optuna sees a continuous variable as a share of its side, and any other as one of as many
    # equal cells as it has values.
    levels, sides = objective.levels, objective.high - objective.low
    kinds = zip(levels.tolist(), objective.unordered.tolist(), strict=True)
    space = {f"x{i:04}": _distribution(*kind) for i, kind in enumerate(kinds)}

    def parameters_at(x: Array) -> dict[str, float]:
        shares = np.clip((x - objective.low) / np.maximum(sides, 1e-300), 0.0, 1.0).tolist()
        return {
            name: min(int(share * count), count - 1) if count else share
            for name, share, count in zip(space, shares, levels.tolist(), strict=True)
        }

    def point_of(trial: optuna.Trial) -> Array:
        drawn = np.array([trial.params[name] for name in space], dtype=np.float64)
        # On a logarithmic scale a cell may hold several values, so any place in it can be drawn.
        within = rng.uniform(0.01, 0.99, len(drawn))
        shares = np.where(levels, (drawn + within) / np.maximum(levels, 1), drawn)
        return np.asarray(objective.low + shares * sides)

    def assess(x: Array) -> tuple[list[float], dict[str, float]]:
        """The costs, and by name the constraints that Optuna is told."""
        (result,) = objective.measure(x)
        if objective.objectives > 1:
            *costs, violation = bounded(result).tolist()
            return costs, {"violation": violation}
        excess = bounded(as_inequalities(result, objective.constraints)).tolist()
        return [float(result[0])], {f"g{i}": each for i, each in enumerate(excess)}

    study = _silent_study(
        optuna.samplers.TPESampler(
            n_startup_trials=startup_trials,
            n_ei_candidates=candidates,
            multivariate=multivariate,
            seed=int(rng.integers(2**32)),
        ),
        objective.objectives,
    )
    for x in objective.x0:
        costs, constraints = assess(x)
        known = optuna.create_trial(
            params=parameters_at(x), distributions=space, values=costs, constraints=constraints
        )
        study.add_trial(known)
    while not objective.over:
        trial = study.ask(space)
        costs, constraints = assess(point_of(trial))
        for name, excess in constraints.items():
            trial.set_constraint(name, excess)
        study.tell(trial, costs)
