"""Where reviewers are served first: read who waits, and plan each seat as its student arrives.

A plan made in advance would be stale after one arrival or one result. All that is read here is found by indexes over
those who are waiting, so its cost grows neither with those who have finished nor with those who never came.
"""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

from django.db.models import Q, QuerySet

from peergrade.db.expressions import any_of, is_true
from peergrade.mechanism.hierarchy import PlannedSeat
from peergrade.mechanism.ids import PoolId, StudentId, WorkId
from peergrade.mechanism.serving import DEEPEST, Queue, QueuePlanner, Reviewer, Work
from peergrade.models import Assignment, Attempt, Flag, Seat, Submission, Task
from peergrade.models.disputes import ABOUT_WORK
from peergrade.models.seats import COUNTED
from peergrade.models.submissions import ASSIGNABLE
from peergrade.workflow.allocation import planner_input
from peergrade.workflow.allocation.planner_input import assignable
from peergrade.workflow.allocation.randomness import randomness
from peergrade.workflow.allocation.staff_sample import draw_roots
from peergrade.workflow.schedule.pace import pace_of
from peergrade.workflow.schedule.student_state import StudentState

# Reviews outnumber the need, so whoever still needs one has just come, or has waited longest for a reviewer who left.
_IN_VIEW = 60


def waiting(pool: PoolId) -> QuerySet[Attempt]:
    return Attempt.objects.filter(pool=pool, waiting_since__isnull=False)


def under_review(pool: PoolId) -> QuerySet[Submission]:
    """Return the work that has been a task, and may become one again."""
    return Submission.objects.filter(pool=pool, first_given_at__isnull=False, retired_at=None)


def join_queue(students: Collection[StudentId], now: datetime) -> None:
    """Put these students among those who wait. The scoring job takes out any who have nothing to wait for."""
    Attempt.objects.filter(pk__in=any_of(students), waiting_since=None).update(waiting_since=now)


def has_work_for(student: Attempt, now: datetime) -> bool:
    """Return whether a student who has no seat would be given one now."""
    state, k = StudentState(student, now), student.assignment.reviews_per_student
    others = assignable(student.pool_id).exclude(pk__in=planner_input.banned_work(student))[:k].count()
    wanted = k if state.short_seats_from and now < state.short_seats_from else 1
    return state.can_review and others >= wanted


def plan_seat(student: Attempt, own: WorkId, now: datetime) -> tuple[PlannedSeat, set[WorkId]]:
    """Return a seat for this student, and the anchors to hold once it is taken. Needs the planning lock."""
    assignment, pool = student.assignment, student.pool_id
    banned, avoided = planner_input.banned_work(student), planner_input.work_of_reviewers(own)

    def plan() -> tuple[PlannedSeat, set[WorkId]]:
        queue = read_queue(assignment, pool, now, limit=_IN_VIEW)
        return QueuePlanner(queue, randomness(assignment, "seat", student.pk), banned, avoided).seat()

    seat, anchors = plan()
    needs_root = seat.tasks and (not seat.anchored or seat.level > DEEPEST)
    return plan() if needs_root and draw_roots(assignment, pool, now, at_least=1, unlike=banned) else (seat, anchors)


def note_seat(pool: PoolId, seat: PlannedSeat, anchors: set[WorkId], now: datetime) -> None:
    """Record what a seat that has just been taken changes in the queue. Needs the planning lock."""
    _note_given(seat.tasks, now)
    held = set(Submission.objects.filter(pool=pool, is_anchor=True).values_list("pk", flat=True))
    if held != anchors:
        Submission.objects.filter(pk__in=held ^ anchors).update(is_anchor=is_true(Q(pk__in=anchors)))


def plan_replacement(
    assignment: Assignment, seat: Seat, kept: list[WorkId], banned: Collection[WorkId], now: datetime
) -> WorkId | None:
    own = seat.holder.submission_id
    queue = read_queue(assignment, seat.pool_id, now, limit=_IN_VIEW, including=kept)
    avoided = planner_input.work_of_reviewers(own) if own else []
    work = QueuePlanner(queue, randomness(assignment, "swap"), banned, avoided).replacement(seat.level, kept)
    _note_given([work] if work else [], now)
    return work


def read_queue(
    assignment: Assignment, pool: PoolId, now: datetime, *, limit: int | None = None, including: Collection[WorkId] = ()
) -> Queue:
    """Return those who wait, their work and tasks, and some work for spare reviews. `limit` bounds each list."""
    k = assignment.reviews_per_student
    rows = waiting(pool).order_by("waiting_since", "pk").values_list("pk", "submission", "waiting_since", "seat__level")
    students = list(rows[:limit])
    if len(students) == limit:
        students = list({*students, *rows.reverse()[:limit]})
    held: dict[StudentId, list[WorkId]] = defaultdict(list)
    tasks = Task.objects.given().filter(seat__in=any_of(row[0] for row in students), voided_at=None)
    for holder, work in tasks.values_list("seat_id", "submission_id"):
        held[holder].append(work)

    ids = {*including, *(row[1] for row in students if row[1]), *(work for works in held.values() for work in works)}
    for source in (
        under_review(pool).order_by("-first_given_at")[:limit],
        Submission.objects.filter(pool=pool, is_anchor=True),
        assignable(pool).filter(first_given_at=None).order_by("-pk")[: 3 * k],
    ):
        ids.update(source.values_list("pk", flat=True))
    works = _read_works(assignment, ids, now)
    reviewers = [
        Reviewer(level, held[pk], since.timestamp()) for pk, _work, since, level in students if level and since
    ]
    enough = pace_of(assignment).enough_reviews
    return Queue(k, enough, works, reviewers, _pass_score(assignment), doubts_top_marks=not assignment.is_verdict)


def _read_works(assignment: Assignment, ids: set[WorkId], now: datetime) -> dict[WorkId, Work]:
    works = {}
    columns = ["author__waiting_since", "staff_task__reason", "staff_task__mark", "is_anchor"]
    rows = Submission.objects.filter(pk__in=any_of(ids)).order_by("pk").values_list("pk", is_true(ASSIGNABLE), *columns)
    for pk, is_assignable, since, reason, mark, is_anchor in rows:
        work = works[pk] = Work(pk, is_assignable, since and since.timestamp(), is_anchor=is_anchor)
        work.is_staffed, work.is_scored = reason is not None, mark is not None

    # A reviewer who has gone quiet has left the queue, so nobody is planned to rely on what they have not done.
    lately = Q(seat__holder__waiting_since__isnull=False) | Q(touched_at__gt=now - assignment.quiet_after)
    tasks = Task.objects.given().filter(COUNTED | (lately & Q(voided_at=None)), submission__in=any_of(ids))
    top = assignment.rubric.maximum
    for pk, level, mark in tasks.values_list("submission_id", "seat__level", "mark"):
        works[pk].levels.append(level)
        if mark is not None:
            works[pk].done_levels.append(level)
            works[pk].scores.append(mark / top)
    flags = Flag.objects.filter(assignment=assignment, settled_at=None, kind__in=ABOUT_WORK)
    for pk in works.keys() & set(flags.values_list("task__submission_id", flat=True)):
        works[pk].is_flagged = True
    return works


def _pass_score(assignment: Assignment) -> float | None:
    weight = assignment.review_weight
    return None if assignment.pass_mark is None or weight == 1 else (assignment.pass_mark - weight) / (1 - weight)


def _note_given(works: Collection[WorkId], now: datetime) -> None:
    Submission.objects.filter(pk__in=works, first_given_at=None).update(first_given_at=now)
