"""Queues, pre-emption, clocks and cut links: nothing is lost, and no call is paid for twice."""

import contextlib
import signal
import sys
import time
from pathlib import Path

import psutil
import pytest
from sqlalchemy import Connection

from pipeline import Results
from pipeline.store.backends import launches
from pipeline.store.database import Database
from tests import servers
from tests.harness import (
    DB,
    ROOT,
    contents,
    finish,
    paid,
    sql,
    start,
    stored,
    wait_until,
    wait_until_steady,
)

MODEL = """
import os, time
def loss(x):
    with open("calls", "a") as log:
        log.write(".")
    while os.path.exists("hold") and os.path.getsize("calls") > 25:
        time.sleep(0.02)
    time.sleep(float(os.environ.get("PAUSE", 0)))
    return x[0] / 3
"""
PROBLEM = "problem=custom", "problem.function=model.py:loss", "problem.bounds=[[0,1]]"
SWEEP = *PROBLEM, "algorithm=random", "seed=0,1,2", "budget=20", "workers=1", "-m"
LOCAL = *SWEEP, "hydra/launcher=submitit_local", "job_size=3"


@pytest.fixture
def whole(command, write):
    """The contents of the sweep, made without any fault."""
    write("model.py", MODEL)
    command(*SWEEP, "db=whole.db")
    assert paid() == 60
    return contents("whole.db")


def calls():
    return Path("calls").stat().st_size


def shard():
    return next(Path().glob("results/*.shards/*.db"), "absent")


def wait_for_the_held_call(process):
    wait_until(lambda: stored("SELECT sum(evaluations) FROM runs", shard()) == 25, process)


@pytest.mark.servers
def test_a_repeated_command_withdraws_a_job_that_is_still_queued(command, whole):
    servers.needs("submitit")
    first = psutil.Process((process := start(*LOCAL)).pid)
    wait_until(lambda: any("submitit" in str(each.cmdline()) for each in first.children()), process)
    queued = first.children(recursive=True)
    for each in queued:
        each.suspend()
    try:
        process.kill()
        command("algorithm=random", "budget=5")
        assert Path(shard()).exists()  # another sweep leaves it alone
        command(*SWEEP)
    finally:
        for each in queued:
            each.resume()
    process.communicate(timeout=120)  # the job holds its pipes
    assert paid() == 60
    assert all(run in contents() for run in whole)


@pytest.mark.servers
def test_a_second_command_waits_for_the_jobs_of_the_first(whole):
    servers.needs("submitit")
    said = [finish(each) for each in [start(*LOCAL), start(*LOCAL)]]
    assert sorted(each.split("Runs: ")[1][0] for each in said) == ["0", "3"]
    assert (paid(), contents()) == (60, whole)


@pytest.mark.servers
def test_a_preempted_job_is_requeued(write, whole):
    servers.needs("submitit")
    hold, process = write("hold", ""), start(*LOCAL)
    wait_for_the_held_call(process)
    job = psutil.Process(stored("SELECT process FROM launches", shard()))
    for number, count in ((signal.SIGTERM, 27), (signal.SIGUSR2, 28)):
        for each in [*job.children(recursive=True), job]:  # as Slurm does
            with contextlib.suppress(psutil.NoSuchProcess):
                each.send_signal(number)
        wait_until(lambda count=count: calls() == count, process)  # the held call is repeated
    assert not job.is_running()
    hold.unlink()
    finish(process)
    assert (paid(), contents()) == (62, whole)


@pytest.mark.servers
def test_slurm_requeues_a_job_at_its_time_limit_and_gets_an_array_that_fits(
    write, whole, monkeypatch, tmp_path
):
    servers.needs("submitit")
    monkeypatch.chdir(tmp_path)  # Slurm reads a % in a path as a pattern
    Path("model.py").write_text(MODEL)
    Path("hold").touch()
    launcher = "hydra/launcher=submitit_slurm", "hydra.launcher.array_parallelism=1", "job_size=1"
    with servers.slurm(monkeypatch) as node:
        process = start(*SWEEP, *launcher, "hydra.launcher.timeout_min=5", before=node.enter)
        wait_until(lambda: calls() == 26, process)
        job = node.run("squeue", "--noheader", "--states=running", "--format=%i").strip()
        node.run("scancel", "--signal=USR2", job)  # the warning, which would come after minutes
        wait_until(lambda: "BeginTime" in node.run("squeue", "--format=%r"), process)
        Path("hold").unlink()
        node.run("scontrol", "update", f"jobid={job}", "StartTime=now")  # and not in two minutes
        assert "Slurm takes 2 jobs in one array" in finish(process)
        assert "Restarts=1" in node.run("scontrol", "show", "job")
    assert (paid(), contents()) == (61, whole)


@pytest.mark.servers
def test_a_submission_that_fails_leaves_no_claim_and_no_shard(command, folder, monkeypatch):
    servers.needs("submitit")
    monkeypatch.setenv("PATH", str(folder))  # so there is no Slurm
    assert "srun" in command("seed=0,1", "-m", "hydra/launcher=submitit_slurm", code=1).err
    assert (sql("SELECT count(*) FROM runs"), shard()) == ([(0,)], "absent")


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["newer", "damaged"])
def test_a_shard_that_cannot_be_merged_is_kept(command, write, whole, fault):
    sound = Path("whole.db").read_bytes()
    path = write(f"{DB}.shards/7-abc.db", sound if fault == "newer" else b"?" + sound[1:])
    if fault == "newer":
        sql("UPDATE alembic_version SET version_num = '99'", path)
    before = path.read_bytes()
    assert "Cannot merge" in command(*SWEEP, code=1).err
    assert path.read_bytes() == before
    path.write_bytes(sound)
    assert "0 new" in command(*SWEEP).out
    assert (paid(), contents(), path.parent.exists()) == (0, whole, False)


