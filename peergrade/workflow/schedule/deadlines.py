"""Moving deadlines. What they mean for one student is in schedule.pace."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from django.db.models import F
from django.utils.translation import gettext as _

from peergrade.models import Assignment, Attempt
from peergrade.models.assignments import last_instant
from peergrade.workflow.errors import Invalid
from peergrade.workflow.schedule.pace import pace_of

FAIR_NOTICE = timedelta(days=1)
"""Nobody is held to work that turned up with less than this left before their deadline."""


def at_once(now: datetime) -> datetime:
    """Return a deadline that has just passed. One that fell on a whole minute would last until that minute ends."""
    return now if last_instant(now) == now else now - timedelta(microseconds=1)


def cut_short(student: Attempt, now: datetime) -> datetime | None:
    """Return what to keep of a review extension that is taken away: nothing, or when it ended.

    While it ran it may have hidden classmates' checks, and their time to appeal runs from its end.
    """
    assignment, extension = student.assignment, student.review_extension
    usual = pace_of(assignment).review_deadline(None, student.submission.submitted_at if student.submission else None)
    if extension and usual and usual < now and assignment.frozen_at:
        return min(extension, at_once(now))
    return None


def keep_time_to_review(assignment: Assignment, was: datetime | None) -> None:
    """Let whoever may hand in after the new review deadline keep the old one, `was`."""
    if was and assignment.review_by:
        overtaken = assignment.attempts.filter(submit_extension__gte=assignment.review_by, submit_extension__lt=was)
        overtaken.exclude(review_extension__gt=F("submit_extension")).update(review_extension=was)


def days_later(assignment: Assignment, moment: datetime, days: int) -> datetime:
    """Return the same minute on the assignment's clock, even across a change to or from summer time."""
    return moment.astimezone(ZoneInfo(assignment.time_zone)).replace(second=0, microsecond=0) + timedelta(days=days)


def check_extension(assignment: Assignment, submit_by: datetime | None, review_by: datetime | None) -> None:
    """Raise Invalid unless these dates give more time, and leave some for reviewing."""
    faults = {}
    if submit_by and assignment.submit_by is None:
        faults["submit_by"] = _("This assignment has no deadline for handing in.")
    for name, wanted in (("submit_by", submit_by), ("review_by", review_by)):
        usual = getattr(assignment, name)
        if wanted and usual and last_instant(wanted) <= last_instant(usual):
            faults[name] = _("An extension must be later than the class's deadline.")
    last = pace_of(assignment).review_deadline(review_by, None)
    if submit_by and last and last <= last_instant(submit_by):
        faults["review_by"] = _("Extend the review deadline too, so that there is time to review after handing in.")
    if faults:
        raise Invalid(faults)
