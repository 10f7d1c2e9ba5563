"""``verify``: is what the database holds intact, and does it come out the same again?"""

import sys

from pipeline.cli.arguments import Arguments, command_keys
from pipeline.cli.output.progress import ProgressDisplay
from pipeline.store.database import DEFAULT_LOCATION, Database
from pipeline.store.runs.studies import KINDS, read_studies
from pipeline.verify.verification import Verifier
from rwbs_core.model.parameters import Whole
from rwbs_core.printing import printable

_MISMATCHES_SHOWN = 20


def _keys(
    db: str = DEFAULT_LOCATION,
    sample: Whole | None = None,
    run_id: Whole | None = None,
    user_code: bool = False,
) -> None: ...


def execute(arguments: Arguments) -> int:
    keys = command_keys(arguments, _keys)
    database = Database(keys["db"])
    verifier = Verifier(database, keys["user_code"])
    shown, total = [], 0
    with ProgressDisplay() as display:
        for run, configuration, cause, detail in verifier.mismatches(
            keys["sample"], keys["run_id"], display
        ):
            total += 1
            if total <= _MISMATCHES_SHOWN:
                name = f"{configuration.algorithm} on {configuration.problem}, seed {run.seed}"
                shown.append(f"Run {run.id} ({name}): {cause}: {detail}.")
    studies = read_studies(database) if keys["run_id"] is None else []
    for study in studies:
        from pipeline.verify.studies import study_faults  # slow to import

        for fault in study_faults(database, study):
            total += 1
            if total <= _MISMATCHES_SHOWN:
                shown.append(f"The {KINDS[study.kind]} {study.name}: damaged: {fault}.")
    counts = verifier.counts
    lines = [*shown, f"Checked {counts['checked']} runs and replayed {counts['replayed']}."]
    if studies:
        lines.append(f"Studies and surfaces worked out again from their runs: {len(studies)}.")
    if unfinished := counts["unfinished"]:
        lines.append(f"Unfinished runs, checked for holes and not replayed: {unfinished}.")
    lines += [f"Not replayed: {count}, as {reason}." for reason, count in verifier.skipped.items()]
    if edited := counts["same after an edit"]:
        lines.append(f"The code of {edited} has changed since, with no effect on them.")
    print("\n".join(map(printable, lines)), flush=True)
    if total or counts["unable"]:
        what = f"Mismatches: {total}." if total else "Some runs could not be replayed."
        print(f"error: {what}", file=sys.stderr)
        return 1
    print("No mismatch.")
    return 0
