"""Read from the database what the planner needs to know."""

from collections.abc import Iterable
from datetime import datetime
from random import Random

from django.db.models import BooleanField, Expression, ExpressionWrapper, Max, Min, Q, QuerySet

from peergrade.mechanism.hierarchy import Facts, TakenSeat
from peergrade.models import Assignment, Seat, Submission, Task

_NEARBY_WORK = 100
_NEARBY_SEATS = 20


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


def taken_seats(assignment: Assignment, now: datetime, works: Iterable[int] | None = None) -> list[TakenSeat]:
    """Every seat or, given `works`, the seats' tasks on those alone."""
    tasks = Task.objects.given().filter(Q(assignment=assignment) if works is None else Q(submission__in=works))
    done = is_true(Q(submitted_at__isnull=False, voided_at=None))
    active = is_true(Q(touched_at__gt=now - assignment.quiet_after))
    rows = tasks.order_by("pk").values_list("seat_id", "seat__level", "submission_id", done, active)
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
        *Task.objects.given().filter(seat__in=holders).values_list("submission_id", flat=True),
        *_staff_work(assignment).order_by("-pk")[:_NEARBY_WORK],
    }
    states = Submission.objects.filter(pk__in=works).values_list("pk", "status")
    pool = [work for work, status in states if status == Submission.Status.POOLED]
    staff = list(_staff_work(assignment).filter(pk__in=works))
    return _facts(assignment, pool, staff, taken_seats(assignment, now, works))


def reviewers_of(work: int) -> list[int]:
    return list(Task.objects.given().filter(submission=work).values_list("seat_id", flat=True))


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
