from datetime import timedelta
from random import Random

import pytest

from peergrade.models import Grade, Task
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments import transitions
from peergrade.workflow.disputes.appeals import appeal
from peergrade.workflow.errors import NothingToReview, Refused
from peergrade.workflow.grades.release import waiting_for_staff
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.staff import score_work
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right, assert_hierarchy_holds


def test_a_result_is_released_once_the_work_is_reviewed_and_its_author_is_checked():
    room = Classroom(12, self_paced=True, staff_budget=2).handed_in().wait(minutes=1)
    idle, *busy = room.students
    for student in busy:
        room.review(student, 10)
    room.score_owed(10).wait(minutes=5)

    assert {room.delivery(student).percent for student in busy if room.grade(student).reviews_received >= 3} == {62.5}
    assert room.grade(idle).released_at is None
    assert_grades_are_right(room.assignment)

    room.wait(days=7)
    assert room.delivery(idle).percent == 37.5


def test_the_first_student_waits_for_classmates_but_not_for_ever():
    room = Classroom(2, self_paced=True).handed_in()
    with pytest.raises(NothingToReview, match="Too few"):
        take_seat(room.students[0], room.now)
    assert len(room.wait(days=3, hours=13).tasks(room.students[0])) == 1


def test_a_student_who_stays_alone_pays_nothing_for_the_empty_pool():
    room = Classroom(1, self_paced=True).handed_in().wait(minutes=1).score_owed(10).wait(days=7)
    assert room.delivery(room.students[0]).percent == 62.5


def test_past_the_longest_wait_unread_work_goes_to_staff():
    room = Classroom(6, self_paced=True, staff_budget=2).handed_in().wait(minutes=1).score_owed()
    assert not waiting_for_staff(room.assignment, room.now).exists()

    waiting = list(waiting_for_staff(room.assignment, room.wait(days=7).now))
    assert len(waiting) == 4
    score_work(waiting[0], room.ta, marks(20), room.now)

    assert room.run_jobs().grade(waiting[0].author).released_at


def test_a_reference_stays_secret_while_someone_else_can_still_review_that_work():
    room = Classroom(5, self_paced=True).handed_in().wait(minutes=1)
    done, slow = room.students[:2]
    room.review(done)
    room.tasks(slow)
    assert room.state(done).hidden_references == {student.submission_id for student in room.students[1:]}
    assert room.score_owed().wait(days=7).state(done).hidden_references == set()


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
            released = set(Grade.objects.exclude(released_at=None).values_list("student__submission", flat=True))
            try:
                assert released.isdisjoint(task.submission_id for task in room.tasks(student))
            except NothingToReview:
                continue
            room.review(student)
            waiting.remove(student)
    room.wait(days=7).score_owed()
    for work in waiting_for_staff(room.assignment, room.now):
        score_work(work, room.ta, marks(10), room.now)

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


def with_a_slow_classmate(**settings):
    """The first student's result is out. The second shares tasks with them, and has done one of these."""
    room = Classroom(5, self_paced=True, **settings).handed_in().wait(minutes=1)
    done, slow = room.students[:2]
    room.review(done, 10)
    shared = next(task for task in room.tasks(slow) if task.submission_id != done.submission_id)
    submit_review(slow, shared, marks(3), room.now)
    for student in room.students:
        score_work(room.work(student), room.ta, marks(12), room.now)
    assert room.wait(minutes=5).grade(done).released_at
    return room, done, slow, shared.submission_id


def test_a_reference_stays_secret_until_its_work_is_retired_too():
    room, done, slow, work = with_a_slow_classmate()
    assert work in room.state(done).hidden_references
    room.review(slow)
    assert work in room.wait(minutes=5).state(done).hidden_references
    assert room.wait(days=7).state(done).hidden_references == set()


def test_the_time_to_appeal_does_not_run_out_while_a_check_is_hidden():
    room, done, *_ = with_a_slow_classmate(longest_wait=timedelta(days=30))
    task = Task.objects.get(seat=done.pk, submission=min(room.wait(days=29).state(done).hidden_references))

    assert appeal(done, task, "Now that I can see it", room.wait(days=2).now)
    with pytest.raises(Refused, match="has passed"):
        appeal(done, None, "Too late", room.wait(days=8).now)


def test_work_released_at_the_end_does_not_become_a_task_on_reopening():
    room = Classroom(6, self_paced=True).handed_in().wait(minutes=1).score_owed(10).close().release()
    released = set(room.assignment.grades.exclude(released_at=None).values_list("student__submission", flat=True))
    transitions.reopen(room.assignment, room.instructor, None, "A new term", room.now)
    for _ in range(5):
        room.hand_in(room.add_student())

    tasks = room.wait(minutes=1).tasks(room.students[-1])

    assert released
    assert not room.assignment.submissions.filter(pk__in=released, retired_at=None).exists()
    assert released.isdisjoint(task.submission_id for task in tasks)


def test_a_review_sent_in_time_but_stored_after_the_last_release_is_graded():
    room = Classroom(5, self_paced=True).handed_in().wait(minutes=1)
    student, sent_in_time = room.students[0], room.now
    task = room.tasks(student)[0]
    for author in room.students:
        score_work(room.work(author), room.ta, marks(10), room.now)
    room.wait(days=7)

    submit_review(student, task, marks(10), sent_in_time)

    assert room.wait(minutes=5).grade(student).reviews_done == 1


def test_a_student_who_comes_after_everyone_has_left_pays_nothing_for_the_empty_pool():
    room = Classroom(3, self_paced=True).handed_in().wait(minutes=1)
    for student in room.students:
        score_work(room.work(student), room.ta, marks(10), room.now)
    room.wait(days=8).hand_in(last := room.add_student())

    room.wait(minutes=1).score_owed(10).wait(days=7)

    assert [room.delivery(student).percent for student in (room.students[0], last)] == [37.5, 62.5]
