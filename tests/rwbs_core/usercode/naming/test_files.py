"""Which language a script is in, and what of it counts in a problem's key."""

import hashlib
import sys

import pytest

from rwbs_core.usercode.naming.files import code_files, file_digest, script_language
from tests.harness import sql

PYTHON, SHELL, PERL = "import depth\nprint(depth.MM)\n", "echo $((1 + 2))\n", "my $a = 1;\n"


@pytest.mark.parametrize(
    ("name", "first_line", "body", "language"),
    [
        ("solve", "/srv/mesh/.venv/bin/python3.12 -B", PYTHON, "python"),
        ("solve", f"/{'deep/' * 60}python", PYTHON, "python"),
        ("solve", "/usr/bin/env -S TOOL=/bin/sh python -u", PYTHON, "python"),
        ("solve", "/usr/bin/env -S uv run --refresh --project mesh/ --script", PYTHON, "python"),
        ("solve", "/usr/bin/env -S uv run --project mesh", PYTHON, "python"),
        ("solve", "/opt/crash/bin/pypy3", PYTHON, "python"),
        ("solve.v2", "/usr/bin/python3", PYTHON, "python"),
        ("SOLVE.PY", "", PYTHON, "python"),
        ("solve", "/opt/python-3/bin/bash -e", SHELL, "shell"),
        ("solve", "/usr/bin/env -S PYTHONHOME=/opt/python ksh93", SHELL, "shell"),
        ("solve.job", " /bin/sh\r", SHELL, "shell"),
        ("solve", "/opt/python/mesh/perl", PERL, ""),
    ],
)
def test_only_programs_say_what_language_a_script_is_in(write, name, first_line, body, language):
    write("mesh/cells", "")
    module, script = write("depth.py", "MM = 1"), write(name, f"#!{first_line}\n{body}")
    assert script_language(script) == language
    assert (module in code_files([script])) == (language == "python")


def test_a_shell_script_is_not_hashed_as_python(write):
    digests = {
        file_digest(write("solve", f"#!/opt/python/bin/sh\nsolver {words}\n"))
        for words in ("-1", "- 1")
    }
    assert len(digests) == 2


@pytest.mark.parametrize(("name", "folders"), [("solve", "/srv/mesh"), ("solve.v2", "/usr")])
def test_scripts_that_stored_keys_know_by_their_bytes_keep_that_hash(write, name, folders):
    script = write(name, f"#!{folders}/python\nprint(1)\n")
    assert file_digest(script) == hashlib.sha256(script.read_bytes()).hexdigest()


@pytest.mark.slow
def test_an_edited_import_makes_a_new_run_wherever_python_is(command, write, tmp_path):
    python = tmp_path / "mesh" / "python"
    python.parent.mkdir()
    python.symlink_to(sys.executable)
    write("solve", f"#!{python} -BS\n{PYTHON}").chmod(0o755)
    for depth in (3, 40):
        write("depth.py", f"MM = {depth}")
        command("problem=custom", "problem.command=[./solve]", "problem.bounds=[[0,1]]", "budget=1")
    assert sql("SELECT best_value FROM run_summary") == [(3,), (40,)]
