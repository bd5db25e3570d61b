"""Record that work is owed, in the same transaction as its cause."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from django.db import connection, transaction
from django.dispatch import Signal

from peergrade.db import bulk
from peergrade.mechanism.ids import MemberId
from peergrade.models import Assignment, Job, ScoreDelivery, Submission
from peergrade.workflow.schedule.pace import pace_of

work_owed = Signal()
"""Sent after the commit, as a wake-up call. If it is lost, the next sweep finds the row."""

_OWE = """
INSERT INTO peergrade_job (assignment_id, kind, due_at, requests) VALUES (%s, %s, %s, 1)
ON CONFLICT (assignment_id, kind) DO UPDATE SET
    requests = peergrade_job.requests + 1,
    due_at = CASE WHEN peergrade_job.due_at < excluded.due_at THEN peergrade_job.due_at ELSE excluded.due_at END
"""
# Moodle and Open edX have no notion of missing work, and Moodle takes a score with no number for a blank grade.
_NOTICE = """
INSERT INTO peergrade_handinnotice (assignment_id, member_id, state, attempts, due_at, error)
SELECT student.assignment_id, student.member_id, 'waiting', 0, %s, '' FROM peergrade_attempt student
JOIN peergrade_resourcelink link ON link.assignment_id = student.assignment_id
JOIN peergrade_course course ON course.id = link.course_id
JOIN peergrade_platform platform ON platform.id = course.platform_id
WHERE student.submission_id = %s AND platform.kind NOT IN ('moodle', 'openedx')
ON CONFLICT (member_id, assignment_id) DO UPDATE SET due_at = excluded.due_at
"""


def schedule_job(assignment: Assignment, kind: Job.Kind, now: datetime, *, at: datetime | None = None) -> None:
    """Have the job run by `at`, or at once. A job that runs early just says when it is next due."""
    with connection.cursor() as cursor:
        cursor.execute(_OWE, [assignment.pk, kind.value, connection.ops.adapt_datetimefield_value(at or now)])
    if at is None:
        wake()


def schedule_regrade(assignment: Assignment, now: datetime) -> None:
    """Have grades computed again, unless reviewing is still open and there are none to move."""
    if pace_of(assignment).computes_grades or assignment.frozen_at:
        schedule_job(assignment, Job.Kind.SCORE, now)


def schedule_summary(assignment: Assignment, now: datetime) -> None:
    """Have the dashboard's figures renewed after grades have changed.

    That reads the whole class. Where grades change all the time it is done daily, and when someone looks.
    """
    later = now + timedelta(days=1) if pace_of(assignment).releases_one_by_one else None
    schedule_job(assignment, Job.Kind.SUMMARISE, now, at=later)


def schedule_all_jobs(assignment: Assignment, now: datetime) -> None:
    """Have each job work out afresh when it is due, after a change of dates or settings."""
    for kind in Job.Kind:
        schedule_job(assignment, kind, now, at=now)
    wake()


def queue_lms_scores(assignment: Assignment, percents: Mapping[MemberId, float | None], now: datetime) -> None:
    """Put what the LMS should hold in the outbox: an unrounded grade, or None for one that is taken back."""
    if not percents:
        return
    columns = ["member_id", "assignment_id", "percent", "state", "attempts", "due_at", "error", "cause"]
    waiting = (ScoreDelivery.State.WAITING.value, 0, now, "", "")
    rows = ((member, assignment.pk, percent, *waiting) for member, percent in percents.items())
    bulk.insert(ScoreDelivery, columns, rows, unique=2)
    if taken_back := [member for member, percent in percents.items() if percent is None]:
        # A score that was never on its way leaves nothing to take back.
        assignment.deliveries.filter(member__in=taken_back, stamped_at=None, sent_at=None).delete()
    wake()


def queue_hand_in_notices(work: Submission, now: datetime) -> None:
    """Owe the LMS word that this work's authors have handed in, if it would otherwise count them as missing."""
    with connection.cursor() as cursor:
        cursor.execute(_NOTICE, [connection.ops.adapt_datetimefield_value(now), work.pk])


def wake() -> None:
    transaction.on_commit(lambda: work_owed.send(None))
