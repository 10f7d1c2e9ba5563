"""Calls a user's functions as they expect to be called."""

import copy
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from problems.custom.forks import confined
from problems.custom.outputs import ROWS_ARE_POINTS, TRANSPOSE, OutputReader
from rwbs_core.errors import FAILURE, InputError
from rwbs_core.model.problem import Array
from rwbs_core.model.space import Scale, Space, Variable
from rwbs_core.usercode.surroundings.watch import Watch

Call = Callable[[Array, Any], Any]  # takes a point or a matrix of points, and the seed

# This matches the errors for an array of the wrong shape. Only after such an error is it worth
# paying for a second call, with another shape.
_OF_SHAPES = re.compile(r"values to unpack|0-d|out of bounds|shape|dimension|\bsize\b")


class Part(NamedTuple):
    """A function that gives the next ``size`` of a problem's outputs."""

    label: str
    function: Callable[..., Any]
    size: int
    arguments: Sequence[Any] | Mapping[str, Any] = ()
    seed_argument: str | None = None
    vectorized: bool = False


def _choices(variable: Variable) -> tuple[Any, ...]:
    return variable.originals or variable.options


def _has_containers(variable: Variable) -> bool:
    return any(isinstance(each, list | dict) for each in variable.options)


def keywords_of(space: Space) -> Callable[[Array], dict[str, Any]]:
    """Makes the function that turns a point into the user's own names and types."""
    names = [variable.name for variable in space]
    integers = [i for i, variable in enumerate(space) if variable.integer]
    choices = [(i, _choices(each)) for i, each in enumerate(space) if each.scale is Scale.CHOICE]
    containers = [i for i, each in enumerate(space) if _has_containers(each)]

    def keywords(x: Array) -> dict[str, Any]:
        values = x.tolist()
        for i in integers:
            values[i] = int(values[i])
        for i, options in choices:
            values[i] = options[int(values[i])]
        for i in containers:  # each call gets a copy, which the function may change
            values[i] = copy.deepcopy(values[i])
        return dict(zip(names, values))  # noqa: B905 - a keyword would slow each call

    return keywords


def _columns_of(space: Space) -> Callable[[Array], dict[str, Any]]:
    """``keywords_of`` for a matrix: each keyword is an array."""
    labels = [np.fromiter(_choices(each), dtype=object) for each in space]
    containers = {i for i, each in enumerate(space) if _has_containers(each)}

    def column(i: int, values: Array) -> Any:
        if space[i].scale is Scale.CHOICE:
            own = copy.deepcopy(labels[i]) if i in containers else labels[i]
            return own[values.astype(np.int64)]
        return values.astype(np.int64 if space[i].integer else np.float64)

    return lambda x: {each.name: column(i, x[:, i]) for i, each in enumerate(space)}


def _check_signature(part: Part, names: list[str] | None, extra: Any, fixed: Any) -> None:
    keywords = [*(names or ()), *([part.seed_argument] if part.seed_argument else ())]
    if part.seed_argument in (*(names or ()), *fixed):
        raise InputError(f"problem.seed_argument: '{part.seed_argument}' is taken. Rename it.")
    try:
        leading = [] if names else [None]
        inspect.signature(part.function).bind(*leading, *extra, **dict.fromkeys(keywords), **fixed)
    except ValueError:  # it has no signature to check
        pass
    except TypeError as error:
        how = f"the keywords {', '.join(keywords)}" if names else "one vector"
        how += f" and the keyword {part.seed_argument}" if keywords and not names else ""
        raise InputError(
            f"{part.label} cannot be called with {how}{' and its args' if part.arguments else ''}"
            f": {error}. Make its parameters match."
        ) from None


def _caller(part: Part, space: Space, named: bool) -> Call:
    """Adapt a user's function to ``call(x, seed)``. Each call gets a copy of the point, which the
    function may change or keep.
    """
    function, noise = part.function, part.seed_argument
    fixed = dict(part.arguments) if isinstance(part.arguments, Mapping) else {}
    extra = () if isinstance(part.arguments, Mapping) else tuple(part.arguments)
    _check_signature(part, [each.name for each in space] if named else None, extra, fixed)
    keywords = _columns_of(space) if part.vectorized else keywords_of(space)
    if not (extra or fixed or noise):
        if named:
            return lambda x, seed: function(**keywords(x))
        return lambda x, seed: function(x.copy())

    def call(x: Array, seed: Any) -> Any:
        more = fixed | {noise: seed} if noise else fixed
        if named:
            return function(*extra, **keywords(x), **more)
        return function(x.copy(), *extra, **more)

    return call


