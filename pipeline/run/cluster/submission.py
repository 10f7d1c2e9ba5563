"""Claims the runs that a command hands to a launcher, since its jobs write only to shards."""

import time
from collections.abc import Sequence

from pipeline.run.pending import Pending
from pipeline.store.backends.launches import HEARTBEAT_SECONDS, beat
from pipeline.store.database import Database
from pipeline.store.schema.statements import batches
from pipeline.store.writer import Writer


class Submission:
    """``own`` are the runs that it has claimed, and ``taken`` those that other commands hold."""

    def __init__(self, database: Database, pending: Sequence[Pending]) -> None:
        self._database = database
        self.own: list[Pending] = []
        self.taken: list[Pending] = []
        self._run_ids: list[int] = []
        with database.writing() as connection:
            self._writer = Writer(connection, database.path)
            self.launch_id = self._writer.launch_id
            for each in pending:
                own: list[int] = []
                taken: list[int] = []
                for seeds in batches(each.seeds):
                    found = self._writer.claim(connection, each.configuration_id, seeds)
                    own += (claim.seed for claim in found.claims)
                    self._run_ids += (claim.run_id for claim in found.claims)
                    taken += found.taken
                self.own += [each._replace(seeds=own)] if own else []
                self.taken += [each._replace(seeds=taken)] if taken else []
            if not self.own:  # a command that waits would leave a row for each look
                connection.rollback()
        self._beat_at = time.monotonic() + HEARTBEAT_SECONDS

    def beat(self) -> None:
        if time.monotonic() > self._beat_at:
            with self._database.writing() as connection:
                beat(connection, self.launch_id)
            self._beat_at = time.monotonic() + HEARTBEAT_SECONDS

    def end(self) -> None:
        """The runs keep its id, by which a later command finds the shards that it leaves."""
        with self._database.writing() as connection:
            beat(connection, self.launch_id, alive=False)

    def release(self) -> None:
        """Forget the runs that no job began."""
        with self._database.writing() as connection:
            self._writer.close(connection, self._run_ids)
