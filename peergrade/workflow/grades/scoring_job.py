"""The SCORE job: close reviewing when it is time, compute grades, and release those that are due."""

from datetime import datetime, timedelta

from django.db.models import Min

from peergrade.db import locks
from peergrade.db.expressions import any_of
from peergrade.mechanism.ids import PoolId
from peergrade.models import Assignment, Grade, Job, Phase, Release
from peergrade.models.assignments import last_instant, not_passed
from peergrade.workflow.allocation.arrivals import read_queue
from peergrade.workflow.allocation.staff_sample import draw_cover
from peergrade.workflow.garbage import collector_paused
from peergrade.workflow.grades.compute import grade_pool, regrade
from peergrade.workflow.grades.grader import Change
from peergrade.workflow.grades.release import release_ready
from peergrade.workflow.grades.waiting import next_look, not_held_back, rests_until, tidy_queue
from peergrade.workflow.outbox import schedule_job
from peergrade.workflow.schedule.pace import pace_of
from peergrade.workflow.schedule.student_state import StudentState

_WHILE_ANYONE_WAITS = timedelta(minutes=5)


@collector_paused()
def run_scoring_job(assignment: Assignment, now: datetime) -> datetime | None:
    """Run the job, and return when it is next due."""
    if assignment.phase(now) == Phase.CLOSED and assignment.closed_at is None:
        _close(assignment, now)
    pace = pace_of(assignment)
    if not pace.computes_grades:
        # A class that was reopened has results, and staff may have sent some back for grading.
        thawed = assignment.grades.filter(reviews_frozen_at__isnull=False, work_frozen_at=None)
        for pool in set(thawed.exclude(source=Grade.Source.NONE).values_list("student__pool", flat=True)):
            _pass(assignment, pool, now)
        return pace.review_deadline(None, None)
    due = [_count_late_reviews(assignment, now)]
    waits = [_pass(assignment, pool, now) for pool in assignment.pools.values_list("pk", flat=True)]
    if pace.releases_one_by_one:
        due += waits
    else:
        extended = assignment.attempts.filter(not_passed("review_extension", now))
        next_end = extended.aggregate(end=Min("review_extension"))["end"]
        due.append(next_end and last_instant(next_end))
    return min(filter(None, due), default=None)


def _close(assignment: Assignment, now: datetime) -> None:
    # The lock waits for reviews that were sent in time but are not yet committed.
    with locks.exclusive(assignment):
        if assignment.phase(now) == Phase.CLOSED and assignment.closed_at is None:
            assignment.closed_at = now
            assignment.save(update_fields=["closed_at"])
            schedule_job(assignment, Job.Kind.SUMMARISE, now)


def _pass(assignment: Assignment, pool: PoolId, now: datetime) -> datetime | None:
    """Grade and release one pool, and return when a self-paced one should next be looked at."""
    has_queue = assignment.serves_reviewers_first and pace_of(assignment).releases_one_by_one
    if has_queue and (later := rests_until(assignment, pool, now)):
        return later
    if assignment.closed_at and assignment.released_at is None:
        with locks.shared(assignment):
            locks.lock_planning(assignment)
            draw_cover(assignment, pool, now)
    grader, pace = grade_pool(assignment, pool, now), pace_of(assignment)
    due, soon = None, now + _WHILE_ANYONE_WAITS
    if has_queue:
        queue = read_queue(assignment, pool, now)
        release_ready(assignment, not_held_back(assignment, queue, grader.ready, now), now)
        due = tidy_queue(assignment, pool, queue, grader, now)
        soon = next_look(assignment, grader, now)
    else:
        release_ready(assignment, grader.ready, now)
    if unchecked := {student for student, progress in grader.waiting.items() if pace.needs_cover(progress, now)}:
        with locks.shared(assignment):
            locks.lock_planning(assignment)
            draw_cover(assignment, pool, now, among=unchecked)
    return soon if grader.waiting or grader.ready else due


def _count_late_reviews(assignment: Assignment, now: datetime) -> datetime | None:
    """Regrade those who reviewed after their result, and return the first deadline of any who have not finished.

    A grade that moved with each review would tell its student which of their open tasks is checked.
    """
    reviewers = assignment.tasks.filter(awaits_regrade=True).values("seat_id")
    finished, deadlines = [], []
    for student in assignment.attempts.filter(pk__in=reviewers):
        state = StudentState(student, now)
        if state.open_tasks and state.review_by:
            deadlines.append(state.review_by)
        else:
            finished.append(student.pk)
    if finished:
        with locks.exclusive(assignment):
            regrade(assignment, Change(Release.Cause.OWN_REVIEW, rechecked=finished), now)
            assignment.tasks.filter(seat__in=any_of(finished), awaits_regrade=True).update(awaits_regrade=False)
    return min(deadlines, default=None)
