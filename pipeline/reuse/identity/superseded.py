"""Stored runs of a user's objective, where this release has changed their method on purpose.

A finished run stays its command's answer. Any other goes on from all its values, as ``x0``.
superseded.json lists the fingerprints of the released code, and declares the changes.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select

from pipeline.configuration.identity import Settings, family_key
from pipeline.configuration.spec import Configuration, Job
from pipeline.configuration.x0.starting_points import MOST_POINTS, as_settings, read_x0
from pipeline.reuse.identity.recognition import identify_format_1, recognise
from pipeline.reuse.notices import changed_data_files, say
from pipeline.reuse.values.paid_calls import RUNS, PaidCalls
from pipeline.session.session import Session
from pipeline.store.database import Database
from pipeline.store.paid.reading_calls import early_calls, failure_messages, trace_calls
from pipeline.store.paid.side_values import clear_side_files
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.identities import Identity
from pipeline.store.runs.traces import Layout
from pipeline.store.schema.models import DONE, Run, StoredConfiguration, StoredIdentity
from rwbs_core.model.space import Scale
from rwbs_core.running.calls.ledger import Call
from rwbs_core.running.given import GivenPoint
from rwbs_core.source import INSTALL_FOLDER, digest, own_files, source_of

Points = tuple[GivenPoint, ...]

_DIGITS = 16  # of a fingerprint, as the table holds it
_ENDINGS = "budget", "tolerance", "target", "stop_at_target", "trace"
_CALLING = "on_error", "timeout", "deterministic"
_ROUNDING = 1e-12


@cache
def _table() -> dict[str, Any]:
    table: dict[str, Any] = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))
    return table


def own_code(reference: str) -> str:
    """A hash of a built-in method's files, without the code that all methods share."""
    files, folder = own_files(reference.partition(":")[0]), INSTALL_FOLDER / "algorithms"
    return digest(source_of(each) for each in files if each.is_relative_to(folder))[:_DIGITS]


def _is_released(identity: Identity, configuration: Configuration) -> bool:
    """Whether the stored code differs from today's only by being that of an earlier release."""
    then, now = identity.sources.method, configuration.sources.method
    known = {each for release in _table()["released"].values() for each in release.split()}
    differing = [each for name, each in then.items() if each != now.get(name)]
    return then != now and all(each[:_DIGITS] in known for each in differing)


def _search_key(settings: Settings, problem_key: str) -> str:
    """Equal for runs that differ at most in where they end, and in how their calls are made."""
    problem = {**settings["problem"], **dict.fromkeys(_CALLING)}
    return family_key({**settings, **dict.fromkeys(_ENDINGS), "problem": problem}, problem_key)


def _alike(database: Database, configuration: Configuration, **changes: None) -> list[Any]:
    """The stored configurations with the same search, if ``changes`` are made to both."""
    stored, key = StoredConfiguration, configuration.problem_key
    query = select(StoredIdentity, stored.settings).join(stored).where(StoredIdentity.family != "")
    query = query.where(stored.algorithm == configuration.settings["algorithm"]["name"])
    search = _search_key({**configuration.stored_settings, **changes}, key)
    rows = database.rows(query.where(StoredIdentity.problem_key == key))
    return [row for row in rows if _search_key(json.loads(row.settings) | changes, key) == search]


def _released(database: Database, configuration: Configuration) -> dict[int, Identity]:
    """Those of ``_alike`` that an earlier release ran."""
    found = {row.configuration_id: Identity.parse(row) for row in _alike(database, configuration)}
    return {number: each for number, each in found.items() if _is_released(each, configuration)}


def _may_have_changed(configuration: Configuration) -> bool:
    return configuration.problem.code is not None and (
        configuration.settings["algorithm"]["function"] in _table()["changed"]
        or any(each.scale is Scale.LOG for each in configuration.problem.space)
    )


