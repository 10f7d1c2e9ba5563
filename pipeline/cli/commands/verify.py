"""``verify``: is what the database holds intact, and does it come out the same again?"""

import sys
from collections.abc import Iterator
from itertools import islice

from pipeline.cli.arguments import Arguments, command_keys
from pipeline.cli.output.progress import ProgressDisplay
from pipeline.store.database import DEFAULT_LOCATION, Database
from pipeline.store.runs.studies import KINDS, read_studies
from pipeline.verify.verification import Verifier
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Whole
from rwbs_core.printing import printable

_MISMATCHES_SHOWN = 20


def _keys(
    db: str = DEFAULT_LOCATION,
    sample: Whole | None = None,
    run_id: Whole | None = None,
    user_code: bool = False,
    against: str | None = None,
) -> None: ...


def _mismatches(
    database: Database, verifier: Verifier, sample: int | None, run_id: int | None
) -> Iterator[str]:
    with ProgressDisplay() as display:
        for run, configuration, cause, detail in verifier.mismatches(sample, run_id, display):
            name = f"{configuration.algorithm} on {configuration.problem}, seed {run.seed}"
            yield f"Run {run.id} ({name}): {cause}: {detail}."
    for study in read_studies(database) if run_id is None else []:
        from pipeline.verify.studies import study_faults  # slow to import

        for fault in study_faults(database, study):
            yield f"The {KINDS[study.kind]} {study.name}: damaged: {fault}."


def _first_and_total(lines: Iterator[str]) -> tuple[list[str], int]:
    shown = list(islice(lines, _MISMATCHES_SHOWN))
    return shown, len(shown) + sum(1 for _ in lines)


def _against(ours: Database, theirs: Database) -> int:
    from pipeline.verify.against.agreement import Agreement  # slow to import

    shown, total = _first_and_total(
        f"{each.name}: {line}"
        for each in (ours, theirs)
        for line in _mismatches(each, Verifier(each, user_code=False), 0, None)
    )
    if total:
        print("\n".join(map(printable, shown)), flush=True)
        print(f"error: Damaged results: {total}. Nothing was compared.", file=sys.stderr)
        return 1
    found = Agreement(ours, theirs)
    lines = [
        f"{ours.name} against {theirs.name}",
        *found.differences[:_MISMATCHES_SHOWN],
        *found.notes,
        f"Runs in both: {found.shared}, of which {found.changed} have other bytes.",
    ]
    print("\n".join(map(printable, lines)), flush=True)
    if found.differences:
        print(f"error: Differences: {len(found.differences)}.", file=sys.stderr)
        return 1
    if found.same_bytes:
        print("They have the same bytes.")
    else:
        print(
            f"They have the same conclusions: none of {found.tested} figures differs beyond its "
            "sampling error, and no verdict is reversed."
        )
    return 0


def execute(arguments: Arguments) -> int:
    keys = command_keys(arguments, _keys)
    database = Database(keys["db"])
    if keys["against"] is not None:
        if keys["sample"] is not None or keys["run_id"] is not None or keys["user_code"]:
            raise InputError("against replays no run. Leave out sample, run_id and user_code.")
        try:
            other = Database(keys["against"])
        except InputError as error:
            raise InputError(f"against: {str(error).removeprefix('db: ')}") from None
        return _against(database, other)
    verifier = Verifier(database, keys["user_code"])
    shown, total = _first_and_total(_mismatches(database, verifier, keys["sample"], keys["run_id"]))
    studies = read_studies(database) if keys["run_id"] is None else []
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
