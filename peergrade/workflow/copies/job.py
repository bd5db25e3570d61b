"""The COPIES job: compare all work that has been handed in and not yet compared, oldest first."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from time import monotonic

from peergrade.content import limits
from peergrade.content.similarity.matching import is_long_enough
from peergrade.content.similarity.shingles import Shingles, shingles_of
from peergrade.db import hot_queries, locks
from peergrade.db.expressions import any_of
from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, Fingerprint, Submission
from peergrade.workflow.copies.comparing import compare
from peergrade.workflow.copies.index import Index, earlier_runs
from peergrade.workflow.copies.reading import read_work
from peergrade.workflow.outbox import schedule_regrade

_BATCH = 50
_RUN_SECONDS = 30
# For this long after a hand-in, a file that the server was too busy to read is tried again. Then its digest has to do.
_PATIENCE = timedelta(hours=1)


def find_copies(assignment: Assignment, now: datetime) -> datetime | None:
    """Run the job for a bounded time, and return when it is next due."""
    runs, stop_at = [assignment, *earlier_runs(assignment)], monotonic() + _RUN_SECONDS
    put_off: set[WorkId] = set()
    for place in reversed(range(len(runs))):
        while _compare_batch(runs[place], runs[place + 1 :], put_off, stop_at, now):
            if monotonic() > stop_at:
                return now
    return now + timedelta(seconds=limits.RETRY_SECONDS) if put_off else None


def _compare_batch(
    assignment: Assignment, earlier: Sequence[Assignment], put_off: set[WorkId], stop_at: float, now: datetime
) -> bool:
    """Return whether more may be left."""
    waiting = Submission.objects.filter(assignment=assignment, compared_at=None)
    waiting = waiting.exclude(pk__in=any_of(put_off)) if put_off else waiting
    works = list(waiting.order_by("submitted_at", "pk")[:_BATCH])
    read = _read(works, put_off, stop_at, now)
    with locks.shared(assignment):
        index = Index(assignment, earlier)
        index.ignore(shingles_of(assignment.instructions))
        # Work that was handed in again while it was being read, or erased and so renamed, waits for the next batch.
        rows = Submission.objects.select_for_update(no_key=True, of=["self"]).filter(pk__in=read).order_by("pk")
        current = {(name, at): old for name, at, old in rows.values_list("public_id", "submitted_at", "fingerprint")}
        done = [work for work in works if (work.public_id, work.submitted_at) in current]
        Submission.objects.filter(pk__in=[work.pk for work in done]).update(compared_at=now)
        old = Fingerprint.objects.in_bulk(list(filter(None, current.values())))
        for work in done:
            compare(index, work, read[work.pk], old.get(work.pk))
        index.save_numbers()
        if done and assignment.hold_copies:
            schedule_regrade(assignment, now)
    return len(works) == _BATCH or len(done) < len(works) or index.has_requeued


def _read(works: list[Submission], put_off: set[WorkId], stop_at: float, now: datetime) -> dict[WorkId, list[Shingles]]:
    read = {}
    for work in works:
        pieces = read_work(work.text, hot_queries.handed_in_files(work.pk).all())
        if any(piece.is_unread for piece in pieces) and now < work.submitted_at + _PATIENCE:
            put_off.add(work.pk)
        else:
            read[work.pk] = [each for piece in pieces for each in piece.shingles if is_long_enough(each)]
        if monotonic() > stop_at:
            break
    return read
