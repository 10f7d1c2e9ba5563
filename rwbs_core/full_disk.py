"""Says where a disk was full, which the system's own error seldom does."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from rwbs_core.errors import InputError

NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


@contextmanager
def writing_to(place: Path | str) -> Iterator[None]:
    """Name ``place`` in the error if the disk is full. Of nested blocks, the innermost names it."""
    try:
        yield
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        reason = os.strerror(error.errno)
        raise OSError(f"cannot write {place}: {reason}. Make room, or write elsewhere.") from error


def check_room(temporary: IO[bytes]) -> None:
    """Raises if a temporary file cannot grow, since a program's output there may be cut short.

    That is no fault of the point being evaluated, so the error is not the objective's.
    """
    handle = temporary.fileno()
    end = os.fstat(handle).st_size
    try:
        os.pwrite(handle, b"\n", end)
    except OSError as error:
        raise InputError(
            f"cannot write in {tempfile.gettempdir()}: {error.strerror}. Make room, or set TMPDIR."
        ) from None
    os.ftruncate(handle, end)
