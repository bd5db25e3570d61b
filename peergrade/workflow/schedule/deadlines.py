"""One student's dates. An extension only ever gives more time."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from django.db.models import F

from peergrade.models import Assignment, Participant


def submit_deadline(assignment: Assignment, extension: datetime | None) -> datetime | None:
    """Work handed in from then on is late. None in a self-paced assignment."""
    return assignment.submit_by and max(assignment.submit_by, extension or assignment.submit_by)


def last_hand_in(student: Participant) -> datetime | None:
    """The end of the late window, or the deadline if that is later."""
    deadline = submit_deadline(student.assignment, student.submit_extension)
    return deadline and max(deadline, student.assignment.late_until or deadline)


def review_deadline(
    assignment: Assignment, extension: datetime | None, submitted_at: datetime | None
) -> datetime | None:
    """In a self-paced assignment each student's clock starts when they hand in."""
    own = submitted_at + assignment.longest_wait if assignment.self_paced and submitted_at else None
    usual = min(filter(None, [own, assignment.review_by]), default=None)
    return usual and max(usual, extension or usual)


def keep_time_to_review(assignment: Assignment, was: datetime | None) -> None:
    """The review deadline has moved from `was`. Whoever may hand in after the new one keeps the old one."""
    if was and assignment.review_by:
        overtaken = assignment.participants.filter(submit_extension__gte=assignment.review_by, submit_extension__lt=was)
        overtaken.exclude(review_extension__gt=F("submit_extension")).update(review_extension=was)


def days_later(assignment: Assignment, moment: datetime, days: int) -> datetime:
    """The same hour on the assignment's clock, even across a change to or from summer time."""
    return moment.astimezone(ZoneInfo(assignment.time_zone)) + timedelta(days=days)
