from datetime import timedelta

import pytest

from peergrade.models import Grade, Role, ScoreDelivery, Task
from peergrade.workflow.disputes.interventions import exclude, extend, override_grade, reinstate, void_review
from peergrade.workflow.errors import Conflict, Invalid, Refused
from peergrade.workflow.members.erasure import erase_attempt
from peergrade.workflow.reviews.staff import claim, correct_score, score_work
from tests.support.cast import make_member
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right


def last_log(room):
    entry = room.assignment.log.latest("pk")
    return entry.actor, entry.action, entry.student_id, entry.reason


def test_two_tas_never_score_the_same_work():
    room = Classroom(4).reviewing()
    work, other = room.work(room.students[0]), make_member(room.course, Role.TA)
    assert claim(work, room.ta, room.now)
    assert not claim(work, other, room.now)
    assert claim(work, other, room.wait(minutes=31).now)

    score_work(work, other, marks(12), room.now)
    score_work(work, other, marks(12), room.now)
    with pytest.raises(Conflict):
        score_work(work, room.ta, marks(3), room.now)
    assert room.assignment.staff_tasks.get(pk=work.pk).mark == 12


def test_staff_cannot_score_their_own_work_or_work_that_may_still_be_replaced():
    room = Classroom(3).handed_in()
    student = room.students[0]
    with pytest.raises(Refused, match="once reviewing opens"):
        score_work(room.work(student), room.ta, marks(20), room.now)
    room.reviewing()
    with pytest.raises(Refused, match="instructors and TAs"):
        score_work(room.work(room.students[1]), student.member, marks(20), room.now)
    student.member.made_ta = True
    with pytest.raises(Refused, match="your own"):
        score_work(room.work(student), student.member, marks(20), room.now)


def test_a_student_made_ta_keeps_away_from_their_own_grade():
    room = Classroom(3).reviewed()
    student, other = room.students[:2]
    student.member.made_ta = True
    for action in (
        lambda by: correct_score(room.work(other), by, marks(1), "To match my mark", room.now),
        lambda by: void_review(Task.objects.filter(submission__authors=student.pk).first(), by, "Harsh", room.now),
        lambda by: extend(student, by, None, room.now + timedelta(days=30), "", room.now),
    ):
        with pytest.raises(Refused, match="your own grade"):
            action(student.member)


def test_an_instructor_corrects_a_tas_mark_before_anyone_sees_it():
    room = Classroom(4).reviewed(10).close()
    student = room.students[0]
    with pytest.raises(Invalid, match="reason"):
        correct_score(room.work(student), room.instructor, marks(16), " ", room.now)
    correct_score(room.work(student), room.instructor, marks(16), "Missed page 2", room.now)

    assert room.grade(student).work == 0.8
    assert room.grade(room.students[1]).penalty == pytest.approx(4 * 0.3**2 / 3)
    assert last_log(room) == (room.instructor, "correct", student.pk, "Missed page 2")
    assert not ScoreDelivery.objects.exists()


def test_voiding_a_superiors_review_recomputes_logs_and_sends_again():
    room = Classroom(30, staff_budget=2, method="mean").reviewed(10)
    careless = Task.objects.filter(seat__level=1, submission__staff_task=None, submission__tasks__seat__level=2).first()
    Task.objects.filter(pk=careless.pk).update(mark=0)
    below = careless.submission.tasks.filter(seat__level=2).first().seat_id
    room.close().release()
    assert room.grade(below).penalty > 0
    ScoreDelivery.objects.update(state="sent")

    void_review(careless, room.ta, "Marked the wrong file", room.now)

    assert last_log(room) == (room.ta, "void", careless.seat_id, "Marked the wrong file")
    room.run_jobs().score_owed(10)
    assert room.grade(below).credit == 1
    assert room.grade(careless.seat_id).credit == 0.75
    assert room.grade(careless.submission.author).work == 0.5
    assert set(
        ScoreDelivery.objects.filter(member__attempts__in=[below, careless.seat_id]).values_list("state", "percent")
    ) == {
        ("waiting", 62.5),
        ("waiting", 56.25),
    }
    assert_grades_are_right(room.assignment)


def test_a_voided_review_can_be_redone_while_reviewing_is_open():
    room = Classroom(4).reviewed(10)
    student = room.students[0]
    void_review(room.tasks(student)[0], room.ta, "Asked to redo it", room.now)
    room.review(student, 10)
    assert room.close().grade(student).credit == 1


def test_a_released_grade_stands_when_its_only_review_is_voided():
    room = Classroom(30, staff_budget=2).reviewing()
    room.review(room.students[0], 12)
    room.score_owed().close().release()
    task = Task.objects.filter(submission__staff_task=None).first()

    void_review(task, room.ta, "Copied", room.now)

    grade = room.run_jobs().grade(task.submission.author)
    assert (grade.source, grade.computed, grade.final) == ("waiting", None, 45)


def test_an_override_is_sent_even_when_it_is_zero_and_can_be_undone():
    room = Classroom(3).reviewed(10).close().release()
    student = room.students[0]
    for percent, sent in [(0, 0), (None, 62.5)]:
        override_grade(student, room.instructor, percent, "Plagiarism", room.now)
        assert room.delivery(student).percent == sent
    for bad in (-1, 101, float("nan")):
        with pytest.raises(Invalid):
            override_grade(student, room.instructor, bad, "Typo", room.now)


def test_a_student_without_work_gets_no_grade_but_an_override():
    room = Classroom(3).released()
    absent = room.add_student()
    assert not Grade.objects.filter(pk=absent.pk).exists()
    override_grade(absent, room.instructor, 80, "Handed in on paper", room.now)
    assert room.delivery(absent).percent == 80


def test_an_erased_student_gets_no_grade_again():
    room = Classroom(3).released()
    student = room.students[0]
    erase_attempt(student, room.now, force=True)
    with pytest.raises(Refused, match="erased"):
        override_grade(student, room.instructor, 80, "Too late", room.now)
    with pytest.raises(Refused, match="erased"):
        reinstate(student, room.instructor, "Too late", room.now)


def test_an_excluded_students_marks_count_for_nobody_until_they_are_reinstated():
    room = Classroom(14, staff_budget=2).closed()
    student = room.students[0]
    before = list(Grade.objects.order_by("pk").values_list("reviews_received", "reviews_done"))

    exclude(student, room.instructor, "Duplicate account", room.now)
    room.run_jobs()
    assert room.grade(student).final is None
    assert not Task.objects.counted().filter(seat=student.pk).exists()
    assert_grades_are_right(room.assignment)

    reinstate(student, room.instructor, "Twins", room.now)
    room.run_jobs()
    assert list(Grade.objects.order_by("pk").values_list("reviews_received", "reviews_done")) == before


def test_a_released_zero_also_stands_when_its_only_review_is_voided():
    room = Classroom(30, staff_budget=2).reviewing()
    room.review(room.students[0], 0)
    room.score_owed().close().release()
    task = Task.objects.filter(submission__staff_task=None).first()

    void_review(task, room.ta, "Copied", room.now)

    assert room.run_jobs().grade(task.submission.author).final == 0
