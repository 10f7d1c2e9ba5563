"""What SQLite cannot do."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from pipeline.session import recorder
from pipeline.store.runs import fronts
from tests.harness import sql, start

pytestmark = pytest.mark.slow

NO_LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
enum { F_GETLK = 5, F_SETLK, F_SETLKW };
#define REFUSING(name) int name(int file, int command, void *argument) { \\
    if (command == F_SETLK || command == F_SETLKW || command == F_GETLK) \\
        return errno = NUMBER, -1; \\
    return ((int (*)(int, int, void *)) dlsym(RTLD_NEXT, #name))(file, command, argument); }
REFUSING(fcntl)
REFUSING(fcntl64)
"""


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK], ids=["Lustre", "NFS"])
@pytest.mark.first_case
def test_a_file_system_without_locks_is_named(write, monkeypatch, tmp_path, number):
    if sys.platform != "linux" or not shutil.which("cc"):
        pytest.skip("needs Linux and a C compiler")
    library = tmp_path / "no_locks.so"
    line = ["cc", "-shared", "-fPIC", f"-DNUMBER={number}", "-o", library, write("a.c", NO_LOCKS)]
    subprocess.run(line, check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))
    process = start("algorithm=random")
    _, err = process.communicate(timeout=120)
    assert process.returncode == 1
    assert f"gives no file locks ({os.strerror(number)})" in err
    assert err.count("\n") == 1


def test_fronts_too_large_for_a_row_fail_their_run_alone(command, monkeypatch):
    with closing(sqlite3.connect(":memory:")) as connection:
        assert connection.getlimit(sqlite3.SQLITE_LIMIT_LENGTH) > fronts.MOST_BYTES
    monkeypatch.setattr(recorder, "MOST_BYTES", 10)
    err = command("algorithm=random", "problem=sch,sphere", "seed=0", "budget=50", "-m", code=1).err
    assert "Lower the budget" in err
    assert sql("SELECT status, evaluations FROM runs ORDER BY id") == [("failed", 50), ("done", 50)]
