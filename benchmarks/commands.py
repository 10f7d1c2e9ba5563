"""Whole commands, from the start of Python to its exit, into a new database."""

import os
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import ioh
import numpy as np
import pygmo

from benchmarks.measuring import REPEATS, command_cost, fastest, heading, process_cost, row
from benchmarks.peers import BUDGET, POPULATION, pygmo_nanoseconds

HEADLINE = "algorithm=rwbs", "problem=rastrigin", "-m"
SWARM = "algorithm=pso", f"algorithm.population_size={POPULATION}", f"budget={BUDGET}", "-m"
LOGGED = 500_000
TITLES = "work", "ours", "peer", "theirs", "time ratio"


def ioh_seconds() -> float:
    """For one evaluation of a point that is already drawn, with its position, into a text file."""
    points = np.random.default_rng(0).uniform(-5, 5, (BUDGET, 2)).tolist()

    def run() -> None:
        with tempfile.TemporaryDirectory() as folder:
            logger = ioh.logger.Analyzer(
                [ioh.logger.trigger.ALWAYS], root=folder, store_positions=True
            )
            problem = ioh.get_problem("Rastrigin", 1, 2)
            problem.attach_logger(logger)
            for _ in range(LOGGED // BUDGET):
                problem(points)
                problem.reset()
            logger.close()

    return fastest(run) / LOGGED


def compare(work: str, ours: float, peer: str, theirs: float) -> None:
    row(work, f"{ours:.2f} s", peer, f"{theirs:.2f} s", f"{ours / theirs:.3g}")


def _disk_seconds(size: int) -> float:
    block = np.random.default_rng(0).bytes(2**24)

    def write() -> None:
        with tempfile.TemporaryFile() as file:
            for _ in range(size // len(block)):
                file.write(block)
            os.fsync(file.fileno())

    return fastest(write)


def _short_commands() -> None:
    imports = "import hydra, numba, sqlalchemy"
    with tempfile.TemporaryDirectory() as folder:
        command_cost(*HEADLINE, repeats=1, folder=folder)
        works = {"headline command": lambda: command_cost(*HEADLINE, repeats=1)}
        for word in ("--help", "list", "show"):
            works[f"`{word}`"] = partial(command_cost, word, repeats=1, folder=folder)
        works[imports] = partial(process_cost, ["-c", imports], folder)
        rounds = [{name: work().seconds for name, work in works.items()} for _ in range(7)]
    seconds = {name: min(each[name] for each in rounds) for name in works}
    floor = seconds.pop(imports)
    for name, ours in seconds.items():
        compare(name, ours, f"`{imports}`", floor)


def _stored_sweep(words: Sequence[str], method: str, dim: int, seeds: int) -> float:
    """In turn with the peer, so that a slow spell of the machine meets both."""
    ours, theirs, words = [], [], [*words, f"problem.dim={dim}", f"seed=range(0,{seeds})"]
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            ours.append(command_cost(*words, repeats=1, folder=folder).seconds)
            size = Path(folder, "results/results.db").stat().st_size
        theirs.append(pygmo_nanoseconds(method, pygmo.rastrigin(dim), seeds, repeats=1))
    work = f"{seeds:,} seeds × {BUDGET:,} `{method}` evaluations in {dim}-D, all stored"
    compare(work, min(ours), "pygmo, one core, storing nothing", min(theirs) * seeds * BUDGET / 1e9)
    compare("the same", min(ours), f"only writing its {size / 1e9:.1f} GB", _disk_seconds(size))
    return min(ours)


def main() -> None:
    heading(*TITLES)
    _short_commands()
    _stored_sweep(["algorithm=lshade", f"budget={BUDGET}", "-m"], "lshade", 10, 2000)
    ours = _stored_sweep(SWARM, "pso", 2, seeds := 10_000)
    logged = ioh_seconds() * seeds * BUDGET
    compare("the same", ours, f"ioh logging each evaluation, scaled up from {LOGGED:,}", logged)
