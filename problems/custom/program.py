"""An external program as an objective: JSON in, numbers on the last line out."""

import itertools
import json
import os
import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from problems.custom.private_folder import PrivateFolders
from problems.custom.values import numbers_on, object_on, stands_for_all
from rwbs_core.errors import InputError, ObjectiveError, describe_exit, one_line
from rwbs_core.full_disk import check_room
from rwbs_core.usercode.naming.files import code_files, file_digest, local_imports
from rwbs_core.usercode.surroundings.processes import kill_tree
from rwbs_core.usercode.surroundings.watch import is_interpreter

# Only arguments with these endings are hashed as code. Any other file on the command line may be an
# output, whose changes must not make a new configuration.
_SCRIPTS = {
    ".awk", ".bash", ".jar", ".java", ".jl", ".js", ".lua", ".m", ".mjs", ".php", ".pl", ".ps1",
    ".py", ".r", ".rb", ".sh", ".tcl", ".ts",
}  # fmt: skip
_MODULE_ENDS = (".py", "/__main__.py")
_TAIL_BYTES = 2**16
_ERROR_LINES = 10
_MOST_QUOTED = 600  # characters
_ERROR_OUTPUT = ". Its error output: "
_COMMON_FACTOR = re.compile(r"1\.0+e[+-]\d+ +\*")  # MATLAB and Octave show it above a vector


