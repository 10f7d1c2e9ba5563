"""What a sweep costs beyond its evaluations."""

import tempfile
from pathlib import Path

from benchmarks.commands import TITLES, compare
from benchmarks.measuring import REPEATS, command_cost, heading, process_cost
from pipeline.sweep.files import OWN_CONF

# It composes our own files for each job, and then does nothing at all.
STOCK_HYDRA = f"""
import hydra

@hydra.main(version_base="1.3", config_path={str(OWN_CONF)!r}, config_name="config")
def task(config):
    pass

task()
"""
SMALL = "problem=sphere", "budget=500", "-m"


def main() -> None:
    heading(*TITLES)
    sweeps = {
        "1,000 seeds of 500 evaluations": ["seed=range(0,1000)"],
        "200 parameter settings": ["algorithm.boosts=range(1,201)", "seed=0"],
    }
    for work, words in sweeps.items():
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "stock.py").write_text(STOCK_HYDRA)
            stock = process_cost(["stock.py", *words, *SMALL], folder).seconds
        compare(work, command_cost(*words, *SMALL).seconds, "stock Hydra, with empty jobs", stock)

    long = "seed=range(0,5000)", "budget=50000", "trace=improvements", "-m"
    one, two = (command_cost(*long, f"workers={count}", repeats=2).seconds for count in (1, 2))
    compare("5,000 seeds × 50,000 RWBS evaluations, two workers", two, "one worker", one)

    with tempfile.TemporaryDirectory() as folder:
        command_cost("seed=range(0,200000)", *SMALL, repeats=1, folder=folder)
        ranges = (f"seed=range({200_000 + 100 * i},{200_100 + 100 * i})" for i in range(REPEATS))
        adding = min(
            command_cost(each, *SMALL, repeats=1, folder=folder).seconds for each in ranges
        )
    empty = command_cost("seed=range(0,100)", *SMALL).seconds
    compare("adding 100 runs to 200,000", adding, "adding them to none", empty)
