"""A student's tasks as they may see them: a number and a state. The work behind each stays nameless."""

from dataclasses import dataclass
from uuid import UUID

from django.db.models import QuerySet
from django.http import Http404

from peergrade.db import prepared
from peergrade.mechanism.rubric import Rubric
from peergrade.models import Participant, Seat, Task
from peergrade.web.work.rubric_form import as_typed, field_values
from peergrade.workflow.reviews.validation import ReviewInput


@dataclass(frozen=True)
class TaskRow:
    public_id: UUID
    position: int
    done: bool
    has_draft: bool
    """For a review that is done: changes that have not been submitted."""
    voided: bool
    mark: float | None
    verdict: str


def own_task(student: Participant, task_id: UUID, *, with_work: bool = False) -> Task:
    task = (_task_with_work if with_work else _task)(task_id, student.pk).first()
    if task is None:
        raise Http404
    return task


def next_task_id(student: Participant) -> UUID | None:
    return next((task.public_id for task in _given(student.pk).all() if not task.is_done), None)


def level_of(student: Participant) -> int | None:
    seat = _seat(student.pk).first()
    return seat.level if seat else None


def task_rows(student: Participant) -> list[TaskRow]:
    rubric = student.assignment.rubric
    return [task_row(rubric, task) for task in _given(student.pk).all()]


def task_row(rubric: Rubric, task: Task) -> TaskRow:
    changed = field_values(rubric, latest_input(task)) != field_values(rubric, as_typed(task))
    verdict = "" if task.verdict is None else rubric.verdicts[task.verdict].name
    return TaskRow(task.public_id, task.position, task.is_done, changed, task.voided_at is not None, task.mark, verdict)


def latest_input(task: Task) -> ReviewInput:
    return ReviewInput(**task.draft) if task.draft else as_typed(task)


@prepared.query
def _task(public_id: UUID, seat: int) -> QuerySet[Task]:
    return Task.objects.filter(public_id=public_id, seat=seat)


@prepared.query
def _task_with_work(public_id: UUID, seat: int) -> QuerySet[Task]:
    return Task.objects.filter(public_id=public_id, seat=seat).select_related("submission", "seat")


@prepared.query
def _given(seat: int) -> QuerySet[Task]:
    return Task.objects.given().filter(seat=seat).order_by("position")


@prepared.query
def _seat(holder: int) -> QuerySet[Seat]:
    return Seat.objects.filter(pk=holder)
