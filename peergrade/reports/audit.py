"""The audit file: all that is needed to recompute every penalty, under pseudonyms. See docs/reference.md."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import groupby
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple
from uuid import UUID

from peergrade.db import locks
from peergrade.db.expressions import uuid_text
from peergrade.mechanism.ids import MemberId, StudentId, WorkId
from peergrade.mechanism.results import Check, penalty_for
from peergrade.models import Assignment, Job, Task, Visibility
from peergrade.models.submissions import public_status
from peergrade.reports.staff_decisions import staff_decisions
from peergrade.workflow.copies.holding import copy_sources
from peergrade.workflow.grades.mark_table import MarkTable
from peergrade.workflow.grades.release import is_scored
from peergrade.workflow.schedule.pace import pace_of

FORMAT = 1

_Mark = Callable[[float | None, int | None], float | str | None]
_Truth = Mapping[WorkId, Mapping[str, object]]


def audit_file(assignment: Assignment, now: datetime, truth: _Truth | None = None) -> IO[bytes]:
    """Return a temporary file of JSON, for the caller to close. It describes one instant, even during reviewing.

    Only a simulation knows the `truth` about each piece of work.
    """
    file = TemporaryFile()  # noqa: SIM115
    # Not streamed, because a slow download would hold the transaction open.
    with locks.snapshot():
        file.writelines(chunk.encode() for chunk in _chunks(assignment, now, truth or {}))
    file.seek(0)
    return file


def _chunks(assignment: Assignment, now: datetime, truth: _Truth) -> Iterator[str]:
    assignment.refresh_from_db()
    verdicts = [level.name for level in assignment.rubric.verdicts] if assignment.is_verdict else []

    def mark(points: float | None, verdict: int | None) -> float | str | None:
        return points if verdict is None else verdicts[verdict]

    yield f'{{"format": {FORMAT}, "settings": {json.dumps(_settings(assignment, now))}'
    people = _people(assignment)
    yield from _array("submissions", _submissions(assignment, people, truth))
    yield from _array("staff_reviews", _staff_reviews(assignment, mark))
    yield from _array("seats", _seats(assignment, mark, people, now))
    yield from _array("grades", _grades(assignment))
    yield from _array("staff_decisions", ({"kind": kind, "at": at} for kind, at in staff_decisions(assignment)))
    yield "}\n"


def _array(name: str, items: Iterable[dict[str, Any]]) -> Iterator[str]:
    yield f',\n"{name}": ['
    for place, item in enumerate(items):
        yield f"{',' if place else ''}\n{_ENCODER.encode(item)}"
    yield "]"


def _settings(assignment: Assignment, now: datetime) -> dict[str, Any]:
    return {
        "model": assignment.model,
        "scheme": assignment.scheme,
        "reviews_per_student": assignment.reviews_per_student,
        "staff_budget": assignment.staff_budget * pace_of(assignment).periods_begun(now),
        "max_score": assignment.rubric.maximum,
        "penalty_constant": assignment.penalty_constant,
        "rule": assignment.rule,
        "guard": assignment.guard,
        "review_weight": assignment.review_weight,
        "self_paced": assignment.self_paced,
        "needs_reviews": assignment.serves_reviewers_first,
        "pass_mark": assignment.pass_mark,
        "max_attempts": assignment.max_attempts,
    }


def _people(assignment: Assignment) -> dict[str, str]:
    """Return the person behind each later attempt. A person's pseudonym is that of their first attempt."""
    several = assignment.attempts.filter(superseded=True).values("member")
    rows = assignment.attempts.filter(member__in=several).order_by("number").values_list("member", "public_id")
    first: dict[MemberId, str] = {}
    return {str(student): first.setdefault(member, str(student)) for member, student in rows.iterator()}


def _submissions(assignment: Assignment, people: Mapping[str, str], truth: _Truth) -> Iterator[dict[str, Any]]:
    works = assignment.submissions.order_by("public_id")
    rows = works.values_list("pk", uuid_text("public_id"), uuid_text("author__public_id"), "visibility", "retired_at")
    sources = {str(work): source for work, source in copy_sources(assignment).items()}
    for pk, work, author, visibility, retired_at in rows.iterator():
        yield {
            "id": work,
            "author": author,
            "people": [people.get(str(author), author)],
            "status": public_status(visibility, retired_at),
            "outcome": "returned" if visibility == Visibility.RETURNED else None,
            "copy_of": sources.get(str(work)),
            **({"truth": truth[pk]} if pk in truth else {}),
        }


