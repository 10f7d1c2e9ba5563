"""Settings mean what Hydra's users expect, or are refused with their cause."""

import base64
import re
import shlex
import zlib

import pytest

from pipeline import Results
from tests.harness import sql, start

pytestmark = pytest.mark.slow

SECRET = "made\\up-7f3a"


@pytest.fixture
def echo(write):
    def problem(given, keys=""):
        write("model.py", "import os\nf = lambda x, given: float(os.environ.get('LEVEL', given))")
        write(
            "conf/problem/echo.yaml",
            f"function: model.py:f\nbounds: [[0, 1]]\nbudget: 2\nargs: ['{given}']\n{keys}",
        )
        return "problem=echo"

    return problem


@pytest.mark.parametrize(
    ("given", "words", "expected"),
    [
        ("${seed}", "seed=5,6 -m", [5, 6]),
        ("${seed}", "", [0]),
        ("${seed}", "problem.seeds=2 -m", [0, 1]),
        ("${budget}", "", [2]),
        ("${budget}", "budget=3", [3]),
        ("${tolerance}", "", [1e-6]),
        ("0", "+hydra.job.env_set.LEVEL=3", [3]),
    ],
)
def test_interpolations(command, echo, given, words, expected):
    command(echo(given), *words.split())
    assert list(Results().runs().best_value) == expected


def test_hydras_resolver_and_an_instance_for_each_seed(command, folder):
    command(
        "problem.instance=${seed}", "seed=1,2", "budget=2", "db=${hydra:runtime.cwd}/a.db", "-m"
    )
    assert sql("SELECT instance, seed FROM run_summary", "a.db") == [(1, 1), (2, 2)]


def test_another_environment_is_another_problem(command, echo, caplog):
    for level in (1, 2, 1):
        command(echo(0), f"+hydra.job.env_set.LEVEL={level}")
    assert list(Results().runs().best_value) == [1, 2]
    assert "problem.environment.LEVEL differs" in caplog.text


@pytest.mark.parametrize(
    ("given", "words", "expected"),
    [
        ("${workers}", "", "${workers}, which is null"),
        ("${target}", "", "${target}, which is null"),
        ("${hydra:job.num}", "", "${hydra:job.num} has no value"),
        ("${seed}", "tune", "${seed} cannot be used with tune"),
        ("${oc.env:NOT_SET_7F3A}", "", "NOT_SET_7F3A"),
        ("0", "hydra.job.chdir=true", "hydra.job.chdir"),
        ("0", "+hydra.job.env_set.A=1,2 -m", "cannot be swept"),
    ],
)
def test_nothing_silently_becomes_null(refusal, echo, given, words, expected):
    assert expected in refusal(*words.split(), echo(given))


def holders(folder, text):
    def holds(data):
        packets = re.findall(rb"packet='([\w+/=]+)'", data)
        return any(text.encode() in each for each in [data, *map(unpacked, packets)])

    def unpacked(packet):
        return zlib.decompress(base64.b64decode(packet))

    return [file.name for file in folder.rglob("*") if file.is_file() and holds(file.read_bytes())]


def test_a_value_from_the_environment_reaches_no_file(command, write, folder, monkeypatch):
    write(
        "model.py",
        "def f(x, url):\n    assert x[0] < 0.9, [url.split('=')[1]]\n    return len(url) + x[0]",
    )
    write("conf/problem/mine.yaml", "function: model.py:f\nbounds: [[0, 0.5]]\nbudget: 20")
    words = "problem=mine", "problem.args=['key=${oc.env:TOKEN}']"
    monkeypatch.setenv("TOKEN", SECRET)
    command(*words)
    assert "${oc.env:TOKEN}" in command(*words, "problem.bounds=[[0,9]]", code=1).err
    command("tune", *words, "tune.trials=2", "tune.seeds=2", "tune.fresh_seeds=2")
    (winner,) = folder.glob("conf/experiment/*.yaml")
    command(f"experiment={winner.stem}")
    command("export")
    assert SECRET not in command(*words, "--cfg", "job").out
    assert holders(folder, SECRET[5:]) == []
    assert (
        Results().details(1)["settings"]["problem"]["args"][0].startswith("key=${oc.env:TOKEN} sha")
    )
    assert "replayed 1" in command("verify", "user_code=true", "run_id=1").out
    assert "0 new" in command(*words).out
    monkeypatch.setenv("TOKEN", "another")
    assert "another value" in command("verify", "user_code=true", "run_id=1", code=1).out
    assert "1 new" in command(*words).out


