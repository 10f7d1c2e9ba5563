"""Timing, and the table that it is printed in."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pipeline.configuration.spec import Configuration
from pipeline.sweep.composer import Composer
from pipeline.sweep.plan import plan
from rwbs_core.running.runner import Runner
from rwbs_core.running.trace_buffer import TraceBuffer

REPEATS = 3


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of resident memory


def fastest(action: Callable[[], object], repeats: int = REPEATS) -> float:
    """The least of several times, in seconds: noise on a shared machine only ever adds."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return min(times)


def process_cost(words: Sequence[str], folder: str) -> Cost:
    """What a Python process costs, from its start to its exit."""
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen([sys.executable, *words], cwd=folder, stdout=log, stderr=log)
        _, status, _ = os.wait4(process.pid, 0)
        process.returncode = status
        seconds = time.perf_counter() - started
        log.seek(0)
        output = log.read()
    if status:
        raise SystemExit(f"{' '.join(words)} failed:\n{output}")
    peak = output.rpartition("VmHWM:")[2].split()[0] if "VmHWM:" in output else "nan"
    return Cost(seconds, float(peak) / 1024)


# The kernel's own figure for a child starts from its parent's, so the child reports it.
_COMMAND = """
import pathlib, sys
from pipeline.cli.main import main
code = main()
status = pathlib.Path("/proc/self/status")
print(status.read_text() if status.exists() else "")
sys.exit(code)
"""


def command_cost(*words: str, repeats: int = REPEATS, folder: str | None = None) -> Cost:
    """The fastest of several runs of our command, each in an empty folder unless one is given."""
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as empty:
            costs.append(process_cost(["-c", _COMMAND, *words], folder or empty))
    return min(costs)


def configuration(*overrides: str) -> Configuration:
    (job,) = plan(Composer(), overrides, multirun=False).jobs
    return job.configuration


def kernel_runner(chosen: Configuration) -> Callable[[int], int]:
    """Runs a seed, recording to memory alone, and returns its count of evaluations."""
    buffer = TraceBuffer(chosen.problem.width)

    def empty_buffer() -> None:
        buffer.state["offset"], buffer.state["improved"] = buffer.state["count"], 0

    runner: Runner = chosen.runner(buffer, empty_buffer)

    def run(seed: int) -> int:
        runner.reset()
        runner.run(seed)
        return int(buffer.state["count"])

    return run


def nanoseconds(chosen: Configuration, seeds: int) -> float:
    """For each evaluation."""
    run = kernel_runner(chosen)
    evaluations = sum(map(run, range(seeds)))
    return fastest(lambda: sum(map(run, range(seeds)))) / evaluations * 1e9


def heading(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
