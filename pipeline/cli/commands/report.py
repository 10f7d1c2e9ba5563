"""``report``: figures, tables and a page."""

import os
from pathlib import Path

from pipeline.analysis.selection.sources import joined
from pipeline.cli.arguments import Arguments, command_keys, locations
from pipeline.cli.output.progress import ProgressDisplay
from pipeline.report.contents import write_report
from pipeline.run.progress import Progress
from pipeline.store.database import DEFAULT_LOCATION, Database
from rwbs_core.full_disk import writing_to
from rwbs_core.model.parameters import NotNegative
from rwbs_core.usercode.naming.files import users_path


def _keys(
    db: str = DEFAULT_LOCATION,
    published: str = "",
    out: str = "report",
    algorithm: str = "",
    problem: str = "",
    experiment: str = "",
    reference: list[float] | None = None,
    tolerance: NotNegative | None = None,
) -> None: ...


def execute(arguments: Arguments) -> int:
    keys = command_keys(arguments, _keys)
    databases = [Database(each) for each in locations(keys.pop("db"))]
    tolerance = keys.pop("tolerance")
    out, reference = users_path(keys.pop("out")), keys.pop("reference")
    names = [Path(each.name).name for each in databases]
    given = keys.pop("published")
    words = [given] if os.path.exists(given) else given.strip("[]").split(",")
    published = [users_path(each) for each in dict.fromkeys(map(str.strip, words)) if each]
    names += [each.name for each in published]
    with (
        joined(databases, True, published, **keys) as chosen,
        ProgressDisplay("sections") as display,
        writing_to(out),
    ):
        page = write_report(
            chosen,
            out,
            names,
            reference,
            tolerance,
            lambda done, total: display(Progress(total, done, 0.0)),
        )
    print(f"Report: {page}")
    return 0
