"""Checks this study's files, runs it again in a new environment, and compares the results."""

# This file is copied into each pack. It uses the standard library alone, and no syntax later than
# Python 3.6, so that a Python which is too old can still say so.

import argparse
import hashlib
import importlib.util
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
WORK = HERE / "reproduced"
ENVIRONMENT = WORK / "environment"
PYTHON = str(ENVIRONMENT / "bin" / "python")
COPY = WORK / "study"


class Failure(Exception):
    """It ends the script with a message."""


def say(text: str) -> None:
    print(text, flush=True)


def sha256(file: Path) -> str:
    checksum = hashlib.sha256()
    with file.open("rb") as stream:
        for chunk in iter(lambda: stream.read(2**20), b""):
            checksum.update(chunk)
    return checksum.hexdigest()


def check_files() -> None:
    lines, faults = (HERE / "SHA256SUMS").read_text("utf-8").splitlines(), []
    for line in lines:
        expected, _, name = line.partition("  ")
        if not (HERE / name).is_file():
            faults.append(f"{name} is missing")
        elif sha256(HERE / name) != expected:
            faults.append(f"{name} has changed")
    if faults:
        raise Failure(f"{'; '.join(faults)}. Unpack the study again.")
    say(f"All {len(lines)} files match their checksums.")


def check_python(study: Any) -> None:
    version = ".".join(map(str, sys.version_info[:2]))
    if version not in study["pythons"]:
        raise Failure(
            f"this is Python {version}, and the study needs {' or '.join(study['pythons'])}. Start "
            f"reproduce.py with one of those. The authors had {study['python']}."
        )
    if os.name != "posix":
        raise Failure("rwbs-lab does not run on Windows itself. Use WSL.")


def run(words: "list[str]", **options: Any) -> "subprocess.CompletedProcess[bytes]":
    """Run a program so that it finds the new environment, and no other."""
    variables = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTHONHOME")}
    variables["PATH"] = os.pathsep.join([str(ENVIRONMENT / "bin"), *os.get_exec_path()])
    return subprocess.run(words, env=variables, **options)


def rwbs_lab(*words: str, **options: Any) -> "subprocess.CompletedProcess[bytes]":
    return run([PYTHON, "-P", "-m", "pipeline", *words], cwd=COPY, **options)


def make_environment() -> "list[str]":
    """Make an empty environment, and return the command that installs into it."""
    create = [sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    if importlib.util.find_spec("ensurepip") and not run(create, **quiet).returncode:
        return [PYTHON, "-m", "pip", "install", "--no-compile"]
    # Debian and Ubuntu leave ensurepip out, but an installer outside the environment can fill it.
    if not run([*create, "--without-pip"], **quiet).returncode:
        pip = [sys.executable, "-m", "pip", "--python", PYTHON]
        if not run([*pip, "--version"], **quiet).returncode:
            return [*pip, "install", "--no-compile"]
        if shutil.which("uv"):
            return ["uv", "pip", "install", "--python", PYTHON]
    raise Failure(
        "this Python cannot install packages: it has neither venv with ensurepip, nor pip 22.3 or "
        "later. On Debian or Ubuntu, install the package python3-venv."
    )


def install(study: Any) -> None:
    wheel, pins = HERE / study["wheel"], HERE / "environment" / "requirements.txt"
    stamp, wanted = ENVIRONMENT / "installed.txt", f"{sys.version} {sha256(wheel)} {sha256(pins)}"
    if stamp.is_file() and stamp.read_text() == wanted:
        return
    say("Installing the authors' environment into reproduced/environment.")
    if run([*make_environment(), "--quiet", "-r", str(pins), str(wheel)]).returncode:
        raise Failure(
            "the requirements could not be installed, for the reason above. Check the connection, "
            f"or try the authors' version of Python, {study['python']}."
        )
    stamp.write_text(wanted)


def copy_inputs(study: Any) -> None:
    """The runs are made in a copy, which has no stored result and no file without a checksum."""
    shutil.rmtree(COPY, ignore_errors=True)
    for name in study["inputs"]:
        (COPY / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(HERE / "study" / name, COPY / name)
    for name in study["executable"]:
        (COPY / name).chmod(0o755)


def sample_agrees(part: Any, size: int) -> bool:
    """Whether a sample gives the same bytes. A damaged database is a failure at once."""
    words = "verify", f"db=../../study/{part['database']}", f"sample={size}", "user_code=true"
    say(f"Making {min(size, part['runs'])} runs again.")
    done = rwbs_lab(*words, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    printed = done.stdout.decode(errors="replace")
    # Other bytes are no error yet, so verify's errors are shown only if it could check nothing.
    say(printed.rstrip() or done.stderr.decode(errors="replace").rstrip())
    if ": damaged: " in printed or "Not replayed" in printed or not printed:
        raise Failure(f"study/{part['database']} cannot be confirmed, for the reason above.")
    if "the replay failed" in printed:
        raise Failure(f"a run of study/{part['database']} could not be made, for the reason above.")
    return not done.returncode


def run_whole(part: Any) -> None:
    say(f"Making all {part['runs']} runs again. They took the authors {part['time']}.")
    # A later stage is compared on the authors' winner, so a new one must not replace it.
    aside = ["tune.out=new_winners"] if part["writes_winner"] else []
    if rwbs_lab(*part["words"], *aside).returncode:
        raise Failure(f"{part['name']} could not be run, for the reason above.")
    theirs = f"against=../../study/{part['database']}"
    if rwbs_lab("verify", f"db={part['database']}", theirs).returncode:
        raise Failure(f"the new results differ from study/{part['database']}, as said above.")


def reproduce(everything: bool) -> None:
    say("This will run the authors' code, from study/ and environment/, with your rights.")
    check_files()
    study = json.loads((HERE / "study.json").read_text("utf-8"))
    check_python(study)
    install(study)
    copy_inputs(study)
    if study["source"].encode() not in rwbs_lab("--version", stdout=subprocess.PIPE).stdout:
        raise Failure("the rwbs-lab in reproduced/ is not the authors'. Delete that folder.")
    for part in study["parts"]:
        say(f"\n{part['name']}")
        if everything:
            run_whole(part)
        elif sample_agrees(part, study["sample"]):
            say("The sample gives the same bytes.")
        else:
            say("The sample gives other bytes, as it may on another processor.")
            run_whole(part)
    for words in study["reports"] if everything else ():
        if rwbs_lab(*words).returncode:
            raise Failure("a report could not be made, for the reason above.")
    if everything:
        say("\nReproduced, in full. The new results are in reproduced/study.")
    else:
        say("\nReproduced, by a sample. With --all, every run is made again.")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="make every run again, not a sample")
    try:
        reproduce(parser.parse_args().all)
    except (Failure, OSError) as error:
        print(f"Not reproduced: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
