"""Work leaving the pool, and the tasks that must then be replaced."""

from datetime import datetime

from peergrade.mechanism.hierarchy import Planner
from peergrade.models import Assignment, Job, StaffTask, Submission, Task
from peergrade.workflow.allocation import planner_input
from peergrade.workflow.outbox import schedule_job, schedule_regrade
from peergrade.workflow.schedule.deadlines import review_deadline


def discard_free_seats(assignment: Assignment, now: datetime) -> None:
    """Also voids any plan that is being made. Needs the exclusive lock."""
    assignment.free_seats.all().delete()
    assignment.plan_epoch += 1
    assignment.save(update_fields=["plan_epoch"])
    schedule_job(assignment, Job.Kind.REBUILD, now)


def take_out(assignment: Assignment, work: int, status: Submission.Status, now: datetime) -> None:
    """Reviews already made still count for their reviewers. Needs the exclusive lock."""
    Submission.objects.filter(pk=work).update(status=status)
    StaffTask.objects.filter(pk=work, submitted_at=None).delete()
    replace_lost_tasks(assignment, now)
    discard_free_seats(assignment, now)
    schedule_regrade(assignment, now)


def replace_lost_tasks(assignment: Assignment, now: datetime) -> None:
    """Nobody who has time to review is left with work that they may not read. Needs the exclusive lock.

    For when work leaves, and when a task opens again.
    """
    gone = assignment.submissions.filter(status__in=[Submission.Status.WITHDRAWN, Submission.Status.REMOVED])
    lost = Task.objects.unfinished().filter(submission__in=gone.values("pk")).order_by("pk")
    for task in lost.select_related("seat__holder__submission").defer("seat__holder__submission__text"):
        if is_open(assignment, task, now):
            excuse(assignment, task, now)


def excuse_lone_student(assignment: Assignment, now: datetime) -> None:
    """With no other work in the pool since they handed in, a student need not have come to look for some."""
    present = assignment.submissions.filter(status__in=[Submission.Status.POOLED, Submission.Status.REMOVED])
    found = list(present.values_list("pk", "submitted_at")[:2])
    if len(found) != 1:
        return
    student, handed_in = found[0]
    retired = assignment.submissions.filter(status=Submission.Status.RETIRED)
    if not retired.filter(author__grade__released_at__gt=handed_in).exists():
        assignment.participants.filter(pk=student, found_nothing_at=None).update(found_nothing_at=now)


def is_open(assignment: Assignment, task: Task, now: datetime) -> bool:
    """Whether its holder still has time to review it."""
    holder = task.seat.holder
    deadline = review_deadline(assignment, holder.review_extension, holder.submission.submitted_at)
    return holder.excluded_at is None and deadline is not None and now < deadline


def excuse(assignment: Assignment, task: Task, now: datetime) -> None:
    """Swap an unfinished task for another. If there is no other, or no time left, the student just has one fewer."""
    if not (is_open(assignment, task, now) and swap(assignment, task, now)):
        _retire(task, now)


def swap(assignment: Assignment, task: Task, now: datetime) -> Task | None:
    """Put other work in an unfinished task's place, keeping the seat checked. None if that cannot be done."""
    seat = task.seat
    others = list(seat.tasks.exclude(pk=task.pk))
    kept = [other.submission_id for other in others if other.replaced_at is None]
    banned = [seat.pk, task.submission_id, *(other.submission_id for other in others)]
    rng = planner_input.randomness(assignment, "swap", seat.pk, len(others))
    known = planner_input.sample_of_class(assignment, now, rng, level=seat.level - 1, including=kept)
    work = Planner(known, rng).replacement(seat.level, kept, banned, planner_input.reviewers_of(seat.pk))
    if work is None or not _retire(task, now):
        return None
    return seat.tasks.create(assignment=assignment, submission_id=work, position=task.position, touched_at=now)


def _retire(task: Task, now: datetime) -> bool:
    # Conditional, because the review may have been submitted from another tab meanwhile.
    return bool(Task.objects.unfinished().filter(pk=task.pk).update(replaced_at=now, submitted_at=None))
