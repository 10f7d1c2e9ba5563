"""Tables, and their CSV, Markdown and LaTeX."""

import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pipeline.export.files import spreadsheet_text
from pipeline.report.render.latex import latex
from rwbs_core.printing import printable

_NAMING = {"problem", "method", "A", "B", "kind", "name", "variable", "parameter", "front"}


class Table(NamedTuple):
    name: str
    caption: str
    frame: pd.DataFrame
    digits: int | None = None  # for a user's own quantities; statistics get a shorter form

    @property
    def numeric(self) -> list[bool]:
        return [pd.api.types.is_numeric_dtype(kind) for kind in self.frame.dtypes]

    @property
    def naming(self) -> int:
        """How many of the first columns say what a row is about."""
        titles = list(self.frame.columns[:-1])
        return max(1, len(list(itertools.takewhile(_NAMING.__contains__, titles))))

    def cells(self, most: int | None = None) -> list[list[str]]:
        rows = self.frame.iloc[:most].itertuples(index=False)
        return [
            [cell(name) for name in self.frame.columns],
            *([cell(value, self.digits) for value in row] for row in rows),
        ]


def cell(value: Any, digits: int | None = None) -> str:
    if isinstance(value, str):
        return printable(value)
    if value is None or math.isnan(value):
        return ""
    if digits:
        return str(value) if isinstance(value, int) else f"{value:.{digits}g}"
    if math.isinf(value):
        return "never"
    return f"{value:.0f}" if 100 <= abs(value) < 1e9 else f"{value:.4g}"


def markdown(rows: Sequence[Sequence[str]]) -> str:
    escaped = [
        [re.sub(r"[\\`*|<>\[\]&$~]|(?<!\w)_|_(?!\w)", r"\\\g<0>", c) for c in row] for row in rows
    ]
    escaped.insert(1, ["---"] * len(rows[0]))
    return "".join(f"| {' | '.join(row)} |\n" for row in escaped)


def write_table(table: Table, stem: Path) -> list[Path]:
    paths = [stem.with_suffix(suffix) for suffix in (".csv", ".md", ".tex")]
    texts = table.frame.select_dtypes(exclude="number").map(spreadsheet_text)
    safe = table.frame.copy()
    for name in texts:
        safe[name] = texts[name].to_numpy()
    safe.rename(columns=spreadsheet_text).to_csv(paths[0], index=False)
    rows = table.cells()
    paths[1].write_text(markdown(rows), encoding="utf-8")
    paths[2].write_text(latex(rows, table.numeric), encoding="utf-8")
    return paths
