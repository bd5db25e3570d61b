"""A student's tasks as they may see them: a number and a state. The work behind each stays nameless."""

from dataclasses import dataclass
from uuid import UUID

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from peergrade.mechanism.rubric import Rubric
from peergrade.models import Participant, Task
from peergrade.web.work.rubric_form import as_typed, field_values
from peergrade.workflow.marking import ReviewInput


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


def own_task(student: Participant, task_id: UUID, tasks: QuerySet[Task] | None = None) -> Task:
    return get_object_or_404(Task if tasks is None else tasks, public_id=task_id, seat=student.pk)


def task_rows(student: Participant) -> list[TaskRow]:
    rubric = student.assignment.rubric
    return [task_row(rubric, task) for task in Task.objects.given().filter(seat=student.pk).order_by("position")]


def task_row(rubric: Rubric, task: Task) -> TaskRow:
    changed = field_values(rubric, latest_input(task)) != field_values(rubric, as_typed(task))
    verdict = "" if task.verdict is None else rubric.verdicts[task.verdict].name
    return TaskRow(task.public_id, task.position, task.is_done, changed, task.voided_at is not None, task.mark, verdict)


def latest_input(task: Task) -> ReviewInput:
    return ReviewInput(**task.draft) if task.draft else as_typed(task)
