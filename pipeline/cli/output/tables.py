"""Prints tables as plain aligned text, the same on a terminal and in a log."""

import math
from collections.abc import Iterable, Mapping, Sequence

from rich.cells import cell_len

from rwbs_core.printing import printable

NOTHING = "-"


def print_table(columns: Mapping[str, Sequence[str]], left: int) -> None:
    for line in aligned([(title, *cells) for title, cells in columns.items()], left):
        print(line)


def aligned(columns: Iterable[Sequence[str]], left: int) -> list[str]:
    """The first ``left`` columns are aligned to the left, the others to the right."""
    padded = []
    for index, cells in enumerate(columns):
        texts = [printable(text) for text in cells]
        width = max(map(cell_len, texts))
        gaps = [" " * (width - cell_len(text)) for text in texts]
        pairs = zip(texts, gaps, strict=True) if index < left else zip(gaps, texts, strict=True)
        padded.append(["".join(pair) for pair in pairs])
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def count(value: float | None) -> str:
    if value is None:
        return NOTHING
    return "never" if value == math.inf else f"{value:.0f}"


def number(value: float | None, digits: int = 6) -> str:
    return NOTHING if value is None else f"{value:.{digits}g}"
