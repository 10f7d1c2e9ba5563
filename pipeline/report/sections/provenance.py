"""What a reader needs to repeat the runs: the methods' parameters, the targets, the versions."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

import pandas as pd
from sqlalchemy import select

from pipeline.analysis.designs.descriptions import counted, listed
from pipeline.analysis.grouping.labels import flatten
from pipeline.analysis.performance.pools import spans
from pipeline.report.comparison.groups import MethodRuns, ProblemRuns
from pipeline.report.comparison.names import Launches
from pipeline.report.render.page import Listing, Part
from pipeline.report.render.tables import Table
from pipeline.report.sections.commands import commands
from pipeline.store.backends.launches import versions
from pipeline.store.database import Database
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import Launch, Run
from rwbs_core.source import source_hash


def launches_of(database: Database) -> Launches:
    found = defaultdict(set)
    with database.reading() as connection:
        query = select(Run.configuration_id, Run.launch_id).distinct()
        for configuration, launch in connection.execute(query):
            found[configuration].add(launch)
    return found


def provenance(
    database: Database, groups: Sequence[ProblemRuns], launches: Launches
) -> Iterator[Part]:
    if not groups:
        return
    yield _methods(groups)
    yield _problems(groups)
    stored = [p.configuration for g in groups for e in g.everything for p in e.sample.parts]
    yield versions_table(database, stored, {n for each in stored for n in launches[each.id]}, {})
    yield Listing(
        "commands",
        "These repeat the runs, and give every parameter, so that later defaults cannot change "
        "them. Your own problems and algorithms need their files, as they were then. Add "
        "db=NEW.db, or the stored runs will be used.",
        commands(database, [entry for group in groups for entry in group.everything]),
    )


def _parameters(entry: MethodRuns) -> str:
    settings = entry.settings
    own = {k: v for k, v in settings["algorithm"].items() if k not in ("name", "function")}
    pairs = flatten(own | {"constraints": settings["constraints"] or {}})
    words = [f"algorithm={entry.algorithm}"] if entry.given_label else []
    words += [f"{key}={value}" for key, value in pairs]
    words += [f"from {counted(len(settings['x0']), 'given point')}"] if "x0" in settings else []
    return " ".join(words)


def _methods(groups: Sequence[ProblemRuns]) -> Table:
    places = defaultdict(list)
    for group in groups:
        for entry in group.everything:
            places[entry.label, _parameters(entry)].append(group.title)
    rows = [
        (label, "all" if len(titles) == len(groups) > 1 else listed(titles, 6), parameters)
        for (label, parameters), titles in sorted(places.items())
    ]
    frame = pd.DataFrame(rows, columns=["method", "problems", "parameters"])
    return Table("methods", "Each method's parameters, on the problems where it had them.", frame)


def _target(entry: MethodRuns) -> str:
    if entry.sample.tolerance is not None:
        text = f"within {entry.sample.tolerance:g} of the optimum"
    elif entry.configuration.target is not None:
        text = f"{entry.configuration.target:.10g}"
    else:
        return "none"
    return text + (", where runs stop" if entry.sample.stops_at_target else "")


def _problems(groups: Sequence[ProblemRuns]) -> Table:
    rows = []
    for group in groups:
        optimum = group.first.configuration.optimum
        known = "by instance" if group.first.relative else f"{optimum or 0:.10g}"
        budgets = sorted({entry.configuration.budget for entry in group.everything})
        rows.append(
            {
                "problem": group.title,
                "dim": group.dim,
                "instances": spans(group.instances),
                "optimum": "unknown" if optimum is None else known,
                "target": listed(map(_target, group.everything)),
                "budget": listed(map(str, budgets)),
            }
        )
    return Table("problems", "A run succeeds if it reaches the target.", pd.DataFrame(rows))


def versions_table(
    database: Database,
    configurations: Sequence[ConfigurationRow],
    used: Collection[int],
    others: Mapping[str, str],
) -> Table:
    """What made some runs: the launches whose ids are ``used``, and ``others`` by name."""
    found: dict[str, dict[str, None]] = defaultdict(dict)
    with database.reading() as connection:
        for launch in connection.execute(select(Launch).order_by(Launch.id)):
            if launch.id in used:
                parts = json.loads(launch.versions) | {"platform": launch.platform}
                for name, text in parts.items():
                    found[name][text] = None
    recorded = set(found)
    for identity in filter(None, (each.identity for each in configurations)):
        for name in identity.sources.libraries.keys() - recorded:
            found[name][identity.sources.libraries[name]] = None
    found |= {name: {text: None} for name, text in others.items() if name not in found}
    rows = [(name, ", ".join(texts)) for name, texts in sorted(found.items())]
    ours = f"rwbs-lab {versions().get('rwbs-lab', '(not installed)')}, source {source_hash()}"
    caption = f"What made the runs. This report is by {ours}."
    return Table("versions", caption, pd.DataFrame(rows, columns=["part", "versions"]))
