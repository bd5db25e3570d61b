"""A student's tasks as they may see them: a number and a state. The work behind each stays nameless."""

from collections.abc import Iterable
from dataclasses import dataclass
from uuid import UUID

from django.http import Http404

from peergrade.db import hot_queries
from peergrade.mechanism.rubric import Rubric
from peergrade.models import Attempt, Task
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


def own_task(student: Attempt, task_id: UUID, *, with_work: bool = False) -> Task:
    task = (hot_queries.task_with_work if with_work else hot_queries.task)(task_id, student.pk).first()
    if task is None:
        raise Http404
    return task


def next_task_id(student: Attempt) -> UUID | None:
    return next((task.public_id for task in hot_queries.given_tasks(student.pk).all() if not task.is_done), None)


def task_rows(rubric: Rubric, tasks: Iterable[Task]) -> list[TaskRow]:
    return [task_row(rubric, task) for task in tasks]


def task_row(rubric: Rubric, task: Task) -> TaskRow:
    changed = field_values(rubric, latest_input(task)) != field_values(rubric, as_typed(task))
    verdict = "" if task.verdict is None else rubric.verdicts[task.verdict].name
    return TaskRow(task.public_id, task.position, task.is_done, changed, task.voided_at is not None, task.mark, verdict)


def latest_input(task: Task) -> ReviewInput:
    return ReviewInput(**task.draft) if task.draft else as_typed(task)
