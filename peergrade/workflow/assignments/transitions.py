"""Moving an assignment on: opening and closing reviews, reopening, and release."""

from datetime import datetime

from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.models import Assignment, LogEntry, Member, Phase
from peergrade.models.assignments import last_instant
from peergrade.workflow import text
from peergrade.workflow.allocation.replacements import replace_lost_tasks
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.grades.release import is_scored, loose_ends
from peergrade.workflow.outbox import schedule_all_jobs
from peergrade.workflow.permissions import require_instructor
from peergrade.workflow.schedule.deadlines import at_once, keep_time_to_review


def open_reviewing(assignment: Assignment, by: Member, now: datetime) -> None:
    """Bring the submission deadline forward to now."""
    require_instructor(assignment, by)
    with locks.exclusive(assignment):
        if assignment.phase(now) != Phase.SUBMITTING:
            raise Refused(_("Reviewing has already opened."))
        assignment.submit_by = at_once(now)
        _commit(assignment, by, LogEntry.Action.OPEN, now)


def close_reviewing(assignment: Assignment, by: Member, now: datetime) -> None:
    """Bring the review deadline forward to now. This also ends a self-paced assignment. Extensions still hold."""
    require_instructor(assignment, by)
    with locks.exclusive(assignment):
        if assignment.phase(now) != Phase.REVIEWING:
            raise Refused(_("Reviewing is not open."))
        was = assignment.review_by
        assignment.submit_by, assignment.review_by = assignment.submit_by or at_once(now), at_once(now)
        keep_time_to_review(assignment, was)
        assignment.late_until = assignment.late_until and min(last_instant(assignment.late_until), at_once(now))
        _commit(assignment, by, LogEntry.Action.CLOSE, now)


def reopen(assignment: Assignment, by: Member, review_by: datetime | None, reason: str, now: datetime) -> None:
    """Give the class more time to review. Released grades stand; only a student's own new review can lower theirs.

    A self-paced assignment takes no date.
    """
    require_instructor(assignment, by)
    reason = text.required_reason(reason)
    with locks.exclusive(assignment):
        if assignment.phase(now) not in {Phase.CLOSED, Phase.RELEASED}:
            raise Refused(_("Reviewing has not closed."))
        if assignment.self_paced:
            assignment.submit_by = review_by = None
        elif review_by is None or last_instant(review_by) <= now:
            raise Invalid({"review_by": _("Enter a date and time in the future.")})
        assignment.review_by, assignment.closed_at, assignment.released_at = review_by, None, None
        replace_lost_tasks(assignment, now)
        _commit(assignment, by, LogEntry.Action.REOPEN, now, reason)


def release(assignment: Assignment, by: Member, now: datetime, *, confirmed: bool = False) -> None:
    """Release the class's grades. The scoring job then shows each to its student, and owes it to the LMS."""
    require_instructor(assignment, by)
    with locks.exclusive(assignment):
        if assignment.released_at:
            return
        if not is_scored(assignment):
            raise Refused(_("Grades can be released once reviewing has closed and they have been computed."))
        if not confirmed and loose_ends(assignment, now).need_confirming:
            raise Refused(_("Some work is still waiting for staff. Confirm that you want to release anyway."))
        assignment.released_at = assignment.frozen_at = now
        _commit(assignment, by, LogEntry.Action.RELEASE, now)


def _commit(assignment: Assignment, by: Member, action: LogEntry.Action, now: datetime, reason: str = "") -> None:
    assignment.save()
    log(assignment, by, action, now, reason=reason)
    schedule_all_jobs(assignment, now)
