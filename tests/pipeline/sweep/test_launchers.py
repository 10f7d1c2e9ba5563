"""Hydra's launchers and PostgreSQL, on the real things."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile

import pytest

from pipeline import Results
from tests import servers
from tests.harness import ROOT, contents, finish, sql, start, stored, wait_until
from tests.servers import PASSWORD, needs

SWEEP = "algorithm=rwbs,msgs", "seed=range(0,5)", "budget=300", "job_size=6", "-m"


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
@pytest.mark.servers
def test_a_launcher_gives_the_traces_of_a_local_run(command, folder, launcher):
    needs(launcher.split("_")[0])
    command(*SWEEP, "db=local.db")
    command(*SWEEP, "seed=1")
    assert "8 new, 2 already" in finish(start(*SWEEP, f"hydra/launcher={launcher}"))
    assert contents() == contents("local.db")
    assert sql("SELECT count(*) FROM launches") == [(4,)]  # two commands and two jobs
    assert {path.name for path in folder.rglob("*")} == {"results", "results.db", "local.db"}
    assert "0 new" in command(*SWEEP, f"hydra/launcher={launcher}").out


@pytest.mark.servers
def test_ray_runs_a_surface_in_a_namespace_with_only_loopback(command):
    needs("ray")
    if not (shutil.which("ip") and shutil.which("unshare")) or subprocess.call(
        ["unshare", "-n", "true"]
    ):
        pytest.skip("needs the right to make a network namespace, and the ip command")
    space = "tune.space={population_size:{values:[5,9]},boosts:{values:[3,9]}}"
    words = "tune", "tune=surface", space, "tune.seeds=3", "budget=400", "trace=full", "job_size=6"
    command(*words, "db=local.db")
    with tempfile.TemporaryDirectory() as scratch:
        isolated = ["unshare", "-n", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        ray = (
            "hydra/launcher=ray",
            "+hydra.launcher.ray.init={include_dashboard:false,_node_ip_address:127.0.0.1}",
        )
        done = subprocess.run(
            [*isolated, sys.executable, "-m", "pipeline", *words, *ray],
            env=os.environ | {"PYTHONPATH": str(ROOT), "RAY_TMPDIR": scratch},
            capture_output=True,
            text=True,
            timeout=240,
        )
    assert done.returncode == 0, done.stderr
    assert contents() == contents("local.db")
    assert Results().trials().equals(Results("local.db").trials())


HALTING = """
import os, time
def loss(x):
    with open("calls", "a") as log:
        log.write(".")
    if os.path.getsize("calls") == 26:
        time.sleep(600)
    return x[0]
"""


@pytest.mark.parametrize("lost", ["worker", "launcher too"])
@pytest.mark.servers
def test_a_lost_process_costs_only_unfinished_work(command, write, folder, lost):
    needs("submitit")
    write("model.py", HALTING)
    words = "problem=custom", "problem.function=model.py:loss", "problem.bounds=[[0,1]]"
    words += "seed=0,1,2", "budget=10", "job_size=3", "-m"
    process = start(*words, "hydra/launcher=submitit_local")

    def shard():
        return next(folder.glob("results/*.shards/*.db"), "absent")

    wait_until(lambda: stored("SELECT sum(evaluations) FROM runs", shard()) == 25, process)
    if lost != "worker":
        process.kill()
    os.kill(stored("SELECT process FROM launches", shard()), signal.SIGKILL)
    if lost == "worker":
        assert "1 of 3 runs are unfinished" in process.communicate(timeout=120)[1]
    finish(start(*words, "hydra/launcher=submitit_local"))
    assert len((folder / "calls").read_text()) == 31
    command(*words, "db=whole.db")
    assert contents() == contents("whole.db")


def test_a_sweep_that_cannot_fit_the_disk_is_refused(command):
    err = command("budget=1e12", "seed=range(0,1000)", "-m", code=2).err
    assert "needs at least 24,000,000.0 GB" in err
    assert "trace=improvements" in err
    assert sql("SELECT count(*) FROM runs") == [(0,)]


@pytest.fixture
def postgres():
    with servers.postgres() as server:
        yield server.url


@pytest.mark.servers
def test_postgresql_takes_all_writers_and_shows_no_password(command, folder, postgres):
    needs("submitit")
    db = f"db={postgres}"
    others = [start(*SWEEP, db, *more) for more in ([], ["hydra/launcher=submitit_local"])]
    extras = [
        ("algorithm=nsga2", "problem=sch", "budget=200"),
        ("tune", "tune.trials=2", "tune.seeds=2"),
    ]
    said = [finish(each) for each in others]
    for words in (SWEEP, *extras):
        local, served = command(*words, "db=local.db"), command(*words, db)
        assert served.out.splitlines()[:2] == local.out.splitlines()[:2]
        said += served[1:]
    for words in (["show"], ["verify"], ["report", "algorithm=nsga2"], ["--cfg", "job"]):
        said += command(*words, db)[1:]
    said += command("merge", f"from={postgres}")[1:]
    assert contents() == contents("local.db")
    assert len(Results(postgres).runs()) == len(Results().runs())
    said += command("show", f"{db}x", code=1)[1:]
    said += command(f"bd={postgres}?a=b", code=2)[1:]
    assert PASSWORD not in "".join(said)
    assert not [f for f in folder.rglob("*") if f.is_file() and PASSWORD.encode() in f.read_bytes()]
