"""A student takes a seat on arrival: a free one or, if none fits, one planned for them from a sample of their pool."""

from datetime import datetime

from django.db import IntegrityError
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.mechanism.hierarchy import PlannedSeat, Planner
from peergrade.mechanism.ids import WorkId
from peergrade.models import Attempt, Job, Seat
from peergrade.workflow.allocation import planner_input
from peergrade.workflow.allocation.randomness import randomness
from peergrade.workflow.allocation.seat_sql import sit, sit_at_once, take_free_seat
from peergrade.workflow.allocation.staff_sample import draw_roots
from peergrade.workflow.errors import NothingToReview
from peergrade.workflow.outbox import schedule_job
from peergrade.workflow.schedule.student_state import StudentState, require


def take_seat(student: Attempt, now: datetime) -> Seat:
    """Return the student's seat, taken now unless they have one. Raise NothingToReview while the pool is too small."""
    state = StudentState(student, now, as_loaded=True)
    try:
        # Nearly every arrival ends here.
        if state.work_id and not state.seat_refusal and (seat := sit_at_once(student, state.work_id, now)):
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
        return Seat.objects.get(pk=student.pk)
    require(state.seat_refusal)
    assert state.work_id

    planned = take_free_seat(student, state.work_id, now)
    if planned is None:
        locks.lock_planning(assignment)
        # The wait may have been for a rebuild, which has now stored new seats.
        planned = take_free_seat(student, state.work_id, now) or _plan_one(student, state.work_id, now)
    if not planned.tasks:
        Attempt.objects.filter(pk=student.pk).update(found_nothing_at=now)
        return NothingToReview(_("There is no other work to review yet. If none arrives, you lose nothing."))
    full = planned.anchored and len(planned.tasks) == assignment.reviews_per_student
    if not full and state.short_seats_from and now < state.short_seats_from:
        return NothingToReview(_("Too few classmates have handed in so far. Please come back a little later."))

    return sit(student, planned, now)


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
    return Planner(known, rng).seat_for(own, planner_input.work_of_reviewers(own))
