"""Writes runs in IOHprofiler's format: a folder for each configuration."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pipeline.export.benchmarks import Series, best_so_far
from pipeline.export.files import replacing, slug
from pipeline.store.database import Database
from rwbs_core.errors import InputError

_MOST_INSTANCES = 2**16
_FIRST_OWN_ID = 1001  # BBOB's functions keep their numbers


def write_ioh(database: Database, series: Sequence[Series], out: Path) -> None:
    for each in (one.configuration for one in series):
        if each.instance >= _MOST_INSTANCES:
            raise InputError(
                f"IOHprofiler's instance ids end at {_MOST_INSTANCES - 1:,}, and {each.problem} "
                f"has instance {each.instance}. Leave it out with problem=, or use another format."
            )
    functions: dict[str, int] = {}
    folders: set[str] = set()
    for one in series:
        each = one.configuration
        number = one.bbob or functions.setdefault(one.function, _FIRST_OWN_ID + len(functions))
        folder = out / slug(f"{each.id} {each.algorithm} {each.problem}", folders)
        data = f"data_f{number}/IOHprofiler_f{number}_DIM{each.dim}.dat"
        with replacing(folder / data) as draft, draft.open("w", encoding="ascii") as file:
            for run in one.runs:
                rows = best_so_far(database, one, run).items()
                file.write("evaluations raw_y\n")
                file.writelines(f"{at} {one.gap(value)!r}\n" for at, value in rows)
        header = {
            "version": "0.3.18",
            "suite": "BBOB" if one.bbob else "rwbs-lab",
            "function_id": number,
            "function_name": one.function,
            "maximization": each.sign < 0,
            "algorithm": {"name": one.method, "info": each.params},
            "attributes": ["evaluations", "raw_y"],
            "scenarios": [{"dimension": each.dim, "path": data, "runs": _described(one)}],
        }
        with replacing(folder / f"IOHprofiler_f{number}_{slug(each.problem, set())}.json") as draft:
            draft.write_text(json.dumps(header), encoding="utf-8")


def _described(series: Series) -> list[dict[str, Any]]:
    configuration = series.configuration
    layout = configuration.parsed_layout
    return [
        {
            "instance": configuration.instance,
            "evals": run.evaluations,
            "best": {
                "evals": run.best_at,
                "y": series.gap(run.best_value),
                "x": layout.unpack(run.best_row)[0, : configuration.dim].tolist(),
            },
        }
        for run in series.runs
    ]
