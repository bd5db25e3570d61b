"""Moving deadlines. What they mean for one student is in schedule.pace."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from django.db.models import F

from peergrade.models import Assignment
from peergrade.models.assignments import last_instant

FAIR_NOTICE = timedelta(days=1)
"""Nobody is held to work that turned up with less than this left before their deadline."""


def at_once(now: datetime) -> datetime:
    """Return a deadline that has just passed. One that fell on a whole minute would last until that minute ends."""
    return now if last_instant(now) == now else now - timedelta(microseconds=1)


def keep_time_to_review(assignment: Assignment, was: datetime | None) -> None:
    """Let whoever may hand in after the new review deadline keep the old one, `was`."""
    if was and assignment.review_by:
        overtaken = assignment.attempts.filter(submit_extension__gte=assignment.review_by, submit_extension__lt=was)
        overtaken.exclude(review_extension__gt=F("submit_extension")).update(review_extension=was)


def days_later(assignment: Assignment, moment: datetime, days: int) -> datetime:
    """Return the same minute on the assignment's clock, even across a change to or from summer time."""
    return moment.astimezone(ZoneInfo(assignment.time_zone)).replace(second=0, microsecond=0) + timedelta(days=days)
