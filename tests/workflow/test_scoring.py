from datetime import timedelta

import pytest

from peergrade.models import Grade, ScoreDelivery, Task
from peergrade.workflow.assignments import transitions
from peergrade.workflow.errors import Refused
from peergrade.workflow.grades.compute import grade_pool
from peergrade.workflow.reviews.peer import submit_review
from tests.support.cast import PASS_FAIL
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right


def test_the_stored_arithmetic_matches_the_audit_and_the_score_for_the_lms():
    room = Classroom(2).reviewing()
    student = room.students[0]
    room.review(student, 16)
    room.score_owed(13).close().release()

    grade = room.grade(student)
    assert grade.checks == [[room.students[1].submission_id, 0.8, 0, [0.65], pytest.approx(0.0225)]]
    assert (grade.penalty, grade.credit) == pytest.approx((0.09, 0.91))
    assert grade.final == room.delivery(student).percent == 71.5
    assert room.audit()["seats"][0]["penalty"] == grade.penalty
    assert room.grade(room.students[1]).final == 48.75


@pytest.mark.parametrize("settings", [{}, {"guard": 0.6, "gap": 0.3}, {"rubric": PASS_FAIL, "model": "verdict"}])
def test_penalties_follow_the_rule_at_every_level(settings):
    room = Classroom(45, staff_budget=2, reviews_per_student=3, **settings).released()
    assert room.assignment.seats.filter(level=3).exists()
    assert_grades_are_right(room.assignment)


def test_a_mark_from_the_same_level_or_below_never_moves_a_penalty():
    room = Classroom(45, staff_budget=2, reviews_per_student=3).closed()
    upper = Grade.objects.filter(student__seat__level__lte=2).order_by("pk")
    lower = Grade.objects.filter(student__seat__level=3).order_by("pk")
    before = [list(grades.values_list("penalty", flat=True)) for grades in (upper, lower)]

    Task.objects.filter(seat__level=3).update(mark=0)
    grade_pool(room.assignment, room.assignment.pools.get().pk, room.now)

    assert list(upper.values_list("penalty", flat=True)) == before[0]
    assert list(lower.values_list("penalty", flat=True)) != before[1]


@pytest.mark.parametrize(("method", "expected"), [("mean", 0.5), ("median", 0.4)])
def test_work_that_staff_did_not_score_gets_the_mean_or_median(method, expected):
    room = Classroom(4, staff_budget=2, method=method).reviewing()
    author = next(s for s in room.students if not room.assignment.staff_tasks.filter(submission__authors=s.pk).exists())
    for student, mark in zip([s for s in room.students if s != author], (6, 8, 16), strict=True):
        room.review(student, mark)
    grade = room.score_owed().close().grade(author)
    assert (grade.source, grade.work) == (method, pytest.approx(expected))


def test_calibration_corrects_a_generous_class_and_says_when_it_cannot():
    room = Classroom(40).reviewing()
    for student in room.students:
        room.review(student, 18)
    room.close()
    assert room.assignment.pools.values_list("method", "fallback").get() == ("mean", "few_roots")

    room.score_owed(12)

    for grade in room.assignment.grades.exclude(source="staff"):
        assert (grade.source, grade.peer_mean) == ("calibrated", pytest.approx(0.9))
        assert grade.work == pytest.approx(grade.peer_mean + grade.reviewer_adjustment + grade.class_adjustment)
        assert 0.59 < grade.work < 0.7


def test_nothing_is_owed_to_the_lms_before_release_and_release_warns_of_unscored_roots():
    room = Classroom(6).reviewing()
    with pytest.raises(Refused, match="once reviewing has closed"):
        transitions.release(room.assignment, room.instructor, room.now, confirmed=True)
    room.review(room.students[0])
    room.close()
    with pytest.raises(Refused, match="waiting for staff"):
        transitions.release(room.assignment, room.instructor, room.now)

    room.score_owed()
    assert not ScoreDelivery.objects.exists()
    assert not Grade.objects.exclude(released_at=None).exists()

    transitions.release(room.assignment, room.instructor, room.now)
    assert room.run_jobs().assignment.deliveries.count() == 6


def test_scoring_again_sends_nothing_again():
    room = Classroom(14).released()
    ScoreDelivery.objects.update(state="sent")
    grade_pool(room.assignment, room.assignment.pools.get().pk, room.now)
    assert not ScoreDelivery.objects.exclude(state="sent").exists()


def test_deadlines_open_and_close_reviewing_by_themselves():
    room = Classroom(8).handed_in().wait(days=6)
    assert not room.assignment.pools.get().free_seats.exists()
    assert room.wait(days=1).assignment.pools.get().free_seats.count() == 8
    assert room.wait(days=7).assignment.grades.count() == 8
    assert not room.assignment.jobs.filter(kind__in=["rebuild", "score"]).exclude(due_at=None).exists()


def test_reopening_after_release_lets_students_finish_but_not_revise_toward_references_they_have_seen():
    room = Classroom(5).reviewing()
    student = room.students[0]
    first = room.tasks(student)[0]
    submit_review(student, first, marks(15), room.now)
    room.score_owed(10).close().release()
    assert room.delivery(student).percent == 42.1875

    transitions.reopen(room.assignment, room.instructor, room.now + timedelta(days=1), "Outage", room.now)
    with pytest.raises(Refused, match="can no longer change"):
        submit_review(student, first, marks(10), room.now)
    room.review(student, 10)
    room.wait(days=1)

    assert room.delivery(student).percent == 60.9375
