"""Real threads on real connections, on whichever database the suite runs."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Barrier, Event

import pytest
from django.db import connection

from peergrade.db import locks
from peergrade.models import Assignment, Attempt, Task
from peergrade.workflow.allocation.plan import rebuild
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments import transitions
from peergrade.workflow.errors import Refused
from peergrade.workflow.grades.scoring_job import run_scoring_job
from peergrade.workflow.reviews.peer import submit_review
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right, assert_hierarchy_holds
from tests.support.stack import wait_for

pytestmark = pytest.mark.django_db(transaction=True)


def together(*actions):
    start = Barrier(len(actions))

    def act(action):
        try:
            start.wait(30)
            return action()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as threads:
        return list(threads.map(act, actions))


def waiting():
    """How many connections wait for a lock."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_stat_clear_snapshot()")
        cursor.execute(
            "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
        )
        return cursor.fetchone()[0]


def fresh(student):
    return Attempt.objects.select_related("assignment").get(pk=student.pk)


def test_students_who_take_seats_during_rebuilds_each_get_exactly_one():
    room = Classroom(90, staff_budget=2).reviewing()

    def arrive(students):
        return lambda: [take_seat(fresh(student), room.now).level for student in students]

    def keep_rebuilding():
        for _ in range(8):
            rebuild(Assignment.objects.get(), room.now, look_ahead=25)

    # Each group comes twice at once, as double clicks do.
    groups = [arrive(room.students[start::5]) for start in range(5)]
    told = together(*groups, *groups, keep_rebuilding, keep_rebuilding)

    assert told[:5] == told[5:10]
    assert room.assignment.seats.count() == 90
    assert_hierarchy_holds(room.assignment)


def test_no_free_seat_is_taken_twice():
    room = Classroom(90).reviewing()
    together(*[lambda s=student: take_seat(fresh(s), room.now) for student in room.students[:12]])
    assert room.assignment.pools.get().free_seats.count() == 78
    assert len({frozenset(task.submission_id for task in room.tasks(s)) for s in room.students[:12]}) == 12


def test_every_review_that_is_accepted_as_reviewing_closes_is_graded():
    room = Classroom(8).reviewing()
    tasks = {student: room.tasks(student) for student in room.students}
    one_in = Event()

    def review(student):
        student, sent_in_time = fresh(student), room.now
        for task in tasks[student]:
            with suppress(Refused):
                submit_review(student, task, marks(10), sent_in_time)
            one_in.set()

    def close():
        one_in.wait(30)
        assignment = Assignment.objects.get()
        transitions.close_reviewing(assignment, room.instructor, room.now)
        run_scoring_job(assignment, room.now)

    together(close, *[lambda s=student: review(s) for student in room.students])

    room.run_jobs()
    assert sum(room.grade(student).reviews_done for student in room.students) == Task.objects.counted().count() > 0
    assert_grades_are_right(room.assignment)


def test_a_review_sent_in_time_but_stored_after_the_close_is_graded():
    room = Classroom(4).reviewing()
    student, sent_in_time = fresh(room.students[0]), room.now
    task = room.tasks(student)[0]
    room.close()

    submit_review(student, task, marks(10), sent_in_time)

    assert room.run_jobs().grade(student).reviews_done == 1


@pytest.mark.services
@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one lock for everything")
def test_a_student_who_comes_after_a_waiting_staff_action_does_not_overtake_it():
    room, order, inside = Classroom(), [], Event()

    def early_student():
        with locks.shared(Assignment.objects.get()):
            inside.set()
            wait_for(lambda: order or waiting() == 2)

    def staff():
        inside.wait(30)
        with locks.exclusive(room.assignment):
            order.append("staff")

    def late_student():
        wait_for(waiting)
        with locks.shared(Assignment.objects.get()):
            order.append("student")

    together(early_student, staff, late_student)
    assert order == ["staff", "student"]


@pytest.mark.services
@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one lock for everything")
def test_a_student_who_waits_for_a_staff_action_is_seated_by_its_outcome():
    room, inside = Classroom(12).reviewing(), Event()
    arriving = [fresh(student) for student in room.students[:2]]

    def staff():
        with locks.exclusive(room.assignment):
            # The free seats stay, so only the lock can tell the student that something has changed.
            Attempt.objects.filter(pk=arriving[0].pk).update(excluded_at=room.now)
            inside.set()
            wait_for(lambda: waiting() == 2, seconds=10)
            # Neither holds a free seat while they wait, or staff who discard the seats would deadlock with them.
            assert len(room.assignment.pools.get().free_seats.select_for_update(nowait=True)) == 12

    def arrive(student):
        inside.wait(30)
        with suppress(Refused):
            take_seat(student, room.now)

    together(staff, *[lambda s=student: arrive(s) for student in arriving])
    assert [seat.pk for seat in room.assignment.seats.all()] == [arriving[1].pk]
    assert room.assignment.pools.get().free_seats.count() == 11


def test_an_object_left_by_a_failed_staff_action_is_refreshed():
    room = Classroom()
    with suppress(ZeroDivisionError), locks.exclusive(room.assignment):
        room.assignment.title = f"{1 / 0}"
    with locks.exclusive(other := Assignment.objects.get()):
        Assignment.objects.filter(pk=other.pk).update(title="New")
    with locks.shared(room.assignment):
        assert room.assignment.title == "New"
