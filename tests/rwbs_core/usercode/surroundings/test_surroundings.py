"""Objectives as people write them: generators, folders, pools and files."""

import os
import random
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from pipeline import Results, minimize
from tests.harness import contents, paid, start

pytestmark = pytest.mark.slow

CUSTOM = "problem=custom", "problem.function=model.py:loss", "problem.bounds=[[-5,5]]"
BOX = [(-5, 5)]

NOISY = """
import os, random
import numpy as np
np.random.seed(0)
offset = random.random()
def loss(x):
    if os.path.exists("broken") and x[0] > 3:
        raise ValueError
    return offset + np.random.normal() + random.gauss(0, 1)
"""
CARELESS = """
import random
import numpy as np
def walk(objective, rng):
    np.random.seed(rng.integers(99))
    while True:
        objective([2 * np.random.normal() + random.random()])
"""


def test_global_noise_follows_the_seed_across_workers_and_a_resume(command, write, folder):
    write("model.py", NOISY)
    write("walk.py", CARELESS)
    write("conf/algorithm/walk.yaml", "function: walk.py:walk")
    words = *CUSTOM, "algorithm=random,walk", "seed=0,1,2", "budget=40", "-m"
    write("broken", "")
    command(*words, "workers=2", code=1)
    (folder / "broken").unlink()
    command(*words, "workers=3")
    command(*words, "workers=1", "db=whole.db")
    assert contents() == contents("whole.db")
    assert len({value for run in (1, 2, 3) for value in Results().trace(run).f0}) == 120


@pytest.mark.parametrize("draw", [np.random.random, random.random])
def test_the_calls_numbers_are_uniform_and_independent(draw):
    drawn = []
    minimize(lambda x: drawn.append([draw() for _ in range(400)]) or 0, BOX, "random", 2000)
    drawn = np.array(drawn)
    for sample in (drawn[:, 0], drawn[0], drawn.ravel()):
        assert stats.kstest(sample, "uniform").pvalue > 1e-3
    for first, second in ((drawn[1:], drawn[:-1]), (drawn[:, 1:], drawn[:, :-1])):
        assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.005


def test_minimize_leaves_the_callers_generators_and_folder_alone(folder):
    def wander(x):
        os.chdir("..")
        return np.random.normal() + random.gauss(0, 1)

    def next_numbers(between):
        np.random.seed(5)
        random.seed(5)
        np.random.normal(), random.gauss(0, 1)  # each now holds a spare
        between()
        return np.random.normal(size=3).tolist(), random.gauss(0, 1), random.random()

    found = []
    assert next_numbers(lambda: found.append(minimize(wander, BOX, budget=9).fun)) == next_numbers(
        list
    )
    assert (
        minimize(wander, BOX, budget=9).fun == found[0] != minimize(wander, BOX, "rwbs", 9, 1).fun
    )
    assert os.getcwd() == str(folder)


POOL = "import multiprocessing\n{}\npool = multiprocessing.Pool(2)\n{}\n"
POOL += "def loss(x):\n    return pool.map(same, list(x))[0]"
SAME = "def same(value):\n    return value"


@pytest.mark.parametrize(
    "source",
    [
        "import os\ndef loss(x):\n    os.chdir('case')\n    return x[0] + int(open('zero').read())",
        "import os\nos.chdir('case')\ndef loss(x):\n    return x[0] + int(open('zero').read())",
        "import argparse\ndef loss(x):\n    argparse.ArgumentParser().parse_args()\n"
        "    return x[0]\nargparse.ArgumentParser().parse_args()",
        POOL.format(SAME, ""),
    ],
    ids=["folder in a call", "folder at import", "argparse", "pool"],
)
@pytest.mark.first_case
def test_it_works(write, source):
    write("case/zero", "0")
    write("model.py", source)
    process = start(*CUSTOM, "budget=5")
    assert process.wait(120) == 0, process.stderr.read()
    np.testing.assert_array_equal(Results().trace(1).f0, Results().trace(1).x0)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (POOL.format("", SAME), "Make the pool inside the function"),
        (
            "import argparse\np = argparse.ArgumentParser()\np.add_argument('n')\np.parse_args()",
            "no command-line arguments",
        ),
    ],
    ids=["pool", "argparse"],
)
@pytest.mark.first_case
def test_it_gets_a_message_and_does_not_hang(write, source, expected):
    write("model.py", source)
    assert expected in start(*CUSTOM, "budget=5").communicate(timeout=120)[1]


DECK = 'x=$(tr -d "[]"); printf . >> calls; {}; sleep 0.02; {}'


@pytest.mark.parametrize(
    ("write_it", "read_it"),
    [
        ("echo $x > deck", "cat deck"),
        ("echo $x > deck", "cat deck; rm deck"),
        ("mkdir -p work; echo $x > work/deck", "cat work/deck; rm -r work"),
        ("[ $(wc -c < calls) -gt 3 ] && echo $x > deck", "cat deck 2>&- || echo $x"),
        ("python", "python"),
    ],
)
@pytest.mark.first_case
def test_files_of_fixed_names_never_mix_values(command, caplog, write, write_it, read_it):
    write("run.sh", DECK.format(write_it, read_it))
    write(
        "model.py",
        "import pathlib, time\ndef loss(x):\n    pathlib.Path('deck').write_text(str(x[0]))\n"
        "    time.sleep(0.03)\n    return float(pathlib.Path('deck').read_text())",
    )
    program = ["problem.function=null", "problem.command=[sh,run.sh]"] * (write_it != "python")
    words = *CUSTOM, *program, "algorithm=random", "budget=10", "seed=0,1,2", "workers=3", "-m"
    command(*words)
    assert caplog.text.count("run one at a time") == 1
    for run in (1, 2, 3):
        np.testing.assert_array_equal(Results().trace(run).f0, Results().trace(run).x0)
    assert paid() <= 30 or "wc" in write_it


@pytest.mark.parametrize(
    "work", ["echo $x > log; echo $x", "echo $x > $$.tmp; cat $$.tmp; rm $$.tmp"]
)
def test_logs_and_unique_names_keep_no_call_waiting(command, caplog, write, folder, work):
    write("run.sh", f'x=$(tr -d "[]"); printf "(" >> calls; sleep 0.3; {work}; printf ")" >> calls')
    program = "problem.function=null", "problem.command=[sh,run.sh]"
    command(*CUSTOM, *program, "budget=4", "seed=0,1", "workers=2", "-m")
    assert "one at a time" not in caplog.text
    assert "((" in (folder / "calls").read_text()
    assert paid() == 2 * 8


def test_threads_and_a_nested_minimize_take_turns_too(folder):
    def f(x):
        Path("deck").write_text(str(x[0]))
        time.sleep(0.01)
        return abs(float(Path("deck").read_text()) - x[0])

    def nested(x):
        Path("outer").write_text("")
        return minimize(f, BOX, "random", 2).fun

    def worst(seed):
        return minimize(f, BOX, "random", 8, seed, direction="maximize").fun

    assert minimize(nested, BOX, "random", 2).fun == 0
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(worst, range(3))) == [0, 0, 0]