class _BatchCall:
    """Calls a vectorized function, and notices one that wants a point in each column."""

    def __init__(self, call: Call, reader: OutputReader, takes_matrix: bool) -> None:
        self._call, self._reader = call, reader
        self._in_doubt = takes_matrix  # it may want columns, until it has answered for rows
        self._takes_one_row: bool | None = None  # None until a single row has been tried

    def __call__(self, x: Array, seed: Any) -> Array:
        alone = len(x) == 1
        if alone and self._takes_one_row is False:
            return self._repeated(x, seed)
        # A batch that raises is tried again row by row, so one row is all that need be tested.
        doubtful = self._in_doubt and alone and x.size > 1
        try:
            result = self._call(x, seed)
        except (IndexError, TypeError, ValueError) as error:
            if not alone or self._takes_one_row or not _OF_SHAPES.search(str(error)):
                raise
            if doubtful and self._takes_columns(x, seed):
                raise InputError(
                    f"{self._reader.label} is vectorized, but fails on a point in a row and "
                    f"answers for one in a column. Here {ROWS_ARE_POINTS}. {TRANSPOSE}"
                ) from None
            table = self._repeated(x, seed)
            self._in_doubt = self._takes_one_row = False
            return table
        table = self._reader.as_table(result)
        if doubtful and self._reader.is_squeezed(table):
            # A function that is not vectorized at all gives this shape too, so check that it can
            # answer for several rows.
            self._repeated(x, seed)
        table = self._reader.checked(table, len(x))
        self._in_doubt = False
        if alone:
            self._takes_one_row = True
        return table

    def _repeated(self, row: Array, seed: Any) -> Array:
        """The outputs for one row, from a call on a few copies of it. Their number differs from the
        number of variables, so that rows and columns cannot be mistaken.
        """
        rows = 3 if row.size == 2 else 2
        result = self._call(row.repeat(rows, axis=0), np.repeat(seed, rows))
        return self._reader.checked(self._reader.as_table(result), rows)[:1]

    def _takes_columns(self, row: Array, seed: Any) -> bool:
        """Whether the function answers properly when the point is given as a column."""
        try:
            table = self._reader.as_table(self._call(row.T, seed))
        except FAILURE:  # the point itself may be to blame, so the doubt remains
            return False
        self._in_doubt = self._reader.is_for_one_point(table)
        return self._in_doubt


def python_objective(
    parts: Sequence[Part], readers: Sequence[OutputReader], space: Space, named: bool, watch: Watch
) -> Callable[..., None]:
    """The ``objective(x, out, seed)`` of a problem."""
    steps, start = [], 0
    for part, reader in zip(parts, readers, strict=True):
        place = slice(start, start := start + part.size)
        call = confined(_caller(part, space, named))
        if part.vectorized:
            call = _BatchCall(call, reader, takes_matrix=not named)
        # A result of one of the ``ready`` types is stored without a check. A constraint's int is
        # checked, since it may be True or False.
        ready = () if part.size != 1 else (float, int) if reader.objectives else (float,)
        steps.append((call, reader, place, ready))
    vectorized = parts[0].vectorized

    def fill_table(x: Array, out: Array, seed: Any) -> None:
        if x.ndim == 1:
            x, out, seed = x[None], out[None], np.array([seed])
        for call, reader, place, _ in steps:
            if isinstance(call, _BatchCall):
                out[:, place] = call(x, seed)
            else:
                out[:, place] = [reader.numbers(call(point, 0)) for point in x]

    def objective(x: Array, out: Array, seed: Any = 0) -> None:
        watch.calling = True
        try:
            if vectorized:
                fill_table(x, out, seed)
            else:
                for call, reader, place, ready in steps:
                    result = call(x, seed)
                    if isinstance(result, ready):
                        out[place.start] = result
                    else:
                        out[place] = reader.numbers(result)
        except FAILURE:
            watch.calling = False
            if watch.settle():
                return objective(x, out, seed)
            raise
        watch.calling = False
        if watch.acted and watch.settle():
            objective(x, out, seed)
        return None

    return objective
