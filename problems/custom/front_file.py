"""Reads the true front of a user's problem from a file."""

import contextlib
import re
from pathlib import Path

import numpy as np

from problems.pareto.sampled_front import front_through
from rwbs_core.errors import InputError
from rwbs_core.model.problem import Front

_MOST_BYTES = 5_000_000


def _cells(file: str) -> dict[int, list[str]]:
    """The cells of each line that has some, by its number."""
    if not Path(file).is_file():
        raise InputError(f"problem.front: there is no file {file}.")
    if Path(file).stat().st_size > _MOST_BYTES:
        raise InputError(f"problem.front: {file} is past {_MOST_BYTES:,} bytes. Keep fewer points.")
    lines = (line.strip() for line in Path(file).read_text("utf-8-sig", "replace").splitlines())
    return {
        number: [cell.strip(' \t"') for cell in re.split("," if "," in line else r"\s+", line)]
        for number, line in enumerate(lines, 1)
        if line and not line.startswith("#")
    }


def read_front(file: str, maximize: tuple[bool, ...], names: tuple[str, ...]) -> Front:
    """The file has a point on each line, in the user's own signs, perhaps under a line of names."""
    count = len(maximize)
    if count == 1:
        raise InputError("problem.front is for several objectives. For one, give problem.optimum.")
    lines, columns, width = _cells(file), list(range(count)), count
    wanted, first = names or [f"f{i}" for i in columns], min(lines, default=0)
    if set(wanted) <= set(header := lines.get(first, [])):
        columns, width = [header.index(name) for name in wanted], len(lines.pop(first))
    points = np.full((len(lines), count), np.nan)
    for point, (number, cells) in zip(points, lines.items(), strict=True):
        with contextlib.suppress(ValueError, IndexError):
            point[:] = [float(cells[column]) for column in columns]
        if len(cells) != width or not np.isfinite(point).all():
            raise InputError(
                f"problem.front: {file}, line {number}: give a finite number for each of the "
                f"{count} objectives. Only the first line may hold names: {', '.join(wanted)}."
            )
    front = front_through(points * np.where(maximize, -1.0, 1.0)) if len(points) else None
    if front is None:
        raise InputError(
            f"problem.front: the non-dominated points of {file} must differ in every objective. "
            "Check the file and problem.direction."
        )
    return front
