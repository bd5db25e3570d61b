"""A student asks staff to score a submission: their own, or one on which they were checked."""

from datetime import datetime

from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.mechanism.ids import WorkId
from peergrade.mechanism.penalties import STAFF_LEVEL, review_credit
from peergrade.mechanism.results import penalty_for
from peergrade.models import Appeal, Attempt, Grade, LogEntry, Member, Release, StaffTask, Submission, Task
from peergrade.workflow import text
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Conflict, Refused
from peergrade.workflow.reviews.staff import record, staff_task
from peergrade.workflow.reviews.validation import ReviewInput
from peergrade.workflow.schedule.student_state import StudentState, require


def appeal(student: Attempt, task: Task | None, reason: str, now: datetime) -> Appeal:
    """Appeal the penalty on one checked `task` or, with None, the grade of one's own work."""
    assignment = student.assignment
    reason = text.required_reason(reason)
    with locks.shared(assignment, student):
        locks.lock_student(student)
        state = StudentState(student, now)
        work = task.submission_id if task else state.work_id
        if work and (earlier := student.appeals.filter(submission=work).first()):
            if earlier.ruled_at:
                raise Refused(_("Staff have already ruled on your appeal about this."))
            return earlier
        require(state.appeal_refusal(task))
        grade = state.released_grade
        assert work
        if grade is None or state.is_returned:
            stake = 1.0
        else:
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
        record(task, by, typed, now, Release.Cause.APPEAL, appellants)
        appeals.update(ruled_at=now, ruling=reason)
        details = {"was": was, "mark": task.mark, "appeals": len(appellants)}
        log(assignment, by, LogEntry.Action.RULE, now, student_id=work.author_id, reason=reason, **details)


def _work_stake(student: Attempt, grade: Grade) -> float:
    return (1 - student.assignment.review_weight) * (1 - (grade.work or 0)) * (1 - grade.deduction)


def _penalty_stake(student: Attempt, grade: Grade, work: WorkId) -> float:
    checks = grade.all_checks
    if not any(check.work == work for check in checks):
        raise Refused(_("This review was not checked, so it cost you nothing."))
    rule = student.assignment.penalty_rule(class_mean=0)
    upheld = (c._replace(reference_level=STAFF_LEVEL, loss=0.0) if c.work == work else c for c in checks)
    at_best = penalty_for(upheld, rule)
    credit = review_credit(grade.reviews_done, grade.tasks_given, at_best)
    return student.assignment.review_weight * max(0.0, credit - grade.credit)
