"""Every step from marks to a released grade, in the units that a student can redo by hand."""

from dataclasses import dataclass
from datetime import datetime
from math import isclose
from statistics import fmean
from uuid import UUID

from peergrade.mechanism.penalties import STAFF_LEVEL
from peergrade.mechanism.results import Check
from peergrade.mechanism.rubric import Rubric
from peergrade.models import Grade, Participant, Scoring, Task
from peergrade.workflow.disputes.appeals import secret_references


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
    fallback: str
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
    class_mean: float
    penalty: float | None
    credit: float


@dataclass(frozen=True)
class Calculation:
    work: WorkSteps
    reviewing: CreditSteps
    computed: float | None
    floor: float | None
    overridden: bool
    final: float | None


def calculation(student: Participant, grade: Grade, now: datetime) -> Calculation:
    scoring = Scoring.objects.filter(pk=student.assignment_id).first()
    return Calculation(
        _work_steps(student, grade, scoring.fallback if scoring else ""),
        _credit_steps(student, grade, scoring.class_mean if scoring else 0, now),
        grade.computed,
        grade.floor,
        student.override is not None,
        grade.final,
    )


def _work_steps(student: Participant, grade: Grade, fallback: str) -> WorkSteps:
    top = student.assignment.rubric.maximum
    marks = Task.objects.counted().filter(submission=student.pk).order_by("mark").values_list("mark", flat=True)
    return WorkSteps(
        source=grade.source,
        points=None if grade.work is None else grade.work * top,
        share=grade.work,
        peer_marks=[mark for mark in marks if mark is not None],
        peer_mean=(grade.peer_mean or 0) * top,
        reviewer_adjustment=grade.reviewer_adjustment * top,
        class_adjustment=grade.class_adjustment * top,
        uncertainty=grade.uncertainty and grade.uncertainty * top,
        fallback=fallback,
        deduction=grade.deduction,
        share_after_deduction=(grade.work or 0) * (1 - grade.deduction),
    )


def _credit_steps(student: Participant, grade: Grade, class_mean: float, now: datetime) -> CreditSteps:
    assignment, rubric = student.assignment, student.assignment.rubric
    tasks = {task.submission_id: task for task in Task.objects.filter(seat=student.pk)}
    secret = secret_references(student, now)
    checks = [Check(*row) for row in grade.checks]
    shown = [
        _check_steps(rubric, assignment.is_verdict, check, tasks[check.work])
        for check in checks
        if check.work in tasks and check.work not in secret
    ]
    return CreditSteps(
        given=grade.tasks_given,
        done=grade.reviews_done,
        checks=sorted(shown, key=lambda check: check.position),
        secret_checks=len(checks) - len(shown),
        class_mean=class_mean * rubric.maximum,
        penalty=grade.penalty,
        credit=grade.credit,
    )


def _check_steps(rubric: Rubric, is_verdict: bool, check: Check, task: Task) -> CheckSteps:
    about = (task.public_id, task.position, check.reference_level, check.reference_level == STAFF_LEVEL, check.loss)
    references = sorted(check.references)
    if is_verdict:
        names = [verdict.name for verdict in rubric.verdicts]
        differing = sum(other != check.value for other in references)
        return CheckSteps(*about, names[int(check.value)], [names[int(v)] for v in references], differing=differing)
    points = [score * rubric.maximum for score in references]
    return CheckSteps(*about, check.value * rubric.maximum, points, fmean(points))
