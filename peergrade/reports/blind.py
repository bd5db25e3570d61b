"""Staff score without seeing peer marks, so those of work that they still owe a score stay hidden."""

from django.db.models import QuerySet

from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, StaffTask


def blind_work(assignment: Assignment) -> QuerySet[StaffTask, WorkId]:
    """Return the ids of the submissions whose peer marks, and grades made from them, staff must not see yet."""
    return assignment.staff_tasks.filter(submitted_at=None).values_list("submission_id", flat=True)
