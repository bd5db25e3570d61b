"""Staff score submissions: the root supervisor's part."""

from collections.abc import Collection
from datetime import datetime, timedelta

from django.db.models import Q
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.mechanism.ids import StudentId
from peergrade.models import Assignment, LogEntry, Member, Phase, Release, StaffTask, Submission, Visibility
from peergrade.workflow import text
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Conflict, Refused
from peergrade.workflow.grades.compute import regrade
from peergrade.workflow.grades.grader import Change
from peergrade.workflow.outbox import schedule_regrade
from peergrade.workflow.permissions import require_impartial, require_staff
from peergrade.workflow.reviews.validation import ReviewInput, as_review

_CLAIM_LASTS = timedelta(minutes=30)


def claimable_by(by: Member, now: datetime) -> Q:
    """Return a filter for the submissions that no colleague is working on."""
    return Q(claimed_until=None) | Q(claimed_until__lte=now) | Q(claimed_by=by)


def claim(work: Submission, by: Member, now: datetime) -> bool:
    """Keep colleagues off this work for a while. Return False if one of them has it.

    Claim before reading the work: that also stops its author from replacing it.
    """
    require_staff(work.assignment, by)
    free = Submission.objects.filter(claimable_by(by, now), pk=work.pk)
    return bool(free.update(claimed_by=by, claimed_until=now + _CLAIM_LASTS))


def unclaim(work: Submission, by: Member) -> None:
    Submission.objects.filter(pk=work.pk, claimed_by=by).update(claimed_by=None, claimed_until=None)


def score_work(work: Submission, by: Member, typed: ReviewInput, now: datetime, reason: str = "") -> None:
    """Give work staff's first score. It becomes the work's grade and every reviewer's reference."""
    assignment = work.assignment
    reason = text.checked(reason, "reason", text.MAX_REASON)
    with locks.exclusive(assignment):
        task = staff_task(work, by, StaffTask.Reason.OTHER, now)
        if task.submitted_at:
            review = as_review(assignment, typed)
            if task.reviewer_id == by.pk and all(getattr(task, name) == value for name, value in review.items()):
                return
            raise Conflict(_("This work has already been scored. To change that score, correct it with a reason."))
        # A root or cover review that comes after release is not about its author, who should not pay for the delay.
        liable = _authors(work) if task.reason == StaffTask.Reason.OTHER else []
        # Whoever has appealed it asked for this score, though.
        liable += work.appeals.filter(ruled_at=None).values_list("appellant_id", flat=True)
        record(task, by, typed, now, Release.Cause.STAFF_SCORE, liable)
        log(assignment, by, LogEntry.Action.SCORE, now, student_id=work.author_id, reason=reason, mark=task.mark)


def correct_score(work: Submission, by: Member, typed: ReviewInput, reason: str, now: datetime) -> None:
    assignment = work.assignment
    reason = text.required_reason(reason)
    with locks.exclusive(assignment):
        task = staff_task(work, by, StaffTask.Reason.OTHER, now)
        if task.submitted_at is None:
            raise Refused(_("This work has no staff score to correct."))
        was = task.mark
        record(task, by, typed, now, Release.Cause.CORRECTION, _authors(work))
        details = {"was": was, "mark": task.mark}
        log(assignment, by, LogEntry.Action.CORRECT, now, student_id=work.author_id, reason=reason, **details)


def staff_task(work: Submission, by: Member, reason: StaffTask.Reason, now: datetime) -> StaffTask:
    """Return the work's staff task, or a new unsaved one, once it is clear that `by` may score it now."""
    assignment = work.assignment
    require_staff(assignment, by)
    require_impartial(by, work=work.pk)
    if assignment.phase(now) == Phase.SUBMITTING:
        raise Refused(_("Work can be scored once reviewing opens. Until then its author may replace it."))
    new = StaffTask(submission=work, pool_id=work.pool_id, reason=reason, created_at=now)
    task = StaffTask.objects.filter(pk=work.pk).first() or new
    task.assignment = assignment
    return task


def record(
    task: StaffTask, by: Member, typed: ReviewInput, now: datetime, cause: Release.Cause, liable: Collection[StudentId]
) -> None:
    """Store the score, and recompute what depends on it. Needs the exclusive lock."""
    assignment = task.assignment
    for name, value in as_review(assignment, typed).items():
        setattr(task, name, value)
    task.reviewer, task.submitted_at = by, now
    # Only those who feel wronged appeal, so a ruling would bias the random sample.
    in_sample = task.reason == StaffTask.Reason.ROOT and cause != Release.Cause.APPEAL
    if in_sample:
        task.sample_mark = task.mark
    task.save()
    Submission.objects.filter(pk=task.submission_id).update(claimed_by=None, claimed_until=None)
    # Staff's score becomes the grade of work that had been sent back, and peers still do not see it.
    Submission.objects.filter(pk=task.submission_id, visibility=Visibility.RETURNED).update(
        visibility=Visibility.REMOVED
    )
    regrade(assignment, Change(cause, works=[task.submission_id], liable=liable), now)
    if in_sample and (assignment.is_steady or assignment.method == Assignment.Method.CALIBRATED):
        schedule_regrade(assignment, now)


def _authors(work: Submission) -> list[StudentId]:
    return list(work.authors.values_list("pk", flat=True))
