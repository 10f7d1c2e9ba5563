"""Starts a new run of a user's objective with the values that related runs have paid for."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import select

from pipeline.configuration.identity import canonical
from pipeline.configuration.spec import Configuration, Job
from pipeline.reuse.lendable import Lendable
from pipeline.reuse.notices import budget_advice, changed_data_files, listed, say, what_changed
from pipeline.reuse.replay import NO_POINT, Replay, Values
from pipeline.store.catalogue import runs_of
from pipeline.store.database import Database
from pipeline.store.identities import Identity, read_identities
from pipeline.store.models import DONE, RUNNING, Run, StoredConfiguration
from pipeline.store.paid_values import stored_blocks
from pipeline.store.statements import batches
from pipeline.store.traces import Layout
from pipeline.store.writer import RunUpdate, Writer

_MOST_ALIKE = 16  # of the newest related configurations with the same parameters
_MOST_UNLIKE = 3  # and with others, which seldom share more than a first population


class _Relative(NamedTuple):
    """A stored configuration of the same algorithm's and problem's names."""

    row: Any
    identity: Identity | None


class _Loan(NamedTuple):
    evaluations: int
    updates: list[RunUpdate]


def _course(settings: Mapping[str, Any]) -> str:
    """Tells apart runs with the same parameters. Of ``x0``, a longer run may have more points."""
    return canonical([settings["constraints"], settings["weights"], settings.get("x0", [])[:1]])


class Borrower:
    def __init__(self, database: Database, jobs: Sequence[Job], ids: Sequence[int]) -> None:
        self._database, self._sweep = database, set(ids)
        self._writer: Writer | None = None
        self.finished = self.reused = 0  # runs that needed no call, and evaluations in all
        names = {job.configuration.settings["problem"]["name"] for job in jobs}
        stored = StoredConfiguration
        query = select(stored.id, stored.algorithm, stored.problem, stored.params, stored.settings)
        query = query.where(select(Run.id).filter_by(configuration_id=stored.id).exists())
        with database.reading() as connection:
            rows = connection.execute(query.where(stored.problem.in_(names))).all()
        identities = read_identities(database, [row.id for row in rows])
        self._index: dict[tuple[Any, ...], list[_Relative]] = defaultdict(list)
        for row in sorted(rows, key=lambda row: -row.id):
            identity, course = identities.get(row.id), _course(json.loads(row.settings))
            for problem in {row.problem, identity.problem_key if identity else row.problem}:
                for params in ((row.params, course), row.params, None):
                    self._index[problem, row.algorithm, params].append(_Relative(row, identity))

    def _relatives(self, job: Job, number: int) -> list[_Relative]:
        """Possible lenders, closest first. A trial has only those with its own parameters."""
        configuration = job.configuration
        names = [configuration.settings[group]["name"] for group in ("problem", "algorithm")]
        own, course = canonical(configuration.stored_parameters), _course(configuration.settings)
        limits: dict[Any, int] = {(own, course): _MOST_ALIKE, own: _MOST_ALIKE}
        limits |= {None: _MOST_UNLIKE} if job.experiments else {}
        found = {
            relative.row.id: relative
            for params, most in limits.items()
            for problem in (configuration.problem_key, names[0])
            for relative in self._index[problem, names[1], params][:most]
        }
        return [relative for relative in found.values() if relative.row.id != number]

    def lend_to(self, job: Job, number: int, seeds: Sequence[int]) -> None:
        """Store the start of each run that has none yet, and say what will be paid for again."""
        if not (relatives := self._relatives(job, number)):
            return
        configuration, columns = job.configuration, [Run.id, Run.seed, Run.evaluations]
        earlier: dict[int, list[tuple[_Relative, Any]]] = defaultdict(list)
        with self._database.reading() as connection:
            begun = {r.seed for r in runs_of(connection, columns, number, seeds) if r.evaluations}
            for relative in relatives:
                for run in runs_of(connection, columns, relative.row.id, seeds):
                    if run.evaluations and run.seed not in begun:
                        earlier[run.seed].append((relative, run))
        replay: Replay | None = None
        for seed, runs in sorted(earlier.items()):
            loan = _Loan(0, [])
            for relative, run in runs:
                if run.evaluations > loan.evaluations and self._may_lend(relative, configuration):
                    replay = replay or Replay(configuration, on_stored_values=True)
                    values = self._values(relative, run.id, configuration)
                    loan = max(loan, _replayed(replay, seed, values), key=lambda each: each[0])
            if loan.evaluations:
                self._store(number, seed, loan)
            if not (loan.updates and loan.updates[-1].status == DONE):
                self._explain(configuration, runs, loan.evaluations)

    def _may_lend(self, relative: _Relative, configuration: Configuration) -> bool:
        same = relative.identity and relative.identity.problem_key == configuration.problem_key
        return bool(same) and not changed_data_files(self._database, configuration)

    def _values(self, lender: _Relative, run_id: int, configuration: Configuration) -> Values:
        lendable, seen = Lendable(lender.row, configuration), set()
        for block in stored_blocks(self._database, [run_id], Layout.of(configuration.problem)):
            rows = zip(block.hashes.tolist(), block.outputs, lendable(block).tolist(), strict=True)
            for key, outputs, usable in rows:
                yield key if usable and key not in seen else NO_POINT, outputs
                if lendable.copied_repeats:
                    seen.add(key)

    def _store(self, number: int, seed: int, loan: _Loan) -> None:
        with self._database.writing() as connection:
            self._writer = writer = self._writer or Writer(connection, self._database.path)
            for claim in writer.claim(connection, number, [seed]).claims:
                if not claim.stored:  # or another command has begun it meanwhile
                    own = [each._replace(run_id=claim.run_id) for each in loan.updates]
                    writer.save(connection, own)
                    self.finished += own[-1].status == DONE
                    self.reused += loan.evaluations
            writer.close(connection, [])

    def _explain(
        self, configuration: Configuration, runs: Iterable[tuple[_Relative, Any]], reused: int
    ) -> None:
        """Nothing is said of a run that only goes further than the earlier ones."""
        earlier = [(relative, run) for relative, run in runs if relative.row.id not in self._sweep]
        if not earlier:
            return
        files = [f"{name} changed" for name in changed_data_files(self._database, configuration)]
        changes, relative, run = min(
            ((what_changed(*relative, configuration), relative, run) for relative, run in earlier),
            key=lambda each: (len(each[0]), -each[2].evaluations),
        )
        if run.evaluations > reused and (changes := files + changes):
            names = (configuration.settings[group]["name"] for group in ("algorithm", "problem"))
            line = f"Paying again for {' on '.join(names)}: {listed(changes)}."
            if changes == ["budget differs"]:
                line += budget_advice(relative.row, configuration)
            say(self._database, line)


def _replayed(replay: Replay, seed: int, values: Values) -> _Loan:
    updates: list[RunUpdate] = []
    last = replay.run(seed, values, updates.append)
    if last.status != DONE:  # if the method raised, the run itself will show that
        last = last._replace(status=RUNNING, error=None)
    return _Loan(last.totals.evaluations if last.totals else 0, [*updates, last])


def borrow(database: Database, pending: Sequence[tuple[Job, int]], ids: Sequence[int]) -> int:
    """``pending`` has the unfinished seeds of each id. Returns how many runs this finished."""
    if not (paid := [(job, n) for job, n in pending if job.configuration.problem.code]):
        return 0
    borrower = Borrower(database, [job for job, _ in paid], ids)
    for job, number in paid:
        for seeds in batches(job.seeds):
            borrower.lend_to(job, number, seeds)
    if borrower.reused:
        say(database, f"Reused {borrower.reused:,} evaluations that earlier runs paid for.")
    return borrower.finished