@pytest.mark.servers
def test_an_experiments_launcher_is_used_and_pickles_no_secret(write, folder, monkeypatch):
    pytest.importorskip("submitit", reason="needs the extra 'submitit'")
    # The job is killed, so that the launcher's files are kept.
    write(
        "model.py",
        "import psutil\ndef f(x, token):\n    assert len(token) == 12\n"
        "    psutil.Process().parent().parent().kill()",
    )
    write(
        "conf/experiment/far.yaml",
        "db: postgresql://me:hunter22@127.0.0.1/lab\nhydra:\n  sweeper:\n    params:\n"
        "      hydra/launcher: submitit_local\n      problem: custom\n"
        "problem: {function: 'model.py:f', bounds: [[0, 1]], args: ['${oc.env:TOKEN}']}",
    )
    monkeypatch.setenv("TOKEN", SECRET)
    assert (
        "1 of 1 runs are unfinished"
        in start("experiment=far", "db=a.db").communicate(timeout=200)[1]
    )
    assert list(folder.rglob("*submitted.pkl"))
    assert holders(folder, SECRET[5:]) + holders(folder, "hunter22") == ["far.yaml"]


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("mine.yaml", "", "mine.yaml is empty"),
        ("mine.yaml", "# budget: 5\nabout: later", "mine.yaml is empty"),
        ("mine.YAML", "budget: 5", "mine.YAML to mine.yaml"),
        ("Mine.yml", "budget: 5", "Mine.yml to mine.yaml"),
        ("mine.yaml", "algorithm:\n\xa0\xa0boosts: 5", "line 2: a no-break"),
        ("mine.yaml", "seed: 1\nbudget:\xa05", "line 2: a no-break"),
        ("mine.yaml", "budget: 5\xa0", "line 1: a no-break"),
        ("mine.yaml", "hydra: {sweeper: {params: {hydra/launcher: nowhere}}}", "nowhere"),
        ("mine.yaml", "cases: [{hydra/launcher: nowhere}]", "nowhere"),
        ("mine.yaml", "hydra: {launcher: joblib}", "launcher"),
    ],
)
def test_a_files_refusal_names_its_cause(refusal, write, name, content, expected):
    write(f"conf/experiment/{name}", content)
    assert expected in refusal("experiment=mine")


def test_a_no_break_space_in_text_is_text(command, write):
    write("conf/experiment/mine.yaml", "about: Essai de 5\xa0mm\nbudget: 5 # 5\xa0mm")
    command("experiment=mine")


@pytest.mark.parametrize(
    "typed",
    [
        "algorithm=rwbs, random",
        "algorithm=rwbs ,random",
        "problem.bounds=[[-5, 5], [0, 1]]",
        "problem.bounds=[(-5,5),(0,1)]",
        "problem.bounds=[-5,5],[0,1]",
        "problem.bounds=-5,5",
        "budget=1,000",
    ],
)
@pytest.mark.first_case
def test_following_the_hint_works(command, refusal, write, typed):
    write("model.py", "f = sum")
    base = (
        "problem=custom",
        "problem.function=model.py:f",
        "problem.bounds=[[0,1]]",
        "budget=3",
        "-m",
    )
    said = refusal(*base, *typed.split())
    hint = re.findall(rf"'?{typed.partition('=')[0]}=\S*[^\s.]", said)[-1]
    command(*base, *shlex.split(hint))


def test_a_comma_in_a_number(command, refusal, caplog):
    assert "write budget=1500" in refusal("budget=1,500")
    assert "write tolerance=0.5" in refusal("tolerance=0,5")
    assert "no-break" in refusal("algorithm=pso\xa0budget=5")
    command("budget=1,500", "seed=0", "-m")
    assert "is two budgets" in caplog.text


def test_a_value_beyond_the_stated_optimum_is_flagged(command, echo):
    assert "stated optimum" in command(echo(1, "optimum: 5")).out
    assert "stated optimum" not in command(echo(1, "optimum: 1")).out
