"""Identifies the function that ``minimize`` is given."""

import uuid
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from rwbs_core.code import format_1
from rwbs_core.code.content import Content, Unknowable
from rwbs_core.code.source import digest
from rwbs_core.problem import UserCode
from rwbs_core.space import Space


def _essentials(constraint: Any) -> list[Any]:
    """SciPy's classes hold more, which changes between its versions."""
    if isinstance(constraint, Mapping):
        return [constraint["type"].lower(), constraint["fun"], constraint.get("args", ())]
    return [getattr(constraint, name, None) for name in ("fun", "A", "lb", "ub")]


def live_code(
    f: Callable[..., Any],
    args: tuple[Any, ...],
    as_given: Any,
    constraints: list[Any],
    name: str | None,
    space: Space,
) -> UserCode:
    """A ``name`` stands for the function, but not for its arguments or its constraints."""
    limits = list(map(_essentials, constraints))
    content = Content(f, args, limits)
    pieces: dict[str, Any] = {} if name else {"the function": f}
    pieces |= {f"args[{i}]": each for i, each in enumerate(content.arguments(f, args))}
    pieces |= {f"constraints[{i}]": each for i, each in enumerate(limits)}
    parts = {"bounds": digest([repr(space)])}
    for label, piece in pieces.items():
        try:
            parts[label] = content.digest(piece)
        except Unknowable as error:
            parts[label] = type(piece).__name__ if name else uuid.uuid4().hex
            outcome = (
                f"it is taken to be the same. If it is not, change name={name!r}"
                if name
                else "this is a new run. Pass name=... to identify it yourself"
            )
            message = f"Cannot tell whether {label} is as in a stored run ({error}), so {outcome}."
            warnings.warn(message, stacklevel=3)
    key = digest(parts.values())
    if content.parts:  # these say more exactly what has changed
        parts.pop("the function", None)
    unchecked = [f"objects in the module {each}" for each in sorted(content.modules)]
    if name:
        unchecked = ["args"] * bool(args) + ["constraints"] * bool(constraints)
    return UserCode(
        key,
        parts | content.parts,
        lambda: name or format_1.content_digest((f, args, as_given)),
        lambda: unchecked,
    )
