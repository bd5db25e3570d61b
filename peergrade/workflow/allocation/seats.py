"""A student takes a seat on arrival: a free one or, if none fits, one planned for them from a sample of the class."""

from datetime import datetime

from django.db import IntegrityError
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.mechanism.hierarchy import PlannedSeat, Planner
from peergrade.models import Assignment, Job, Participant, Seat, Submission
from peergrade.workflow.allocation import planner_input
from peergrade.workflow.allocation.seat_sql import sit, sit_at_once, take_free_seat
from peergrade.workflow.allocation.staff_sample import draw_roots
from peergrade.workflow.errors import NothingToReview, Refused
from peergrade.workflow.outbox import schedule_job
from peergrade.workflow.schedule.student_state import require_reviewing, reviewing_refusal, short_seats_from


def take_seat(student: Participant, now: datetime) -> Seat:
    """The student's seat, taken now unless they have one. Raises NothingToReview while the pool is too small."""
    handed_in = None
    if student.assignment.self_paced:  # Their deadline runs from then.
        handed_in = Submission.objects.filter(pk=student.pk).values_list("submitted_at", flat=True).first()
    try:
        # Nearly every arrival ends here.
        if not reviewing_refusal(student, handed_in, now) and (seat := sit_at_once(student, now)):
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


def _take(student: Participant, now: datetime) -> Seat | NothingToReview:
    """Returns the refusal, not raises it, so that the note that the pool was empty is committed."""
    assignment = student.assignment
    work = Submission.objects.filter(pk=student.pk).values_list("status", "submitted_at", "author__seat").first()
    if work is None or work[0] == Submission.Status.WITHDRAWN:
        raise Refused(_("Hand in your own work before you review."))
    _status, submitted_at, seated = work
    if seated:
        return Seat.objects.get(pk=student.pk)
    require_reviewing(student, submitted_at, now)

    planned = take_free_seat(student, now)
    if planned is None:
        locks.lock_planning(assignment)
        # The wait may have been for a rebuild, which has now stored new seats.
        planned = take_free_seat(student, now) or _plan_one(student, now)
    if not planned.tasks:
        Participant.objects.filter(pk=student.pk).update(found_nothing_at=now)
        return NothingToReview(_("There is no other work to review yet. If none arrives, you lose nothing."))
    full = planned.anchored and len(planned.tasks) == assignment.reviews_per_student
    if not full and now < short_seats_from(assignment, submitted_at):
        return NothingToReview(_("Too few classmates have handed in so far. Please come back a little later."))

    return sit(student, planned, now)


def _plan_one(student: Participant, now: datetime) -> PlannedSeat:
    assignment = student.assignment
    planned = _seat_from_sample(assignment, student, now)
    # No rebuild has drawn roots yet, or all held work has left the pool.
    for extra in (0, 1):
        if planned.tasks and not planned.anchored and draw_roots(assignment, now, at_least=extra):
            planned = _seat_from_sample(assignment, student, now)
    schedule_job(assignment, Job.Kind.REBUILD, now)
    return planned


def _seat_from_sample(assignment: Assignment, student: Participant, now: datetime) -> PlannedSeat:
    rng = planner_input.randomness(assignment, "seat", student.pk)
    return Planner(planner_input.sample_of_class(assignment, now, rng), rng).seat_for(
        student.pk, planner_input.reviewers_of(student.pk)
    )
