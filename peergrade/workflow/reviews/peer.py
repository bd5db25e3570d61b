"""A student's reviews: opening, autosaving, submitting and revising."""

from datetime import datetime, timedelta

from django.utils.translation import gettext as _

from peergrade.db import hot_queries, locks
from peergrade.models import Attempt, Task
from peergrade.workflow.allocation.arrivals import join_queue
from peergrade.workflow.errors import Conflict, Refused
from peergrade.workflow.outbox import schedule_regrade
from peergrade.workflow.reviews.validation import ReviewInput, as_draft, as_review
from peergrade.workflow.schedule.deadlines import at_once
from peergrade.workflow.schedule.pace import pace_of
from peergrade.workflow.schedule.student_state import StudentState, require

_AN_INSTANT = timedelta(microseconds=1)


def open_task(task: Task, now: datetime) -> None:
    """Note the first look, from which the time spent on a review is measured."""
    if task.opened_at is None:
        hot_queries.unopened_task(task.pk).update(opened_at=now, touched_at=now)


def save_review_draft(
    student: Attempt, task: Task, typed: ReviewInput, now: datetime, revision: int | None = None
) -> int:
    """Store what was typed, and return the new revision. A draft never counts, so it is kept whatever the phase."""
    draft = as_draft(student.assignment, typed)
    _write(student, task, revision, {"draft": draft}, now)
    return task.revision


def submit_review(student: Attempt, task: Task, typed: ReviewInput, now: datetime, revision: int | None = None) -> None:
    """Submit or revise a review. Given the `revision` that the form was based on, refuse to overwrite newer text."""
    assignment = student.assignment
    with locks.shared(assignment, student):
        state = StudentState(student, now, as_loaded=True)
        require(state.reviewing_refusal)
        review = as_review(assignment, typed, assignment.min_comment_length)
        if refusal := state.task_refusal(task):
            # A double click on a review that became final with its first.
            if task.is_done and all(getattr(task, name) == value for name, value in review.items()):
                return
            raise Refused(refusal)
        if task.draft == as_draft(assignment, typed):
            # The newer text is this very text, autosaved a moment ago.
            revision = None
        # If it waited for the lock while results were frozen, it is not in them, and its time must say so.
        at = max(now, assignment.frozen_at + _AN_INSTANT) if assignment.frozen_at else now
        is_late = state.result_is_out or assignment.released_at is not None
        values = {**review, "draft": None, "voided_at": None}
        _write(student, task, revision, values, now, submitted_at=at, awaits_regrade=is_late)
        if assignment.closed_at or (is_late and pace_of(assignment).computes_grades):
            schedule_regrade(assignment, now)
        elif assignment.serves_reviewers_first and (student.waiting_since is None or _has_finished(student)):
            # They may have gone quiet, or their work been sent back, and so have left the queue.
            join_queue([student.pk], now)
            schedule_regrade(assignment, now)


def end_extension(student: Attempt, now: datetime) -> None:
    """Give up the rest of one's time to revise, so as to get one's result now."""
    with locks.shared(student.assignment, student):
        if not StudentState(student, now).can_end_extension:
            raise Refused(_("You have no result that is waiting only for your extension to end."))
        student.review_extension = at_once(now)
        student.save(update_fields=["review_extension"])
        schedule_regrade(student.assignment, now)


def _has_finished(student: Attempt) -> bool:
    return all(task.is_done for task in hot_queries.given_tasks(student.pk).all())


def _write(
    student: Attempt, task: Task, revision: int | None, values: dict[str, object], now: datetime, **stamps: object
) -> None:
    base = task.revision if revision is None else revision
    changes = {**values, **stamps, "revision": base + 1, "touched_at": now}
    if hot_queries.task_at_revision(task.pk, student.pk, base).update(**changes):
        for name, value in changes.items():
            setattr(task, name, value)
        return
    if not Task.objects.given().filter(pk=task.pk, seat=student.pk).exists():
        raise Refused(_("This task has been replaced. Go back to your list of reviews."))
    task.refresh_from_db()
    # A double click or a retried request finds its own values there, and has nothing left to do.
    if any(getattr(task, name) != value for name, value in values.items()):
        raise Conflict(_("This review was changed in another tab or on another device."))