def _staff_reviews(assignment: Assignment, mark: _Mark) -> Iterator[dict[str, Any]]:
    scored = assignment.staff_tasks.filter(submitted_at__isnull=False).order_by("submission__public_id")
    for work, points, verdict, reason in scored.values_list("submission__public_id", "mark", "verdict", "reason"):
        yield {"submission": work, "mark": mark(points, verdict), "reason": reason}


class _Penalty(NamedTuple):
    penalty: float | None
    class_mean: float | None = None
    as_of: datetime | None = None
    shifts: Sequence[float] | None = None


def _penalties(assignment: Assignment, now: datetime) -> dict[StudentId, _Penalty]:
    """Return what each student pays or, until their grade is up to date, what their reviews so far come to.

    Voided reviews are not in the file, so what they add to a penalty is left out here and given with the grade.
    """
    is_current = is_scored(assignment) and not assignment.jobs.filter(kind=Job.Kind.SCORE, due_at__lte=now).exists()
    grades = assignment.grades.exclude(pk__in=assignment.tasks.filter(awaits_regrade=True).values("seat_id"))
    grades = grades if is_current else grades.exclude(reviews_frozen_at=None)
    rows = grades.values_list("student_id", "penalty", "class_mean", "reviews_frozen_at", "shifts")
    found = {student: _Penalty._make(paid) for student, *paid in rows.iterator()}
    for student, checks in grades.filter(voided_checks__isnull=False).values_list("student_id", "checks"):
        penalty = penalty_for([Check(*check) for check in checks], assignment.penalty_rule(0))
        found[student] = found[student]._replace(penalty=penalty)
    ungraded = assignment.seats.exclude(pk__in=grades.values("pk"))
    for pool in ungraded.values_list("pool_id", flat=True).distinct():
        marks = MarkTable(assignment, pool=pool)
        rule = assignment.penalty_rule(*marks.baseline(assignment.is_steady))
        for student in marks.levels.keys() - found.keys():
            penalty = penalty_for(marks.checks(student, rule), rule)
            found[student] = _Penalty(penalty, rule.class_mean if rule.guard else None, shifts=rule.shifts)
    return found


def _seats(assignment: Assignment, mark: _Mark, people: Mapping[str, str], now: datetime) -> Iterator[dict[str, Any]]:
    penalties, top = _penalties(assignment, now), assignment.rubric.maximum
    tasks = Task.objects.filter(assignment=assignment).order_by("seat_id", "position", "pk")
    tasks = tasks.annotate(student=uuid_text("seat__holder__public_id"), work=uuid_text("submission__public_id"))
    columns = ["seat_id", "student", "seat__level", "work", "position", "mark", "verdict", "submitted_at"]
    rows = tasks.values_list(*columns, "voided_at", "replaced_at", named=True)
    for (holder, student, level), group in groupby(rows.iterator(), key=lambda row: row[:3]):
        # A replacement comes after the task whose place it took.
        latest = list({row.position: row for row in group}.values())
        paid = penalties.get(holder, _Penalty(None))
        times = [None if row.voided_at else row.submitted_at for row in latest if not row.replaced_at]
        yield {
            "student": student,
            "person": people.get(str(student), student),
            "finished_at": max(filter(None, times)) if times and all(times) else None,
            "level": level,
            "tasks": [row.work for row in latest],
            "excused": [row.work for row in latest if row.replaced_at],
            "reviews": [
                {"submission": row.work, "mark": mark(row.mark, row.verdict), "at": row.submitted_at}
                for row in latest
                if row.mark is not None and row.voided_at is None
            ],
            "penalty": paid.penalty,
            "class_mean": None if paid.class_mean is None else paid.class_mean * top,
            "shifts": {str(each): shift * top for each, shift in enumerate(paid.shifts or (), 1)} or None,
            "as_of": paid.as_of,
        }


def _grades(assignment: Assignment) -> Iterator[dict[str, Any]]:
    columns = ["source", "work", "deduction", "penalty", "credit", "computed", "work_floor", "credit_floor", "floor"]
    columns += ["final", "released_at"]
    rows = assignment.grades.order_by("pk").values_list(uuid_text("student__public_id"), "student__override", *columns)
    return (dict(zip(["student", "override", *columns], row, strict=True)) for row in rows.iterator())


def _as_text(value: UUID | datetime) -> str:
    return value.isoformat() if isinstance(value, datetime) else str(value)


_ENCODER = json.JSONEncoder(default=_as_text)
