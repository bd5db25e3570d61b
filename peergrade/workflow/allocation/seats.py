"""A student takes a seat on arrival: a free one or, if none fits, one planned for them from a sample of their pool."""

from datetime import datetime, timedelta

from django.db import IntegrityError
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.mechanism.hierarchy import PlannedSeat, Planner
from peergrade.mechanism.ids import WorkId
from peergrade.models import Attempt, Job, Seat, Task
from peergrade.workflow.allocation import arrivals, planner_input, replacements
from peergrade.workflow.allocation.planner_input import assignable
from peergrade.workflow.allocation.randomness import randomness
from peergrade.workflow.allocation.seat_sql import sit, sit_at_once, take_free_seat
from peergrade.workflow.allocation.staff_sample import draw_roots
from peergrade.workflow.errors import NothingToReview
from peergrade.workflow.outbox import schedule_job
from peergrade.workflow.schedule.pace import pace_of
from peergrade.workflow.schedule.student_state import StudentState, require

_SOON = timedelta(minutes=30)


def take_seat(student: Attempt, now: datetime) -> Seat:
    """Return the student's seat, taken now unless they have one. Raise NothingToReview while the pool is too small."""
    state = StudentState(student, now, as_loaded=True)
    try:
        # Nearly every arrival ends here.
        if (
            state.work_id
            and not state.seat_refusal
            and _takes_free_seat(student)
            and (seat := sit_at_once(student, state.work_id, now))
        ):
            return seat
        with locks.shared(student.assignment, student):
            outcome = _take(student, now)
    except IntegrityError:
        # A double click: the other request won, and the rollback has freed this one's seat again.
        if theirs := Seat.objects.filter(pk=student.pk).first():
            return theirs
        raise
    if isinstance(outcome, NothingToReview):
        raise outcome
    return outcome


def _take(student: Attempt, now: datetime) -> Seat | NothingToReview:
    """Return the refusal, not raise it, so that the note that the pool was empty is committed."""
    assignment, state = student.assignment, StudentState(student, now)
    if state.level and state.handed_in_at:
        if state.can_resume:
            _resume(student, now)
        return Seat.objects.get(pk=student.pk)
    require(state.seat_refusal)
    assert state.work_id

    if assignment.serves_reviewers_first:
        return _take_in_turn(student, state, state.work_id, now)

    def free_seat(own: WorkId) -> PlannedSeat | None:
        return take_free_seat(student, own, now) if _takes_free_seat(student) else None

    planned = free_seat(state.work_id)
    if planned is None:
        locks.lock_planning(assignment)
        # The wait may have been for a rebuild, which has now stored new seats.
        planned = free_seat(state.work_id) or _plan_one(student, state.work_id, now)
    if not planned.tasks:
        Attempt.objects.filter(pk=student.pk).update(found_nothing_at=now)
    return _too_little(student, state, planned, now) or sit(student, planned, now)


def _takes_free_seat(student: Attempt) -> bool:
    """Return whether a seat planned for anyone will do. A later attempt must avoid all that the earlier ones saw."""
    return student.number == 1 and not student.assignment.serves_reviewers_first


def _too_little(student: Attempt, state: StudentState, planned: PlannedSeat, now: datetime) -> NothingToReview | None:
    if not planned.tasks:
        return NothingToReview(_("There is no other work to review yet. If none arrives, you lose nothing."))
    full = planned.anchored and len(planned.tasks) == student.assignment.reviews_per_student
    if not full and state.short_seats_from and now < state.short_seats_from:
        return NothingToReview(_("Too few classmates have handed in so far. Please come back a little later."))
    return None


def _take_in_turn(student: Attempt, state: StudentState, own: WorkId, now: datetime) -> Seat | NothingToReview:
    """Plan and take a seat where reviewers are served first. Whoever comes joins the queue, even with nothing to do."""
    assignment = student.assignment
    locks.lock_planning(assignment)
    planned, anchors = arrivals.plan_seat(student, own, now)
    is_short_of_time = state.review_by is None or state.review_by < now + assignment.longest_wait / 2
    if refusal := _too_little(student, state, planned, now):
        Attempt.objects.filter(pk=student.pk).update(found_nothing_at=now)
        _wait_for_result(student, now, more_time=state.review_by is not None and state.review_by <= now)
        for kind in (Job.Kind.SCORE, Job.Kind.NOTIFY):
            schedule_job(assignment, kind, now, at=now + _SOON)
        return refusal
    _wait_for_result(student, now, more_time=is_short_of_time)
    seat = sit(student, planned, now)
    arrivals.note_seat(student.pool_id, planned, anchors, now)
    schedule_job(assignment, Job.Kind.SCORE, now, at=now + _SOON)
    return seat


def _resume(student: Attempt, now: datetime) -> None:
    """Give a student who has come back more time, and other work for any whose marks classmates may have seen."""
    locks.lock_student(student)
    _wait_for_result(student, now, more_time=True)
    stale = Task.objects.unfinished().filter(seat=student.pk).exclude(submission__in=assignable(student.pool_id))
    for task in stale.order_by("position"):
        replacements.excuse(student.assignment, task, now)
    Task.objects.unfinished().filter(seat=student.pk).update(touched_at=now)
    schedule_job(student.assignment, Job.Kind.SCORE, now, at=now + _SOON)


def _wait_for_result(student: Attempt, now: datetime, *, more_time: bool) -> None:
    student.refresh_from_db(fields=["waiting_since", "review_extension"])
    student.waiting_since = student.waiting_since or now
    if more_time and pace_of(student.assignment).may_come_back:
        student.review_extension = (now + student.assignment.longest_wait).replace(second=0, microsecond=0)
    student.save(update_fields=["waiting_since", "review_extension"])


def _plan_one(student: Attempt, own: WorkId, now: datetime) -> PlannedSeat:
    assignment = student.assignment
    planned = _seat_from_sample(student, own, now)
    # No rebuild has drawn roots yet, or all held work has left the pool.
    for extra in (0, 1):
        lacks_anchor = planned.tasks and not planned.anchored
        # A root that is drawn just for this student is no use if it is their own work.
        if lacks_anchor and draw_roots(assignment, student.pool_id, now, at_least=extra, unlike=[own] * extra):
            planned = _seat_from_sample(student, own, now)
    schedule_job(assignment, Job.Kind.REBUILD, now)
    return planned


def _seat_from_sample(student: Attempt, own: WorkId, now: datetime) -> PlannedSeat:
    rng = randomness(student.assignment, "seat", student.pk)
    known = planner_input.sample_of_pool(student.assignment, student.pool_id, now, rng)
    banned = planner_input.banned_work(student) if student.number > 1 else ()
    return Planner(known, rng).seat_for(own, planner_input.work_of_reviewers(own), banned)
