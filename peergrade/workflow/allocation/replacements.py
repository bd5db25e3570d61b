"""Work that leaves peer review, and the tasks that must then be replaced."""

from datetime import datetime

from peergrade.mechanism.hierarchy import Planner
from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, FreeSeat, Grade, Job, StaffTask, Submission, Task, Visibility
from peergrade.models.submissions import TAKING_PART
from peergrade.workflow.allocation import arrivals, planner_input
from peergrade.workflow.allocation.randomness import randomness
from peergrade.workflow.outbox import schedule_job, schedule_regrade
from peergrade.workflow.schedule.deadlines import FAIR_NOTICE
from peergrade.workflow.schedule.pace import pace_of


def discard_free_seats(assignment: Assignment, now: datetime) -> None:
    """Delete the planned seats, and void any plan that is being made. Needs the exclusive lock."""
    FreeSeat.objects.filter(pool__assignment=assignment).delete()
    assignment.plan_epoch += 1
    assignment.save(update_fields=["plan_epoch"])
    schedule_job(assignment, Job.Kind.REBUILD, now)


def take_out(assignment: Assignment, work: WorkId, visibility: Visibility, now: datetime) -> None:
    """Hide work from peers. Reviews already made still count for their reviewers. Needs the exclusive lock."""
    Submission.objects.filter(pk=work).update(visibility=visibility, is_anchor=False)
    StaffTask.objects.filter(pk=work, submitted_at=None).delete()
    replace_lost_tasks(assignment, now)
    discard_free_seats(assignment, now)
    schedule_regrade(assignment, now)


def replace_lost_tasks(assignment: Assignment, now: datetime) -> None:
    """See that nobody who has time to review is left with work that they may not read. Needs the exclusive lock.

    Call it when work leaves, and when a task opens again.
    """
    gone = assignment.submissions.exclude(visibility=Visibility.OPEN)
    lost = Task.objects.unfinished().filter(submission__in=gone.values("pk")).order_by("pk")
    for task in lost.select_related("seat__holder__submission").defer("seat__holder__submission__text"):
        if (deadline := _holders_deadline(assignment, task)) and now < deadline:
            excuse(assignment, task, now)


def excuse(assignment: Assignment, task: Task, now: datetime) -> None:
    """Take an unfinished task away, and give other work in its place if there is some, and fair time to do it.

    Its holder did not ask for this just now, and may not come back before their deadline.
    """
    deadline = _holders_deadline(assignment, task)
    if not (deadline and now + FAIR_NOTICE < deadline and swap(assignment, task, now)):
        _take_away(assignment, task, now)


def swap(assignment: Assignment, task: Task, now: datetime) -> Task | None:
    """Put other work in an unfinished task's place, keeping the seat checked. Return None if that cannot be done."""
    seat, own = task.seat, task.seat.holder.submission_id
    # Once the class has its results, classmates have seen the references of all work that nobody holds open.
    if assignment.released_at or own is None:
        return None
    others = list(seat.tasks.exclude(pk=task.pk))
    kept = [other.submission_id for other in others if other.replaced_at is None]
    banned = planner_input.banned_work(seat.holder)
    if assignment.serves_reviewers_first:
        work = arrivals.plan_replacement(assignment, seat, kept, banned, now)
    else:
        rng = randomness(assignment, "swap", seat.holder_id, len(others))
        known = planner_input.sample_of_pool(assignment, seat.pool_id, now, rng, level=seat.level - 1, including=kept)
        work = Planner(known, rng).replacement(seat.level, kept, banned, planner_input.work_of_reviewers(own))
    if work is None or not _take_away(assignment, task, now):
        return None
    return seat.tasks.create(assignment=assignment, submission_id=work, position=task.position, touched_at=now)


def _holders_deadline(assignment: Assignment, task: Task) -> datetime | None:
    """Return until when the task's holder may review, or None if they no longer take part."""
    holder = task.seat.holder
    if holder.excluded_at or holder.submission is None or holder.submission.visibility not in TAKING_PART:
        return None
    return pace_of(assignment).review_deadline(holder.review_extension, holder.submission.submitted_at)


def _take_away(assignment: Assignment, task: Task, now: datetime) -> bool:
    is_graded = Grade.objects.filter(pk=task.seat_id, reviews_frozen_at__isnull=False).exists()
    if is_graded:
        schedule_regrade(assignment, now)
    elif assignment.serves_reviewers_first and task.seat.holder.waiting_since is None:
        # It may have been all that stood between them and a result.
        arrivals.join_queue([task.seat_id], now)
        schedule_regrade(assignment, now)
    # Conditional, because the review may have been submitted from another tab meanwhile.
    unfinished = Task.objects.unfinished().filter(pk=task.pk)
    return bool(unfinished.update(replaced_at=now, submitted_at=None, awaits_regrade=is_graded))
