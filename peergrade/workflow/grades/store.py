"""Store the grades that changed, with a record of what was published and the scores owed to the LMS."""

from collections.abc import Iterable
from datetime import datetime

from peergrade.db import bulk
from peergrade.mechanism.ids import MemberId
from peergrade.mechanism.results import points_for
from peergrade.models import Assignment, Grade, Job, Release
from peergrade.workflow.grades.passing import count_best_attempts
from peergrade.workflow.grades.rows import COLUMNS, NO_GRADE, GradeRow, Student
from peergrade.workflow.outbox import queue_lms_scores, schedule_job, schedule_summary

_RELEASE_COLUMNS = ("student_id", "at", "cause", "final", "work", "credit", "overridden")


def store_grades(
    assignment: Assignment, grades: Iterable[tuple[Student, GradeRow, GradeRow]], cause: Release.Cause, now: datetime
) -> list[Student]:
    """Write each student's new grade over their old one, and return those whose result this releases."""
    rows, history, released, changed, is_news = [], [], [], set(), False
    owed: dict[MemberId, float | None] = {}
    for student, old, new in grades:
        if new == old and old is not NO_GRADE:
            continue
        rows.append((student.pk, assignment.pk, *new.work, *new.review, *new.total))
        is_result = new.total.reviews_frozen_at is not None and old.total.reviews_frozen_at is None
        was, shown = _shown(assignment, old), _shown(assignment, new)
        if is_result:
            released.append(student)
        if is_result or shown != was:
            is_first = old.total.released_at is None and cause != Release.Cause.OVERRIDE
            why = Release.Cause.RESULT if is_result or is_first else cause
            has_parts = shown and student.work and new.total.reviews_frozen_at
            parts = (new.counted_work, new.counted_credit) if has_parts else (None, None)
            history.append((student.pk, now, why.value, shown and shown[0], *parts, student.override is not None))
            is_news |= was is None
        if shown != was:
            owed[student.member_id] = new.total.unrounded if shown else None
            changed.add(student.pk)

    bulk.insert(Grade, ("student_id", "assignment_id", *COLUMNS), rows, unique=1)
    bulk.insert(Release, _RELEASE_COLUMNS, history)
    queue_lms_scores(assignment, count_best_attempts(assignment, owed, changed), now)
    if rows:
        schedule_summary(assignment, now)
    if is_news:
        schedule_job(assignment, Job.Kind.NOTIFY, now)
    return released


def _shown(assignment: Assignment, row: GradeRow) -> tuple[float, float] | None:
    """Return the grade that the student sees, in percent and in points."""
    total = row.total
    if total.released_at is None or total.final is None or total.unrounded is None:
        return None
    return total.final, points_for(total.unrounded, assignment.points)
