from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from peergrade.models import Assignment, Draft, Submission, Task
from peergrade.workflow.disputes.interventions import extend, reinstate
from peergrade.workflow.errors import Conflict, Invalid, Refused
from peergrade.workflow.grades.release import waiting_for_staff
from peergrade.workflow.reviews.peer import end_extension
from peergrade.workflow.reviews.staff import score_work
from peergrade.workflow.schedule.deadlines import days_later
from peergrade.workflow.schedule.student_state import Step, StudentState
from peergrade.workflow.submissions.hand_in import save_draft, withdraw
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right, assert_hierarchy_holds


def with_late_window(students, **settings):
    room = Classroom(students, **settings)
    room.assignment.late_until = room.assignment.submit_by + timedelta(days=2)
    room.assignment.save()
    return room.handed_in().wait(days=7, minutes=1)


def test_work_can_be_replaced_until_reviewing_opens_and_refused_text_is_kept():
    room = Classroom(3)
    student = room.students[0]
    room.hand_in(student, "First")
    room.hand_in(student, "Second")
    room.reviewing()

    with pytest.raises(Refused, match="no longer be replaced"):
        room.hand_in(student, "Third")

    assert room.work(student).text == "Second"
    assert Draft.objects.get(pk=student.pk).text == "Third"


def test_handing_in_nothing_is_refused_and_unstorable_characters_are_not():
    room = Classroom(1)
    with pytest.raises(Invalid, match="add a file"):
        room.hand_in(room.students[0], " \n")
    assert room.hand_in(room.students[0], "a\x00b\r\nc\ud800").text == "ab\nc?"


def test_a_stale_tab_cannot_overwrite_newer_text():
    room = Classroom(1)
    student = room.students[0]
    revision = save_draft(student, "New", room.now, revision=0)
    assert save_draft(student, "New", room.now, revision=0) == revision
    with pytest.raises(Conflict):
        save_draft(student, "Old", room.now, revision=0)


def test_without_a_late_window_the_deadline_holds_even_if_no_job_has_run():
    room = Classroom(1)
    room.assignment.jobs.all().delete()
    room.wait(days=7)
    with pytest.raises(Refused, match="deadline"):
        room.hand_in(room.students[0])
    assert StudentState(room.students[0], room.now).step == Step.MISSED


def test_late_work_gains_reviewers_and_its_author_a_checked_seat():
    room = with_late_window(30, staff_budget=2, late_deduction=0.1, method="mean")
    for student in room.students[:15]:
        room.review(student, 10)
    before = set(Task.objects.values_list("pk", "submission_id", "replaced_at"))

    late = room.add_student()
    room.hand_in(late)
    room.wait(minutes=1).reviewed(10).close().release()

    assert before <= set(Task.objects.values_list("pk", "submission_id", "replaced_at"))
    assert_hierarchy_holds(room.assignment)
    grade = room.grade(late)
    assert grade.reviews_received >= 3
    assert (grade.work, grade.deduction, grade.penalty) == (0.5, 0.1, 0)
    assert (grade.final, room.grade(room.students[0]).final) == (58.75, 62.5)


def test_an_extension_moves_only_that_students_dates_and_they_are_graded():
    room = Classroom(14, staff_budget=2, late_deduction=0.5).reviewed(10)
    extended, other = room.add_student(), room.add_student()
    extend(extended, room.ta, room.now + timedelta(days=16), room.now + timedelta(days=18), "Ill", room.now)
    room.wait(days=15).release()

    with pytest.raises(Refused):
        room.hand_in(other)
    room.hand_in(extended)
    room.review(extended, 10)
    room.wait(minutes=1)

    assert StudentState(extended, room.now).step == Step.AWAIT_RESULT
    assert list(waiting_for_staff(room.assignment, room.now)) == [room.work(extended)]
    score_work(room.work(extended), room.ta, marks(20), room.now)
    assert room.delivery(extended) is None
    end_extension(extended, room.now)
    assert room.run_jobs().grade(extended).final == room.delivery(extended).percent == 100
    assert_grades_are_right(room.assignment)


def test_a_result_waits_for_its_students_extension_to_end():
    room = Classroom(6).reviewing()
    slow = room.students[0]
    extend(slow, room.ta, None, room.now + timedelta(days=20), "", room.now)
    room.score_owed(20).close().release()
    assert room.grade(room.students[1]).released_at
    assert room.grade(slow).released_at is None

    room.wait(days=20)
    assert room.delivery(slow).percent == 75


def test_an_extension_must_leave_time_to_review():
    room = Classroom(1)
    with pytest.raises(Invalid, match="review deadline too"):
        extend(room.students[0], room.ta, room.now + timedelta(days=15), None, "", room.now)


def test_seven_days_across_a_clock_change_keep_the_local_hour():
    noon = datetime(2031, 3, 27, 12, tzinfo=ZoneInfo("Europe/Berlin")).astimezone(UTC)
    later = days_later(Assignment(time_zone="Europe/Berlin"), noon, 7)
    assert later.isoformat() == "2031-04-03T12:00:00+02:00"


def test_late_work_can_be_replaced_only_until_a_reviewer_has_it():
    room = with_late_window(8)
    late = room.add_student()
    room.hand_in(late, "Wrong file")
    room.hand_in(late, "Right file")
    room.wait(minutes=1)
    for student in room.students[:8]:
        room.tasks(student)

    with pytest.raises(Refused, match="A reviewer has your work"):
        room.hand_in(late, "Third thoughts")
    assert room.work(late).text == "Right file"


def test_withdrawing_before_reviewing_leaves_a_draft():
    room = Classroom(1).handed_in()
    withdraw(room.students[0], room.now)
    assert not Submission.objects.exists()
    assert StudentState(room.students[0], room.now).step == Step.HAND_IN


def test_withdrawn_work_leaves_the_pool_and_its_unfinished_tasks_are_replaced():
    room = Classroom(30, staff_budget=3).reviewing()
    root = room.assignment.staff_tasks.first().submission
    for student in room.students[:20]:
        room.tasks(student)
    assert root.tasks.exists()

    withdraw(root.author, room.now)
    room.run_jobs()
    for student in room.students:
        if student != root.author:
            room.review(student)
    room.score_owed().close().score_owed().release()

    assert not root.tasks.given().exists()
    assert room.assignment.staff_tasks.filter(reason="root").count() == 3
    assert_hierarchy_holds(room.assignment)
    assert room.grade(root.author).final is None

    reinstate(root.author, room.instructor, "By mistake", room.now)
    assert room.run_jobs().grade(root.author).source == "waiting"


def test_a_withdrawal_sent_just_before_reviewing_opens_leaves_no_seat_that_cannot_be_taken():
    room = Classroom(6).handed_in()
    sent_in_time = room.now
    withdraw(room.reviewing().students[0], sent_in_time)
    for student in room.students[1:]:
        assert room.students[0] not in {task.submission.author for task in room.tasks(student)}
