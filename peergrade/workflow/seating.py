"""A student takes a seat on arrival. Neither path's cost depends on the size of the class."""

from datetime import datetime

from django.db import IntegrityError, connection
from django.utils.translation import gettext as _

from peergrade.mechanism.hierarchy import PlannedSeat, Planner
from peergrade.models import Assignment, Job, Participant, Seat, Submission, Task, locks
from peergrade.workflow import facts
from peergrade.workflow.errors import NothingToReview, Refused
from peergrade.workflow.owing import owe
from peergrade.workflow.roots import draw_roots
from peergrade.workflow.standing import require_reviewing, short_seats_from

# The first free seat whose superior is seated, and that holds neither the student's work nor their reviewers'.
_TAKE = """
DELETE FROM peergrade_freeseat WHERE id = (
    SELECT free.id FROM peergrade_freeseat free
    WHERE free.assignment_id = %s AND free.tasks NOT LIKE %s
    AND (
        SELECT above.id FROM peergrade_freeseat above
        WHERE above.assignment_id = free.assignment_id AND above.plan = free.plan AND above.position = free."after"
    ) IS NULL
    AND (
        SELECT mine.id FROM peergrade_task mine
        WHERE mine.submission_id = %s AND free.tasks LIKE '%%,' || mine.seat_id || ',%%' LIMIT 1
    ) IS NULL
    ORDER BY free.plan, free.position LIMIT 1 {lock}
) RETURNING level, tasks, low_water
"""


def take_seat(student: Participant, now: datetime) -> Seat:
    """The student's seat, taken now unless they have one. Raises NothingToReview while the pool is too small."""
    try:
        with locks.shared(student.assignment, student):
            outcome = _take(student, now)
    except IntegrityError:
        # A double click: the other request won, and the rollback has freed this one's seat again.
        if seat := Seat.objects.filter(pk=student.pk).first():
            return seat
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

    planned = _take_free_seat(student, now)
    if planned is None:
        locks.one_at_a_time(assignment, locks.Activity.PLANNING)
        # The wait may have been for a rebuild, which has now stored new seats.
        planned = _take_free_seat(student, now) or _plan_one(student, now)
    if not planned.tasks:
        Participant.objects.filter(pk=student.pk).update(found_nothing_at=now)
        return NothingToReview(_("There is no other work to review yet. If none arrives, you lose nothing."))
    full = planned.anchored and len(planned.tasks) == assignment.reviews_per_student
    if not full and now < short_seats_from(assignment, submitted_at):
        return NothingToReview(_("Too few classmates have handed in so far. Please come back a little later."))

    seat = Seat.objects.create(holder_id=student.pk, assignment=assignment, level=planned.level, taken_at=now)
    Task.objects.bulk_create(
        Task(assignment=assignment, seat=seat, submission_id=work, position=position, touched_at=now)
        for position, work in enumerate(planned.tasks, start=1)
    )
    return seat


def _take_free_seat(student: Participant, now: datetime) -> PlannedSeat | None:
    with connection.cursor() as cursor:
        sql = _TAKE.format(lock=locks.on_postgres("FOR UPDATE OF free SKIP LOCKED"))
        cursor.execute(sql, [student.assignment_id, f"%,{student.pk},%", student.pk])
        row = cursor.fetchone()
    if row is None:
        return None
    level, tasks, low_water = row
    if low_water:
        owe(student.assignment, Job.Kind.REBUILD, now)
    return PlannedSeat(level, [int(work) for work in tasks.strip(",").split(",")], after=None)


def _plan_one(student: Participant, now: datetime) -> PlannedSeat:
    assignment = student.assignment
    planned = _seat_from_sample(assignment, student, now)
    # No rebuild has drawn roots yet, or all held work has left the pool.
    if not planned.anchored and planned.tasks:
        for extra in (0, 1):
            if not planned.anchored and draw_roots(assignment, now, at_least=extra):
                planned = _seat_from_sample(assignment, student, now)
    owe(assignment, Job.Kind.REBUILD, now)
    return planned


def _seat_from_sample(assignment: Assignment, student: Participant, now: datetime) -> PlannedSeat:
    rng = facts.randomness(assignment, "seat", student.pk)
    return Planner(facts.sample_of_class(assignment, now, rng), rng).seat_for(
        student.pk, facts.reviewers_of(student.pk)
    )
