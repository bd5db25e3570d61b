"""The audit file: all that is needed to recompute every penalty, under pseudonyms. See docs/reference.md."""

import json
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from itertools import groupby
from tempfile import TemporaryFile
from typing import IO, Any

from peergrade.db import locks
from peergrade.models import Assignment, Job, Task
from peergrade.workflow.allocation.staff_sample import periods_begun
from peergrade.workflow.assignments.transitions import is_scored
from peergrade.workflow.grades.mark_table import Marks

FORMAT = 1

_Mark = Callable[[float | None, int | None], float | str | None]


def audit_file(assignment: Assignment, now: datetime) -> IO[bytes]:
    """A temporary file of JSON, for the caller to close. It describes one instant, even during reviewing."""
    file = TemporaryFile()  # noqa: SIM115
    # Not streamed, because a slow download would hold the transaction open.
    with locks.snapshot():
        file.writelines(chunk.encode() for chunk in _chunks(assignment, now))
    file.seek(0)
    return file


def _chunks(assignment: Assignment, now: datetime) -> Iterator[str]:
    assignment.refresh_from_db()
    verdicts = [level.name for level in assignment.rubric.verdicts] if assignment.is_verdict else []

    def mark(points: float | None, verdict: int | None) -> float | str | None:
        return points if verdict is None else verdicts[verdict]

    yield f'{{"format": {FORMAT}, "settings": {json.dumps(_settings(assignment, now))}'
    yield from _array("submissions", _submissions(assignment))
    yield from _array("staff_reviews", _staff_reviews(assignment, mark))
    yield from _array("seats", _seats(assignment, mark, _penalties_so_far(assignment, now)))
    yield from _array("grades", _grades(assignment))
    yield "}\n"


def _array(name: str, items: Iterable[dict[str, Any]]) -> Iterator[str]:
    yield f',\n"{name}": ['
    for place, item in enumerate(items):
        yield f"{',' if place else ''}\n{json.dumps(item, default=str)}"
    yield "]"


def _settings(assignment: Assignment, now: datetime) -> dict[str, Any]:
    return {
        "model": assignment.model,
        "scheme": assignment.scheme,
        "reviews_per_student": assignment.reviews_per_student,
        "staff_budget": assignment.staff_budget * periods_begun(assignment, now),
        "max_score": assignment.rubric.maximum,
        "penalty_constant": assignment.penalty_constant,
        "guard": assignment.guard,
        "review_weight": assignment.review_weight,
        "self_paced": assignment.self_paced,
    }


def _submissions(assignment: Assignment) -> Iterator[dict[str, Any]]:
    rows = assignment.submissions.order_by("public_id").values_list("public_id", "author__public_id", "status")
    return ({"id": work, "author": author, "status": status} for work, author, status in rows.iterator())


def _staff_reviews(assignment: Assignment, mark: _Mark) -> Iterator[dict[str, Any]]:
    scored = assignment.staff_tasks.filter(submitted_at__isnull=False).order_by("submission__public_id")
    for work, points, verdict, reason in scored.values_list("submission__public_id", "mark", "verdict", "reason"):
        yield {"submission": work, "mark": mark(points, verdict), "reason": reason}


def _penalties_so_far(assignment: Assignment, now: datetime) -> dict[int, float | None] | None:
    """What the reviews come to. None once grades are up to date: the file then gives what students pay."""
    if is_scored(assignment) and not assignment.jobs.filter(kind=Job.Kind.SCORE, due_at__lte=now).exists():
        return None
    marks = Marks(assignment)
    rule = assignment.penalty_rule(marks.class_mean())
    return {seat: rule.penalty([check.loss for check in marks.checks(seat, rule)]) for seat in marks.levels}


def _seats(assignment: Assignment, mark: _Mark, so_far: dict[int, float | None] | None) -> Iterator[dict[str, Any]]:
    columns = ["seat_id", "seat__holder__public_id", "seat__level", "seat__holder__grade__penalty"]
    columns += ["submission__public_id", "position"]
    tasks = Task.objects.filter(assignment=assignment).order_by("seat_id", "position", "pk")
    rows = tasks.values_list(*columns, "mark", "verdict", "voided_at", "replaced_at", named=True).iterator()
    for (holder, student, level, paid), group in groupby(rows, key=lambda row: row[:4]):
        # A replacement comes after the task whose place it took.
        latest = list({row.position: row for row in group}.values())
        yield {
            "student": student,
            "level": level,
            "tasks": [row.submission__public_id for row in latest],
            "excused": [row.submission__public_id for row in latest if row.replaced_at],
            "reviews": [
                {"submission": row.submission__public_id, "mark": mark(row.mark, row.verdict)}
                for row in latest
                if row.mark is not None and row.voided_at is None
            ],
            "penalty": paid if so_far is None else so_far.get(holder),
        }


def _grades(assignment: Assignment) -> Iterator[dict[str, Any]]:
    columns = ["source", "work", "deduction", "credit", "computed", "floor", "final"]
    rows = assignment.grades.order_by("pk").values_list("participant__public_id", "participant__override", *columns)
    return (dict(zip(["student", "override", *columns], row, strict=True)) for row in rows.iterator())
