"""Sets up git and DVC in the current folder, and ties the folder to this rwbs-lab."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from rwbs_core.errors import InputError, one_line
from rwbs_core.extras import require
from rwbs_core.source import INSTALL_FOLDER, OWN_PACKAGES

# It holds all that is true of this machine alone, so that dvc.yaml needs no absolute path.
LOCAL = Path(".rwbs-lab")
PROGRAM = f"{LOCAL}/run"
SOURCE_LINKS = [LOCAL / name for name in (*OWN_PACKAGES, "conf")]


def git(*words: str) -> str:
    """What git prints, or nothing if it fails."""
    if not shutil.which("git"):
        raise InputError("A study needs the program git. Install it.")
    done = subprocess.run(["git", *words], capture_output=True, text=True)
    return "" if done.returncode else done.stdout.strip()


def dvc(*words: str) -> str:
    require("dvc", "archive", "A study")
    done = subprocess.run(
        [sys.executable, "-P", "-m", "dvc", *words],
        capture_output=True,
        text=True,
        env=os.environ | {"DVC_NO_ANALYTICS": "1"},
    )
    if done.returncode:
        raise InputError(f"dvc {words[0]} failed: {one_line(done.stderr)}")
    return done.stdout


def set_up_tools() -> None:
    here = Path.cwd()
    if not git("rev-parse", "--show-toplevel"):
        git("init")
    root = next((each for each in (here, *here.parents) if (each / ".dvc/config").exists()), None)
    if root is None:
        dvc("init", *([] if Path(".git").exists() else ["--subdir"]))
        with Path(".dvc/config").open("a", encoding="utf-8") as config:
            config.write("[core]\n    analytics = false\n    check_update = false\n")
    ignored = (root or here) / ".dvcignore"
    with ignored.open("a+", encoding="utf-8") as file:
        file.seek(0)
        if "__pycache__" not in file.read():
            file.write("\n__pycache__\n")


def link_installation() -> None:
    """DVC watches our source through the links, and so notices an upgrade by itself."""
    LOCAL.mkdir(exist_ok=True)
    (LOCAL / ".gitignore").write_text("*\n")
    for link in SOURCE_LINKS:
        link.unlink(missing_ok=True)
        link.symlink_to(INSTALL_FOLDER / link.name)
    script = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -P -m pipeline "$@"\n'
    Path(PROGRAM).write_text(script, "utf-8")
    Path(PROGRAM).chmod(0o755)
