"""Every step from marks to a released grade, in the units that a student can redo by hand."""

from dataclasses import dataclass
from datetime import datetime
from math import isclose
from statistics import fmean
from uuid import UUID

from peergrade.mechanism.ids import WorkId
from peergrade.mechanism.penalties import STAFF_LEVEL
from peergrade.mechanism.results import Check, losses_of
from peergrade.models import Assignment, Attempt, Grade, Task
from peergrade.web.student.comparison import Comparison, comparison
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
    sideways: bool
    voided: bool
    loss: float
    comparison: Comparison | None
    mine: float | str
    references: list[float] | list[str]
    """Marks in points, or the names of verdicts."""
    reference: float = 0
    shift: float = 0
    is_at_limit: bool = False
    """The shift would have taken it off the scale."""
    differing: int = 0


@dataclass(frozen=True)
class Weighting:
    """When most losses are sideways, each kind counts for half. Otherwise the steady rule comes to their plain mean."""

    upward: list[float]
    sideways: list[float]


@dataclass(frozen=True)
class CreditSteps:
    given: int
    done: int
    checks: list[CheckSteps]
    secret_checks: int
    still_reviewing: bool
    """They have been given more time, so nothing may say which of their reviews were checked."""
    weighting: Weighting | None
    class_mean: float
    penalty: float | None
    credit: float

    @property
    def losses(self) -> list[float]:
        return [check.loss for check in self.checks]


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
    given = Task.objects.filter(seat=student.pk).select_related("submission").defer("submission__text")
    tasks, checks = {task.submission_id: task for task in given}, grade.all_checks
    shown = [check for check in checks if check.work in tasks and check.work not in state.hidden_references]
    shown.sort(key=lambda check: tasks[check.work].position)
    return CreditSteps(
        given=grade.tasks_given,
        done=grade.reviews_done,
        checks=[_check_steps(assignment, check, tasks[check.work], grade.reviews_frozen_at) for check in shown],
        secret_checks=len(checks) - len(shown),
        still_reviewing=state.credit_is_pending,
        weighting=_weighting(shown) if len(shown) == len(checks) else None,
        class_mean=(grade.class_mean or 0) * rubric.maximum,
        penalty=grade.penalty,
        credit=grade.credit,
    )


def _weighting(checks: list[Check]) -> Weighting | None:
    upward, sideways = losses_of(checks)
    return Weighting(upward, sideways) if len(sideways) > len(upward) else None


def _check_steps(assignment: Assignment, check: Check, task: Task, as_of: datetime | None) -> CheckSteps:
    rubric, top = assignment.rubric, assignment.rubric.maximum
    kind = (check.reference_level, check.reference_level == STAFF_LEVEL, check.is_sideways, task.voided_at is not None)
    about = (task.public_id, task.position, *kind, check.loss, comparison(rubric, check, task, as_of))
    references = sorted(check.references)
    if assignment.is_verdict:
        names = [verdict.name for verdict in rubric.verdicts]
        differing = sum(other != check.value for other in references)
        return CheckSteps(*about, names[int(check.value)], [names[int(v)] for v in references], differing=differing)
    points, is_at_limit = [score * top for score in references], not 0 <= fmean(references) + check.shift <= 1
    return CheckSteps(*about, check.value * top, points, check.reference * top, check.shift * top, is_at_limit)
