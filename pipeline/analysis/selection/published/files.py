"""Gives the data files of a folder or an archive by name."""

import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

MOST_BYTES = 4 * 2**30  # of an archive's data, once unpacked
MOST_FILES = 100_000

_SUFFIXES = ".info", ".json", ".dat", ".tdat"


def _is_data(name: str) -> bool:
    path = PurePosixPath(name)
    return path.suffix in _SUFFIXES and not path.name.startswith(".")


def _members(archive: Path) -> Iterator[tuple[str, IO[bytes]]]:
    if zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as zipped:
            for name in filter(_is_data, zipped.namelist()):
                yield name, zipped.open(name)
    elif tarfile.is_tarfile(archive):
        with tarfile.open(archive) as tar:
            for member in tar:
                if member.isfile() and _is_data(member.name) and (file := tar.extractfile(member)):
                    yield member.name, file
    else:
        raise ValueError("it is neither a folder nor a tar or zip archive")


@contextmanager
def data_files(source: Path) -> Iterator[dict[str, Path]]:
    """An archive's members are unpacked under numbers, so that their names never become paths."""
    if not source.exists():
        raise ValueError("there is no such folder or file")
    if source.is_dir():
        found = (each for each in source.rglob("*") if _is_data(each.name) and each.is_file())
        yield {each.relative_to(source).as_posix(): each for each in found}
        return
    with tempfile.TemporaryDirectory(prefix="rwbs-lab-") as folder:
        files, size = {}, 0
        for number, (name, member) in enumerate(_members(source)):
            files[str(PurePosixPath(name))] = copy = Path(folder, str(number))
            with member, copy.open("wb") as file:
                while block := member.read(2**20):
                    size += file.write(block)
                    if size > MOST_BYTES:
                        raise ValueError(f"it holds over {MOST_BYTES // 2**30} GB of data")
            if number >= MOST_FILES:
                raise ValueError(f"it holds over {MOST_FILES:,} files of data")
        yield files
