"""Spreadsheet rows of grades and reviews. Each export is one query, read a batch at a time."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from peergrade.mechanism.results import points_for
from peergrade.mechanism.rubric import Criterion
from peergrade.models import Assignment, Release, StaffTask, Task
from peergrade.models.deliveries import delivery_of
from peergrade.models.submissions import public_status
from peergrade.reports.attempts import counting, counts_column, passed_column

Rows = Iterator[list[Any]]

_WHO = {"lms_user_id": "member__subject", "name": "member__name", "email": "member__email"}
_GRADE = {
    "student": "public_id",
    **_WHO,
    "final_percent": "grade__final",
    "submission": "submission__public_id",
    "submission_status": "submission__visibility",
    "submitted_at": "submission__submitted_at",
    "work_source": "grade__source",
    "work": "grade__work",
    "reviews_received": "grade__reviews_received",
    "peer_mean": "grade__peer_mean",
    "reviewer_adjustment": "grade__reviewer_adjustment",
    "class_adjustment": "grade__class_adjustment",
    "uncertainty": "grade__uncertainty",
    "late_deduction": "grade__deduction",
    "level": "seat__level",
    "tasks_given": "grade__tasks_given",
    "reviews_done": "grade__reviews_done",
    "penalty": "grade__penalty",
    "review_credit": "grade__credit",
    "computed_percent": "grade__computed",
    "floor_percent": "grade__floor",
    "override_percent": "override",
    "excluded_at": "excluded_at",
    "released_at": "grade__released_at",
    "lms_delivery": "delivery__state",
    "lms_error": "delivery__error",
    "attempt": "number",
    "work_floor": "grade__work_floor",
    "review_credit_floor": "grade__credit_floor",
    "rule": "assignment__rule",
    "class_mean": "grade__class_mean",
    "level_shifts": "grade__shifts",
    "counts": "counts",
    "passed": "passed",
}
_REVIEW = ("submitted_at", "answers", "comments", "summary")


def grades(assignment: Assignment) -> Rows:
    """Yield each attempt of everyone who has opened the assignment, with each step of its grade."""
    yield list(_GRADE)
    students = assignment.attempts.alias(delivery=delivery_of(assignment)).order_by("pk")
    students = students.annotate(counts=counts_column(), passed=passed_column(assignment))
    status = list(_GRADE).index("submission_status")
    for *row, retired_at in students.values_list(*_GRADE.values(), "submission__retired_at").iterator():
        row[status] = public_status(row[status], retired_at)
        yield list(map(_cell, row))


def history(assignment: Assignment) -> Rows:
    """Yield every grade that was published, with its parts and its cause, the earliest first."""
    yield ["student", *_WHO, "at", "cause", "final_percent", "work", "review_credit", "overridden", "attempt"]
    columns = [f"student__{column}" for column in ("public_id", *_WHO.values())]
    releases = Release.objects.filter(student__assignment=assignment)
    columns += ["at", "cause", "final", "work", "credit", "overridden", "student__number"]
    for row in releases.values_list(*columns).iterator():
        yield list(map(_cell, row))


def gradebook(assignment: Assignment) -> Rows:
    """Yield each person's released grade that counts, for importing into the LMS by hand."""
    yield [*_WHO, "points", "max_points", "percent", "attempt", "passed"]
    students = counting(assignment).annotate(passed=passed_column(assignment)).order_by("pk")
    rows = students.values_list(*_WHO.values(), "grade__unrounded", "grade__final", "number", "passed")
    for *who, unrounded, percent, attempt, passed in rows.iterator():
        yield [*who, points_for(unrounded, assignment.points), assignment.points, percent, attempt, passed]


def reviews(assignment: Assignment) -> Rows:
    """Yield the peer reviews that count, in the shape that `regrade` reads."""
    rubric = assignment.rubric
    top = rubric.maximum
    people = ["author_lms_user_id", "author_name", "grader_lms_user_id", "grader_name", "grader_level"]
    yield ["submission", "grader", "score", "max_score", *people, *_review_header(rubric.criteria)]
    author, grader = "submission__author__member__", "seat__holder__member__"
    columns = [f"{author}subject", f"{author}name", f"{grader}subject", f"{grader}name", "seat__level", *_REVIEW]
    tasks = Task.objects.counted().filter(assignment=assignment).order_by("submission_id", "seat_id")
    for row in tasks.values_list("submission__public_id", "seat__holder__public_id", "mark", *columns).iterator():
        yield [*row[:3], top, *row[3:8], *_review_cells(rubric.criteria, *row[8:])]


def roots(assignment: Assignment) -> Rows:
    """Yield staff's scores of the random sample, as calibration used them: the file for `regrade --staff`."""
    yield ["submission", "score", "max_score"]
    top = assignment.rubric.maximum
    sample = StaffTask.objects.filter(assignment=assignment, sample_mark__isnull=False).order_by("pk")
    for work, mark in sample.values_list("submission__public_id", "sample_mark").iterator():
        yield [work, mark, top]


def _review_header(criteria: tuple[Criterion, ...]) -> list[str]:
    # Numbered, so that a criterion called "Score" or "Grader" cannot pass for one of the fixed columns.
    parts = [f"{place}. {c.name}: {part}" for place, c in enumerate(criteria, 1) for part in ("points", "comment")]
    return ["submitted_at", *parts, "overall_comment"]


def _review_cells(
    criteria: tuple[Criterion, ...], at: datetime, answers: list[float], comments: list[str], summary: str
) -> list[object]:
    parts = zip(criteria, answers, comments, strict=True)
    return [_cell(at), *(cell for c, answer, comment in parts for cell in (c.points(answer), comment)), summary]


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, list):
        return "; ".join(f"{level}: {shift:+g}" for level, shift in enumerate(value, 1))
    return round(value, 10) if isinstance(value, float) else value
