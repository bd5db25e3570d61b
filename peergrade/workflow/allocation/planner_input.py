"""Read from the database what the planner needs to know about one pool."""

from collections.abc import Collection, Iterable
from datetime import datetime
from random import Random
from typing import Any, TypeVar

from django.db.models import Max, Min, QuerySet

from peergrade.db import hot_queries
from peergrade.db.expressions import any_of
from peergrade.mechanism.hierarchy import Facts, TakenSeat
from peergrade.mechanism.ids import PoolId, StudentId, WorkId
from peergrade.models import Assignment, Attempt, Seat, StaffTask, Submission, Task
from peergrade.models.submissions import ASSIGNABLE
from peergrade.workflow.schedule.pace import pace_of

_NEARBY_WORK = 100
_NEARBY_SEATS = 20
_Row = TypeVar("_Row")


def assignable(pool: PoolId) -> QuerySet[Submission]:
    """Return the work that may become a task."""
    return Submission.objects.filter(ASSIGNABLE, pool=pool)


def whole_pool(assignment: Assignment, pool: PoolId, now: datetime) -> tuple[Facts, int]:
    """Return the facts for a rebuild, and how many students may yet come for a seat.

    Where work is retired, that leaves out the students who have finished, so the cost does not grow with the years.
    """
    rows = list(assignable(pool).values_list("pk", "authors__seat"))
    works = list(dict(rows))
    seated = {student: work for work, student in rows if student}
    if pace_of(assignment).retires_work:
        in_view = {*works, *work_held_by(seated)}
        seats = seats_holding(assignment, in_view, now)
        for seat in seats:
            seat.settled = seat.holder not in seated
        staff = StaffTask.objects.filter(pk__in=any_of(in_view)).values_list("submission_id", flat=True)
    else:
        seats, staff = all_seats(assignment, pool, now), _staff_work(assignment, pool)
    return _facts(assignment, works, list(staff), seats, set(seated.values())), len(rows) - len(seated)


def sample_of_pool(
    assignment: Assignment,
    pool: PoolId,
    now: datetime,
    rng: Random,
    *,
    level: int | None = None,
    including: Iterable[WorkId] = (),
) -> Facts:
    """Return a small pool whole, or a bounded part of a large one, from which a valid seat can always be planned.

    It holds a random stretch of the work, staff's work, and the tasks of some seats: those at `level`, if given.
    """
    ends = assignable(pool).aggregate(low=Min("pk"), high=Max("pk"))
    start = rng.randint(ends["low"] or 0, ends["high"] or 0)
    nearby = _stretch(assignable(pool).values_list("pk", "author_id"), start, _NEARBY_WORK)
    seats = Seat.objects.filter(pool=pool) if level is None else Seat.objects.filter(pool=pool, level=level)
    holders = _stretch(seats.values_list("holder_id", flat=True), nearby[0][1] if nearby else 0, _NEARBY_SEATS)
    works = {
        *including,
        *(work for work, _author in nearby),
        *work_held_by(holders),
        *_staff_work(assignment, pool).order_by("-pk")[:_NEARBY_WORK],
    }
    states = hot_queries.work_states(works).all()
    return _facts(
        assignment,
        [work for work, is_assignable, *_rest in states if is_assignable],
        [work for work, _is_assignable, peg, staffed, _seated in states if (peg if assignment.is_flat else staffed)],
        seats_holding(assignment, works, now),
        {work for work, *_rest, seated in states if seated},
    )


def all_seats(assignment: Assignment, pool: PoolId, now: datetime) -> list[TakenSeat]:
    tasks = Task.objects.filter(assignment=assignment, seat__pool=pool)
    return _as_seats(hot_queries.planned_tasks(tasks, now - assignment.quiet_after))


def seats_holding(assignment: Assignment, works: set[WorkId], now: datetime) -> list[TakenSeat]:
    """Return the seats that hold any of this work, each with those tasks alone."""
    return _as_seats(hot_queries.tasks_on(works, now - assignment.quiet_after).all())


def work_held_by(students: Iterable[StudentId]) -> set[WorkId]:
    return {work for (work,) in hot_queries.work_held_by(list(students)).all()}


def work_of_reviewers(work: WorkId) -> list[WorkId]:
    """Return the work of those who review this work. Two students should not review each other."""
    return [own for (own,) in hot_queries.work_of_reviewers(work).all() if own]


def banned_work(student: Attempt) -> set[WorkId]:
    """Return their own work, and every attempt by anyone whom they have been given, so each has fresh reviewers."""
    attempts = Attempt.objects.filter(assignment=student.assignment_id, submission__isnull=False)
    seats = Attempt.objects.filter(assignment=student.assignment_id, member=student.member_id).values("pk")
    given = Task.objects.filter(seat__in=seats).values_list("submission__authors__member", flat=True)
    return set(attempts.filter(member__in=[student.member_id, *given]).values_list("submission", flat=True))


def _as_seats(rows: Iterable[hot_queries.PlannedTask]) -> list[TakenSeat]:
    seats: dict[StudentId, TakenSeat] = {}
    for holder, level, work, is_done, is_active in rows:
        seat = seats.get(holder) or seats.setdefault(holder, TakenSeat(holder, level, quiet=True))
        (seat.done if is_done else seat.unfinished).append(work)
        if is_active:
            seat.quiet = False
    return list(seats.values())


def _facts(
    assignment: Assignment,
    works: list[WorkId],
    staff: list[WorkId],
    seats: list[TakenSeat],
    by_reviewers: Collection[WorkId],
) -> Facts:
    enough = pace_of(assignment).enough_reviews
    return Facts(assignment.reviews_per_student, works, staff, seats, assignment.is_flat, enough, by_reviewers)


def _staff_work(assignment: Assignment, pool: PoolId) -> QuerySet[Any, WorkId]:
    if assignment.is_flat:
        return Submission.objects.filter(pool=pool, is_peg=True).values_list("pk", flat=True)
    return StaffTask.objects.filter(pool=pool).values_list("submission_id", flat=True)


def _stretch(rows: QuerySet[Any, _Row], start: int, count: int) -> list[_Row]:
    """Return rows from the id `start` on, wrapping round. An index finds them, however large the class."""
    rows = rows.order_by("pk")
    found = list(rows.filter(pk__gte=start)[:count])
    return found if len(found) == count else found + list(rows.filter(pk__lt=start)[: count - len(found)])
