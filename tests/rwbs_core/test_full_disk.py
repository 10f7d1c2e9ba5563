"""What commands say on a disk that is really full: a tiny one, in a namespace of its own."""

import os
import subprocess
import sys

import pytest

from tests.harness import ROOT, sql

pytestmark = pytest.mark.slow

TMPDIR = "/proc/self/cwd/small"  # its real path is too long for the name of a socket
SCRIPT = 'mount -t tmpfs -o size=64k none small && head -c 56k /dev/zero >small/ballast && "$@"'


@pytest.fixture
def cramped(folder):
    """Runs a command while the folder ``small``, which is also TMPDIR, has room for 8 kB."""
    (folder / "small").mkdir()
    shell = ["unshare", "--map-root-user", "--mount", "sh", "-c", SCRIPT, "sh"]
    if sys.platform != "linux" or subprocess.run([*shell, "true"]).returncode:
        pytest.skip("needs to mount a file system in a namespace")

    def run(*words):
        environment = os.environ | {"TMPDIR": TMPDIR, "PYTHONPATH": str(ROOT)}
        command = [*shell, sys.executable, "-m", "pipeline", *words]
        reply = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert reply.returncode == 1 and "Traceback" not in reply.stderr, reply.stderr
        return reply.stderr

    return run


@pytest.mark.parametrize(
    ("words", "path"),
    [
        (["export", "out=small/e"], "small/e/evaluations.csv"),
        (["export", "format=sqlite", "out=small/e"], "small/e"),
        (["report", "out=small/r"], "small/r"),
        (["merge", "db=small/a.db", "from=results"], "small/a.db"),
    ],
)
@pytest.mark.first_case
def test_the_message_names_the_path(words, path, command, cramped):
    command("algorithm=random", "budget=500")
    assert f"cannot write {path}" in cramped(*words)


@pytest.mark.exhaustive
def test_a_programs_output_that_was_cut_short_is_no_value(cramped, write):
    write("solve", "#!/bin/sh\nseq 1 20000\necho 0.5\n").chmod(0o755)
    write("conf/problem/mine.yaml", "command: [./solve]\nbounds: [[0, 1]]\non_error: worst\n")
    message = cramped("problem=mine", "algorithm=random", "budget=3")
    assert f"cannot write in {TMPDIR}" in message
    assert sql("SELECT status, evaluations FROM runs") == [("failed", 0)]