@pytest.mark.parametrize("offset", [-1e6, -90, 90])
def test_another_host_is_alive_while_its_heartbeat_changes(folder, monkeypatch, offset):
    database, clock = Database("a.db", writable=True), [0.0]
    with database.writing() as connection:
        number = launches.start_launch(connection)
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])

    def alive_after(seconds):
        clock[0] += seconds
        with database.reading() as connection:
            return launches.is_alive(connection, number)

    for beat in range(20):
        sql(f"UPDATE launches SET host = 'far', heartbeat = {time.time() + offset + beat}", "a.db")
        assert alive_after(10)
    assert alive_after(3600)  # we were the one who was away
    assert [alive_after(10) for _ in range(5)] == [True] * 4 + [False]


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_run_that_was_taken_over_is_no_longer_paid_for(whole, monkeypatch):
    monkeypatch.setenv("PAUSE", "0.3")
    process = start(*SWEEP, "seed=0")
    wait_until(lambda: stored("SELECT sum(evaluations) FROM runs"), process)
    sql("INSERT INTO launches SELECT 9, started_at, platform, versions, 'far', 1, 1 FROM launches")
    sql("UPDATE runs SET launch_id = 9")
    before = calls()
    wait_until_steady(calls, seconds=1)
    assert calls() - before < 8
    sql("UPDATE launches SET heartbeat = NULL WHERE id = 9")
    finish(process)
    assert contents() == whole[:1]


def contents_of(command, server):
    command("merge", f"from={server.url}", "db=copy.db")
    return contents("copy.db")


@pytest.mark.servers
def test_a_sweep_outlasts_dropped_connections_and_a_crash_of_the_server(
    command, whole, monkeypatch
):
    monkeypatch.setenv("PAUSE", "0.1")
    with servers.postgres() as server:
        process = start(*SWEEP, f"db={server.url}")
        wait_until(lambda: calls() > 3, process)
        while calls() < 25 and process.poll() is None:
            busy = "pid != pg_backend_pid() AND state != 'idle'"
            server.sql(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {busy}")
        server.crash()
        assert any("Waiting for postgresql" in line for line in process.stderr)
        server.start()
        finish(process)
        assert (paid(), contents_of(command, server)) == (60, whole)


@pytest.mark.servers
def test_a_second_ctrl_c_gives_up_a_server_that_is_gone(whole, monkeypatch):
    monkeypatch.setenv("PAUSE", "0.1")
    with servers.postgres() as server:
        process = start(*SWEEP, f"db={server.url}")
        wait_until(lambda: calls() > 3, process)
    assert any("Waiting for postgresql" in line for line in process.stderr)
    for _ in range(2):
        time.sleep(0.5)  # two signals that come together count as one
        process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130


@pytest.mark.servers
@pytest.mark.parametrize("committed", [False, True])
def test_a_commit_whose_answer_is_lost_is_made_once(command, whole, monkeypatch, committed):
    commit, commits = Connection.commit, []

    def lose_every_other(connection):
        commits.append(None)
        if len(commits) < 4 or len(commits) % 2:
            return commit(connection)
        if committed:
            commit(connection)
        return connection.exec_driver_sql("SELECT pg_terminate_backend(pg_backend_pid())")

    with servers.postgres() as server:
        with monkeypatch.context() as patch:
            patch.setattr(Connection, "commit", lose_every_other)
            assert "3 new" in command(*SWEEP, f"db={server.url}").out
        assert len(commits) > 6
        assert (paid(), contents_of(command, server)) == (60, whole)


@pytest.mark.servers
def test_the_defaults_of_a_server_change_nothing(command, write, whole):
    write("conf/algorithm/λ.yaml", (ROOT / "conf/algorithm/random.yaml").read_text())
    with servers.postgres() as server:
        server.sql("CREATE DATABASE latin ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0")
        latin = f"db={server.url.removesuffix('postgres')}latin"
        assert "has the encoding LATIN1" in command(*SWEEP, latin, code=2).err
        for setting in (
            "extra_float_digits = -3",
            "client_encoding = 'LATIN1'",
            "default_transaction_isolation = 'serializable'",
        ):
            server.sql(f"ALTER DATABASE postgres SET {setting}")
        for each in [start(*SWEEP, f"db={server.url}") for _ in range(2)]:
            finish(each)
        assert (paid(), contents_of(command, server)) == (60, whole)
        command("algorithm='λ'", "budget=5", f"db={server.url}")
        assert "λ" in set(Results(server.url).runs().algorithm)


AHEAD = """
import sys, time
clock = time.time
time.time = lambda: clock() + 90
from pipeline.cli.main import main
sys.exit(main())
"""


@pytest.mark.servers
def test_two_hosts_whose_clocks_differ_share_a_sweep_while_their_link_is_cut(write, whole):
    hold = write("hold", "")
    with servers.host("near") as near, servers.host("far") as far:
        servers.join(near, far)
        with servers.postgres(near, "192.0.2.1") as server:
            db = f"db={server.url}"
            there = start(*SWEEP, db, before=far.enter, program=[sys.executable, "-c", AHEAD])
            wait_until(lambda: calls() == 26, there)
            near.run("ip", "link", "set", "wire", "down")  # to the far host, it falls silent
            hold.unlink()
            here = start(*SWEEP, db, before=near.enter)
            assert any("Waiting for postgresql" in line for line in there.stderr)
            near.run("ip", "link", "set", "wire", "up")
            finish(there)
            finish(here)
            finish(start("merge", f"from={server.url}", before=near.enter))
    assert (paid(), contents()) == (60, whole)
