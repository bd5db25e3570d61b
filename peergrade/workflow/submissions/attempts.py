"""Further attempts: a student starts one within the instructor's number, or staff grant one."""

from datetime import datetime

from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.models import Attempt, Draft, Erasure, LogEntry, Member, Submission
from peergrade.workflow import text
from peergrade.workflow.allocation.replacements import discard_free_seats
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Invalid
from peergrade.workflow.outbox import schedule_all_jobs
from peergrade.workflow.permissions import require_impartial, require_staff
from peergrade.workflow.schedule.deadlines import check_extension
from peergrade.workflow.schedule.pace import pace_of
from peergrade.workflow.schedule.student_state import StudentState, require


def start_attempt(student: Attempt, now: datetime) -> Attempt:
    """Return the attempt after this one, started now unless a double click has just done so."""
    assignment = student.assignment
    with locks.exclusive(assignment, student):
        if started := assignment.attempts.filter(member=student.member_id, number=student.number + 1).first():
            return started
        require(StudentState(student, now).retry_refusal)
        # An extension of a class's dates is the person's. Without such dates, each attempt has a clock of its own.
        dates = (student.submit_extension, student.review_extension) if assignment.submit_by else (None, None)
        return _follow(student, *dates, now, granted=False)


def grant_refusal(student: Attempt, now: datetime) -> str:
    """Say why staff cannot grant an attempt after this one, or nothing if they can."""
    if student.superseded:
        return _("This student already has a later attempt.")
    if student.excluded_at or Erasure.objects.filter(pk=student.pk).exists():
        return _("This student no longer takes part.")
    if not StudentState(student, now).attempt_is_over:
        return _("This attempt is still under way. Another can follow once it has a result, or has been sent back.")
    return ""


def grant_attempt(
    student: Attempt, by: Member, submit_by: datetime | None, review_by: datetime | None, reason: str, now: datetime
) -> Attempt:
    """Start another attempt for one student, beyond those that they can start. The dates are its extensions."""
    assignment = student.assignment
    require_staff(assignment, by)
    require_impartial(by, student.pk)
    reason = text.checked(reason, "reason", text.MAX_REASON)
    with locks.exclusive(assignment, student):
        require(grant_refusal(student, now))
        check_extension(assignment, submit_by, review_by)
        if (last := pace_of(assignment).last_hand_in(submit_by)) and last <= now:
            raise Invalid({"submit_by": _("The deadline has passed, so give a date by which to hand in.")})
        granted = _follow(student, submit_by, review_by, now, granted=True)
        log(assignment, by, LogEntry.Action.GRANT, now, student_id=granted.pk, reason=reason, number=granted.number)
        schedule_all_jobs(assignment, now)
        return granted


def require_new_work(student: Attempt, typed: str) -> None:
    """Raise Invalid if this text and the draft's files are the last graded attempt's: a retry is no re-roll."""
    if student.number == 1 or student.granted:
        return
    earlier = student.assignment.attempts.filter(member=student.member_id, grade__reviews_frozen_at__isnull=False)
    digests = set(student.attachments.filter(in_draft=True).values_list("digest", flat=True))
    for last in earlier.filter(number=student.number - 1, submission__text=typed):
        if digests == set(last.attachments.filter(handed_in=True).values_list("digest", flat=True)):
            raise Invalid({"text": _("This is the same as your last attempt. Use its feedback to improve it first.")})


def _follow(
    last: Attempt, submit_by: datetime | None, review_by: datetime | None, now: datetime, *, granted: bool
) -> Attempt:
    """Create the next attempt, with the last one's text as its draft. Needs the exclusive lock."""
    assignment = last.assignment
    last.superseded = True
    last.save(update_fields=["superseded"])
    student = assignment.attempts.create(
        member=last.member,
        number=last.number + 1,
        pool_id=last.pool_id,
        joined_at=now,
        submit_extension=submit_by,
        review_extension=review_by,
        granted=granted,
    )
    if work := last.submission:
        Draft.objects.create(author=student, text=work.text, saved_at=now)
        # Nobody may be given two attempts by one person.
        if Submission.objects.filter(pk=work.pk, retired_at=None).update(retired_at=now, is_anchor=False):
            discard_free_seats(assignment, now)
    return student
