"""Read from the database what the planner needs to know."""

from collections.abc import Iterable
from datetime import datetime
from random import Random

from django.db.models import BooleanField, Expression, ExpressionWrapper, Max, Min, Q, QuerySet

from peergrade.db import prepared
from peergrade.mechanism.hierarchy import Facts, TakenSeat
from peergrade.models import Assignment, Seat, Submission, Task
from peergrade.models.seats import COUNTED, TaskQuerySet

_NEARBY_WORK = 100
_NEARBY_SEATS = 20
_TaskRow = tuple[int, int, int, bool, bool]


def randomness(assignment: Assignment, *purpose: object) -> Random:
    """The same seed and purpose give the same draws."""
    return Random(":".join(map(str, [assignment.seed, *purpose])))


def pooled(assignment: Assignment) -> QuerySet[Submission]:
    return Submission.objects.filter(assignment=assignment, status=Submission.Status.POOLED)


def enough_reviews(assignment: Assignment) -> int:
    """What a self-paced result waits for. With drop-outs there are never k reviews for everyone."""
    return max(2, assignment.reviews_per_student - 1)


def is_true(condition: Q) -> Expression:
    return ExpressionWrapper(condition, BooleanField())


def taken_seats(assignment: Assignment, now: datetime) -> list[TakenSeat]:
    return _as_seats(_task_rows(Task.objects.filter(assignment=assignment), now - assignment.quiet_after))


def _task_rows(tasks: TaskQuerySet, quiet_since: datetime) -> QuerySet[Task, _TaskRow]:
    done, active = is_true(COUNTED), is_true(Q(touched_at__gt=quiet_since))
    return tasks.given().order_by("pk").values_list("seat_id", "seat__level", "submission_id", done, active)


def _as_seats(rows: Iterable[_TaskRow]) -> list[TakenSeat]:
    seats: dict[int, TakenSeat] = {}
    for holder, level, work, is_done, is_active in rows:
        seat = seats.get(holder) or seats.setdefault(holder, TakenSeat(holder, level, quiet=True))
        (seat.done if is_done else seat.unfinished).append(work)
        if is_active:
            seat.quiet = False
    return list(seats.values())


def whole_class(assignment: Assignment, now: datetime) -> Facts:
    pool = list(pooled(assignment).values_list("pk", flat=True))
    return _facts(assignment, pool, list(_staff_work(assignment)), taken_seats(assignment, now))


def sample_of_class(
    assignment: Assignment, now: datetime, rng: Random, *, level: int | None = None, including: Iterable[int] = ()
) -> Facts:
    """A small class whole, or a bounded part of a large one, from which a valid seat can always be planned.

    It holds a random stretch of the pool, staff's work, and the tasks of some seats: those at `level`, if given.
    """
    ends = pooled(assignment).aggregate(low=Min("pk"), high=Max("pk"))
    start = rng.randint(ends["low"] or 0, ends["high"] or 0)
    seats = Seat.objects.filter(assignment=assignment)
    holders = _stretch(seats if level is None else seats.filter(level=level), start, _NEARBY_SEATS)
    works = {
        *including,
        *_stretch(pooled(assignment), start, _NEARBY_WORK),
        *(work for (work,) in _held_by(holders).all()),
        *_staff_work(assignment).order_by("-pk")[:_NEARBY_WORK],
    }
    states = _states(works).all()
    pool = [work for work, status, _peg, _staffed in states if status == Submission.Status.POOLED]
    staff = [work for work, _status, peg, staffed in states if (peg if assignment.is_flat else staffed)]
    return _facts(assignment, pool, staff, _as_seats(_tasks_on(works, now - assignment.quiet_after).all()))


def reviewers_of(work: int) -> list[int]:
    return [seat for (seat,) in _reviewers(work).all()]


@prepared.query
def _reviewers(work: int) -> QuerySet[Task, tuple[int]]:
    return Task.objects.given().filter(submission=work).values_list("seat_id")


@prepared.query
def _held_by(seats: list[int]) -> QuerySet[Task, tuple[int]]:
    return Task.objects.given().filter(seat__in=seats).values_list("submission_id")


@prepared.query
def _states(works: set[int]) -> QuerySet[Submission, tuple[int, str, bool, int | None]]:
    return Submission.objects.filter(pk__in=works).values_list("pk", "status", "is_peg", "staff_task")


@prepared.query
def _tasks_on(works: set[int], quiet_since: datetime) -> QuerySet[Task, _TaskRow]:
    return _task_rows(Task.objects.filter(submission__in=works), quiet_since)


def _facts(assignment: Assignment, pool: list[int], staff: list[int], seats: list[TakenSeat]) -> Facts:
    enough = enough_reviews(assignment) if assignment.self_paced else 0
    return Facts(assignment.reviews_per_student, pool, staff, seats, assignment.is_flat, enough)


def _staff_work(assignment: Assignment) -> QuerySet[Submission, int]:
    if assignment.is_flat:
        return assignment.submissions.filter(is_peg=True).values_list("pk", flat=True)
    return assignment.staff_tasks.values_list("pk", flat=True)  # type: ignore[return-value]


def _stretch(rows: QuerySet[Submission] | QuerySet[Seat], start: int, count: int) -> list[int]:
    """Ids from `start` on, wrapping round. An index finds them, however large the class."""
    ids = rows.order_by("pk").values_list("pk", flat=True)
    found = list(ids.filter(pk__gte=start)[:count])
    return found if len(found) == count else found + list(ids.filter(pk__lt=start)[: count - len(found)])
