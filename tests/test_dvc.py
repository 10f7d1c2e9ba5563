"""The stages of dvc.yaml at a small size, in a copy of the project."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.harness import ROOT

SMALL = {
    "sweeps": {
        "table1": "algorithm=rwbs problem=rastrigin seed=0,1 budget=99",
        "pareto": "algorithm=nsga2 problem=kur seed=0 budget=99",
        "without_overrides": "",
    },
    "studies": {
        "surfaces_rwbs": "problem=rastrigin tune.seeds=2 "
        "tune.space.boosts.high=4 tune.space.population_size.high=4"
    },
}


@pytest.mark.servers
def test_repro_push_and_pull(tmp_path):
    pytest.importorskip("dvc", reason="needs the extra 'archive'")
    copy = tmp_path / "copy"
    ignored = shutil.ignore_patterns("__pycache__")
    for name in ("algorithms", "conf", "pipeline", "problems", "rwbs_core"):
        shutil.copytree(ROOT / name, copy / name, ignore=ignored)
    (copy / ".dvc").mkdir()
    for name in (".dvc/config", ".dvc/.gitignore", ".dvcignore", ".gitignore", "dvc.yaml"):
        shutil.copy(ROOT / name, copy / name)
    (copy / "conf/experiment/without_overrides.yaml").write_text("budget: 9\nseed: 0\n")
    (copy / "params.yaml").write_text(yaml.safe_dump(SMALL))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    own = {"PATH": path, "DVC_SITE_CACHE_DIR": str(tmp_path / "site"), "DVC_NO_ANALYTICS": "1"}

    def run(*words):
        done = subprocess.run(words, cwd=copy, env=os.environ | own, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("git", "init")
    run("dvc", "remote", "add", "--local", "--default", "shelf", str(tmp_path / "shelf"))
    run("dvc", "repro")
    assert "Running stage" not in run("dvc", "repro")
    assert len(list((copy / "docs/figures").iterdir())) == 3
    assert (
        "RWBS on Rastrigin"
        in json.loads((copy / "archive/metrics.json").read_text())["Page, Table 1"]
    )

    run("dvc", "push")
    database = copy / "archive/databases/table1.db"
    before = database.read_bytes()
    shutil.rmtree(copy / ".dvc/cache")
    database.unlink()
    run("dvc", "pull")
    assert database.read_bytes() == before

    with (copy / "pipeline/report/render/style.py").open("a") as style:
        style.write("WIDTH = 8.0\n")
    assert {name.split("_")[0] for name in json.loads(run("dvc", "status", "--json"))} == {"report"}
