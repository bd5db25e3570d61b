from datetime import timedelta

import pytest

from peergrade.jobs import retention
from peergrade.models import Attempt, Erasure, Task
from peergrade.workflow.disputes.interventions import exclude, override_grade, reinstate
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.grades.passing import has_passed
from peergrade.workflow.members.erasure import erase_member
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.staff import score_work
from peergrade.workflow.submissions.attempts import grant_attempt, start_attempt
from tests.support.classroom import Classroom, marks
from tests.support.mooc import finisher, has_result, mooc, until


def graded(room, student, mark):
    """Staff score the work, so that the grade is known."""
    score_work(room.work(student), room.ta, marks(mark), room.now)
    until(room, lambda: has_result(room.score_owed(10).wait(minutes=1), student))
    return student


def tried_again(room, last, mark):
    student = start_attempt(last, room.now)
    room.hand_in(student, f"Attempt {student.number}")
    room.arrive(5)
    room.review(student, 10)
    return graded(room, student, mark)


def test_a_student_fails_tries_again_and_the_best_counts():
    room = mooc(absent=8, max_attempts=3, pass_mark=0.7, review_weight=0, staff_budget=6)
    first = graded(room, finisher(room), 8)
    assert (room.delivery(first).percent, has_passed(room.assignment, room.grade(first))) == (40, False)
    second = tried_again(room, first, 14)
    assert (room.delivery(first).percent, has_passed(room.assignment, room.grade(second))) == (70, True)
    room.assignment.deliveries.update(state="sent")

    third = tried_again(room, second, 10)

    assert (room.delivery(first).percent, room.delivery(first).state) == (70, "sent")
    assert list(first.member.attempts.filter(outranked=False)) == [second]
    with pytest.raises(Refused, match="no attempts left"):
        start_attempt(third, room.now)
    audit = room.audit()
    assert sum(seat["person"] == str(first.public_id) for seat in audit["seats"]) == 3
    assert sum(work["people"] == [str(first.public_id)] for work in audit["submissions"]) == 3


def test_an_attempt_starts_from_the_last_text_once_and_must_differ_from_it():
    room = mooc(max_attempts=2)
    first = finisher(room)
    with pytest.raises(Refused, match="once you have the result"):
        start_attempt(first, room.now)
    second = start_attempt(graded(room, first, 8), room.now)
    assert (start_attempt(first, room.now), second.draft.text) == (second, room.work(first).text)
    with pytest.raises(Invalid, match="same as your last attempt"):
        room.hand_in(second, second.draft.text)


def test_each_attempt_has_fresh_reviewers_and_fresh_work_to_review():
    room = mooc(absent=8, max_attempts=2)
    author = finisher(room)
    reader = finisher(room)
    assert Task.objects.filter(seat=reader.pk, submission=room.work(author)).exists()
    seconds = [start_attempt(graded(room, first, 8), room.now) for first in (author, reader)]
    room.arrive(6)
    for student in seconds:
        room.hand_in(student, "Better")
        room.review(student, 10)
    pairs = list(Task.objects.values_list("seat__holder__member", "submission__author__member"))
    assert len(pairs) == len(set(pairs))
    assert all(reviewer != author for reviewer, author in pairs)


def test_staffs_own_grade_and_an_exclusion_apply_to_the_person():
    room = mooc(absent=8, max_attempts=2, review_weight=0)
    first = graded(room, finisher(room), 16)
    second = tried_again(room, first, 10)
    override_grade(second, room.instructor, 20, "Copied", room.now)
    assert room.delivery(first).percent == 20
    override_grade(second, room.instructor, None, "Not copied", room.now)
    assert room.delivery(first).percent == 80
    exclude(second, room.instructor, "Two accounts", room.now)
    assert room.delivery(first) is None
    reinstate(second, room.instructor, "Twins", room.now)
    assert room.run_jobs().delivery(first).percent == 80


def test_a_pass_needs_all_ones_reviews():
    room = Classroom(6, pass_mark=0.5).reviewing()
    slack, *others = room.students
    submit_review(slack, room.tasks(slack)[0], marks(20), room.now)
    for student in others:
        room.review(student, 20)
    room.score_owed(20).close().score_owed(20).release()
    assert room.grade(slack).final > 75
    assert [has_passed(room.assignment, room.grade(each)) for each in (slack, others[0])] == [False, True]


def test_staff_grant_an_attempt_after_a_class_has_its_results():
    room = Classroom(10, review_weight=0).reviewed(10).close().score_owed(10).release()
    first = room.students[0]
    with pytest.raises(Invalid, match="give a date"):
        grant_attempt(first, room.ta, None, None, "", room.now)
    second = grant_attempt(first, room.ta, room.now + timedelta(days=2), room.now + timedelta(days=4), "Ill", room.now)
    room.hand_in(second, "Better")
    room.review(second, 10)
    seen = {room.work(first).pk, *Task.objects.filter(seat=first.pk).values_list("submission", flat=True)}
    assert seen.isdisjoint(task.submission_id for task in room.tasks(second))
    assert room.delivery(first).percent == 50

    score_work(room.work(second), room.ta, marks(18), room.now)

    assert room.wait(days=5).delivery(first).percent == 90


def test_a_later_attempt_pays_nothing_when_it_has_already_read_everyone():
    room = Classroom(5).reviewed(10).close().score_owed(10).release()
    dates = room.now + timedelta(days=2), room.now + timedelta(days=4)
    second = grant_attempt(room.students[0], room.ta, *dates, "", room.now)
    score_work(room.hand_in(second, "Better"), room.ta, marks(20), room.now)
    assert room.wait(days=5).grade(second).final == 100


def test_a_granted_attempt_uses_up_none_of_the_students_own():
    room = mooc(max_attempts=2)
    second = grant_attempt(graded(room, finisher(room), 8), room.ta, None, None, "", room.now)
    assert room.state(second).attempts_left == 1


def test_attempts_are_erased_together_and_so_are_those_who_never_reviewed(settings):
    settings.RETENTION_DAYS = 30
    room = mooc(max_attempts=2)
    away, first = room.students[0], graded(room, finisher(room), 8)
    room.assignment.deliveries.update(state="sent")
    second = start_attempt(first, room.wait(days=20).now)

    retention.enforce(room.wait(days=15).now)

    assert set(Erasure.objects.filter(pk__in=[away.pk, first.pk, second.pk]).values_list("pk", flat=True)) == {away.pk}
    erase_member(first.member, room.now)
    assert not Attempt.objects.filter(pk__in=[first.pk, second.pk], erasure=None).exists()
