"""A researcher's differential evolution, compiled and in NumPy, against the built-in ``lshade``."""

import numpy as np
from numpy.random import Generator

from benchmarks.measuring import configuration, heading, nanoseconds, row
from pipeline import compiled
from pipeline.configuration.spec import Configurator
from rwbs_core.methods.objective import Objective

BUDGET = 20_000
SIZE, WEIGHT, CROSSOVER = 50, 0.5, 0.9


def in_numpy(objective: Objective, rng: Generator) -> None:
    """A whole generation at a time, which is the quickest way to write it in NumPy."""
    low, high, everyone = objective.low, objective.high, np.arange(SIZE)
    members = rng.uniform(low, high, (SIZE, objective.dim))
    costs = objective.batch(members)
    while True:
        a, b, c = members[rng.random((SIZE, SIZE)).argpartition(3)[:, :3].T]
        crossed = rng.random(members.shape) < CROSSOVER
        crossed[everyone, rng.integers(objective.dim, size=SIZE)] = True
        trials = np.clip(np.where(crossed, a + WEIGHT * (b - c), members), low, high)
        new = objective.batch(trials)
        better = new <= costs
        members[better], costs[better] = trials[better], new[better]


def with_arrays(objective: Objective, rng: Generator) -> None:
    """A member at a time, as a textbook has it. Each expression makes a new array."""
    low, high = objective.low, objective.high
    members = rng.uniform(low, high, (SIZE, objective.dim))
    costs = objective.batch(members)
    while True:
        for i in range(SIZE):
            a, b, c = rng.choice(SIZE, 3, replace=False)
            crossed = rng.random(objective.dim) < CROSSOVER
            crossed[rng.integers(objective.dim)] = True
            mutant = members[a] + WEIGHT * (members[b] - members[c])
            trial = np.clip(np.where(crossed, mutant, members[i]), low, high)
            cost = objective(trial)
            if cost <= costs[i]:
                members[i], costs[i] = trial, cost


def with_loops(objective: Objective, rng: Generator) -> None:
    low, high, dim = objective.low, objective.high, objective.dim
    members = rng.uniform(low, high, (SIZE, dim))
    costs, trial = objective.batch(members), np.empty(dim)
    while True:
        for i in range(SIZE):
            a, b, c = rng.choice(SIZE, 3, replace=False)
            forced = rng.integers(dim)
            for j in range(dim):
                trial[j] = members[i, j]
                if rng.random() < CROSSOVER or j == forced:
                    mutant = members[a, j] + WEIGHT * (members[b, j] - members[c, j])
                    trial[j] = min(max(mutant, low[j]), high[j])
            cost = objective(trial)
            if cost <= costs[i]:
                costs[i] = cost
                for j in range(dim):
                    members[i, j] = trial[j]


compiled_arrays, compiled_loops = compiled(with_arrays), compiled(with_loops)

WAYS = {
    "compiled, with loops": "compiled_loops",
    "compiled, with arrays for each member": "compiled_arrays",
    "NumPy, a generation at a time": "in_numpy",
    "NumPy, with arrays for each member": "with_arrays",
}


def _cell(function: str, dim: int) -> str:
    words = f"problem.dim={dim}", f"budget={BUDGET}"
    lshade = configuration("algorithm=lshade", *words)
    budget = BUDGET // 10 if function == "with_arrays" else BUDGET
    own = {"name": "de", "function": f"{__name__}:{function}"}
    method = Configurator()({**lshade.settings, "algorithm": own, "budget": budget})
    seeds = 10 if function.startswith("compiled") else 1
    # In turn, so that a slow spell of the machine meets both.
    rounds = [(nanoseconds(method, seeds), nanoseconds(lshade, 10)) for _ in range(3)]
    ours, peer = map(min, zip(*rounds, strict=True))
    return f"{ours:,.0f} ({ours / peer:.1f})"


def main() -> None:
    dims = 2, 10, 30
    heading("differential evolution", *(f"{dim}-D, ns (time ratio)" for dim in dims))
    for title, function in WAYS.items():
        row(title, *(_cell(function, dim) for dim in dims))
