"""Our PSO and GA kernels, recording to memory, against pygmo's and pymoo's."""

import math
from dataclasses import replace

import pygmo

from benchmarks.measuring import configuration, heading, nanoseconds, row
from benchmarks.peers import BUDGET, POPULATION, pygmo_nanoseconds, pymoo_nanoseconds
from rwbs_core.problem import Pointer


def with_library_cosine(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    """Rastrigin's function as pygmo has it, to show what we owe to our own cosine."""
    out[0] = 10.0 * dim
    for i in range(dim):
        out[0] += x[i] * x[i] - 10.0 * math.cos(2.0 * math.pi * x[i])


def main() -> None:
    peers = "pygmo, ns", "speed ratio", "with C's cosine", "pymoo, ns", "speed ratio"
    heading("kernel", "dim", "ours, ns", *peers)
    for name in ("pso", "ga"):
        for dim, seeds in ((2, 100), (30, 15)):
            words = f"algorithm.population_size={POPULATION}", f"budget={BUDGET}"
            chosen = configuration(f"algorithm={name}", f"problem.dim={dim}", *words)
            plain = replace(chosen, problem=replace(chosen.problem, objective=with_library_cosine))
            rounds = [  # in turn, so that a slow spell of the machine meets all three
                (
                    nanoseconds(chosen, seeds),
                    nanoseconds(plain, seeds),
                    pygmo_nanoseconds(name, pygmo.rastrigin(dim), seeds),
                )
                for _ in range(5)
            ]
            ours, with_cosine, compiled = map(min, zip(*rounds, strict=True))
            python = pymoo_nanoseconds(name, dim)
            ratios = f"{compiled / ours:.2f}", f"{compiled / with_cosine:.2f}"
            times = f"{ours:.0f}", f"{compiled:,.0f}"
            row(name, str(dim), *times, *ratios, f"{python:,.0f}", f"{python / ours:.0f}")
