"""Starts a new run of a user's objective with the values that related runs have paid for.

They are stored before the run starts. It is then an ordinary interrupted run, here or on a cluster,
and the command can say beforehand what will be paid for again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import select

from pipeline.configuration.identity import canonical
from pipeline.configuration.spec import Configuration, Job
from pipeline.reuse.notices import budget_advice, changed_data_files, listed, say, what_changed
from pipeline.reuse.values.paid_calls import RUNS, PaidCalls
from pipeline.session.session import Session
from pipeline.store.database import Database
from pipeline.store.paid.reading_calls import HAS_EARLY
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import DONE, RUNNING, Run, StoredConfiguration
from pipeline.store.schema.statements import batches
from pipeline.store.writer import RunUpdate, Writer

# A search for values stops after so many of the newest configurations that have the same parameters
# but other rules, such as another handling of constraints.
_MOST_ALIKE = 16
_MOST_UNLIKE = 3  # Those with other parameters seldom share more than a first population.


class HeadStarts(NamedTuple):
    finished: int  # new runs that needed no call
    related: dict[int, tuple[int, ...]]  # by a configuration's id, those whose calls it may use


def _course(settings: Mapping[str, Any]) -> str:
    """The settings besides the parameters that steer a run from its start.

    Only the first point of ``x0`` counts, since a related run may list more.
    """
    return canonical([settings["constraints"], settings["weights"], settings.get("x0", [])[:1]])


class _Starter:
    def __init__(self, database: Database, jobs: Sequence[Job], ids: Sequence[int]) -> None:
        self._database, self._sweep = database, set(ids)
        self._writer: Writer | None = None
        self.finished = self.reused = 0  # runs that needed no call, and evaluations in all
        names = {job.configuration.settings["problem"]["name"] for job in jobs}
        stored = StoredConfiguration
        runs = select(Run.id).filter_by(configuration_id=stored.id)
        query = select(stored.id, runs.where(HAS_EARLY).exists()).order_by(stored.id.desc())
        found = database.rows(query.where(runs.exists(), stored.problem.in_(names)))
        has_early = {row[0]: row[1] for row in found}
        self._index: dict[tuple[Any, ...], list[ConfigurationRow]] = defaultdict(list)
        self._with_early: dict[str, list[ConfigurationRow]] = defaultdict(list)  # by problem key
        for row in stored_configurations(database, has_early):
            key = row.identity.problem_key if row.identity else row.problem
            if has_early[row.id]:
                self._with_early[key].append(row)
            for problem in {row.problem, key}:
                for params in ((row.params, _course(row.parsed_settings)), row.params, None):
                    self._index[problem, row.algorithm, params].append(row)

    def _relatives(self, job: Job, number: int) -> dict[int, ConfigurationRow]:
        """The stored configurations that may hold the job's calls, by id, the closest first.

        A study's trial gets none with other parameters, since a study has thousands.
        """
        configuration, key = job.configuration, job.configuration.problem_key
        problem, method = (configuration.settings[g]["name"] for g in ("problem", "algorithm"))
        own, course = canonical(configuration.stored_parameters), _course(configuration.settings)
        found = list(self._index[key, method, (own, course)])
        limits: dict[Any, int] = {(own, course): _MOST_ALIKE, own: _MOST_ALIKE}
        limits |= {None: _MOST_UNLIKE} if job.experiments else {}
        for params, most in limits.items():
            for name in (key, problem):
                found += self._index[name, method, params][:most]
        found += self._with_early[key][:_MOST_ALIKE]
        return {each.id: each for each in found if each.id != number}

    def start(self, job: Job, number: int) -> tuple[int, ...]:
        """Store the start of each run that has none yet, and say what will be paid for again.

        Returns the configurations that may have calls for later parts of the runs.
        """
        configuration, relatives = job.configuration, self._relatives(job, number)
        if not relatives:
            return ()
        related = {
            other
            for other, row in relatives.items()
            if row.identity and row.identity.problem_key == configuration.problem_key
        }
        if related and changed_data_files(self._database, configuration):
            related = set()
        session, paid = Session(configuration, pays=False), PaidCalls(self._database, configuration)
        useful: set[int] = set()
        for seed, runs in self._runs_by_seed([number, *relatives], job.seeds):
            others = [run for run in runs if run.configuration_id != number]
            usable = [run for run in others if run.configuration_id in related]
            useful.update(run.configuration_id for run in usable)
            if any(run.evaluations for run in runs if run.configuration_id == number):
                continue
            updates: list[RunUpdate] = []
            if usable:
                last = session.replay(seed, updates.append, paid.in_order(usable))
                if last.status != DONE:  # if the method raised, the run itself will show that
                    last = last._replace(status=RUNNING, error=None)
                updates.append(last)
            totals = updates[-1].totals if updates else None
            if reused := totals.evaluations if totals else 0:
                self._store(number, seed, updates, reused)
            if not (updates and updates[-1].status == DONE):
                earlier = [(relatives[run.configuration_id], run) for run in others]
                self._explain(configuration, earlier, reused)
        return tuple(sorted(useful))

    def _runs_by_seed(
        self, ids: Sequence[int], seeds: Sequence[int]
    ) -> Iterator[tuple[int, list[Any]]]:
        """The runs of these configurations that hold any call."""
        for some in batches(seeds):
            found = defaultdict(list)
            for batch in batches(ids):
                query = RUNS.where(Run.configuration_id.in_(batch), Run.seed.in_(some))
                for run in self._database.rows(query):
                    if run.evaluations or run.has_early:
                        found[run.seed].append(run)
            yield from sorted(found.items())

    def _store(self, number: int, seed: int, updates: list[RunUpdate], evaluations: int) -> None:
        with self._database.writing() as connection:
            self._writer = writer = self._writer or Writer(connection, self._database.path)
            for claim in writer.claim(connection, number, [seed]).claims:
                if not claim.stored:  # or another command has begun it meanwhile
                    own = [each._replace(run_id=claim.run_id) for each in updates]
                    writer.save(connection, own)
                    self.finished += own[-1].status == DONE
                    self.reused += evaluations
            writer.close(connection, [])

    def _explain(
        self,
        configuration: Configuration,
        runs: Iterable[tuple[ConfigurationRow, Any]],
        reused: int,
    ) -> None:
        """Say why calls are paid for again. A run that only goes further needs no word."""
        method, problem = (configuration.settings[g]["name"] for g in ("algorithm", "problem"))
        earlier = [
            (relative, run)
            for relative, run in runs
            if relative.id not in self._sweep and relative.algorithm == method
        ]
        if not earlier:
            return
        files = [f"{name} changed" for name in changed_data_files(self._database, configuration)]
        changes, relative, run = min(
            ((what_changed(relative, configuration), relative, run) for relative, run in earlier),
            key=lambda each: (len(each[0]), -each[2].evaluations),
        )
        if run.evaluations > reused and (changes := files + changes):
            line = f"Paying again for {method} on {problem}: {listed(changes)}."
            if changes == ["budget differs"]:
                line += budget_advice(relative, configuration)
            say(self._database, line)


def give_head_starts(
    database: Database, pending: Sequence[tuple[Job, int]], ids: Sequence[int]
) -> HeadStarts:
    """``pending`` has the unfinished seeds of each id, and ``ids`` are all of the sweep's."""
    if not (paid := [(job, n) for job, n in pending if job.configuration.problem.code]):
        return HeadStarts(0, {})
    starter = _Starter(database, [job for job, _ in paid], ids)
    related = {number: starter.start(job, number) for job, number in paid}
    if starter.reused:
        say(database, f"Reused {starter.reused:,} evaluations that earlier runs paid for.")
    return HeadStarts(starter.finished, related)
