"""A student and their grade as plain tuples, since a class's worth of model objects would be several times slower."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Q

from peergrade.mechanism.ids import MemberId, PoolId, StudentId, WorkId
from peergrade.models import Attempt, Grade
from peergrade.models.submissions import PRESENT


class Student(NamedTuple):
    pk: StudentId
    member_id: MemberId
    number: int
    pool_id: PoolId
    submission_id: WorkId | None
    submission__visibility: str | None
    submission__submitted_at: datetime | None
    seat: StudentId | None
    submit_extension: datetime | None
    review_extension: datetime | None
    found_nothing_at: datetime | None
    excluded_at: datetime | None
    override: float | None
    waiting_since: datetime | None
    submission__retired_at: datetime | None

    @property
    def work(self) -> WorkId | None:
        """The work that they are graded on, if any."""
        return self.submission_id if self.submission__visibility in PRESENT and not self.excluded_at else None


class WorkPart(NamedTuple):
    source: str
    work: float | None = None
    reviews_received: int = 0
    peer_mean: float | None = None
    reviewer_adjustment: float = 0.0
    class_adjustment: float = 0.0
    uncertainty: float | None = None


class ReviewPart(NamedTuple):
    tasks_given: int = 0
    reviews_done: int = 0
    checks: list[list[Any]] = []
    voided_checks: list[list[Any]] | None = None
    class_mean: float | None = None
    shifts: list[float] | None = None
    penalty: float | None = None
    credit: float = 0.0


class Total(NamedTuple):
    deduction: float = 0.0
    computed: float | None = None
    work_floor: float | None = None
    credit_floor: float | None = None
    floor: float | None = None
    final: float | None = None
    unrounded: float | None = None
    released_at: datetime | None = None
    work_frozen_at: datetime | None = None
    reviews_frozen_at: datetime | None = None


class GradeRow(NamedTuple):
    """The columns of models.Grade."""

    work: WorkPart
    review: ReviewPart
    total: Total

    @property
    def work_by_formula(self) -> float | None:
        """The work grade after any late deduction."""
        return None if self.work.work is None else self.work.work * (1 - self.total.deduction)

    @property
    def counted_work(self) -> float | None:
        return self.work_by_formula if self.total.work_floor is None else self.total.work_floor

    @property
    def counted_credit(self) -> float:
        return self.review.credit if self.total.credit_floor is None else self.total.credit_floor


NO_WORK = WorkPart(Grade.Source.NONE.value)
WAITING = WorkPart(Grade.Source.WAITING.value)
NO_GRADE = GradeRow(NO_WORK, ReviewPart(), Total())
COLUMNS = (*WorkPart._fields, *ReviewPart._fields, *Total._fields)


def read_students(scope: Q) -> Iterator[tuple[Student, GradeRow]]:
    """Yield the students in `scope` who have anything to grade, each with their stored grade or NO_GRADE."""
    graded = Q(submission__isnull=False) | Q(override__isnull=False) | Q(grade__isnull=False)
    students = Attempt.objects.filter(scope, graded).order_by("pk")
    work = len(Student._fields)
    review = work + len(WorkPart._fields)
    total = review + len(ReviewPart._fields)
    for row in students.values_list(*Student._fields, *(f"grade__{column}" for column in COLUMNS)):
        stored = NO_GRADE
        if row[work] is not None:
            parts = WorkPart._make(row[work:review]), ReviewPart._make(row[review:total]), Total._make(row[total:])
            stored = GradeRow(*parts)
        yield Student._make(row[:work]), stored
