"""Says where a disk was full, which the system's own error seldom does."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


@contextmanager
def writing_to(place: Path | str) -> Iterator[None]:
    """If these are nested, the innermost names the place."""
    try:
        yield
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        reason = os.strerror(error.errno)
        raise OSError(f"cannot write {place}: {reason}. Make room, or write elsewhere.") from error
