"""The reviews of one submission or by one student, and the grade made from them, as staff may see them."""

from dataclasses import dataclass

from django.db.models import QuerySet

from peergrade.mechanism.ids import StudentId, WorkId
from peergrade.mechanism.penalties import mean_loss
from peergrade.mechanism.results import Check, losses_of
from peergrade.models import Assignment, Attempt, Grade, Task
from peergrade.reports.blind import blind_work


@dataclass(frozen=True)
class ShownCheck:
    author: Attempt | None
    is_blind: bool
    level: int = 0
    mark: float | str = ""
    references: tuple[float | str, ...] = ()
    """In points, or the names of verdicts."""
    loss: float | None = None
    sideways: bool = False
    shift: float = 0
    """In points."""


@dataclass(frozen=True)
class Arithmetic:
    grade: Grade
    checks: list[ShownCheck]
    mean_loss: float | None
    work_weight: float
    in_halves: bool
    """Most checks are sideways, so the upward ones count for half of the mean loss."""
    shifts: list[float]
    """In points, from level 1 down."""


def reviews_received(work: WorkId) -> QuerySet[Task]:
    tasks = Task.objects.given().filter(submission=work)
    return tasks.select_related("seat__holder__member").order_by("seat__level", "pk")


def reviews_given(student: StudentId) -> QuerySet[Task]:
    tasks = Task.objects.filter(seat=student).select_related("submission__author__member").defer("submission__text")
    return tasks.order_by("position", "pk")


def arithmetic(assignment: Assignment, student: StudentId) -> Arithmetic | None:
    """Return the steps of a student's grade, or None until they have been graded."""
    grade = Grade.objects.filter(pk=student).first()
    if grade is None:
        return None
    checks = grade.all_checks
    works = [check.work for check in checks]
    reviewed = assignment.submissions.filter(pk__in=works).select_related("author__member").defer("text")
    authors = {work.pk: work.author for work in reviewed}
    blind, rubric = set(blind_work(assignment).filter(pk__in=works)), assignment.rubric

    def as_given(value: float) -> float | str:
        return rubric.verdicts[int(value)].name if assignment.is_verdict else value * rubric.maximum

    def show(check: Check) -> ShownCheck:
        author = authors.get(check.work)
        if check.work in blind:
            return ShownCheck(author, is_blind=True)
        references = tuple(map(as_given, check.references))
        steady = check.is_sideways, check.shift * rubric.maximum
        return ShownCheck(author, False, check.reference_level, as_given(check.value), references, check.loss, *steady)

    upward, sideways = losses_of(checks)
    return Arithmetic(
        grade,
        [show(check) for check in checks],
        mean_loss(upward, sideways),
        1 - assignment.review_weight,
        in_halves=len(sideways) > len(upward),
        shifts=[shift * rubric.maximum for shift in grade.shifts or ()],
    )
