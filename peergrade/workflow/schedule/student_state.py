"""Where a student stands, and what the rules let them do next. Pages and the workflow ask the same questions."""

from datetime import datetime
from enum import StrEnum
from functools import cached_property

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.db import prepared
from peergrade.models import Assignment, Grade, Participant, Phase, StaffTask, Submission, Task
from peergrade.workflow.errors import Refused
from peergrade.workflow.schedule.deadlines import last_hand_in, review_deadline, submit_deadline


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


class Standing:
    """What needs a query of its own is worked out when it is first asked for, since most pages ask for little."""

    def __init__(self, student: Participant, now: datetime) -> None:
        assignment = student.assignment
        work = _work_of(student.pk).first()
        self._student, self._work, self._now = student, work, now
        submitted_at, last = work.submitted_at if work else None, last_hand_in(student)
        present = work is not None and work.status != Submission.Status.WITHDRAWN

        self.handed_in_at = submitted_at if present else None
        self.submit_by = submit_deadline(assignment, student.submit_extension)
        self.late_until = last if last != self.submit_by else None
        """Set only if this student has a late window."""
        self.review_by = review_deadline(assignment, student.review_extension, submitted_at)
        self.short_seats_from = None
        """Self-paced: from then on they may start with fewer than k tasks."""
        if assignment.self_paced and submitted_at:
            self.short_seats_from = short_seats_from(assignment, submitted_at)
        self.can_review = present and not reviewing_refusal(student, submitted_at, now)
        """Includes revising. Once the student's result is released, a submitted review is final."""
        self.is_late = self.submit_by is not None and (submitted_at or now) > self.submit_by
        """Whether their work was late or, without work, would be now."""

    @cached_property
    def hand_in_refusal(self) -> str:
        """Why they cannot hand in or replace work now; empty if they can."""
        return hand_in_refusal(self._student, self._work, self._now)

    @cached_property
    def can_withdraw(self) -> bool:
        return can_withdraw(self._student, self._work, self._now)

    @cached_property
    def step(self) -> Step:
        student, work = self._student, self._work
        if self.can_review:
            tasks = _task_states(student.pk).all()
            if not tasks:
                return Step.START_REVIEWING
            if not all(task.is_done or task.replaced_at for task in tasks):
                return Step.REVIEW
        if released_grade(student):
            return Step.RESULT
        if student.excluded_at:
            return Step.EXCLUDED
        if work is None:
            return Step.MISSED if self.hand_in_refusal else Step.HAND_IN
        if work.status == Submission.Status.WITHDRAWN:
            return Step.WITHDRAWN
        return Step.AWAIT_REVIEWING if student.assignment.phase(self._now) == Phase.SUBMITTING else Step.AWAIT_RESULT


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
    return under_way and work is not None and work.status == Submission.Status.POOLED and not released_grade(student)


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


@prepared.query
def _work_of(student: int) -> QuerySet[Submission]:
    return Submission.objects.filter(pk=student).defer("text")


@prepared.query
def _task_states(student: int) -> QuerySet[Task]:
    return Task.objects.filter(seat=student).only("submitted_at", "voided_at", "replaced_at")


def released_grade(student: Participant) -> Grade | None:
    return Grade.objects.filter(pk=student.pk, released_at__isnull=False, final__isnull=False).first()
