"""Every step from marks to a released grade, in the units that a student can redo by hand."""

from dataclasses import dataclass
from math import isclose
from statistics import fmean
from uuid import UUID

from peergrade.mechanism.ids import WorkId
from peergrade.mechanism.penalties import STAFF_LEVEL
from peergrade.mechanism.results import Check
from peergrade.mechanism.rubric import Rubric
from peergrade.models import Assignment, Attempt, Grade, Task
from peergrade.workflow.schedule.student_state import StudentState


@dataclass(frozen=True)
class WorkSteps:
    """In points of the rubric, except the shares."""

    source: str
    points: float | None
    share: float | None
    peer_marks: list[float]
    peer_mean: float
    reviewer_adjustment: float
    class_adjustment: float
    uncertainty: float | None
    fallback: bool
    deduction: float
    share_after_deduction: float

    @property
    def is_behind(self) -> bool:
        """Reviews have changed, and the job that recomputes the grade has yet to run."""
        by_peers = self.source != Grade.Source.STAFF
        return by_peers and not isclose(fmean(self.peer_marks or [0]), self.peer_mean, abs_tol=1e-6)


@dataclass(frozen=True)
class CheckSteps:
    task_id: UUID
    position: int
    reference_level: int
    by_staff: bool
    voided: bool
    loss: float
    mine: float | str
    references: list[float] | list[str]
    """Marks in points, or the names of verdicts."""
    reference: float = 0
    differing: int = 0


@dataclass(frozen=True)
class CreditSteps:
    given: int
    done: int
    checks: list[CheckSteps]
    secret_checks: int
    still_reviewing: bool
    """They have been given more time, so nothing may say which of their reviews were checked."""
    class_mean: float
    penalty: float | None
    credit: float


@dataclass(frozen=True)
class Calculation:
    work: WorkSteps
    reviewing: CreditSteps
    computed: float | None
    floor: float | None
    counted_work: float
    counted_credit: float
    """Each part, or its floor where that is higher."""
    overridden: bool
    final: float | None


def calculation(student: Attempt, grade: Grade, state: StudentState) -> Calculation:
    """Return the steps of a released grade. `computed` is None if there is no result for them to explain."""
    work = _work_steps(student.assignment, state.work_id, grade)
    return Calculation(
        work,
        _credit_steps(student, grade, state),
        grade.computed if state.result_is_out else None,
        grade.floor,
        max(work.share_after_deduction, grade.work_floor or 0),
        max(grade.credit, grade.credit_floor or 0),
        student.override is not None,
        grade.final,
    )


def _work_steps(assignment: Assignment, work: WorkId | None, grade: Grade) -> WorkSteps:
    top, reviews = assignment.rubric.maximum, Task.objects.counted().filter(submission=work)
    if grade.work_frozen_at:
        reviews = reviews.filter(submitted_at__lte=grade.work_frozen_at)
    marks = reviews.order_by("mark").values_list("mark", flat=True)
    return WorkSteps(
        source=grade.source,
        points=None if grade.work is None else grade.work * top,
        share=grade.work,
        peer_marks=[mark for mark in marks if mark is not None],
        peer_mean=(grade.peer_mean or 0) * top,
        reviewer_adjustment=grade.reviewer_adjustment * top,
        class_adjustment=grade.class_adjustment * top,
        uncertainty=grade.uncertainty and grade.uncertainty * top,
        fallback=assignment.method == Assignment.Method.CALIBRATED,
        deduction=grade.deduction,
        share_after_deduction=(grade.work or 0) * (1 - grade.deduction),
    )


def _credit_steps(student: Attempt, grade: Grade, state: StudentState) -> CreditSteps:
    assignment, rubric = student.assignment, student.assignment.rubric
    tasks = {task.submission_id: task for task in Task.objects.filter(seat=student.pk)}
    checks = grade.all_checks
    shown = [
        _check_steps(rubric, assignment.is_verdict, check, tasks[check.work])
        for check in checks
        if check.work in tasks and check.work not in state.hidden_references
    ]
    return CreditSteps(
        given=grade.tasks_given,
        done=grade.reviews_done,
        checks=sorted(shown, key=lambda check: check.position),
        secret_checks=len(checks) - len(shown),
        still_reviewing=state.credit_is_pending,
        class_mean=(grade.class_mean or 0) * rubric.maximum,
        penalty=grade.penalty,
        credit=grade.credit,
    )


def _check_steps(rubric: Rubric, is_verdict: bool, check: Check, task: Task) -> CheckSteps:
    by_staff = check.reference_level == STAFF_LEVEL
    about = (task.public_id, task.position, check.reference_level, by_staff, task.voided_at is not None, check.loss)
    references = sorted(check.references)
    if is_verdict:
        names = [verdict.name for verdict in rubric.verdicts]
        differing = sum(other != check.value for other in references)
        return CheckSteps(*about, names[int(check.value)], [names[int(v)] for v in references], differing=differing)
    points = [score * rubric.maximum for score in references]
    return CheckSteps(*about, check.value * rubric.maximum, points, fmean(points))
