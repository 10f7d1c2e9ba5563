"""``folder: private``: each call works in a fresh folder that holds the problem's inputs."""

import contextlib
import os
import shutil
import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rwbs_core.errors import FAILURE, InputError, describe_as, describe_exception
from rwbs_core.usercode.naming.files import file_digest, input_files, users_path
from rwbs_core.usercode.surroundings import call_folders
from rwbs_core.usercode.surroundings.watch import Watch


def _place(name: str) -> str:
    """Where an input is copied to in a call's folder: its relative path or, if that leads out of
    the current folder, its last part.
    """
    path = os.path.relpath(os.path.expanduser(name))
    return os.path.basename(os.path.abspath(path)) if path.startswith(os.pardir) else path


class PrivateFolders:
    """Makes a folder with copies of the inputs for each call, and removes it afterwards."""

    def __init__(self, inputs: Sequence[str]) -> None:
        self._copies: dict[Path, Path] = {}  # the original for each place in the folder
        self._folders: set[Path] = set()  # a program may expect one for its results, even if empty
        for name in inputs:
            self._folders.update(Path(_place(name), inner) for inner in _folders_in(name))
            for inner, file in input_files(name).items():
                place = Path(_place(name), inner)
                if self._copies.setdefault(place, file.resolve()) != file.resolve():
                    raise InputError(
                        f"problem.inputs: two would be {place} in a call's folder. Rename one."
                    )
        self._stamps = {file: _stamp(file) for file in self._copies.values()}
        self._digests = {file: file_digest(file) for file in self._copies.values()}
        places = *self._copies, *self._folders
        self._paths = {path for place in places for path in (place, *place.parents)}
        call_folders.remove_abandoned()

    def holds(self, word: str) -> bool:
        """Whether this path, as it is written, leads to a copy."""
        return Path(os.path.normpath(word)) in self._paths

    def _fill(self, folder: Path) -> None:
        for place in self._folders:
            (folder / place).mkdir(parents=True, exist_ok=True)
        for place, file in self._copies.items():
            if (stamp := _stamp(file)) != self._stamps[file]:
                if not stamp or file_digest(file) != self._digests[file]:
                    raise InputError(f"The input {place} changed during the sweep. Run it again.")
                self._stamps[file] = stamp
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, folder / place)

    def _fresh(self) -> Path:
        if threading.current_thread() is not threading.main_thread():
            raise InputError(
                "folder=private changes the process's working folder, so it cannot be used from "
                "another thread. Give parallel a number, or a ProcessPoolExecutor."
            )
        folder = None
        try:
            self._fill(folder := call_folders.new_folder())
        except BaseException as error:
            if folder:
                call_folders.remove(folder)
            if not isinstance(error, OSError):
                raise
            raise InputError(  # no fault of this point, so it must not count as worst
                f"problem.folder: cannot make a call's folder: {error}. Set TMPDIR to a place "
                "with room."
            ) from None
        return folder

    def call(self, objective: Callable[..., None], *arguments: Any) -> None:
        """Call the objective in a fresh folder. If the call fails, its folder is kept, and the
        error names it.
        """
        folder = self._fresh()
        try:
            with contextlib.chdir(folder):
                objective(*arguments)
        except FAILURE as error:
            if not isinstance(error, InputError) and (note := call_folders.keep(folder)):
                error.add_note(note)
                describe_as(error, f"{describe_exception(error)} {note}")
            raise
        finally:
            call_folders.remove(folder)

    def around(self, remake: Callable[[Watch], Any], watch: Watch) -> Callable[..., None]:
        """Make the objective with ``remake``, and wrap it so that it works in private folders."""
        return partial(self.call, remake(watch))


def _stamp(file: Path) -> int:
    return file.stat().st_mtime_ns if file.exists() else 0


def _folders_in(name: str) -> list[str]:
    """The item of ``inputs`` itself, if it is a folder, and those within it."""
    top = users_path(name)
    found = (os.path.relpath(folder, top) for folder, _, _ in os.walk(top))
    return [each for each in found if "__pycache__" not in Path(each).parts]