def _last_lines(stream: IO[bytes], count: int) -> list[str]:
    """The last ``count`` lines that are not blank."""
    stream.seek(max(stream.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
    lines = stream.read().decode("utf-8-sig", errors="replace").splitlines()
    return [line.strip() for line in lines if line.strip()][-count:]


def _with_lines(message: str, lines: list[str], joint: str = ": ") -> ObjectiveError:
    """An error that quotes the program's lines after the message. If they are too long, the
    earliest are left out.
    """
    lines = [one_line(line)[:_MOST_QUOTED] for line in lines]
    while len(" | ".join(lines)) > _MOST_QUOTED:
        del lines[0]
    return ObjectiveError(f"{message}{joint}{' | '.join(lines)}" if lines else message)


def _is_program(word: str) -> bool:
    return os.sep in word and shutil.which(word) is not None


class Program:
    """A command as a function. Each call starts it once, and refuses to go on if its code has
    changed.
    """

    def __init__(
        self,
        command: Sequence[Any],
        timeout: float | None,
        outputs: int,
        seed_variable: str | None = None,
        folders: PrivateFolders | None = None,
    ) -> None:
        self._seed_variable, self._folders, self._home = seed_variable, folders, os.getcwd()
        self._environment: dict[str, str] = {}
        for word in command:
            if isinstance(word, bool) or not isinstance(word, str | int | float):
                raise InputError(f"problem.command: put {word!r} in quotes.")
        self._command = [str(word) for word in command]
        self._timeout, self._outputs = timeout, outputs
        name = self._command[0] if command else ""
        if shutil.which(name) is None:
            cure = "Give the program and each argument as an item of the list."
            if os.path.isfile(name):
                cure = f"Write ./{name}." if os.sep not in name else "Make it executable."
            raise InputError(f"problem.command: cannot run '{name}'. {cure}")
        scripts = [w for w in self._command[1:] if Path(w).suffix.lower() in _SCRIPTS]
        scripts += [f"{w.replace('.', '/')}{end}" for w in self._modules for end in _MODULE_ENDS]
        code = {word: Path(word).resolve() for word in scripts if os.path.isfile(word)}
        self.format_1_files = local_imports(
            [Path(name).resolve()] * (os.sep in name)
            + [file for word, file in code.items() if word in self._command]
        )
        # The first program on the line counts as code too. Those that only run another, such as
        # timeout and python3, are passed over.
        for word in itertools.takewhile(lambda each: each not in code, self._command):
            if (path := shutil.which(word)) and not is_interpreter(word):
                code[word] = Path(path).resolve()
                break
        self.files = list(code.values())
        # The command is named by its files' hashes and not their paths, so the files may be moved.
        self.words = [file_digest(code[w]) if w in code else w for w in self._command]
        if is_interpreter(name):
            self.words[0] = os.path.basename(name).rstrip("0123456789.")
        self._watched = code_files(self.files)
        self._digests = list(map(file_digest, self._watched))
        self._stamps = self._stamp()
        if folders:
            self._leave_home(folders, {*code, *(w for w in self._command if _is_program(w))})

    def _leave_home(self, folders: PrivateFolders, code: set[str]) -> None:
        """Let the command find its code from another folder. Its data must be in ``inputs``."""
        if self._modules:
            paths = self._home, os.environ.get("PYTHONPATH")
            self._environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        self._command = [
            os.path.abspath(w) if w in code and os.path.isfile(w) and not folders.holds(w) else w
            for w in self._command
        ]

    def _absent(self) -> str:
        """A hint, if the command names a file that its private folder lacks."""
        for word in self._command[1:]:
            lacks = self._folders and not (os.path.isabs(word) or self._folders.holds(word))
            if lacks and os.path.exists(os.path.join(self._home, word)):
                return f" without {word}, which is not under problem.inputs"
        return ""

    @property
    def _modules(self) -> list[str]:
        """The modules that the command runs, as in ``python -m simulate``."""
        return [word for flag, word in itertools.pairwise(self._command) if flag == "-m"]

    def _stamp(self) -> list[int]:
        return [file.stat().st_mtime_ns if file.exists() else 0 for file in self._watched]

    def __call__(self, vector: Any = None, /, **variables: Any) -> Any:
        if (stamps := self._stamp()) != self._stamps:
            if 0 in stamps or list(map(file_digest, self._watched)) != self._digests:
                raise InputError("The program's files changed during the sweep. Run it again.")
            self._stamps = stamps
        environment = self._environment
        if name := self._seed_variable:
            environment = environment | {name: str(variables.pop(name))}
        # The streams are files and not pipes. So a long output cannot fill our memory, and a
        # process that the program leaves behind cannot keep us waiting.
        with (
            tempfile.TemporaryFile() as given,
            tempfile.TemporaryFile() as out,
            tempfile.TemporaryFile() as err,
        ):
            check_room(given)
            given.write(json.dumps(variables or vector.tolist()).encode() + b"\n")
            given.seek(0)
            env = os.environ | environment if environment else None
            if code := self._run(stdin=given, stdout=out, stderr=err, env=env):
                lines = _last_lines(err, _ERROR_LINES) or _last_lines(out, 1)
                raise _with_lines(f"The program {describe_exit(code)}{self._absent()}", lines)
            *_, above, last = "", "", *_last_lines(out, 2)
            if _COMMON_FACTOR.fullmatch(above):
                raise InputError(
                    f"The program's last line lacks the factor '{above}' above it. Print the "
                    "numbers in full, as with fprintf('%.17g ', values)."
                )
            return self._parse(last, err)

    def _run(self, **options: Any) -> int:
        try:
            process = subprocess.Popen(self._command, start_new_session=True, **options)
        except OSError as error:
            raise InputError(
                f"problem.command: cannot run '{self._command[0]}': {error.strerror}. A script "
                "needs a #! line with a Unix line end, or its interpreter first in the list."
            ) from None
        late = threading.Event()

        def expire() -> None:
            late.set()
            kill_tree(process.pid)

        timer = threading.Timer(min(self._timeout or 1e9, threading.TIMEOUT_MAX), expire)
        timer.daemon = True
        timer.start()
        code = process.wait()
        timer.cancel()
        timer.join()
        for stream in ("stdout", "stderr") if code else ("stdout",):
            check_room(options[stream])
        if late.is_set():
            message = f"The program timed out after problem.timeout={self._timeout:g} s"
            raise _with_lines(message, _last_lines(options["stderr"], _ERROR_LINES), _ERROR_OUTPUT)
        return code

    def _parse(self, line: str, err: IO[bytes]) -> Any:
        if (named := object_on(line)) is not None:
            return named
        numbers = numbers_on(line)
        if len(numbers) != self._outputs and not stands_for_all(numbers):
            wanted = "one number" if self._outputs == 1 else f"{self._outputs} numbers"
            message = f"The program's last line must be {wanted}, not {line[:200]!r}"
            raise _with_lines(message, _last_lines(err, _ERROR_LINES), _ERROR_OUTPUT)
        return numbers
