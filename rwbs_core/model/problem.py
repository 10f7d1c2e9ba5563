"""What a problem is to the rest of the project."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from rwbs_core.model.space import Space

Array = NDArray[np.float64]
Pointer = Array  # a ``double *``: index it, but it has no length


# The reference point of hypervolume in each objective, on a scale from the ideal (0) to the nadir
# (1).
REFERENCE = 1.1


class Surroundings(Protocol):
    """Watches what a user's objective reads and writes. Calling it gives the context manager in
    which the objective must run.
    """

    report: Callable[[dict[str, str | None]], None]  # is told of the data files that it reads

    def __call__(self) -> AbstractContextManager[None]: ...


class Front(NamedTuple):
    """A true Pareto front, in costs."""

    points: Array  # an even sample, which holds its ends
    segments: Array  # for each point, the number of the connected piece that it is on
    volume: float  # the hypervolume of the whole front, on the scale of ``REFERENCE``


class UserCode(NamedTuple):
    """Names a user's objective or algorithm by its content. Nothing of ours is in it."""

    key: str
    parts: Mapping[str, str]  # a hash for each file or name, to say which has changed
    format_1: Callable[[], str]  # its hash in databases of format 1
    unchecked: Callable[[], list[str]] = list  # the parts that ``format_1`` does not cover
    files: tuple[Path, ...] = ()  # where the code lies now


@dataclass(frozen=True, eq=False)
class Problem:
    """A space and what is measured on it.

    The objective fills ``out`` with the objectives, the inequalities (met at or below zero) and
    the equalities (met at zero), in that order. It is ``objective(x, dim, data, out)``, which
    numba compiles, or with ``compiled=False`` a Python ``objective(x, out[, seed])``. Each worker
    has its own copy of ``data``, so part of it may be scratch.
    """

    space: Space
    objective: Callable[..., None]
    compiled: bool = True
    data: Array = field(default_factory=lambda: np.zeros(0))
    maximize: tuple[bool, ...] = (False,)
    names: tuple[str, ...] = ()  # of the objectives, if the user gave any
    inequalities: int = 0
    equalities: int = 0
    optimum: float | None = None
    solution: tuple[float, ...] | None = None
    target: float | None = None  # what counts as success if there is no ``optimum``
    front: Callable[[], Front] | None = None  # the true one, which may be slow to compute
    reference: tuple[float, ...] = ()  # a suite's own point from which hypervolume is measured
    # Adds noise to a value. The method is told the result, and the trace keeps the true value.
    noise: Callable[[float, np.random.Generator], float] | None = None
    libraries: tuple[str, ...] = ()  # distributions that a built-in objective calls
    code: UserCode | None = None  # a user's objective has this, and its calls count as paid for
    watch: Surroundings | None = None  # sees what a user's objective reads and writes
    tolerant: bool = False  # a point at which the objective fails counts as worst
    prepare: Callable[[], None] | None = None  # called before the objective, in its process
    # Makes the objective anew for another ``watch``.
    remake: Callable[..., Callable[..., None]] | None = None
    vectorized: bool = False  # ``x`` and ``out`` may have a row for each of many points
    deterministic: bool = False  # a point's stored value is reused, and no call is made
    takes_seed: bool = False  # the objective is given a seed for each call
    lanes: bool = False  # the objective can be compiled for several points at once

    @property
    def dim(self) -> int:
        return len(self.space)

    @property
    def objectives(self) -> int:
        return len(self.maximize)

    @property
    def measured(self) -> int:
        """How many numbers the objective gives for a point."""
        return self.objectives + self.inequalities + self.equalities

    @property
    def constrained(self) -> bool:
        return self.inequalities + self.equalities > 0

    @property
    def sign(self) -> float:
        """Turns a value in the user's own sign into a cost, and back."""
        return -1.0 if all(self.maximize) else 1.0

    @property
    def outputs(self) -> list[str]:
        """The columns of a trace that follow the variables."""
        counts = {"f": self.objectives, "g": self.inequalities, "h": self.equalities}
        names = [f"{letter}{i}" for letter, count in counts.items() for i in range(count)]
        names[: len(self.names)] = self.names
        return [*names, "violation"] if self.constrained else names

    @property
    def width(self) -> int:
        """How many numbers are stored for each evaluation."""
        return self.dim + len(self.outputs)
