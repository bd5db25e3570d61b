"""Where reviewers are served first: which results wait a little longer, and who and what leaves the queue."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db.models import Exists, Min, OuterRef, Q, QuerySet

from peergrade.db import locks
from peergrade.db.expressions import any_of
from peergrade.mechanism.ids import PoolId, StudentId, WorkId
from peergrade.mechanism.serving import Queue, Work
from peergrade.models import Assignment, Attempt, Submission, Task, Visibility
from peergrade.models.submissions import PRESENT
from peergrade.workflow.allocation import arrivals
from peergrade.workflow.grades.grader import Grader
from peergrade.workflow.schedule.pace import ReviewersFirst

_FOR_ANOTHER_REVIEW = timedelta(hours=6)
_SOON = timedelta(minutes=30)
_BETWEEN_PASSES = timedelta(minutes=15)
_BUSY_DAY = 50


def not_held_back(assignment: Assignment, queue: Queue, ready: Sequence[StudentId], now: datetime) -> list[StudentId]:
    """Return those of the ready results that may go out. Released work can never be a task again, so some must stay.

    Work stays for a further review that could change its outcome, as an anchor, or to check one of its reviewers.
    """
    works = dict(Submission.objects.filter(authors__in=any_of(ready)).values_list("authors", "pk"))
    longest = ReviewersFirst(assignment).longest_hold

    def is_held(work: Work) -> bool:
        if work.waiting_since is None or not work.is_assignable:
            return False
        waited = timedelta(seconds=now.timestamp() - work.waiting_since)
        return waited < longest and (work.is_anchor or (waited < _FOR_ANOTHER_REVIEW and queue.wants_another(work)))

    held = {work for work in works.values() if work in queue.works and is_held(queue.works[work])}
    held |= queue.lifelines({*works.values()} - held, (now - longest).timestamp())
    return [student for student in ready if works.get(student) not in held]


def tidy_queue(assignment: Assignment, pool: PoolId, queue: Queue, grader: Grader, now: datetime) -> datetime | None:
    """Let go of students who have left and of absent authors' finished work. Return when more work will be too old."""
    pace = ReviewersFirst(assignment)
    unseated = [student for student, progress in grader.waiting.items() if pace.has_stayed_away(progress, now)]
    gone = _gone(assignment, pool, unseated, now)
    finished, unread = _absent_authors_work(assignment, pool, queue, now)
    if finished or unread or gone.exists():
        # Students who act meanwhile either come before this, and stay, or notice it afterwards.
        with locks.exclusive(assignment):
            gone.update(waiting_since=None)
            absent = Submission.objects.filter(author__waiting_since=None)
            absent.filter(pk__in=finished).update(retired_at=now, is_anchor=False)
            absent.filter(pk__in=unread).update(first_given_at=None)
    young = arrivals.under_review(pool).filter(first_given_at__gt=now - assignment.longest_wait)
    oldest: datetime | None = young.aggregate(at=Min("first_given_at"))["at"]
    return oldest and oldest + assignment.longest_wait


def rests_until(assignment: Assignment, pool: PoolId, now: datetime) -> datetime | None:
    """Return until when the next pass can wait. In a busy course the students who finish meanwhile share one."""
    last = assignment.pools.filter(pk=pool).values_list("scored_at", flat=True).first()
    if last is None or not last <= now < last + _BETWEEN_PASSES:
        return None
    results = assignment.grades.filter(released_at__gt=now - timedelta(days=1))[:_BUSY_DAY].count()
    return last + _BETWEEN_PASSES if results == _BUSY_DAY else None


def next_look(assignment: Assignment, grader: Grader, now: datetime) -> datetime:
    """Return when a wait may next have run out. Each student who finishes asks for a pass of their own."""
    pace, waiting = ReviewersFirst(assignment), grader.waiting.values()
    # Holds and silences end within this time of a student's coming.
    lately = now - max(pace.longest_hold, assignment.quiet_after) - _SOON
    if grader.ready or any((each.waiting_since or now) > lately or not each.finished_reviewing for each in waiting):
        return now + _SOON
    deadlines = (pace.review_deadline(each.review_extension, each.handed_in_at) for each in waiting)
    return min([now + pace.longest_hold, *(deadline for deadline in deadlines if deadline and now < deadline)])


def _gone(assignment: Assignment, pool: PoolId, unseated: list[StudentId], now: datetime) -> QuerySet[Attempt]:
    """Return those in the queue who have a result, have no work, or have stopped reviewing, as leavers have."""
    tasks = Task.objects.filter(seat=OuterRef("pk"))
    lately = now - assignment.quiet_after
    stopped = Q(Exists(tasks.unfinished()), ~Exists(tasks.filter(touched_at__gt=lately)), waiting_since__lte=lately)
    stopped |= Q(member__left_at__isnull=False) & (Q(Exists(tasks.unfinished())) | Q(seat=None))
    no_work = ~Q(submission__visibility__in=PRESENT) | Q(excluded_at__isnull=False)
    has_result = Q(grade__reviews_frozen_at__isnull=False)
    return arrivals.waiting(pool).filter(stopped | no_work | has_result | Q(pk__in=any_of(unseated), seat=None))


def _absent_authors_work(
    assignment: Assignment, pool: PoolId, queue: Queue, now: datetime
) -> tuple[set[WorkId], set[WorkId]]:
    """Return the work that needs no more reviews, and that which is no longer being reviewed at all.

    The first is retired, so that its reviewers can see their checks. Its marks are ready if its author comes back.
    """
    finished, unread = set[WorkId](), set[WorkId]()
    # In the index's order and with no join, or PostgreSQL reads every student.
    rows = arrivals.under_review(pool).order_by("first_given_at")
    for pk, given_at, visibility in rows.values_list("pk", "first_given_at", "visibility"):
        is_old = given_at is not None and given_at <= now - assignment.longest_wait
        work = queue.works.get(pk)
        if work and work.waiting_since is not None:
            continue
        if visibility != Visibility.OPEN or (work and is_old and not work.scores):
            unread.add(pk)
        elif work and (is_old or (len(work.scores) >= queue.enough and not (work.is_anchor or work.is_flagged))):
            finished.add(pk)
    since = now - ReviewersFirst(assignment).longest_hold
    return finished - queue.lifelines(finished, since.timestamp()), unread
