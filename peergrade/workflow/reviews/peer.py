"""A student's reviews: opening, autosaving, submitting and revising."""

from datetime import datetime

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.db import locks, prepared
from peergrade.models import Grade, Participant, Submission, Task
from peergrade.workflow.errors import Conflict, Refused
from peergrade.workflow.outbox import schedule_regrade
from peergrade.workflow.reviews.validation import ReviewInput, as_draft, as_review
from peergrade.workflow.schedule.student_state import require_reviewing


def open_task(task: Task, now: datetime) -> None:
    """Note the first look, from which the time spent on a review is measured."""
    if task.opened_at is None:
        _unopened(task.pk).update(opened_at=now, touched_at=now)


def is_final(task: Task) -> bool:
    """A student whose result is out sees the reference of each review that they submit, so cannot revise toward it."""
    return task.submitted_at is not None and Grade.objects.filter(pk=task.seat_id, released_at__isnull=False).exists()


def save_review_draft(
    student: Participant, task: Task, typed: ReviewInput, now: datetime, revision: int | None = None
) -> int:
    """Returns the new revision. A draft never counts, so it is kept whatever the phase."""
    draft = as_draft(student.assignment, typed)
    _write(student, task, revision, {"draft": draft}, now)
    return task.revision


def submit_review(
    student: Participant, task: Task, typed: ReviewInput, now: datetime, revision: int | None = None
) -> None:
    """Submit or revise. Given the `revision` that the form was based on, refuses to overwrite newer text."""
    assignment = student.assignment
    with locks.shared(assignment, student):
        submitted_at = status = None
        if assignment.self_paced:
            submitted_at, status = Submission.objects.values_list("submitted_at", "status").get(pk=student.pk)
        require_reviewing(student, submitted_at, now)
        review = as_review(assignment, typed, assignment.min_comment_length)
        if is_final(task):
            if task.is_done and all(getattr(task, name) == value for name, value in review.items()):
                return
            raise Refused(_("Your result has been released, so this review can no longer change."))
        if task.draft == as_draft(assignment, typed):
            # The newer text is this very text, autosaved a moment ago.
            revision = None
        _write(student, task, revision, {**review, "draft": None, "voided_at": None}, now, submitted_at=now)
        # Sent in time, but stored after the close or the result; or sent under an extension.
        if assignment.closed_at or student.review_extension or status == Submission.Status.RETIRED:
            schedule_regrade(assignment, now)


def _write(
    student: Participant, task: Task, revision: int | None, values: dict[str, object], now: datetime, **stamps: datetime
) -> None:
    base = task.revision if revision is None else revision
    changes = {**values, **stamps, "revision": base + 1, "touched_at": now}
    if _at_revision(task.pk, student.pk, base).update(**changes):
        for name, value in changes.items():
            setattr(task, name, value)
        return
    if not Task.objects.given().filter(pk=task.pk, seat=student.pk).exists():
        raise Refused(_("This task has been replaced. Go back to your list of reviews."))
    task.refresh_from_db()
    # A double click or a retried request finds its own values there, and has nothing left to do.
    if any(getattr(task, name) != value for name, value in values.items()):
        raise Conflict(_("This review was changed in another tab or on another device."))


@prepared.query
def _unopened(task: int) -> QuerySet[Task]:
    return Task.objects.filter(pk=task, opened_at=None)


@prepared.query
def _at_revision(task: int, seat: int, revision: int) -> QuerySet[Task]:
    return Task.objects.given().filter(pk=task, seat=seat, revision=revision)
