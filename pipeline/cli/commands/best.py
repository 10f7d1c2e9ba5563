"""``best``: the best design of each problem, or its front."""

import json
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pipeline.analysis.designs.best import answers
from pipeline.analysis.designs.descriptions import caveats, counted, records
from pipeline.analysis.designs.repeats import FEWEST_REPEATS, USUAL_DESIGNS
from pipeline.analysis.selection.choosing import select_from
from pipeline.cli.arguments import Arguments, command_keys
from pipeline.cli.output.designs import answer_lines
from pipeline.configuration.x0.starting_points import MOST_POINTS
from pipeline.export.files import replacing
from pipeline.store.database import DEFAULT_LOCATION, Database
from pipeline.store.runs.catalogue import stored_configurations
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Range
from rwbs_core.printing import printable
from rwbs_core.running.calls.wiring import Parallel
from rwbs_core.usercode.naming.files import users_path

_DATABASE_FILES = "", "-journal", "-wal", "-shm"


def _keys(
    db: str = DEFAULT_LOCATION,
    format: Literal["text", "json"] = "text",
    out: str = "",
    algorithm: str = "",
    problem: str = "",
    experiment: str = "",
    repeats: Annotated[int, Range(FEWEST_REPEATS, MOST_POINTS)] | None = None,
    designs: Annotated[int, Range(1, 100)] | None = None,
    parallel: Parallel = 1,
) -> None: ...


def execute(arguments: Arguments) -> int:
    keys = command_keys(arguments, _keys)
    location, kind, out = keys.pop("db"), keys.pop("format"), keys.pop("out")
    database = Database(location)
    path = _checked(users_path(out), database) if out else None
    repeats, leaders, parallel = (keys.pop(key) for key in ("repeats", "designs", "parallel"))
    if leaders and not repeats:
        raise InputError("designs is how many to call again, so it needs repeats=N. Add that.")
    (chosen,) = select_from([database], **keys)
    found = answers(database, stored_configurations(database, chosen.configuration_ids))
    if not found:
        raise InputError(
            "There is no run of a sweep to take a design from. Run one, or lift a filter."
        )
    if repeats:
        from pipeline.cli.output.repeats import repeat  # it loads all that runs a sweep

        entries, blocks = repeat(
            Database(location, writable=True), found, leaders or USUAL_DESIGNS, repeats, parallel
        )
    elif kind == "json":
        entries = [entry for each in found for entry in records(each, each.designs)]
        for sentence in caveats(found):
            print(sentence, file=sys.stderr)
    else:
        blocks = [answer_lines(each) for each in found]
    text = _as_json(entries) if kind == "json" else "\n\n".join(map("\n".join, blocks))
    if path is None:
        print(text)
        return 0
    with replacing(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8")
    written = counted(len(entries), "design") if kind == "json" else "the text"
    print(printable(f"Wrote {written} to {path}"))
    return 0


def _checked(path: Path, database: Database) -> Path:
    if str(path.resolve()) in (database.identity + ending for ending in _DATABASE_FILES):
        raise InputError(f"out: that would replace the database {path}. Give another file.")
    if path.exists() and not path.is_file():
        raise InputError(f"out: {path} is not a file. Give one, as in out=best.json.")
    return path


def _strict(value: Any) -> Any:
    """The value with null for each NaN and infinity, which JSON does not have."""
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_strict(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_json(entries: Sequence[dict[str, Any]]) -> str:
    """A JSON list with a line for each design."""
    lines = [json.dumps(_strict(each)) for each in entries]
    return "[\n" + ",\n".join(lines) + "\n]" if lines else "[]"
