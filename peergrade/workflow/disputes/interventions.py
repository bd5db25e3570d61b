"""Staff tools for one student. Each is logged, and recomputes what depends on it."""

from datetime import datetime

from django.db.models import F
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.models import Erasure, Job, LogEntry, Member, Participant, Submission, Task
from peergrade.workflow import text
from peergrade.workflow.allocation import planner_input, replacements
from peergrade.workflow.audit_log import log
from peergrade.workflow.disputes.flags import keep_from_peers
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.grades.compute import rescore
from peergrade.workflow.outbox import schedule_all_jobs, schedule_job, schedule_regrade
from peergrade.workflow.permissions import require_impartial, require_instructor, require_staff
from peergrade.workflow.schedule.deadlines import review_deadline


def extend(
    student: Participant,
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
        _check_extension(student, submit_by, review_by)
        student.submit_extension, student.review_extension = submit_by, review_by
        student.save(update_fields=["submit_extension", "review_extension"])
        dates = {"submit_by": submit_by and submit_by.isoformat(), "review_by": review_by and review_by.isoformat()}
        log(assignment, by, LogEntry.Action.EXTEND, now, student_id=student.pk, reason=reason, **dates)
        replacements.replace_lost_tasks(assignment, now)
        schedule_all_jobs(assignment, now)


def void_review(task: Task, by: Member, reason: str, now: datetime) -> None:
    """It stops counting for anyone. Its reviewer may redo it while reviewing is open."""
    assignment = task.assignment
    require_staff(assignment, by)
    require_impartial(by, task.submission_id, *planner_input.reviewers_of(task.submission_id))
    reason = text.required_reason(reason)
    with locks.exclusive(assignment):
        if not Task.objects.counted().filter(pk=task.pk).update(voided_at=now, revision=F("revision") + 1):
            raise Refused(_("This review does not count as it is, so there is nothing to void."))
        task.refresh_from_db()
        details = {"position": task.position, "mark": task.mark}
        log(assignment, by, LogEntry.Action.VOID, now, student_id=task.seat_id, reason=reason, **details)
        reviewers = planner_input.reviewers_of(task.submission_id)
        replacements.replace_lost_tasks(assignment, now)
        rescore(assignment, reviewers, now, liable=[task.seat_id])
        schedule_job(assignment, Job.Kind.REBUILD, now)
        # The class mean and the calibration depend on every review.
        schedule_regrade(assignment, now)


def override_grade(student: Participant, by: Member, percent: float | None, reason: str, now: datetime) -> None:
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
        rescore(assignment, [student.pk], now)


def exclude(student: Participant, by: Member, reason: str, now: datetime) -> None:
    """Their work leaves the pool, their reviews stop counting, and they get no grade but an override."""
    assignment = student.assignment
    require_instructor(assignment, by)
    reason = text.required_reason(reason)
    with locks.exclusive(assignment, student):
        if student.excluded_at:
            raise Refused(_("This student is already excluded."))
        student.excluded_at = now
        student.save(update_fields=["excluded_at"])
        Task.objects.counted().filter(seat=student.pk).update(voided_at=now)
        log(assignment, by, LogEntry.Action.EXCLUDE, now, student_id=student.pk, reason=reason)
        if Submission.objects.filter(pk=student.pk).exists():
            replacements.take_out(assignment, student.pk, Submission.Status.WITHDRAWN, now)
        rescore(assignment, [student.pk], now)


def reinstate(student: Participant, by: Member, reason: str, now: datetime) -> None:
    """Undo an exclusion or a withdrawal."""
    assignment = student.assignment
    require_instructor(assignment, by)
    reason = text.required_reason(reason)
    with locks.exclusive(assignment, student):
        _require_not_erased(student)
        knows_marks = (
            assignment.self_paced and assignment.grades.filter(pk=student.pk).exclude(released_at=None).exists()
        )
        status = Submission.Status.RETIRED if knows_marks else Submission.Status.POOLED
        returned = Submission.objects.filter(pk=student.pk, status=Submission.Status.WITHDRAWN).update(status=status)
        if not returned and student.excluded_at is None:
            raise Refused(_("This student is neither excluded nor withdrawn."))
        if student.excluded_at:
            Task.objects.given().filter(seat=student.pk, voided_at=student.excluded_at).update(voided_at=None)
        student.excluded_at = None
        student.save(update_fields=["excluded_at"])
        log(assignment, by, LogEntry.Action.REINSTATE, now, student_id=student.pk, reason=reason)
        if returned and not knows_marks:
            keep_from_peers(assignment, student.pk, now)
        replacements.replace_lost_tasks(assignment, now)
        schedule_all_jobs(assignment, now)


def _require_not_erased(student: Participant) -> None:
    if Erasure.objects.filter(pk=student.pk).exists():
        raise Refused(_("This student's data has been erased."))


def _check_extension(student: Participant, submit_by: datetime | None, review_by: datetime | None) -> None:
    assignment = student.assignment
    faults = {}
    if submit_by and assignment.submit_by is None:
        faults["submit_by"] = _("This assignment has no deadline for handing in.")
    for name, wanted in (("submit_by", submit_by), ("review_by", review_by)):
        usual = getattr(assignment, name)
        if wanted and usual and wanted <= usual:
            faults[name] = _("An extension must be later than the class's deadline.")
    last = review_deadline(assignment, review_by, None)
    if submit_by and last and last <= submit_by:
        faults["review_by"] = _("Extend the review deadline too, so that there is time to review after handing in.")
    if faults:
        raise Invalid(faults)
