"""The problem that a user's YAML file describes. docs/problems.md explains each key."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from problems.benchmark.instances import Dimension
from problems.custom.front_file import read_front
from problems.custom.objective import Part, python_objective
from problems.custom.outputs import readers_of
from problems.custom.private_folder import PrivateFolders
from problems.custom.program import Program
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Positive, Range, check_value
from rwbs_core.model.problem import Problem, UserCode
from rwbs_core.model.space import Space
from rwbs_core.model.variables import space_of_bounds, space_of_variables
from rwbs_core.source import digest
from rwbs_core.usercode.naming import format_1
from rwbs_core.usercode.naming.files import input_files, inputs_digests
from rwbs_core.usercode.surroundings.watch import Watch
from rwbs_core.usercode.workspace import Workspace

Direction = Literal["minimize", "maximize"]
Folder = Literal["shared", "private"]
OnError = Literal["fail", "worst"]

MOST_OUTPUTS = 1000  # of each kind

_TAKEN = {"evaluation", "violation", "given"}  # the names of a trace's other columns

Outputs = Annotated[int, Range(0, MOST_OUTPUTS)]


def objectives_of(direction: Any) -> dict[str, Any]:
    """The fields ``maximize`` and ``names`` of a problem."""
    key = "problem.direction"
    names = tuple(direction) if isinstance(direction, Mapping) else ()
    if isinstance(direction, Mapping):
        each = tuple(check_value(key, direction, dict[str, Direction]).values())
    elif isinstance(direction, list | tuple):
        each = check_value(key, direction, list[Direction])
    else:
        each = (check_value(key, direction, Direction),)
    if not 1 <= len(each) <= MOST_OUTPUTS:
        raise InputError(f"{key} must list 1 to {MOST_OUTPUTS:,} objectives.")
    for name in names:
        if not name or name in _TAKEN or re.fullmatch(r"[gh]\d+", name):
            raise InputError(f"{key}: '{name}' cannot name an objective. Rename it.")
    return {"maximize": tuple(one == "maximize" for one in each), "names": names}


def assemble(
    parts: Sequence[Part],
    space: Space,
    named: bool,
    on_error: str,
    watch: Watch,
    folders: PrivateFolders | None,
    **fields: Any,
) -> Problem:
    """A problem on Python functions; ``fields`` are those of ``Problem``."""
    first = parts[0]
    if first.seed_argument is not None and not first.seed_argument.isidentifier():
        raise InputError("problem.seed_argument must be a name, as in seed_argument: seed.")
    if first.seed_argument and fields.get("deterministic"):
        raise InputError(
            "With problem.seed_argument a point has many values. Remove problem.deterministic."
        )
    fields |= {"vectorized": first.vectorized, "takes_seed": bool(first.seed_argument)}
    problem = Problem(
        space, lambda: None, False, tolerant=on_error == "worst", watch=watch, **fields
    )
    for name in {"evaluation", *problem.outputs}.intersection(each.name for each in space):
        raise InputError(f"problem.variables.{name} has the name of a trace's column. Rename it.")
    readers = readers_of([(part.label, part.size) for part in parts], problem)
    remake = partial(python_objective, parts, readers, space, named)
    if folders:
        remake, watch.private = partial(folders.around, remake), True
    return replace(problem, objective=remake(watch), remake=remake)


def with_inputs(code: UserCode, inputs: Sequence[str], watch: Watch) -> UserCode:
    """The code, together with the data that it is said to read."""
    digests = inputs_digests(inputs)
    watch.ignore(file for name in inputs for file in input_files(name).values())
    # The hashes go in the order of the files' names. Reordering the list then keeps the key, but
    # swapping two files' contents changes it.
    in_order = sorted(digests, key=lambda name: Path(name).parts[::-1])
    watch.objective = key = digest([code.key, *(digests[name] for name in in_order)])
    return code._replace(key=key, parts={**code.parts, **digests})


def _in_format_1(code: UserCode, inputs: Sequence[str], space: Space) -> UserCode:
    """The code, with the hash that databases of format 1 had for the whole problem."""

    def whole() -> str:
        files = digest([code.format_1(), *map(format_1.input_digest, inputs)])
        return digest([files, *(variable.name for variable in space)])

    def unchecked() -> list[str]:
        linked = (n for n in inputs if len(input_files(n)) > len(format_1.files_of_input(n)))
        return [*code.unchecked(), *(f"the linked folders in {name}" for name in linked)]

    return code._replace(format_1=whole, unchecked=unchecked)


def custom(
    function: str | None = None,
    command: list[Any] | None = None,
    bounds: list[Any] | None = None,
    variables: dict[str, Any] | None = None,
    dim: Dimension | None = None,
    direction: Any = "minimize",
    args: Any = None,
    inequalities: Any = None,
    equalities: Any = None,
    inputs: list[str] | None = None,
    optimum: float | None = None,
    timeout: Positive | None = None,
    on_error: OnError = "fail",
    environment: dict[str, Any] | None = None,
    folder: Folder = "shared",
    deterministic: bool = False,
    seed_argument: str | None = None,
    vectorized: bool = False,
    front: str | None = None,
) -> Problem:
    if (function is None) == (command is None):
        raise InputError(
            "Give one of problem.function=FILE.py:NAME and problem.command=[PROGRAM,ARGUMENT]."
        )
    if command is not None and args is not None:
        raise InputError("problem.args is for a function. Put arguments in problem.command.")
    if command is None and timeout is not None:
        raise InputError("problem.timeout is for a problem.command. Remove it.")
    if command is not None and vectorized:
        raise InputError("problem.vectorized is for a function. For a program, give parallel=N.")
    if not isinstance(args, Mapping):
        args = [] if args is None else args if isinstance(args, list) else [args]
    space = space_of(bounds, variables, dim)
    objectives = objectives_of(direction)
    true_front = read_front(front, **objectives) if front else None
    returned, references = _constraints(inequalities, equalities)
    outputs = len(objectives["maximize"]) + sum(returned.values())
    folders = PrivateFolders(inputs or []) if folder == "private" else None

    with Workspace(_environment(environment or {})) as workspace:
        if command is None:
            assert function
            loaded = workspace.load("problem.function", function)
            parts = [Part(function, loaded, outputs, args, seed_argument, vectorized)]
        else:
            program = Program(command, timeout, outputs, seed_argument, folders)
            workspace.add_program(program.words, program.files, program.format_1_files)
            parts = [Part("problem.command", program, outputs, (), seed_argument)]
        for key, listed in references.items():
            parts += [
                Part(each, workspace.load(f"problem.{key}", each), 1, args, None, vectorized)
                for each in listed
            ]
    code = with_inputs(workspace.code(), inputs or [], workspace.watch)
    return assemble(
        parts,
        space,
        named=variables is not None,
        on_error=on_error,
        **objectives,
        optimum=optimum,
        front=(lambda: true_front) if true_front else None,
        deterministic=deterministic,
        watch=workspace.watch,
        folders=folders,
        code=_in_format_1(code, inputs or [], space),
        prepare=workspace.activate,
        **{key: returned[key] + len(references[key]) for key in returned},
    )


def space_of(bounds: list[Any] | None, variables: dict[str, Any] | None, dim: int | None) -> Space:
    if bounds is not None and variables is None:
        space = space_of_bounds(bounds * (dim or 1) if len(bounds) == 1 else bounds)
    elif variables is not None and bounds is None:
        space = space_of_variables(variables)
    else:
        raise InputError("Give one of 'problem.bounds=[[LOW,HIGH],...]' and problem.variables.")
    if dim not in (None, len(space)):
        raise InputError(f"problem.dim is {dim}, but there are {len(space)} variables. Remove it.")
    return space


def _constraints(*given: Any) -> tuple[dict[str, int], dict[str, list[str]]]:
    """Read ``inequalities`` and ``equalities``, each of which is a count or a list of functions.

    Returns, by key, how many constraints the objective itself returns, and the references to
    functions that give one each.
    """
    returned, references = {}, {}
    for key, value in zip(("inequalities", "equalities"), given, strict=True):
        listed = [value] if isinstance(value, str) else value
        counted = not isinstance(listed, list)
        returned[key] = check_value(f"problem.{key}", value or 0, Outputs) if counted else 0
        references[key] = [] if counted else check_value(f"problem.{key}", listed, list[str])
    if returned["equalities"] and references["inequalities"]:
        raise InputError("problem.equalities is a count, so problem.inequalities must be one too.")
    return returned, references


def _environment(given: Mapping[str, Any]) -> dict[str, str]:
    for name, value in given.items():
        if not name or "=" in name or not isinstance(value, str | int | float):
            raise InputError(f"problem.environment.{name} must be a name with text or a number.")
    return {name: str(value) for name, value in given.items()}
