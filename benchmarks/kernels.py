"""Our PSO, GA and annealing kernels, recording to memory, against pygmo's and pymoo's."""

import itertools
from dataclasses import replace

import pygmo

from benchmarks.measuring import configuration, heading, nanoseconds, row
from benchmarks.peers import BUDGET, POPULATION, PYMOO, pygmo_nanoseconds, pymoo_nanoseconds
from rwbs_core.model.problem import Pointer


def rosenbrock(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    """As pygmo has it. It calls no maths library, so both sides do the same work."""
    total = 0.0
    for i in range(dim - 1):
        valley, gap = x[i] * x[i] - x[i + 1], x[i] - 1.0
        total += 100.0 * valley * valley + gap * gap
    out[0] = total


def _times(name: str, function: str, dim: int, seeds: int) -> tuple[float, float]:
    words = [f"algorithm={name}", f"problem.dim={dim}", f"budget={BUDGET}"]
    words += [f"algorithm.population_size={POPULATION}"] if name != "sa" else []
    chosen = configuration(*words, *(["problem.high=10"] if function == "rosenbrock" else []))
    if function == "rosenbrock":
        chosen = replace(chosen, problem=replace(chosen.problem, objective=rosenbrock))
    theirs = getattr(pygmo, function)(dim)
    # In turn, so that a slow spell of the machine meets both.
    rounds = [
        (nanoseconds(chosen, seeds), pygmo_nanoseconds(name, theirs, seeds)) for _ in range(5)
    ]
    ours, compiled = map(min, zip(*rounds, strict=True))
    return ours, compiled


def main() -> None:
    heading("function", "kernel", "dim", "ours, ns", "pygmo, ns", "speed ratio", "pymoo, ns")
    for function, name in itertools.product(("rosenbrock", "rastrigin"), ("pso", "ga", "sa")):
        for dim, seeds in ((2, 40), (30, 8)):
            ours, theirs = _times(name, function, dim, seeds)
            timed = function == "rastrigin" and name in PYMOO
            python = f"{pymoo_nanoseconds(name, dim):,.0f}" if timed else ""
            times = f"{ours:.0f}", f"{theirs:,.0f}", f"{theirs / ours:.2f}"
            row(function, name, str(dim), *times, python)
