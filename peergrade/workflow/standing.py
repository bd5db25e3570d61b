"""Where a student stands, and what the rules let them do next. Pages and the workflow ask the same questions."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from django.utils.translation import gettext as _

from peergrade.models import Assignment, Grade, Participant, Phase, StaffTask, Submission, Task
from peergrade.workflow.deadlines import last_hand_in, review_deadline, submit_deadline
from peergrade.workflow.errors import Refused


class Step(StrEnum):
    HAND_IN = "hand_in"
    AWAIT_REVIEWING = "await_reviewing"
    START_REVIEWING = "start_reviewing"
    REVIEW = "review"
    AWAIT_RESULT = "await_result"
    RESULT = "result"
    MISSED = "missed"
    WITHDRAWN = "withdrawn"
    EXCLUDED = "excluded"


@dataclass(frozen=True)
class Standing:
    step: Step
    submit_by: datetime | None
    late_until: datetime | None
    """Set only if this student has a late window."""
    review_by: datetime | None
    short_seats_from: datetime | None
    """Self-paced: from then on they may start with fewer than k tasks."""
    hand_in_refusal: str
    """Why they cannot hand in or replace work now; empty if they can."""
    can_review: bool
    """Includes revising. Once the student's result is released, a submitted review is final."""
    can_withdraw: bool
    is_late: bool
    """Whether their work was late or, without work, would be now."""


def standing(student: Participant, now: datetime) -> Standing:
    assignment = student.assignment
    work = Submission.objects.filter(pk=student.pk).defer("text").first()
    submitted_at = work.submitted_at if work else None
    deadline, last = submit_deadline(assignment, student.submit_extension), last_hand_in(student)
    present = work is not None and work.status != Submission.Status.WITHDRAWN
    can_review = present and not reviewing_refusal(student, submitted_at, now)
    refusal = hand_in_refusal(student, work, now)
    step = _step(student, work, now, can_hand_in=not refusal, can_review=can_review)
    return Standing(
        step=step,
        submit_by=deadline,
        late_until=last if last != deadline else None,
        review_by=review_deadline(assignment, student.review_extension, submitted_at),
        short_seats_from=short_seats_from(assignment, submitted_at) if assignment.self_paced and submitted_at else None,
        hand_in_refusal=refusal,
        can_review=can_review,
        can_withdraw=can_withdraw(student, work, now),
        is_late=deadline is not None and (submitted_at or now) > deadline,
    )


def hand_in_refusal(student: Participant, work: Submission | None, now: datetime) -> str:
    assignment = student.assignment
    deadline, last = submit_deadline(assignment, student.submit_extension), last_hand_in(student)
    if refusal := _any_refusal(student):
        return refusal
    if work and work.status == Submission.Status.WITHDRAWN:
        return _("You withdrew your work. Ask the course staff if you want to take part again.")
    if work and deadline and work.submitted_at <= deadline <= now:
        return _("The deadline has passed, so your work can no longer be replaced.")
    if last and now >= last:
        return _("The deadline for handing in has passed.")
    if work and is_being_read(work, now):
        return _("A reviewer has your work, so it can no longer be replaced.")
    return ""


def is_being_read(work: Submission, now: datetime) -> bool:
    """From then on the work is fixed, so that everyone who reviews it sees the same version."""
    return (
        (work.claimed_until is not None and now < work.claimed_until)
        or Task.objects.filter(submission=work).exists()
        or StaffTask.objects.filter(pk=work.pk, submitted_at__isnull=False).exists()
    )


def can_withdraw(student: Participant, work: Submission | None, now: datetime) -> bool:
    under_way = student.assignment.phase(now) in {Phase.SUBMITTING, Phase.REVIEWING}
    return under_way and work is not None and work.status == Submission.Status.POOLED and not _has_result(student)


def require_reviewing(student: Participant, submitted_at: datetime | None, now: datetime) -> None:
    if refusal := reviewing_refusal(student, submitted_at, now):
        raise Refused(refusal)


def short_seats_from(assignment: Assignment, submitted_at: datetime) -> datetime:
    """A self-paced student waits for a full seat, but never so long that no time is left to review."""
    return submitted_at + assignment.longest_wait / 2 if assignment.self_paced else submitted_at


def _any_refusal(student: Participant) -> str:
    if student.assignment.configured_at is None:
        return _("This assignment is not open yet.")
    return _("The course staff have excluded you from this assignment.") if student.excluded_at else ""


def reviewing_refusal(student: Participant, submitted_at: datetime | None, now: datetime) -> str:
    if refusal := _any_refusal(student):
        return refusal
    if student.assignment.phase(now) == Phase.SUBMITTING:
        return _("Reviewing has not opened yet.")
    deadline = review_deadline(student.assignment, student.review_extension, submitted_at)
    return _("Reviewing has closed.") if deadline is None or now >= deadline else ""


def _has_result(student: Participant) -> bool:
    return Grade.objects.filter(pk=student.pk, released_at__isnull=False, final__isnull=False).exists()


def _step(student: Participant, work: Submission | None, now: datetime, can_hand_in: bool, can_review: bool) -> Step:
    if can_review:
        done = [task.is_done for task in Task.objects.given().filter(seat=student.pk).only("submitted_at", "voided_at")]
        if not all(done):
            return Step.REVIEW
        if not done and not Task.objects.filter(seat=student.pk).exists():
            return Step.START_REVIEWING
    if _has_result(student):
        return Step.RESULT
    if student.excluded_at:
        return Step.EXCLUDED
    if work is None:
        return Step.HAND_IN if can_hand_in else Step.MISSED
    if work.status == Submission.Status.WITHDRAWN:
        return Step.WITHDRAWN
    return Step.AWAIT_REVIEWING if student.assignment.phase(now) == Phase.SUBMITTING else Step.AWAIT_RESULT
