"""A student asks staff to score a submission: their own, or one on which they were checked."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Q
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.mechanism.penalties import review_credit
from peergrade.mechanism.results import Check
from peergrade.models import Appeal, Grade, LogEntry, Member, Participant, StaffTask, Submission, Task
from peergrade.workflow import text
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Conflict, Refused
from peergrade.workflow.reviews.staff import record, staff_task
from peergrade.workflow.reviews.validation import ReviewInput
from peergrade.workflow.schedule.deadlines import review_deadline


def appeal_deadline(student: Participant, grade: Grade) -> datetime | None:
    """A hidden check cannot be appealed, so the window then runs from the time by which it is sure to be shown."""
    start, window = grade.released_at, student.assignment.appeal_window
    if start is None or not window:
        return start
    checked = {Check(*check).work for check in grade.checks}
    return max([start, *(deadline for work, deadline in _open_to_others(student, start) if work in checked)]) + window


def appeals_left(student: Participant) -> int:
    return max(0, student.assignment.appeals_per_student - student.appeals.count())


def secret_references(student: Participant, now: datetime) -> set[int]:
    """The work whose reference this student may not see yet, because someone else can still review it or revise."""
    return {work for work, _deadline in _open_to_others(student, now)}


def appeal(student: Participant, task: Task | None, reason: str, now: datetime) -> Appeal:
    """Appeal the penalty on one checked `task` or, with None, the grade of one's own work."""
    assignment = student.assignment
    reason = text.required_reason(reason)
    work = task.submission_id if task else student.pk
    with locks.shared(assignment, student):
        locks.lock_student(student)
        if earlier := student.appeals.filter(submission=work).first():
            if earlier.ruled_at:
                raise Refused(_("Staff have already ruled on your appeal about this."))
            return earlier
        grade = Grade.objects.filter(pk=student.pk, computed__isnull=False).first()
        deadline = appeal_deadline(student, grade) if grade else None
        if grade is None or deadline is None:
            raise Refused(_("You have no released result to appeal."))
        if now >= deadline:
            raise Refused(_("The time for appeals has passed."))
        if not appeals_left(student):
            raise Refused(_("You have no appeals left in this assignment."))
        # The same answer whether or not it is a check: any other would give that away.
        if task and work in secret_references(student, now):
            raise Refused(_("Others can still review that work. You can appeal once they have finished."))
        stake = _penalty_stake(student, grade, work) if task else _work_stake(student, grade)
        return student.appeals.create(
            assignment=assignment, submission_id=work, reason=reason, stake=round(100 * stake, 2), created_at=now
        )


def rule(work: Submission, by: Member, typed: ReviewInput, reason: str, now: datetime) -> None:
    """Score the work, settling every open appeal on it. Appellants read the `reason`; only their grades can fall."""
    assignment = work.assignment
    reason = text.required_reason(reason)
    with locks.exclusive(assignment):
        task = staff_task(work, by, StaffTask.Reason.APPEAL, now)
        appeals = work.appeals.filter(ruled_at=None)
        appellants = list(appeals.values_list("appellant_id", flat=True))
        if not appellants:
            raise Conflict(_("There is no open appeal on this work. A colleague may have just ruled on it."))
        was = task.mark
        record(task, by, typed, now, liable=appellants, on_appeal=True)
        appeals.update(ruled_at=now, ruling=reason)
        details = {"was": was, "mark": task.mark, "appeals": len(appellants)}
        log(assignment, by, LogEntry.Action.RULE, now, student_id=work.pk, reason=reason, **details)


def _open_to_others(student: Participant, moment: datetime) -> Iterator[tuple[int, datetime]]:
    """Others' tasks on the work that the student reviewed, if they could change after `moment`: work and deadline."""
    reviewed = Task.objects.counted().filter(seat=student.pk).values("submission_id")
    others = Task.objects.given().filter(submission__in=reviewed, seat__holder__excluded_at=None)
    final = Q(submitted_at__lte=moment, seat__holder__grade__released_at__lte=moment)
    clocks = ("seat__holder__review_extension", "seat__holder__submission__submitted_at")
    for work, extension, handed_in in others.exclude(final | Q(seat=student.pk)).values_list("submission_id", *clocks):
        deadline = review_deadline(student.assignment, extension, handed_in)
        if deadline and moment < deadline:
            yield work, deadline


def _work_stake(student: Participant, grade: Grade) -> float:
    return (1 - student.assignment.review_weight) * (1 - (grade.work or 0)) * (1 - grade.deduction)


def _penalty_stake(student: Participant, grade: Grade, work: int) -> float:
    checks = [Check(*check) for check in grade.checks]
    if not any(check.work == work for check in checks):
        raise Refused(_("This review was not checked, so it cost you nothing."))
    rule = student.assignment.penalty_rule(class_mean=0)
    at_best = rule.penalty([0.0 if check.work == work else check.loss for check in checks])
    credit = review_credit(grade.reviews_done, grade.tasks_given, at_best)
    return student.assignment.review_weight * max(0.0, credit - grade.credit)
