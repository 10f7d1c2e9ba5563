"""``merge``: join other databases to this one."""

import sys

from pipeline.cli.arguments import Arguments, command_keys, locations
from pipeline.reuse.identity.across_releases import match_across_releases
from pipeline.store.database import DEFAULT_LOCATION, Database
from pipeline.store.merging import merge
from rwbs_core.errors import InputError
from rwbs_core.printing import printable

_CONFLICTS_SHOWN = 20


def _keys(db: str = DEFAULT_LOCATION, **others: str) -> None: ...


def execute(arguments: Arguments) -> int:
    keys = command_keys(arguments, _keys)
    for key in keys.keys() - {"db", "from"}:
        raise InputError(f"Unknown key '{key}'. Choose from: db, from.")
    if not keys.get("from"):
        raise InputError("from is missing. Give files, a folder of them, or a URL: from=other.db")
    sources = [Database(each) for each in locations(keys["from"])]
    target = Database(keys["db"], writable=True)
    conflicts = []
    for source in sources:
        if source.identity != target.identity:
            merged = merge(target, source, identities=match_across_releases(target, source))
            conflicts += merged.conflicts
            counts = f"{merged.added} runs added, {merged.present} already here"
            print(printable(f"{source.name}: {counts}, {len(merged.conflicts)} conflicts."))
    print(f"Database: {target.name}", flush=True)
    for conflict in conflicts[:_CONFLICTS_SHOWN]:
        print(printable(f"conflict: {conflict}"), file=sys.stderr)
    if conflicts:
        print(
            f"error: {len(conflicts)} runs have other contents there. Ours were kept, and all else "
            "was merged. Run verify on each database to see which is right.",
            file=sys.stderr,
        )
    return 1 if conflicts else 0
