"""Real servers, and test hosts in namespaces. Each ends with its block, or skips the test."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from tests.harness import wait_until

PASSWORD = "s3cret-word"


def needs(launcher):
    pytest.importorskip(
        f"hydra_plugins.hydra_{launcher}_launcher", reason=f"needs the extra '{launcher}'"
    )


class Host:
    """``enter`` starts a command line that runs on it."""

    def __init__(self, pid):
        self.pid = pid
        self.enter = ["nsenter", f"--target={pid}", "--net", "--uts", "--pid", "--mount", "--wd=."]

    def run(self, *words):
        done = subprocess.run([*self.enter, *words], capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout


@contextmanager
def host(name):
    """It has its own name and processes, and no network but loopback."""
    line = ["unshare", "--net", "--uts", "--pid", "--mount-proc", "--kill-child"]
    if not all(map(shutil.which, ("ip", "unshare", "nsenter"))) or subprocess.call([*line, "true"]):
        pytest.skip("needs the right to make namespaces, and the commands ip, unshare and nsenter")
    # A shell, since the first process has to collect the orphans.
    with subprocess.Popen([*line, "sh", "-c", "sleep 3600 & wait"]) as holder:
        try:
            wait_until(
                lambda: len(psutil.Process(holder.pid).children(recursive=True)) == 2, holder
            )
            made = Host(psutil.Process(holder.pid).children()[0].pid)
            made.run("hostname", name)
            made.run("ip", "link", "set", "lo", "up")
            yield made
        finally:
            holder.kill()


def join(first, second):
    """Gives them the addresses 192.0.2.1 and 192.0.2.2, each on a device named ``wire``."""
    pair = "wire", "type", "veth", "peer", "name", "wire", "netns", str(second.pid)
    subprocess.run([*first.enter[:3], "ip", "link", "add", *pair], check=True)
    for number, each in enumerate((first, second), 1):
        each.run("ip", "address", "add", f"192.0.2.{number}/24", "dev", "wire")
        each.run("ip", "link", "set", "wire", "up")


class Postgres:
    def __init__(self, programs, folder, on, address):
        self._programs, self._folder, self._enter = programs, folder, on.enter if on else []
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.options = f"-h {address} -p {port} -k {folder}"
        self.url = f"postgresql+psycopg://lab:{PASSWORD}@{address}:{port}/postgres"

    def run(self, program, *words):
        root = os.geteuid() == 0  # as which it refuses to run
        user = ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"] * root
        line = [*self._enter, *user, self._programs / program, "-D", "data", *words]
        subprocess.run(line, cwd=self._folder, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        self.run("pg_ctl", "-w", "-l", "log", "-o", self.options, "start")

    def crash(self):
        self.run("pg_ctl", "-m", "immediate", "stop")

    def sql(self, query):
        import psycopg

        with psycopg.connect(self.url.replace("+psycopg", ""), autocommit=True) as connection:
            found = connection.execute(query)
            return found.fetchall() if found.description else None


@contextmanager
def postgres(on=None, address="127.0.0.1"):
    pytest.importorskip("psycopg", reason="needs the extra 'postgres'")
    initdb = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if initdb is None:
        pytest.skip("needs Debian's package postgresql")
    with tempfile.TemporaryDirectory() as folder:
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
        Path(folder, "password").write_text(PASSWORD)
        server = Postgres(initdb.parent, folder, on, address)
        server.run("initdb", "-Ulab", "--pwfile=password", "-Ascram-sha-256", "-EUTF8", "-N")
        with Path(folder, "data/pg_hba.conf").open("a") as rules:
            rules.write("host all all samenet scram-sha-256\n")
        server.start()
        try:
            yield server
        finally:
            if Path(folder, "data/postmaster.pid").exists():
                server.crash()


_SLURM = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={0}/munge.socket
StateSaveLocation={0}
SlurmdSpoolDir={0}
SlurmctldPidFile={0}/slurmctld.pid
SlurmdPidFile={0}/slurmd.pid
SlurmctldLogFile={0}/slurmctld.log
SlurmdLogFile={0}/slurmd.log
ProctrackType=proctrack/linuxproc
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MaxArraySize=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES
"""


@contextmanager
def slurm(monkeypatch):
    """A host that is a cluster of one node, whose arrays take two jobs."""
    if not all(map(shutil.which, ("slurmctld", "slurmd", "sbatch", "munged"))):
        pytest.skip("needs Debian's packages slurmctld, slurmd, slurm-client and munge")
    with tempfile.TemporaryDirectory() as folder, host("localhost") as node:
        Path(folder, "slurm.conf").write_text(_SLURM.format(folder))
        monkeypatch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
        # Slurm resolves no address at all on a host that has only 127.0.0.1.
        node.run("ip", "address", "add", "192.0.2.1/32", "dev", "lo")
        node.run("mungekey", f"--keyfile={folder}/munge.key-file")
        files = "socket", "key-file", "pid-file", "log-file", "seed-file"
        node.run("munged", "--force", *(f"--{each}={folder}/munge.{each}" for each in files))
        node.run("slurmctld")
        node.run("slurmd")
        wait_until(lambda: "idle" in node.run("sinfo"), seconds=60)
        yield node
