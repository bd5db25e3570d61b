"""Self-paced, where a result needs the student's own reviews."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from peergrade.models import Assignment, Job, Task
from peergrade.reports.wait_estimate import estimate_wait
from peergrade.workflow.allocation.arrivals import has_work_for
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.disputes.interventions import override_grade
from peergrade.workflow.errors import NothingToReview, Refused
from peergrade.workflow.grades.release import waiting_for_staff
from peergrade.workflow.outbox import schedule_job
from peergrade.workflow.reviews.peer import submit_review
from tests.support.cast import make_course
from tests.support.classroom import marks
from tests.support.invariants import assert_grades_are_right
from tests.support.mooc import finisher, has_result, mooc, next_reader, until


def test_a_new_assignment_has_these_rules():
    new = Assignment.objects.create(course=make_course(), self_paced=True)
    assert (new.serves_reviewers_first, new.junk_settles) == (True, True)


def test_a_result_comes_with_the_third_reviewer_however_much_other_work_waits():
    room = mooc(absent=15)
    student = finisher(room)
    assert until(room, lambda: has_result(room, student)) == 3
    assert room.delivery(student).percent == 62.5
    assert_grades_are_right(room.assignment, released_only=True)


def test_someone_who_never_reviews_has_no_result_and_costs_staff_nothing_until_they_come_back():
    room = mooc()
    away = next(student for student in room.students if not hasattr(room.work(student), "staff_task"))
    room.wait(days=60)
    assert (room.delivery(away), waiting_for_staff(room.assignment, room.now).count()) == (None, 0)
    assert room.state(away).step == "start_reviewing"

    room.review(away, 10)
    assert not has_result(room.wait(minutes=1), away)
    until(room, lambda: has_result(room.score_owed(10), away))
    assert room.grade(away).credit == 1


def test_someone_who_stopped_comes_back_to_fresh_work_and_keeps_what_they_did():
    room = mooc(absent=8)
    for _ in range(3):
        finisher(room)
    [student] = room.arrive(1)
    done, *left = room.tasks(student)
    submit_review(student, done, marks(10), room.now)
    for _ in range(5):
        finisher(room.wait(hours=3))
    room.wait(days=30).arrive(4)
    assert (room.state(student).step, room.delivery(student)) == ("review", None)
    with pytest.raises(Refused, match="Continue reviewing"):
        submit_review(student, left[0], marks(10), room.now)

    tasks = room.tasks(student)

    assert (len(tasks), tasks[0]) == (4, done)
    assert not any(task.submission.retired_at for task in tasks[1:])
    room.review(student, 10)
    until(room, lambda: has_result(room.score_owed(10).wait(hours=7), student))
    assert room.grade(student).reviews_done == 4


def test_a_quiet_reviewer_leaves_the_queue_and_rejoins_it_by_finishing():
    room = mooc()
    [student] = room.arrive(1)
    room.tasks(student)
    room.wait(hours=3).state(student)
    assert student.waiting_since is None
    room.review(student, 10)
    until(room, lambda: has_result(room, student))


def test_marks_that_disagree_wait_for_a_fourth_but_not_for_long():
    room = mooc(absent=8)
    student = finisher(room)
    for mark in (4, 18, 10):
        finisher(room, mark)
    assert (has_result(room, student), room.grade(student).reviews_received) == (False, 3)
    assert has_result(room.wait(hours=7), student)


def test_an_absent_authors_work_leaves_the_pool_once_read_so_that_checks_can_be_shown():
    room = mooc()
    student = finisher(room)
    until(room, lambda: has_result(room, student))
    assert room.state(student).hidden_references
    assert not room.wait(days=8).score_owed(10).wait(hours=1).state(student).hidden_references


def test_nobody_who_comes_back_is_graded_on_one_mark():
    room = mooc(absent=9)
    reader = finisher(room)
    read = Task.objects.filter(seat=reader.pk, submission__staff_task=None).first().submission
    room.wait(days=8).arrive(5)
    room.review(read.author, 10)
    room.score_owed(10).wait(minutes=1)
    assert not has_result(room, read.author)
    assert read in waiting_for_staff(room.assignment, room.now)


def test_the_first_learners_are_served_while_they_wait_for_work():
    room = mooc(absent=0)
    first, _second = room.arrive(2)
    with pytest.raises(NothingToReview):
        take_seat(first, room.now)
    assert not has_work_for(first, room.now)
    room.arrive(8)
    assert has_work_for(first, room.now)
    assert next_reader(room, first)


def test_at_the_end_only_those_who_reviewed_get_a_result_or_a_grade_set_by_staff():
    room = mooc()
    student, excused = finisher(room), room.students[0]
    override_grade(excused, room.instructor, 80, "Oral exam", room.now)
    room.close()
    assert list(waiting_for_staff(room.assignment, room.now)) == [room.work(student)]
    room.classmates.score(room.work(student), room.ta, room.now)
    room.score_owed(10).release()
    assert set(room.assignment.deliveries.values_list("member", flat=True)) == {student.member_id, excused.member_id}
    assert room.state(room.students[1]).step == "unfinished"


def test_a_pass_reads_nobody_who_stayed_away():
    room = mooc(absent=30)
    student = finisher(room)
    schedule_job(room.assignment, Job.Kind.SCORE, room.now)
    with CaptureQueriesContext(connection) as queries:
        room.run_jobs()
    assert queries
    assert set(room.assignment.grades.filter(student__submission__staff_task=None).values_list("pk", flat=True)) == {
        student.pk
    }


def test_the_estimate_follows_recent_waits_and_is_withheld_when_it_would_mislead():
    room = mooc(absent=12)
    assert estimate_wait(finisher(room), room.now) is None
    for _ in range(9):
        last = finisher(room.wait(minutes=48))
    assert estimate_wait(last, room.now).half == timedelta(hours=3)
    assert estimate_wait(last, room.wait(days=2).now) in {None, (timedelta(hours=3), timedelta(days=3))}
