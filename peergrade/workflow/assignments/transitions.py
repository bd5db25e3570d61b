"""Moving an assignment on: opening and closing reviews, reopening, and release."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Min, QuerySet
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.models import Assignment, Grade, Job, LogEntry, Member, Phase, StaffTask, Submission
from peergrade.workflow import text
from peergrade.workflow.allocation.replacements import discard_free_seats, excuse_lone_student, replace_lost_tasks
from peergrade.workflow.allocation.staff_sample import draw_cover
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.grades.compute import score_class
from peergrade.workflow.grades.release import any_overdue, overdue, release_ready
from peergrade.workflow.outbox import schedule_all_jobs, schedule_job
from peergrade.workflow.permissions import require_instructor
from peergrade.workflow.schedule.deadlines import keep_time_to_review

_SELF_PACED_EVERY = timedelta(minutes=5)


@dataclass(frozen=True)
class LooseEnds:
    """What an instructor should know before release."""

    unscored_roots: int
    unscored_cover: int
    waiting_work: int
    """Submissions with no review. Their authors get no grade until staff score them."""
    unchecked: int
    """Students who reviewed but have no reference. They pay no penalty."""
    open_flags: int
    """With those that staff upheld, until they score the work."""

    @property
    def need_confirming(self) -> bool:
        return bool(self.unscored_roots or self.unscored_cover or self.waiting_work or self.open_flags)


def open_reviewing(assignment: Assignment, by: Member, now: datetime) -> None:
    """Bring the submission deadline forward to now."""
    require_instructor(assignment, by)
    with locks.exclusive(assignment):
        if assignment.phase(now) != Phase.SUBMITTING:
            raise Refused(_("Reviewing has already opened."))
        assignment.submit_by = now
        _commit(assignment, by, LogEntry.Action.OPEN, now)


def close_reviewing(assignment: Assignment, by: Member, now: datetime) -> None:
    """Bring the review deadline forward to now. This also ends a self-paced assignment. Extensions still hold."""
    require_instructor(assignment, by)
    with locks.exclusive(assignment):
        if assignment.phase(now) != Phase.REVIEWING:
            raise Refused(_("Reviewing is not open."))
        was = assignment.review_by
        assignment.submit_by, assignment.review_by = assignment.submit_by or now, now
        keep_time_to_review(assignment, was)
        assignment.late_until = assignment.late_until and min(assignment.late_until, now)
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
            # Its authors know its marks, so it must never become a new task.
            released = assignment.submissions.filter(author__grade__released_at__isnull=False)
            released.exclude(status=Submission.Status.WITHDRAWN).update(status=Submission.Status.RETIRED)
            discard_free_seats(assignment, now)
        elif review_by is None or review_by <= now:
            raise Invalid({"review_by": _("Enter a date and time in the future.")})
        assignment.review_by, assignment.closed_at, assignment.released_at = review_by, None, None
        replace_lost_tasks(assignment, now)
        _commit(assignment, by, LogEntry.Action.REOPEN, now, reason)


def release(assignment: Assignment, by: Member, now: datetime, *, confirmed: bool = False) -> None:
    """The scoring job then shows each grade to its student, and owes it to the LMS."""
    require_instructor(assignment, by)
    with locks.exclusive(assignment):
        if assignment.released_at:
            return
        if not is_scored(assignment):
            raise Refused(_("Grades can be released once reviewing has closed and they have been computed."))
        if not confirmed and loose_ends(assignment, now).need_confirming:
            raise Refused(_("Some work is still waiting for staff. Confirm that you want to release anyway."))
        assignment.released_at = now
        _commit(assignment, by, LogEntry.Action.RELEASE, now)


def is_scored(assignment: Assignment) -> bool:
    """Whether grades have been computed since reviewing closed."""
    closed_at = assignment.closed_at
    return bool(closed_at) and Assignment.objects.filter(pk=assignment.pk, scoring__scored_at__gte=closed_at).exists()


def loose_ends(assignment: Assignment, now: datetime) -> LooseEnds:
    owed = assignment.staff_tasks.filter(submitted_at=None)
    waiting = waiting_for_staff(assignment, now)
    removed = owed.filter(reason=StaffTask.Reason.OTHER).exclude(pk__in=waiting.values("pk"))
    return LooseEnds(
        unscored_roots=owed.filter(reason=StaffTask.Reason.ROOT).count(),
        unscored_cover=owed.filter(reason=StaffTask.Reason.COVER).count(),
        waiting_work=waiting.count(),
        unchecked=assignment.grades.filter(reviews_done__gt=0, penalty=None).count(),
        open_flags=assignment.flags.filter(settled_at=None).count() + removed.count(),
    )


def waiting_for_staff(assignment: Assignment, now: datetime) -> QuerySet[Grade]:
    """The grades of work that nobody has reviewed, and that peers no longer will. Such work is never given 0."""
    grades = assignment.grades.filter(source=Grade.Source.WAITING, participant__override=None)
    if assignment.closed_at:
        return grades
    return grades.filter(overdue(assignment, now)) if assignment.self_paced else grades.none()


def settle(assignment: Assignment, now: datetime) -> datetime | None:
    """The SCORE job: close if it is time, compute grades, and release what is due. Returns when it is next due."""
    if assignment.phase(now) == Phase.CLOSED and assignment.closed_at is None:
        _close(assignment, now)
    if assignment.closed_at:
        if assignment.released_at is None:
            with locks.shared(assignment):
                locks.lock_planning(assignment)
                draw_cover(assignment, now)
        score_class(assignment, now)
        extended = assignment.participants.filter(review_extension__gt=now)
        next_end: datetime | None = extended.aggregate(end=Min("review_extension"))["end"]
        return next_end
    if assignment.self_paced and assignment.configured_at:
        if any_overdue(assignment, now):
            excuse_lone_student(assignment, now)
        score_class(assignment, now)
        release_ready(assignment, now)
        waiting = assignment.submissions.filter(status__in=[Submission.Status.POOLED, Submission.Status.REMOVED])
        return now + _SELF_PACED_EVERY if waiting.exists() else None
    return assignment.review_by


def _close(assignment: Assignment, now: datetime) -> None:
    # The lock waits for reviews that were sent in time but are not yet committed.
    with locks.exclusive(assignment):
        if assignment.phase(now) == Phase.CLOSED and assignment.closed_at is None:
            assignment.closed_at = now
            assignment.save(update_fields=["closed_at"])
            excuse_lone_student(assignment, now)
            schedule_job(assignment, Job.Kind.SUMMARISE, now)


def _commit(assignment: Assignment, by: Member, action: LogEntry.Action, now: datetime, reason: str = "") -> None:
    assignment.save()
    log(assignment, by, action, now, reason=reason)
    schedule_all_jobs(assignment, now)
