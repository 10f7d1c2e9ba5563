"""A user's study, from ``init`` to the referee's command."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tracemalloc
import zipfile
from pathlib import Path

import pytest
import yaml

from pipeline.cli.main import run_command
from rwbs_core.source import source_hash
from tests.harness import ROOT, finish, start

pytest.importorskip("dvc", reason="DVC is not installed")
pytestmark = [pytest.mark.servers, pytest.mark.slow]

TOKEN = "hunter2-hunter2"
SWEEP = "budget: 12\nhydra: {sweeper: {params: {algorithm: walk, problem: '%s', seed: '0,1,2'}}}\n"
FILES = {
    "walk.py": "from parts.draw import draw\n\ndef walk(objective, rng, step: float):\n"
    "    while True:\n        objective(step * draw(objective, rng))\n",
    "parts/draw.py": "def draw(o, rng):\n    return rng.uniform(o.low, o.high)\n",
    "model.py": "import threadpoolctl, rocrate\n\ndef f(x, token):\n"
    "    if x[0] > 0.3:\n        open(__file__ + '.absent')\n"
    "    return x[0] ** 2 + float(open('data/a.txt').read())"
    " + float(open('unlisted.txt').read())\n",
    "solver.sh": "#!/bin/sh\ncat | wc -c\n",
    "data/a.txt": "1",
    "unlisted.txt": "2",
    "start.csv": "x0\n0.25\n",
    "secrets.env": f"TOKEN={TOKEN}",
    "conf/algorithm/base.yaml": "function: walk.py:walk\nsearch: {step: {low: 0.1, high: 1}}\n",
    "conf/algorithm/walk.yaml": "defaults: [base, _self_]\nstep: 0.5\n",
    "conf/algorithm/unused.yaml": "function: walk.py:walk\n",
    "conf/problem/mine.yaml": "function: model.py:f\nbounds: [[-1, 1]]\ninputs: [data]\n"
    "args: ['${oc.env:TOKEN}']\nx0: start.csv\non_error: worst\n",
    "conf/problem/solver.yaml": "command: [./solver.sh]\nbounds: [[-1, 1]]\n",
    "conf/experiment/first.yaml": SWEEP % "mine,solver",
    "conf/experiment/search.yaml": "defaults:\n"
    "\n- override /algorithm: walk\n- override /tune: study\n"
    "budget: 12\ntune: {trials: 3, seeds: 2, fresh_seeds: 2}\n",
    "conf/experiment/final.yaml": "defaults: [tuned_search]\n"
    "hydra: {sweeper: {params: {seed: '7,8'}}}\n",
}


def dvc(*words):
    return finish(start(*words, program=(sys.executable, "-m", "dvc")))


def stages():
    return yaml.safe_load(Path("dvc.yaml").read_text())["stages"]


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    pytest.importorskip("rocrate", reason="rocrate is not installed")
    folder = tmp_path_factory.mktemp("author")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("TOKEN", TOKEN)
        for name, text in FILES.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)
        Path("solver.sh").chmod(0o755)
        assert run_command(["init"]) == 0
        kept = {k: v for k, v in stages().items() if k not in ("report_search", "report_final")}
        Path("dvc.yaml").write_text(yaml.safe_dump({"stages": kept}))
        dvc("repro")
        assert run_command(["pack", "title=A <b>walk</b>", "authors=Ada,Émile"]) == 0
    return folder


@pytest.fixture
def study(finished, folder, monkeypatch):
    monkeypatch.setenv("TOKEN", TOKEN)
    shutil.copytree(finished, folder, symlinks=True, dirs_exist_ok=True)
    return folder


@pytest.fixture
def unpacked(finished, tmp_path):
    zipfile.ZipFile(finished / "study.zip").extractall(tmp_path / "referee's")
    return tmp_path / "referee's/study"


def reproduce(folder, *words):
    python = shutil.which("python3", path="/usr/local/bin:/usr/bin") or sys.executable
    variables = os.environ | {"TOKEN": TOKEN}
    return subprocess.run(
        [python, folder / "reproduce.py", *words], env=variables, capture_output=True, text=True
    )


def test_init_adds_an_example_and_later_experiments_and_keeps_edits(command, write):
    command("init")
    assert "analytics = false" in Path(".dvc/config").read_text()
    assert str(ROOT) not in Path("dvc.yaml").read_text()
    edit("dvc.yaml", "experiment=example", "experiment=example budget=9")
    edit("dvc.yaml", "  run_example:", "  # My remark.\n  run_example:")
    write("helper.py", "")
    edit("example.py", "def walk", "import helper\ndef walk")
    write("conf/experiment/2024.yaml", "budget: 5\n")
    command("init")
    assert "# My remark." in Path("dvc.yaml").read_text()
    assert "budget=9" in stages()["run_example"]["cmd"]
    assert "helper.py" in stages()["run_example"]["deps"]
    assert {"run_2024", "report_2024"} <= stages().keys()
    edit("dvc.yaml", "    - helper.py\n", "")
    before = Path("dvc.yaml").read_text()
    assert "lack helper.py" in command("init").out
    assert Path("dvc.yaml").read_text() == before


def test_bad_input_is_refused(refusal, write):
    assert "rwbs-lab init" in refusal("pack")
    assert "zip" in refusal("pack", "out=study.tar")
    write("conf/experiment/bad.yaml", "budgett: 5\n")
    assert "experiment=bad" in refusal("init")
    assert not Path(".git").exists()
    write("dvc.yaml", "stages: [")
    assert "dvc.yaml" in refusal("init")


def test_a_later_stage_runs_the_winner(study):
    (named,) = Path("conf/experiment").glob("tuned_walk_*.yaml")
    assert Path("conf/experiment/tuned_search.yaml").read_text() == named.read_text()
    from pipeline import Results

    runs = Results("archive/databases/final.db").runs()
    assert sorted(runs.seed) == [7, 8]
    assert set(runs.algorithm) == {"walk"}


def test_the_stages_notice_another_source(study):
    assert json.loads(dvc("status", "--json")) == {}
    Path(".rwbs-lab/conf").unlink()
    shutil.copytree(ROOT / "conf", ".rwbs-lab/conf")
    edit(".rwbs-lab/conf/config.yaml", "rastrigin", "ackley")
    assert "rwbs_lab_version" in json.loads(dvc("status", "--json"))


def test_the_pack_has_what_is_used_and_nothing_private(unpacked, finished, tmp_path):
    from rocrate.rocrate import ROCrate

    packed = {name for name in FILES if (unpacked / "study" / name).exists()}
    assert FILES.keys() - packed == {"secrets.env", "conf/algorithm/unused.yaml"}
    assert os.fsencode(finished) in (finished / "archive/databases/first.db").read_bytes()
    files = [file for file in unpacked.rglob("*") if file.is_file()]
    for word in (TOKEN, finished, ROOT):
        assert [file for file in files if os.fsencode(word) in file.read_bytes()] == []
    crate = ROCrate(unpacked)
    assert crate.name == "A <b>walk</b>"
    assert len(crate.data_entities) == len(files) - 2  # all but itself and the checksums
    pins = (unpacked / "environment/requirements.txt").read_text()
    assert ("rocrate==" in pins, "numba==" in pins, "dvc==" in pins) == (True, True, False)
    readme = (unpacked / "README.md").read_text()
    assert ("TOKEN" in readme, "<b>" in readme) == (True, False)
    zipfile.ZipFile(next(unpacked.glob("environment/*.whl"))).extractall(tmp_path / "site")
    assert source_hash(tmp_path / "site") == source_hash()


@pytest.mark.parametrize(
    ("name", "old", "new", "named"),
    [
        ("parts/draw.py", "o.high", "0.0", "draw.py"),
        ("model.py", "** 2", "** 4", "model.py"),
        ("data/a.txt", "1", "3", "data"),
        ("unlisted.txt", "2", "3", "unlisted.txt"),
        ("conf/experiment/first.yaml", "0,1,2", "0,1,2,3", "lacks runs"),
        ("walk.py", "def walk", "# A remark.\ndef walk", "walk.py"),
    ],
)
def test_a_study_that_has_changed_is_refused(study, command, name, old, new, named):
    edit(name, old, new)
    assert named in command("pack", "out=new.zip", code=2).err
    assert not Path("new.zip").exists()


@pytest.mark.parametrize("text", [TOKEN, "{folder}/a.txt", "postgresql://me:pw@host/db"])
def test_a_private_word_is_refused(study, command, write, text):
    write("LICENSE", "x" * (2**20 - 5) + " " + text.format(folder=study))  # across two chunks
    assert "LICENSE holds" in command("pack", "out=new.zip", code=2).err
    assert not list(study.glob("*new.zip*"))


def test_a_large_file_is_streamed(study, command):
    with Path("LICENSE").open("wb") as file:
        file.truncate(size := 200 * 2**20)
    tracemalloc.start()
    try:
        command("pack")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < size / 4


def rewrite(folder, name, old, new):
    """Change a file, and its checksum with it."""
    before = hashlib.sha256((folder / name).read_bytes()).hexdigest()
    edit(folder / name, old, new)
    edit(folder / "SHA256SUMS", before, hashlib.sha256((folder / name).read_bytes()).hexdigest())


def test_the_referee_is_told_of_a_changed_file_or_the_wrong_python(unpacked):
    rewrite(unpacked, "study.json", '"3.', '"2.')
    done = reproduce(unpacked)
    assert done.stdout.startswith("This will run the authors' code")
    assert (done.returncode, "the study needs 2.11" in done.stderr) == (1, True)
    edit(unpacked / "study/walk.py", "step *", "")
    done = reproduce(unpacked)
    assert (done.returncode, "study/walk.py has changed" in done.stderr) == (1, True)


def test_the_round_trip_in_a_new_environment(unpacked, finished):
    gone = finished.rename(finished.with_name("gone"))
    try:
        for words, verdict in (((), "by a sample"), (("--all",), "in full")):
            done = reproduce(unpacked, *words)
            assert done.returncode == 0, done.stdout + done.stderr
            assert "same bytes" in done.stdout
            assert "other bytes," not in done.stdout
            assert f"Reproduced, {verdict}" in done.stdout
        rewrite(unpacked, "study/data/a.txt", "1", "100")
        done = reproduce(unpacked)
        assert (done.returncode, "first.db" in done.stderr) == (1, True), done.stdout + done.stderr
    finally:
        gone.rename(finished)


def test_a_file_that_a_method_or_a_report_reads_is_not_forgotten(command, write):
    write("walk.py", "def walk(objective, rng):\n    objective([float(open('k').read())] * 2)\n")
    write("k", "0.5")
    write("paper.yaml", "width: 5\n")
    write("conf/algorithm/walk.yaml", "function: walk.py:walk\n")
    write("conf/experiment/e.yaml", SWEEP % "ackley")
    command("init")
    document = {"stages": stages()}
    report = document["stages"].pop("report_e")

    def pack(code):
        Path("dvc.yaml").write_text(yaml.safe_dump(document))
        dvc("repro")
        return command("pack", code=code)

    assert "With the packed files alone, walk" in pack(2).err
    document["stages"]["run_e"]["deps"].append("k")
    assert ", k," in pack(0).out
    write("k", "0.25")
    assert "With the packed files alone, walk" in pack(2).err
    document["stages"]["report_e"] = report | {"cmd": f"{report['cmd']} style=paper.yaml"}
    Path("dvc.yaml").write_text(yaml.safe_dump(document))
    assert "add paper.yaml to the deps of report_e" in command("pack", code=2).err
