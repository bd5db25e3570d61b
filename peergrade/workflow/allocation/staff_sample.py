"""Choose the work that staff owe a review: roots at the start, cover at the end."""

from collections import Counter
from collections.abc import Collection, Iterable
from datetime import datetime
from math import ceil

from peergrade.mechanism.cover import cover_within, unchecked
from peergrade.mechanism.pegs import pegs_for_staff, pegs_needed
from peergrade.models import Assignment, StaffTask, Submission, Task
from peergrade.workflow.allocation import planner_input


def periods_begun(assignment: Assignment, now: datetime) -> int:
    """A self-paced assignment's staff budget is renewed each period. One with deadlines has a single period."""
    if not assignment.self_paced or assignment.configured_at is None:
        return 1
    return max(0, ((assignment.closed_at or now) - assignment.configured_at) // assignment.root_period) + 1


def draw_roots(assignment: Assignment, now: datetime, *, at_least: int = 0) -> int:
    """Top the roots up to what is due, and say how many were drawn. Needs the planning lock."""
    if assignment.is_flat:
        return _draw_pegs(assignment, now)
    drawn = _spent(assignment, StaffTask.Reason.ROOT, now)
    wanted = min(max(_roots_due(assignment, now) - drawn, at_least), assignment.staff_budget - drawn)
    roots = _draw(assignment, wanted, unlike=set(assignment.staff_tasks.values_list("pk", flat=True)))
    _add(assignment, roots, StaffTask.Reason.ROOT, now)
    return len(roots)


def draw_cover(assignment: Assignment, now: datetime, *, among: Collection[int] | None = None) -> None:
    """The fewest further staff reviews that check everyone who is unchecked (or those `among` them), within budget."""
    budget = assignment.staff_budget - _spent(assignment, StaffTask.Reason.COVER, now)
    # In the flat scheme staff check whom the pegs say, and no more.
    if budget <= 0 or assignment.is_flat:
        return
    staff = set(assignment.staff_tasks.values_list("pk", flat=True))
    gone = set(assignment.submissions.filter(status=Submission.Status.WITHDRAWN).values_list("pk", flat=True))
    finishers: list[set[int]] = []
    others: list[set[int]] = []
    for seat in unchecked(planner_input.taken_seats(assignment, now), staff):
        if (among is None or seat.holder in among) and (works := set(seat.done) - gone):
            (others if seat.unfinished else finishers).append(works)
    _add(assignment, cover_within(budget, finishers, others), StaffTask.Reason.COVER, now)


def discard_roots(assignment: Assignment) -> None:
    """For a change of plan before anyone has started."""
    assignment.staff_tasks.filter(submitted_at=None).delete()
    assignment.submissions.filter(is_peg=True).update(is_peg=False)


def _period_start(assignment: Assignment, now: datetime) -> datetime:
    return (assignment.configured_at or now) + (periods_begun(assignment, now) - 1) * assignment.root_period


def _spent(assignment: Assignment, reason: StaffTask.Reason, now: datetime) -> int:
    return assignment.staff_tasks.filter(reason=reason, created_at__gte=_period_start(assignment, now)).count()


def _roots_due(assignment: Assignment, now: datetime) -> int:
    if not assignment.self_paced:
        return assignment.staff_budget
    # When work trickles in, roots spread over the period restart the hierarchy often, and are a fairer sample.
    by_time = ceil(assignment.staff_budget * ((now - _period_start(assignment, now)) / assignment.root_period))
    k = assignment.reviews_per_student
    return max(2, by_time, planner_input.pooled(assignment)[: k * assignment.staff_budget].count() // k)


def _draw_pegs(assignment: Assignment, now: datetime) -> int:
    pool = planner_input.pooled(assignment)
    pegs = set(pool.filter(is_peg=True).values_list("pk", flat=True))
    new = _draw(assignment, pegs_needed(pool.count(), assignment.reviews_per_student) - len(pegs), unlike=pegs)
    pool.filter(pk__in=new).update(is_peg=True)
    pegs.update(new)
    staff = set(assignment.staff_tasks.values_list("pk", flat=True))
    wanted = pegs_for_staff(len(pegs), assignment.peg_share) - len(pegs & staff)
    roots = planner_input.randomness(assignment, "pegs", len(pegs)).sample(sorted(pegs - staff), max(0, wanted))
    _add(assignment, roots, StaffTask.Reason.ROOT, now)
    return len(roots)


def _draw(assignment: Assignment, count: int, unlike: set[int]) -> list[int]:
    """At random from the work with the fewest reviewers, which has room for seats to anchor on."""
    if count <= 0:
        return []
    works = sorted(set(planner_input.pooled(assignment).values_list("pk", flat=True)) - unlike)
    planner_input.randomness(assignment, "roots", len(unlike)).shuffle(works)
    held = Counter(Task.objects.given().filter(assignment=assignment).values_list("submission_id", flat=True))
    return sorted(works, key=held.__getitem__)[:count]


def _add(assignment: Assignment, works: Iterable[int], reason: StaffTask.Reason, now: datetime) -> None:
    tasks = [StaffTask(submission_id=work, assignment=assignment, reason=reason, created_at=now) for work in works]
    StaffTask.objects.bulk_create(tasks, batch_size=1000)
