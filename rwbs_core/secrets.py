"""Keeps passwords, and values that came from the environment, out of what is stored or printed."""

import copy
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from urllib.parse import quote

from rwbs_core.source import digest

Place = Sequence[str | int]  # the keys that lead to one setting
Hidden = Sequence[tuple[Place, str]]  # settings from the environment, each with its expression

MASKED = re.compile(r"(.*\$\{.*) sha256:([0-9a-f]{16})", re.DOTALL)
_SHORTEST = 4  # a shorter value would match all over a message
FROM_ENVIRONMENT: dict[str, str] = {}  # the expression for each value that this process has read


def hide_passwords(text: str) -> str:
    text = re.sub(r"(://[^\s:/@]*:)\S*@", r"\1***@", text)
    return re.sub(r"(?i)(password=)[^\s&'\"]*", r"\1***", text)


def conceal(text: str) -> str:
    """The text, with an expression in place of each value from the environment."""
    forms = {
        form: expression
        for value, expression in FROM_ENVIRONMENT.items()
        if len(value) >= _SHORTEST
        for form in (value, repr(value)[1:-1], json.dumps(value)[1:-1], quote(value, safe=""))
    }
    longest_first = "|".join(map(re.escape, sorted(forms, key=len, reverse=True)))
    return re.sub(longest_first, lambda match: forms[match[0]], text) if forms else text


def unconceal(text: str) -> str:
    """Undo ``conceal``: put each value back in place of its expression."""
    for value, expression in reversed(FROM_ENVIRONMENT.items()):
        text = text.replace(expression, value)
    return text


def mask(expression: str, value: Any) -> str:
    """What is stored for a setting from the environment: its expression, and a hash that shows when
    its value changes.
    """
    number = isinstance(value, int | float) and not isinstance(value, bool)  # 1 hashes as 1.0 does
    return f"{expression} sha256:{digest([json.dumps(float(value) if number else value)])[:16]}"


def masked(settings: Mapping[str, Any], hidden: Iterable[tuple[Place, str]]) -> dict[str, Any]:
    """A copy in which each hidden setting is its expression and a hash of its value."""
    result = dict(settings)
    for (group, *inner), expression in hidden:
        if group in result:
            result[group] = copy.deepcopy(result[group])
            node: Any = result
            *parents, last = group, *inner
            try:
                for key in parents:
                    node = node[key]
                node[last] = mask(expression, node[last])
            except (LookupError, TypeError):  # this setting is not among those that are stored
                continue
    return result
