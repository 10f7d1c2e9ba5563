"""Gives users' variables and objectives their columns in a table that has columns of its own."""

import re
from collections.abc import Iterable, Sequence

from pipeline.configuration.x0.column_names import OUTPUT_PREFIX, VARIABLE_PREFIX
from pipeline.store.runs.traces import Layout

VARIABLE, OUTPUT = "variable", "objective"

_PREFIXES = {VARIABLE: VARIABLE_PREFIX, OUTPUT: OUTPUT_PREFIX}
_OUR_OUTPUT = re.compile(r"[fgh]\d+|violation")


def column_titles(layouts: Sequence[Layout], own: Iterable[str]) -> dict[tuple[str, str], str]:
    """A title for each kind and name. Titles differ in more than case, which SQL ignores.

    A name that is taken gets a prefix. Our own outputs choose first, and then the variables.
    """
    outputs = [(OUTPUT, name) for layout in layouts for name in layout.outputs]
    variables = [(VARIABLE, name) for layout in layouts for name in layout.variables]
    ours = [key for key in outputs if _OUR_OUTPUT.fullmatch(key[1])]
    taken, titles = {name.lower() for name in own}, {}
    keys = dict.fromkeys([*ours, *variables, *outputs])
    for key in keys:
        if key[1].lower() not in taken:
            titles[key] = key[1]
            taken.add(key[1].lower())
    for kind, name in (key for key in keys if key not in titles):
        title = name
        while title.lower() in taken:
            title = _PREFIXES[kind] + title
        titles[kind, name] = title
        taken.add(title.lower())
    return titles
