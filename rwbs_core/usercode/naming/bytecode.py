"""What a function's bytecode says: its instructions, and the names that it reads and writes."""

import dis
import itertools
import re
import types
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

_PADDING = {"NOP", "EXTENDED_ARG", "RESUME", "PRECALL", "CACHE"}
_OUTER = {"LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF"}
_ATTRIBUTE = {"LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "IMPORT_FROM"}
_COLLECTS = {"append", "extend", "add"}
_ADDS = {"+", "+="}


class Names(NamedTuple):
    """The names that a function uses. Globals, closures and attributes are not told apart."""

    outer: frozenset[str]  # globals and closures that it mentions
    read: frozenset[str]  # whose value it uses, other than to count or to log
    written: frozenset[str]  # that it counts in, logs to or sets
    imported: frozenset[str]  # modules
    logs: frozenset[str]  # local variables and parameters that it only counts in or logs to


def _steps(code: types.CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname not in _PADDING]


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def instructions(code: types.CodeType) -> list[Any]:
    """The instructions, without docstrings, line numbers, and the offsets that those shift."""
    steps = _steps(code)
    offsets = [step.offset for step in steps]

    def place(offset: int) -> int:
        return sum(each < offset for each in offsets)

    def argument(step: dis.Instruction) -> Any:
        if step.opcode in dis.hasjrel:
            return place(step.argval)
        if step.opcode in dis.hasconst:
            return code.co_consts[step.arg or 0]
        return step.argval

    handlers = [
        (place(each.start), place(each.end), place(each.target))
        for each in dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
    ]
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return [arguments, handlers, [(step.opname, argument(step)) for step in steps]]


def _only_updates(steps: list[dis.Instruction], at: int) -> bool:
    """Whether the name that is loaded here is only added to, as a counter or a log is."""
    name, start = steps[at].argval, at + 1
    if [step.opname for step in steps[start : start + 2]] == ["LOAD_CONST", "BINARY_SUBSCR"]:
        item = steps[start + 2]  # as in history["x"].append(x)
        start += 2 * (item.opname in _ATTRIBUTE and item.argval in _COLLECTS)
    after = steps[start : start + 4]
    kinds = [step.opname for step in after]
    if kinds[:1] and kinds[0] in _ATTRIBUTE and after[0].argval in _COLLECTS:
        return not _gives_a_value(steps, at)  # log.append(x), but not np.append(a, b)
    if steps[at].opname == "LOAD_ATTR" and steps[at - 1].opname == "COPY":
        return steps[at - 1].arg == 1 and steps[at - 2].opname.startswith("LOAD")  # a.calls += n
    if kinds[:3] == ["LOAD_CONST", "COPY", "COPY"]:  # calls[0] += n
        return True
    if kinds[:2] == ["LOAD_CONST", "BINARY_OP"] and after[1].argrepr in _ADDS:  # calls += 1
        return any(step.opname.startswith("STORE") and step.argval == name for step in after[2:])
    return steps[at - 1].argval == "next" and kinds[:2] == ["CALL", "POP_TOP"]


def _gives_a_value(steps: list[dis.Instruction], at: int) -> bool:
    """Whether the result of the method call that begins here is used."""
    start = (steps[at].positions or ())[::2]  # the line and the column
    for step, following in itertools.pairwise(steps[at:]):
        if step.opname.startswith("CALL") and (step.positions or ())[::2] == start:
            return following.opname != "POP_TOP"
    return True


def _names_in_text(text: str) -> list[str]:
    """Attributes that a string names, as in ``getattr(a, "b")`` or ``"{a.b}".format(...)``."""
    fields = re.findall(r"\{[^{}]*\}", text)
    return [text] if text.isidentifier() else re.findall(r"(?<=\.)\w+", " ".join(fields))


@lru_cache(maxsize=1024)
def names_in(code: types.CodeType) -> Names:
    outer, read, written, imported, logs, used, texts = (set[str]() for _ in range(7))
    for each in _nested(code):
        steps = _steps(each)
        for at, step in enumerate(steps):
            kind, name = step.opname, step.argval
            if kind in _OUTER:
                outer.add(name)
            if kind == "IMPORT_NAME":
                imported.add("." * steps[at - 2].argval + name)
            elif kind in ("STORE_ATTR", "STORE_GLOBAL"):
                written.add(name)
            elif "LOAD_FAST" in kind or kind == "LOAD_CLOSURE":
                single = isinstance(name, str)
                updates = single and _only_updates(steps, at)
                (logs if updates else used).update([name] if single else name)
            elif kind in _OUTER or kind in _ATTRIBUTE:
                (written if _only_updates(steps, at) else read).add(name)
            elif kind == "LOAD_CONST" and isinstance(name, str):
                texts.add(name)
            elif kind.startswith("FORMAT") or (kind == "BINARY_OP" and step.argrepr == "%"):
                read.add("format")
    if read & {"getattr", "attrgetter", "format", "format_map"}:
        read.update(name for text in texts for name in _names_in_text(text))
    if read & {"import_module", "__import__"}:
        imported |= {text for text in texts if all(map(str.isidentifier, text.split(".")))}
    return Names(*map(frozenset, (outer, read, written, imported, logs - used)))
