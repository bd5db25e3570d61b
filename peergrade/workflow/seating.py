"""A student takes a seat on arrival. Neither path's cost depends on the size of the class."""

from datetime import datetime
from uuid import uuid4

from django.db import IntegrityError, connection
from django.utils.translation import gettext as _

from peergrade.mechanism.hierarchy import PlannedSeat, Planner
from peergrade.models import Assignment, Job, Participant, Seat, Submission, Task, bulk, locks
from peergrade.workflow import facts
from peergrade.workflow.errors import NothingToReview, Refused
from peergrade.workflow.owing import owe
from peergrade.workflow.roots import draw_roots
from peergrade.workflow.standing import require_reviewing, reviewing_refusal, short_seats_from

# For a student who has handed in and has no seat: the first free seat whose superior is seated, and that holds
# neither their work nor their reviewers'. The inner LIMIT keeps the database from testing and sorting every free seat.
# Only the chosen row is locked: a student who finds none goes on to wait for a rebuild, which deletes these rows.
_TAKE = """
DELETE FROM peergrade_freeseat WHERE id = (
    SELECT free.id FROM (
        SELECT * FROM peergrade_freeseat WHERE assignment_id = %(assignment)s ORDER BY plan, position LIMIT 40
    ) free JOIN peergrade_freeseat chosen ON chosen.id = free.id
    WHERE free.tasks NOT LIKE %(own_work)s
    AND (
        SELECT id FROM peergrade_freeseat
        WHERE assignment_id = free.assignment_id AND plan = free.plan AND position = free."after"
    ) IS NULL
    AND (
        SELECT id FROM peergrade_task
        WHERE submission_id = %(student)s AND free.tasks LIKE '%%,' || seat_id || ',%%' LIMIT 1
    ) IS NULL
    AND EXISTS (SELECT 1 FROM peergrade_submission WHERE author_id = %(student)s AND status <> 'withdrawn')
    AND NOT EXISTS (SELECT 1 FROM peergrade_seat WHERE holder_id = %(student)s)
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
    # Nearly every arrival ends here. A self-paced student's deadline is not known until their work has been read.
    is_open = not assignment.self_paced and not reviewing_refusal(student, None, now)
    if is_open and (free := _take_free_seat(student, now)):
        return _sit(student, free, now)

    work = Submission.objects.filter(pk=student.pk).values_list("status", "submitted_at", "author__seat").first()
    if work is None or work[0] == Submission.Status.WITHDRAWN:
        raise Refused(_("Hand in your own work before you review."))
    _status, submitted_at, seated = work
    if seated:
        return Seat.objects.get(pk=student.pk)
    require_reviewing(student, submitted_at, now)

    planned = _take_free_seat(student, now) if assignment.self_paced else None
    if planned is None:
        locks.lock_planning(assignment)
        # The wait may have been for a rebuild, which has now stored new seats.
        planned = _take_free_seat(student, now) or _plan_one(student, now)
    if not planned.tasks:
        Participant.objects.filter(pk=student.pk).update(found_nothing_at=now)
        return NothingToReview(_("There is no other work to review yet. If none arrives, you lose nothing."))
    full = planned.anchored and len(planned.tasks) == assignment.reviews_per_student
    if not full and now < short_seats_from(assignment, submitted_at):
        return NothingToReview(_("Too few classmates have handed in so far. Please come back a little later."))

    return _sit(student, planned, now)


def _sit(student: Participant, planned: PlannedSeat, now: datetime) -> Seat:
    seat = Seat.objects.create(holder_id=student.pk, assignment=student.assignment, level=planned.level, taken_at=now)
    same = {"assignment_id": seat.assignment_id, "seat_id": seat.pk, "touched_at": now}
    same |= {"summary": "", "revision": 0, "comments_hidden": False}
    rows = [(uuid4(), work, position, *same.values()) for position, work in enumerate(planned.tasks, start=1)]
    bulk.insert(Task, ["public_id", "submission_id", "position", *same], rows)
    return seat


def _take_free_seat(student: Participant, now: datetime) -> PlannedSeat | None:
    with connection.cursor() as cursor:
        sql = _TAKE.format(lock=locks.on_postgres("FOR UPDATE OF chosen SKIP LOCKED"))
        cursor.execute(
            sql, {"assignment": student.assignment_id, "student": student.pk, "own_work": f"%,{student.pk},%"}
        )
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
    for extra in (0, 1):
        if planned.tasks and not planned.anchored and draw_roots(assignment, now, at_least=extra):
            planned = _seat_from_sample(assignment, student, now)
    owe(assignment, Job.Kind.REBUILD, now)
    return planned


def _seat_from_sample(assignment: Assignment, student: Participant, now: datetime) -> PlannedSeat:
    rng = facts.randomness(assignment, "seat", student.pk)
    return Planner(facts.sample_of_class(assignment, now, rng), rng).seat_for(
        student.pk, facts.reviewers_of(student.pk)
    )