class _OldRuns:
    """Runs that earlier releases made with one configuration's settings."""

    def __init__(self, database: Database, configuration: Configuration) -> None:
        self._database, self._configuration = database, configuration
        self._layout = Layout.of(configuration.problem)
        self._session = Session(configuration, pays=False)
        self._paid = PaidCalls(database, configuration)

    def calls(self, run: Any) -> list[Call]:
        """All of a run's calls. There are none if ``trace=improvements`` dropped their points."""
        calls = list(trace_calls(self._database, run.id, self._layout))
        early = early_calls(self._database, [run.id]).get(run.id, ())
        whole = len(calls) == run.evaluations
        return calls + [each for each in early if each.number > len(calls)] if whole else []

    def change(self, run: Any) -> str | None:
        """The declared change that makes today's method part from the run, if one does."""
        configuration, session = self._configuration, self._session
        session.replay(run.seed, answers=self._paid.in_order([run], own=run.id))
        if not session.unanswered:
            return None
        stored = {call.number: call.point for call in self.calls(run)}
        parted = (
            (np.frombuffer(point), stored.get(number))
            for number, point in session.unanswered.items()
            # Without its points, a run is known to part where its trace gave no answer.
            if (stored.get(number, point) != point if stored else number <= run.evaluations)
        )
        asked, then = next(parted, (None, None))
        if asked is None:
            return None
        reference = configuration.settings["algorithm"]["function"]
        if (declared := _table()["changed"].get(reference)) and declared == own_code(reference):
            return "The method has been improved"
        pairs = zip(configuration.problem.space, asked, strict=True)
        on_bound = any(each.scale is Scale.LOG and x in (each.low, each.high) for each, x in pairs)
        close = not then or np.allclose(np.frombuffer(then), asked, rtol=_ROUNDING, atol=0)
        return "Bounds on a log scale have become exact" if on_bound and close else None

    def going_on_from(self, run: Any) -> Configuration | None:
        configuration, problem = self._configuration, self._configuration.problem
        # A failure that counted as worst is tried again by a run that does not tolerate it.
        failed = {} if problem.tolerant else failure_messages(self._database, run.id)
        given = tuple(
            GivenPoint(_numbers(point), _numbers(outputs) if outputs and n not in failed else None)
            for n, point, outputs, *_ in self.calls(run)
        )
        given = (self._gone_on_from(run.seed, given) or given)[: configuration.rules.budget]
        if not 0 < len(given) <= MOST_POINTS:
            return None
        settings = {**configuration.settings, "x0": as_settings(given, problem)}
        return replace(
            configuration, settings=settings, rules=replace(configuration.rules, x0=given)
        )

    def _gone_on_from(self, seed: int, given: Points) -> Points:
        """The ``x0`` of a run that has gone on already. The old run may have grown since then."""
        configuration, points = self._configuration, [each.values for each in given]
        alike = _alike(self._database, configuration, x0=None)
        settings = {row.configuration_id: row.settings for row in alike}
        query = RUNS.where(Run.configuration_id.in_(settings), Run.seed == seed)
        for run in self._database.rows(query):
            stored = json.loads(settings[run.configuration_id]).get("x0", [])
            if len(configuration.rules.x0) < len(stored) < run.evaluations + run.has_early:
                x0 = read_x0(stored, configuration.problem)
                if [each.values for each in x0] == points[: len(x0)]:
                    return x0
        return ()


def _numbers(packed: bytes) -> tuple[float, ...]:
    return tuple(np.frombuffer(packed).tolist())


def _by_seed(database: Database, job: Job) -> tuple[dict[int, Any], dict[int, list[Any]]]:
    """For the seeds that today's method has not begun, what earlier releases have stored.

    Returns the longest old run of each seed and, by configuration, the finished runs whose settings
    are exactly the job's.
    """
    configuration = job.configuration
    # An old configuration that today's method still gives is brought up to date by this.
    (number,) = recognise(database, [configuration])
    released = _released(database, configuration)
    with database.reading() as connection:
        own = runs_of(connection, [Run.seed, Run.evaluations], number or 0, job.seeds)
        wanted = set(job.seeds) - {run.seed for run in own if run.evaluations}
    longest, finished = dict[int, Any](), defaultdict(list)
    query = RUNS.add_columns(Run.status).where(Run.configuration_id.in_(released))
    for run in (each for each in database.rows(query) if each.seed in wanted):
        longest.setdefault(run.seed, run)
        if run.status == DONE and released[run.configuration_id].family == configuration.family:
            finished[run.configuration_id].append(run)
    return longest, finished


def _split(database: Database, job: Job, replays: bool) -> Iterator[Job]:
    configuration, is_trial = job.configuration, not job.experiments
    longest, finished = _by_seed(database, job)
    old, left = _OldRuns(database, configuration), set(job.seeds)
    names = " on ".join(configuration.settings[group]["name"] for group in ("algorithm", "problem"))
    how = "new_method=true" if configuration.settings["problem"]["builder"] else "new_method=True"

    def explain(change: str, what: str) -> None:
        line = f"{change} since the stored runs of {names} were made. {what}"
        say(database, f"{line} To pay for a run of today's method from the start, give {how}.")

    for number, runs in finished.items():
        if replays:
            runs = [run for run in runs if not old.going_on_from(run)]
        seeds = sorted(left.intersection(run.seed for run in runs))
        # A trial is one configuration, so it is answered whole or not at all.
        if len(seeds) >= (len(job.seeds) if is_trial else 1) and (
            change := next(filter(None, map(old.change, runs)), None)
        ):
            mixed = " Further trials use today's method, so they cannot be compared." * is_trial
            explain(change, f"They stay the answer.{mixed}")
            left.difference_update(seeds)
            yield job._replace(seeds=seeds, answered_by=number)
    going_on: dict[str, Job] = {}  # seeds whose old runs were the same share a configuration
    for seed in sorted(left.intersection(longest)) if not is_trial else ():
        if (change := old.change(longest[seed])) and (new := old.going_on_from(longest[seed])):
            explain(change, "It goes on from their values, as x0.")
            left.remove(seed)
            seeds = [*going_on[new.key].seeds, seed] if new.key in going_on else [seed]
            going_on[new.key] = job._replace(configuration=new, seeds=seeds)
    yield from going_on.values()
    if left:
        yield job if len(left) == len(job.seeds) else job._replace(seeds=sorted(left))


def with_old_runs(database: Database, jobs: Sequence[Job], replays: bool = False) -> list[Job]:
    """The jobs, split where superseded runs stand for some seeds. A trial is never split.

    A caller that ``replays`` its run gets a finished one as ``x0`` too, if that can be done.
    """
    concerned = [job for job in jobs if not job.new_method and _may_have_changed(job.configuration)]
    if not concerned:
        return list(jobs)
    clear_side_files(database)
    identify_format_1(database, [job.configuration for job in concerned])
    parts = {
        id(job): list(_split(database, job, replays))
        for job in concerned
        if _released(database, job.configuration)
        and not changed_data_files(database, job.configuration)
    }
    return [part for job in jobs for part in parts.get(id(job), [job])]
