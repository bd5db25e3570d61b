"""Choose the work that staff owe a review in each pool: roots at the start, and cover at the end."""

from collections import Counter
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

from django.db.models import Q

from peergrade.db.expressions import any_of
from peergrade.mechanism.cover import cover_within, unchecked
from peergrade.mechanism.ids import PoolId, StudentId, WorkId
from peergrade.mechanism.pegs import pegs_for_staff, pegs_needed
from peergrade.models import Assignment, StaffTask, Submission, Task, Visibility
from peergrade.workflow.allocation import planner_input
from peergrade.workflow.allocation.planner_input import assignable
from peergrade.workflow.allocation.randomness import randomness
from peergrade.workflow.schedule.pace import pace_of

_LATEST_FOR_EACH_ROOT = 20


def draw_roots(
    assignment: Assignment, pool: PoolId, now: datetime, *, at_least: int = 0, unlike: Collection[WorkId] = ()
) -> int:
    """Top the roots up to what is due, and return how many were drawn. Needs the planning lock."""
    if assignment.is_flat:
        return _draw_pegs(assignment, pool, now)
    left = _budget_left(assignment, pool, StaffTask.Reason.ROOT, now)
    if left <= 0:
        return 0
    open_work = assignable(pool)[: assignment.reviews_per_student * assignment.staff_budget].count()
    due = pace_of(assignment).roots_due(now, open_work) - (assignment.staff_budget - left)
    count = min(max(due, at_least), left)
    if count <= 0:
        return 0
    taken = set(assignable(pool).filter(staff_task__isnull=False).values_list("pk", flat=True))
    roots = _draw(assignment, pool, count, unlike={*taken, *unlike})
    _add(assignment, pool, roots, StaffTask.Reason.ROOT, now)
    if assignment.serves_reviewers_first:
        Submission.objects.filter(pk__in=roots).update(is_anchor=True)
    return len(roots)


def draw_cover(
    assignment: Assignment, pool: PoolId, now: datetime, *, among: Collection[StudentId] | None = None
) -> None:
    """Give staff the fewest further reviews, within budget, that check everyone who is unchecked or those `among` them.

    Needs the planning lock.
    """
    budget = _budget_left(assignment, pool, StaffTask.Reason.COVER, now)
    # In the flat scheme staff check whom the pegs say, and no more.
    if budget <= 0 or assignment.is_flat:
        return
    scope: dict[str, Any] = {"pool": pool}
    if among is None:
        seats = planner_input.all_seats(assignment, pool, now)
    else:
        works = planner_input.work_held_by(among)
        seats, scope = planner_input.seats_holding(assignment, works, now), {"pk__in": any_of(works)}
    staff = set(StaffTask.objects.filter(**scope).values_list("submission_id", flat=True))
    gone = set(Submission.objects.filter(visibility=Visibility.WITHDRAWN, **scope).values_list("pk", flat=True))
    finishers: list[set[WorkId]] = []
    others: list[set[WorkId]] = []
    for seat in unchecked(seats, staff):
        if (among is None or seat.holder in among) and (reviewed := set(seat.done) - gone):
            (others if seat.unfinished else finishers).append(reviewed)
    _add(assignment, pool, cover_within(budget, finishers, others), StaffTask.Reason.COVER, now)


def discard_roots(assignment: Assignment) -> None:
    """Forget what was drawn, for a change of plan before anyone has started."""
    assignment.staff_tasks.filter(submitted_at=None).delete()
    assignment.submissions.filter(Q(is_peg=True) | Q(is_anchor=True)).update(is_peg=False, is_anchor=False)


def _budget_left(assignment: Assignment, pool: PoolId, reason: StaffTask.Reason, now: datetime) -> int:
    drawn = StaffTask.objects.filter(pool=pool, reason=reason)
    if start := pace_of(assignment).period_start(now):
        drawn = drawn.filter(created_at__gte=start)
    return assignment.staff_budget - drawn.count()


def _draw_pegs(assignment: Assignment, pool: PoolId, now: datetime) -> int:
    works = assignable(pool)
    pegs = set(works.filter(is_peg=True).values_list("pk", flat=True))
    new = _draw(assignment, pool, pegs_needed(works.count(), assignment.reviews_per_student) - len(pegs), unlike=pegs)
    works.filter(pk__in=any_of(new)).update(is_peg=True)
    pegs.update(new)
    staff = set(StaffTask.objects.filter(pool=pool).values_list("submission_id", flat=True))
    wanted = pegs_for_staff(len(pegs), assignment.peg_share) - len(pegs & staff)
    roots = randomness(assignment, "pegs", len(pegs)).sample(sorted(pegs - staff), max(0, wanted))
    _add(assignment, pool, roots, StaffTask.Reason.ROOT, now)
    return len(roots)


def _draw(assignment: Assignment, pool: PoolId, count: int, unlike: set[WorkId]) -> list[WorkId]:
    """Draw at random from the work with the fewest reviewers, which has room for seats to anchor on."""
    if count <= 0:
        return []
    among = assignable(pool)
    if assignment.serves_reviewers_first:
        # Work of absent authors stays for years, and the sample should be of the class as it is now.
        latest = among.exclude(pk__in=any_of(unlike)).order_by("-pk").values_list("pk", flat=True)
        among = among.filter(pk__in=any_of(latest[: _LATEST_FOR_EACH_ROOT * count]))
    works = sorted(set(among.values_list("pk", flat=True)) - unlike)
    randomness(assignment, "roots", len(unlike)).shuffle(works)
    tasks = Task.objects.given().filter(submission__in=among.values("pk"))
    held = Counter(tasks.values_list("submission_id", flat=True))
    return sorted(works, key=held.__getitem__)[:count]


def _add(
    assignment: Assignment, pool: PoolId, works: Iterable[WorkId], reason: StaffTask.Reason, now: datetime
) -> None:
    tasks = [
        StaffTask(submission_id=work, assignment=assignment, pool_id=pool, reason=reason, created_at=now)
        for work in works
    ]
    StaffTask.objects.bulk_create(tasks, batch_size=1000)
