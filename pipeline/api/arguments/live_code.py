"""Identifies the function that ``minimize`` is given."""

import contextlib
import uuid
import warnings
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from rwbs_core.model.problem import UserCode
from rwbs_core.model.space import Space
from rwbs_core.source import digest
from rwbs_core.usercode.naming import format_1
from rwbs_core.usercode.naming.content import Content, Unknowable, without_logs


def _essentials(constraint: Any) -> list[Any]:
    """What defines a constraint. SciPy's classes hold more, which changes between its versions."""
    if isinstance(constraint, Mapping):
        return [constraint["type"].lower(), constraint["fun"], constraint.get("args", ())]
    return [getattr(constraint, name, None) for name in ("fun", "A", "lb", "ub")]


class LiveCode:
    """A live function with its arguments. A ``name`` stands for the function alone."""

    # For arguments that a run has changed, such as a model that it fitted: the hash that they
    # had before it, by the hash that it left them with.
    _left_as: ClassVar[dict[tuple[str, str], str]] = {}

    def __init__(
        self, f: Callable[..., Any], args: tuple[Any, ...], name: str | None, named: bool
    ) -> None:
        self._f, self._given, self._name = f, args, name
        self._args = {f"args[{i}]": each for i, each in enumerate(without_logs(f, args, not named))}
        self._parts: dict[str, str] = {}

    def identify(self, as_given: Any, constraints: list[Any], space: Space) -> UserCode:
        f, name = self._f, self._name
        # First, since looking into an object may fill its caches, which format 1 hashed.
        old = name or format_1.content_digest((f, self._given, as_given))
        limits = {f"constraints[{i}]": _essentials(each) for i, each in enumerate(constraints)}
        self._content = content = Content(f, self._args, limits)
        pieces = ({} if name else {"the function": f}) | self._args | limits
        self._parts = {label: self._digest(label, piece) for label, piece in pieces.items()}
        parts = {"bounds": digest([repr(space)])} | self._parts
        key = digest(parts.values())
        if content.parts:  # these say more exactly what has changed
            parts.pop("the function", None)
        unchecked = [f"objects in the module {each}" for each in sorted(content.modules)]
        if name:
            unchecked = ["args"] * bool(self._given) + ["constraints"] * bool(constraints)
        return UserCode(key, parts | content.parts, lambda: old, lambda: unchecked)

    def _digest(self, label: str, piece: Any) -> str:
        name = self._name
        try:
            found = self._content.digest(piece)
        except Unknowable as error:
            outcome = (
                f"it is taken to be the same. If it is not, change name={name!r}"
                if name
                else "this is a new run. Pass name=... to identify it yourself"
            )
            message = f"Cannot tell whether {label} is as in a stored run ({error}), so {outcome}."
            warnings.warn(message, stacklevel=2)
            return type(piece).__name__ if name else uuid.uuid4().hex
        return self._left_as.get((f"{name} {label} {id(piece)}", found), found)

    def after_run(self) -> None:
        """Under a name, what the run itself did to its arguments makes no new problem."""
        for label, piece in self._args.items() if self._name else ():
            with contextlib.suppress(Unknowable):
                now = Content(self._f, self._args).digest(piece)
                if now != self._parts[label]:
                    self._left_as[f"{self._name} {label} {id(piece)}", now] = self._parts[label]
