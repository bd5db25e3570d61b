"""Record that work is owed, in the same transaction as its cause."""

from collections.abc import Collection, Mapping
from datetime import datetime

from django.db import connection, transaction
from django.dispatch import Signal

from peergrade.db import bulk
from peergrade.models import Assignment, Job, ScoreDelivery

work_owed = Signal()
"""Sent after the commit, as a wake-up call. If it is lost, the next sweep finds the row."""

_OWE = """
INSERT INTO peergrade_job (assignment_id, kind, due_at, requests) VALUES (%s, %s, %s, 1)
ON CONFLICT (assignment_id, kind) DO UPDATE SET
    requests = peergrade_job.requests + 1,
    due_at = CASE WHEN peergrade_job.due_at < excluded.due_at THEN peergrade_job.due_at ELSE excluded.due_at END
"""


def schedule_job(assignment: Assignment, kind: Job.Kind, now: datetime, *, at: datetime | None = None) -> None:
    """Have the job run by `at`, or at once. A job that runs early just says when it is next due."""
    with connection.cursor() as cursor:
        cursor.execute(_OWE, [assignment.pk, kind.value, connection.ops.adapt_datetimefield_value(at or now)])
    if at is None:
        wake()


def schedule_regrade(assignment: Assignment, now: datetime) -> None:
    """For a change that can move anyone's grade. While reviewing is open there are no grades to move."""
    if assignment.closed_at or assignment.self_paced:
        schedule_job(assignment, Job.Kind.SCORE, now)


def schedule_all_jobs(assignment: Assignment, now: datetime) -> None:
    """For a change of dates or settings: each job works out afresh when it is due."""
    for kind in Job.Kind:
        schedule_job(assignment, kind, now, at=now)
    wake()


def queue_lms_scores(assignment: Assignment, percents: Mapping[int, float], now: datetime) -> None:
    """Put released grades, by student id, in the outbox."""
    if percents:
        columns = ["participant_id", "assignment_id", "percent", "state", "attempts", "due_at", "error"]
        waiting = (ScoreDelivery.State.WAITING.value, 0, now, "")
        rows = ((student, assignment.pk, percent, *waiting) for student, percent in percents.items())
        bulk.insert(ScoreDelivery, columns, rows, replace=True)
        wake()


def withhold_scores(students: Collection[int]) -> None:
    """These students no longer have a grade. A score that has not reached the LMS yet must not go."""
    if students:
        ScoreDelivery.objects.filter(pk__in=students, sent_at=None).exclude(state=ScoreDelivery.State.SENT).delete()


def wake() -> None:
    transaction.on_commit(lambda: work_owed.send(None))
