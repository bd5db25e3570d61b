"""Staff tools for one student. Each is logged, and recomputes what depends on it."""

from datetime import datetime

from django.db.models import F, QuerySet
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.models import Attempt, Erasure, Job, LogEntry, Member, Release, Task, Visibility
from peergrade.workflow import text
from peergrade.workflow.allocation import replacements
from peergrade.workflow.audit_log import log
from peergrade.workflow.disputes.flags import keep_from_peers
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.grades.compute import regrade, thaw_work_grades
from peergrade.workflow.grades.grader import Change
from peergrade.workflow.outbox import schedule_all_jobs, schedule_job, schedule_regrade
from peergrade.workflow.permissions import require_impartial, require_instructor, require_staff
from peergrade.workflow.schedule.deadlines import check_extension, cut_short

_Cause = Release.Cause


def extend(
    student: Attempt,
    by: Member,
    submit_by: datetime | None,
    review_by: datetime | None,
    reason: str,
    now: datetime,
) -> None:
    """Set both of a student's extensions; None means the class's date."""
    assignment = student.assignment
    require_staff(assignment, by)
    require_impartial(by, student.pk)
    reason = text.checked(reason, "reason", text.MAX_REASON)
    with locks.exclusive(assignment, student):
        check_extension(assignment, submit_by, review_by)
        student.submit_extension, student.review_extension = submit_by, review_by or cut_short(student, now)
        student.save(update_fields=["submit_extension", "review_extension"])
        dates = {"submit_by": submit_by and submit_by.isoformat(), "review_by": review_by and review_by.isoformat()}
        log(assignment, by, LogEntry.Action.EXTEND, now, student_id=student.pk, reason=reason, **dates)
        replacements.replace_lost_tasks(assignment, now)
        regrade(assignment, Change(_Cause.EXTENSION, students=[student.pk], liable=[student.pk]), now)
        schedule_all_jobs(assignment, now)


def void_review(task: Task, by: Member, reason: str, now: datetime) -> None:
    """Stop a review from counting for the work or as a reference. Its reviewer may redo it until their result is out.

    Until they do, it is a task not done, and its check still counts against them if it was worse than their others.
    """
    assignment = task.assignment
    require_staff(assignment, by)
    require_impartial(by, work=task.submission_id)
    reason = text.required_reason(reason)
    with locks.exclusive(assignment):
        if not Task.objects.counted().filter(pk=task.pk).update(voided_at=now, revision=F("revision") + 1):
            raise Refused(_("This review does not count as it is, so there is nothing to void."))
        task.refresh_from_db()
        details = {"position": task.position, "mark": task.mark}
        log(assignment, by, LogEntry.Action.VOID, now, student_id=task.seat_id, reason=reason, **details)
        thaw_work_grades([task])
        replacements.replace_lost_tasks(assignment, now)
        regrade(assignment, Change(_Cause.REVIEW_CHANGED, works=[task.submission_id], liable=[task.seat_id]), now)
        schedule_job(assignment, Job.Kind.REBUILD, now)
        # The class mean and the calibration depend on every review.
        schedule_regrade(assignment, now)


def override_grade(student: Attempt, by: Member, percent: float | None, reason: str, now: datetime) -> None:
    """Set the final grade by hand, or with None go back to the computed one."""
    assignment = student.assignment
    require_instructor(assignment, by)
    reason = text.required_reason(reason)
    if percent is not None and not 0 <= percent <= 100:
        raise Invalid({"percent": _("Enter a percentage from 0 to 100.")})
    with locks.exclusive(assignment, student):
        _require_not_erased(student)
        was, student.override = student.override, None if percent is None else round(float(percent), 2)
        student.save(update_fields=["override"])
        details = {"was": was, "percent": student.override}
        log(assignment, by, LogEntry.Action.OVERRIDE, now, student_id=student.pk, reason=reason, **details)
        cause = _Cause.OVERRIDE_UNDONE if percent is None else _Cause.OVERRIDE
        regrade(assignment, Change(cause, students=[student.pk]), now)


def exclude(student: Attempt, by: Member, reason: str, now: datetime) -> None:
    """Take a student out, with all their attempts: their reviews stop counting, and they get no grade but an override.

    Their work is withdrawn, unless it has another author who still takes part.
    """
    assignment = student.assignment
    require_instructor(assignment, by)
    reason = text.required_reason(reason)
    with locks.exclusive(assignment, student):
        if student.excluded_at:
            raise Refused(_("This student is already excluded."))
        log(assignment, by, LogEntry.Action.EXCLUDE, now, student_id=student.pk, reason=reason)
        for attempt in (*_other_attempts(student).filter(excluded_at=None), student):
            _exclude(attempt, now)


def reinstate(student: Attempt, by: Member, reason: str, now: datetime) -> None:
    """Undo an exclusion or a withdrawal."""
    assignment = student.assignment
    require_instructor(assignment, by)
    reason = text.required_reason(reason)
    with locks.exclusive(assignment, student):
        _require_not_erased(student)
        is_withdrawn = student.submission is not None and student.submission.visibility == Visibility.WITHDRAWN
        if not is_withdrawn and student.excluded_at is None:
            raise Refused(_("This student is neither excluded nor withdrawn."))
        log(assignment, by, LogEntry.Action.REINSTATE, now, student_id=student.pk, reason=reason)
        for attempt in (*_other_attempts(student).exclude(excluded_at=None), student):
            _reinstate(attempt, now)
        schedule_all_jobs(assignment, now)


def _other_attempts(student: Attempt) -> QuerySet[Attempt]:
    return student.assignment.attempts.filter(member=student.member_id).exclude(pk=student.pk).order_by("number")


def _exclude(student: Attempt, now: datetime) -> None:
    student.excluded_at = now
    student.save(update_fields=["excluded_at"])
    reviews = list(Task.objects.counted().filter(seat=student.pk))
    Task.objects.counted().filter(seat=student.pk).update(voided_at=now)
    work = student.submission
    if work and not work.authors.filter(excluded_at=None).exists():
        replacements.take_out(student.assignment, work.pk, Visibility.WITHDRAWN, now)
    _regrade_around(student, _Cause.EXCLUDED, reviews, now)


def _reinstate(student: Attempt, now: datetime) -> None:
    assignment, work, reviews = student.assignment, student.submission, []
    if student.excluded_at:
        reviews = list(Task.objects.given().filter(seat=student.pk, voided_at=student.excluded_at))
        Task.objects.filter(pk__in=[task.pk for task in reviews]).update(voided_at=None)
    student.excluded_at = None
    student.save(update_fields=["excluded_at"])
    if work and work.visibility == Visibility.WITHDRAWN:
        work.visibility = Visibility.OPEN
        work.save(update_fields=["visibility"])
        keep_from_peers(assignment, work, now)
    replacements.replace_lost_tasks(assignment, now)
    _regrade_around(student, _Cause.REINSTATED, reviews, now)


def _regrade_around(student: Attempt, cause: Release.Cause, reviews: list[Task], now: datetime) -> None:
    """Regrade a student who leaves or returns, then the classmates whose grades their reviews are in."""
    assignment, works = student.assignment, [task.submission_id for task in reviews]
    thaw_work_grades(reviews)
    regrade(assignment, Change(cause, rechecked=[student.pk]), now)
    if works:
        regrade(assignment, Change(_Cause.REVIEW_CHANGED, works=works), now)
    schedule_regrade(assignment, now)


def _require_not_erased(student: Attempt) -> None:
    if Erasure.objects.filter(pk=student.pk).exists():
        raise Refused(_("This student's data has been erased."))
