from random import Random

import pytest

from peergrade.models import Grade, Task
from peergrade.workflow import phases
from peergrade.workflow.appeals import secret_references
from peergrade.workflow.errors import NothingToReview, Refused
from peergrade.workflow.seating import take_seat
from peergrade.workflow.staff_reviewing import score_work
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right, assert_hierarchy_holds


def test_a_result_is_released_once_the_work_is_reviewed_and_its_author_is_checked():
    room = Classroom(12, self_paced=True, staff_budget=2).handed_in().wait(minutes=1)
    idle, *busy = room.students
    for student in busy:
        room.review(student, 10)
    room.score_owed(10).wait(minutes=5)

    assert {student.delivery.percent for student in busy if room.grade(student).reviews_received >= 3} == {62.5}
    assert room.grade(idle).released_at is None
    assert_grades_are_right(room.assignment)

    room.wait(days=7)
    assert idle.delivery.percent == 37.5


def test_the_first_student_waits_for_classmates_but_not_for_ever():
    room = Classroom(2, self_paced=True).handed_in()
    with pytest.raises(NothingToReview, match="Too few"):
        take_seat(room.students[0], room.now)
    assert len(room.wait(days=3, hours=13).tasks(room.students[0])) == 1


def test_a_student_who_stays_alone_pays_nothing_for_the_empty_pool():
    room = Classroom(1, self_paced=True).handed_in().wait(minutes=1).score_owed(10).wait(days=7)
    assert room.students[0].delivery.percent == 62.5


def test_past_the_longest_wait_unread_work_goes_to_staff():
    room = Classroom(6, self_paced=True, staff_budget=2).handed_in().wait(minutes=1).score_owed()
    assert not phases.waiting_for_staff(room.assignment, room.now).exists()

    waiting = list(phases.waiting_for_staff(room.assignment, room.wait(days=7).now))
    assert len(waiting) == 4
    score_work(room.work(waiting[0].pk), room.ta, marks(20), room.now)

    assert room.run_jobs().grade(waiting[0].pk).released_at


def test_a_reference_stays_secret_while_someone_else_can_still_review_that_work():
    room = Classroom(5, self_paced=True).handed_in().wait(minutes=1)
    done, slow = room.students[:2]
    room.review(done)
    room.tasks(slow)
    assert secret_references(done, room.now) == {student.pk for student in room.students[2:]}
    assert secret_references(done, room.wait(days=7).now) == set()


def test_over_weeks_everyone_gets_a_result_and_released_work_never_becomes_a_task():
    room = Classroom(self_paced=True, staff_budget=4)
    rng, waiting = Random(1), []
    for _ in range(50):
        student = room.add_student()
        room.hand_in(student)
        if rng.random() < 0.8:
            waiting.append(student)
        room.wait(hours=8).score_owed()
        for student in list(waiting):
            released = set(Grade.objects.exclude(released_at=None).values_list("pk", flat=True))
            try:
                assert released.isdisjoint(task.submission_id for task in room.tasks(student))
            except NothingToReview:
                continue
            room.review(student)
            waiting.remove(student)
    room.wait(days=7).score_owed()
    for grade in phases.waiting_for_staff(room.assignment, room.now):
        score_work(room.work(grade.pk), room.ta, marks(10), room.now)

    assert room.run_jobs().assignment.deliveries.count() == 50
    assert room.assignment.staff_tasks.filter(reason="root").count() > 4
    assert Task.objects.count() > 120
    assert_grades_are_right(room.assignment)


def test_an_instructor_can_end_it_and_release_the_rest():
    room = Classroom(6, self_paced=True).handed_in().wait(minutes=1)
    for student in room.students:
        room.review(student)
    assert_hierarchy_holds(room.assignment)
    room.close().score_owed().release()
    assert room.assignment.deliveries.count() == 6
    with pytest.raises(Refused, match="deadline"):
        room.hand_in(room.add_student())
