"""Streams one row for each evaluation to CSV, Parquet or a plain SQLite table."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline.export.files import spreadsheet_text
from pipeline.store.catalogue import runs_of
from pipeline.store.database import Database
from pipeline.store.models import Run
from pipeline.store.traces import Layout, read_chunks
from rwbs_core.errors import InputError
from rwbs_core.extras import require

_LEADING = {"run_id": int, "algorithm": str, "problem": str, "seed": int, "evaluation": int}
_MOST_SQLITE_COLUMNS = 2000
_CELLS_AT_ONCE = 1_000_000

Types = dict[str, type]


class Evaluations:
    """The union of the configurations' columns. A run leaves those of others empty."""

    def __init__(self, database: Database, configurations: Sequence[Any]) -> None:
        self._database = database
        self._configurations = [
            c for c in configurations if json.loads(c.settings)["trace"] == "full"
        ]
        self.left_out = len(configurations) - len(self._configurations)
        self.rows = 0
        layouts = [Layout.parse(each.layout) for each in self._configurations]
        self._titles: dict[tuple[bool, str], str] = {}
        self.types: Types = dict(_LEADING)
        taken = set(_LEADING)
        outputs = {(False, name): float for layout in layouts for name in layout.outputs}
        taken |= {name for _, name in outputs}
        for layout in layouts:
            for name in layout.variables:
                if (True, name) not in self._titles:
                    title = name
                    while title.lower() in taken:  # SQL does not tell case apart
                        title = f"x_{title}"
                    taken.add(title.lower())
                    self._titles[True, name] = title
                kind = str if name in layout.choices else int if name in layout.integers else float
                before = self.types.setdefault(self._titles[True, name], kind)
                self.types[self._titles[True, name]] = max(
                    before, kind, key=[int, float, str].index
                )
        for key in outputs:
            self._titles[key], self.types[key[1]] = key[1], float

    def frames(self) -> Iterator[pd.DataFrame]:
        """Each has only the columns of one configuration."""
        most = max(_CELLS_AT_ONCE // len(self.types), 1)
        for configuration in self._configurations:
            layout = Layout.parse(configuration.layout)
            with self._database.reading() as connection:
                runs = list(runs_of(connection, [Run.id, Run.seed], configuration.id, None))
            for run in runs:
                done = 0
                for chunk in read_chunks(self._database, run.id):
                    rows = layout.unpack(chunk)
                    for part in np.split(rows, range(most, len(rows), most)):
                        numbers = np.arange(done + 1, (done := done + len(part)) + 1)
                        leading = run.id, configuration.algorithm, configuration.problem, run.seed
                        columns = dict(zip(_LEADING, (*leading, numbers), strict=True))
                        self.rows += len(part)
                        yield pd.DataFrame(columns | self._columns(layout, part))

    def _columns(self, layout: Layout, rows: Any) -> dict[str, Any]:
        columns = {}
        for name, values in layout.decode(rows).items():
            title = self._titles[name in layout.variables, name]
            texts = self.types[title] is str
            columns[title] = [_text(each) for each in values.tolist()] if texts else values
        return columns


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def write_csv(path: Path, types: Types, frames: Iterable[pd.DataFrame]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        pd.DataFrame(columns=[spreadsheet_text(name) for name in types]).to_csv(file, index=False)
        for frame in frames:
            for name in (each for each in frame if types[each] is str):
                frame[name] = frame[name].map(
                    {v: spreadsheet_text(v) for v in frame[name].unique()}
                )
            whole = frame.reindex(columns=list(types), fill_value="")
            whole.to_csv(file, header=False, index=False, na_rep="nan")


def write_parquet(path: Path, types: Types, frames: Iterable[pd.DataFrame]) -> None:
    arrow = require("pyarrow", "parquet", "format=parquet")
    parquet = require("pyarrow.parquet", "parquet", "format=parquet")
    kinds = {int: arrow.int64(), float: arrow.float64(), str: arrow.string()}
    schema = arrow.schema([(name, kinds[kind]) for name, kind in types.items()])
    with parquet.ParquetWriter(path, schema) as writer:
        waiting, cells = [], 0
        for frame in frames:
            arrays = [
                arrow.array(frame[each.name].to_numpy(), from_pandas=False).cast(each.type)
                if each.name in frame
                else arrow.nulls(len(frame), each.type)
                for each in schema
            ]
            waiting.append(arrow.Table.from_arrays(arrays, schema=schema))
            if (cells := cells + len(frame) * len(types)) >= _CELLS_AT_ONCE:
                writer.write_table(arrow.concat_tables(waiting))
                waiting, cells = [], 0
        if waiting:
            writer.write_table(arrow.concat_tables(waiting))


def write_sqlite(path: Path, types: Types, frames: Iterable[pd.DataFrame]) -> None:
    if len(types) > _MOST_SQLITE_COLUMNS:
        raise InputError(
            f"An SQLite table has at most {_MOST_SQLITE_COLUMNS} columns. Use parquet."
        )

    def quote(name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    kinds = {int: "INTEGER", float: "REAL", str: "TEXT"}
    columns = ", ".join(f"{quote(name)} {kinds[kind]}" for name, kind in types.items())
    try:
        with closing(sqlite3.connect(path)) as connection, connection:
            connection.execute("PRAGMA journal_mode = OFF")  # a failed draft is thrown away
            connection.execute(f"CREATE TABLE evaluations ({columns})")
            for frame in frames:
                names, marks = ", ".join(map(quote, frame)), ", ".join("?" * frame.shape[1])
                rows = zip(*(frame[name].tolist() for name in frame), strict=True)
                connection.executemany(f"INSERT INTO evaluations ({names}) VALUES ({marks})", rows)
    except sqlite3.OperationalError as error:
        raise OSError(f"out: cannot write {path.parent}: {error}.") from error


WRITERS = {"csv": write_csv, "parquet": write_parquet, "sqlite": write_sqlite}
