"""Staff decisions and late reviews that come after results are out."""

from datetime import timedelta

import pytest

from peergrade.models import Task
from peergrade.web.student.calculation import calculation
from peergrade.workflow.assignments import transitions
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.disputes.appeals import appeal, rule
from peergrade.workflow.disputes.flags import flag_task, settle_flag
from peergrade.workflow.disputes.interventions import exclude, extend, void_review
from peergrade.workflow.grades.mark_table import MarkTable
from peergrade.workflow.members.erasure import erase_attempt
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.staff import score_work
from tests.support.classroom import Classroom, marks
from tests.support.student import StudentClient


@pytest.fixture
def room():
    return Classroom(8, staff_budget=2, method="mean", replacements=0).reviewing()


@pytest.fixture
def late(room):
    return room.students[0]


def release_without(room, absent):
    for student in room.students:
        if student != absent:
            room.review(student, 10)
    room.score_owed(10).close().score_owed(10).release()


def give_time(room, student, days=20):
    extend(student, room.ta, None, room.now + timedelta(days=days), "Ill", room.now)


def reopen(room):
    transitions.reopen(room.assignment, room.instructor, room.now + timedelta(days=20), "Outage", room.now)


def peer_graded(tasks):
    return [task for task in tasks if not hasattr(task.submission, "staff_task")]


def is_behind(room, student):
    return calculation(student, room.grade(student), room.state(student)).work.is_behind


@pytest.mark.parametrize("score_first", [True, False])
def test_no_floor_shelters_a_root_that_staff_find_blank(room, score_first):
    tasks = [task for student in room.students for task in room.tasks(student)]
    root = room.assignment.staff_tasks.first().submission
    honest = root.tasks.first()
    flag = flag_task(honest.seat.holder, honest, "blank", "", room.now)
    for task in set(tasks) - {honest}:
        submit_review(task.seat.holder, task, marks(20), room.now)
    room.close().release()

    steps = [
        lambda: score_work(root, room.ta, marks(0), room.now),
        lambda: settle_flag(flag, room.ta, True, "", room.now),
    ]
    for step in steps if score_first else reversed(steps):
        step()

    assert room.run_jobs().grade(root.author).final <= 25


def test_an_appellant_can_lose_by_a_root_score_that_comes_before_the_ruling(room):
    for student in room.students:
        room.review(student, 20)
    root = room.close().release().assignment.staff_tasks.first().submission
    appeal(root.author, None, "Look again", room.now)
    score_work(root, room.ta, marks(0), room.now)
    assert room.grade(root.author).final <= 25


def test_a_review_that_arrives_while_a_pass_runs_is_in_a_result_or_after_it(room, late, monkeypatch):
    give_time(room, late)
    task = peer_graded(room.tasks(late))[0]
    author = task.submission.author
    give_time(room, author, days=15)
    release_without(room, late)
    class_mean = MarkTable.class_mean

    def after_the_marks_are_read(table):
        monkeypatch.undo()
        submit_review(late, task, marks(20), room.now)
        return class_mean(table)

    monkeypatch.setattr(MarkTable, "class_mean", after_the_marks_are_read)

    assert room.wait(days=16).grade(author).released_at
    assert task.is_done
    assert not is_behind(room, author)


@pytest.mark.parametrize(
    "cut_short",
    [
        lambda room, student: exclude(student, room.instructor, "Left", room.now),
        lambda room, student: extend(student, room.ta, None, None, "Not ill after all", room.now),
        lambda room, student: erase_attempt(student, room.now, force=True),
    ],
)
def test_a_hidden_check_can_be_appealed_when_the_extension_that_hid_it_is_cut_short(room, late, cut_short):
    give_time(room, late, days=30)
    release_without(room, late)
    student = next(student for student in room.students[1:] if room.grade(student).checks)
    task = student.seat.tasks.get(submission=room.grade(student).all_checks[0].work)
    assert "Others can still review" in room.wait(days=10).state(student).appeal_refusal(task)

    cut_short(room, late)

    assert room.wait(days=6).state(student).appeal_refusal(task) == ""
    assert "has passed" in room.wait(days=2).state(student).appeal_refusal(task)


def test_reviews_made_after_a_reopen_count_at_the_close_and_the_page_says_so(room, late):
    release_without(room, late)
    reopen(room)
    room.review(late, 10)
    assert "once reviewing has closed for the class" in StudentClient(late).reads("results")
    assert room.close().grade(late).credit == 1


def test_a_void_in_a_reopened_class_reaches_the_works_author(room):
    for number, student in enumerate(room.students):
        room.review(student, 2 * number)
    reopen(room.score_owed(10).close().score_owed(10).release())
    lowest = Task.objects.filter(submission__staff_task=None).order_by("mark").first()
    before = room.grade(lowest.submission.author).work

    void_review(lowest, room.ta, "Spite", room.now)

    assert room.run_jobs().grade(lowest.submission.author).work > before
    assert not is_behind(room, lowest.submission.author)


def test_a_classmates_appeal_does_not_count_late_reviews_that_are_unfinished(room, late):
    left, *done = peer_graded(room.tasks(late))
    release_without(room, late)
    appeal(left.submission.author, None, "Look again", room.now)
    give_time(room, late)
    for task in done:
        submit_review(late, task, marks(20), room.now)

    rule(left.submission, room.ta, marks(10), "Read again", room.now)

    assert done
    assert room.run_jobs().grade(late).credit == 0


def test_a_task_that_is_taken_away_after_the_result_is_not_held_against_its_student(room, late):
    left, *done = room.tasks(late)
    for task in done:
        submit_review(late, task, marks(10), room.now)
    release_without(room, late)
    give_time(room, late)
    exclude(left.submission.author, room.instructor, "Left", room.now)
    assert room.run_jobs().grade(late).credit == 1


def test_a_review_voided_after_the_result_is_not_offered_again_and_leaves_nothing_owed(room, late):
    release_without(room, late)
    give_time(room, late)
    room.review(late, 10)
    void_review(room.tasks(late)[0], room.ta, "Careless", room.now)
    assert "Start review" not in StudentClient(late).reads("reviews")
    assert room.run_jobs().grade(late).credit == 0.75
    assert not Task.objects.filter(awaits_regrade=True).exists()


def test_an_extension_given_by_mistake_can_be_taken_back():
    room = Classroom(7, staff_budget=2, method="mean", late_deduction=0.5)
    configure(room.assignment, room.instructor, room.now, late_until=room.now + timedelta(days=10))
    [tardy] = room.reviewing().arrive(1)
    room.reviewed(10).close().score_owed(10).release()
    extend(tardy, room.ta, room.now + timedelta(days=1), room.now + timedelta(days=2), "Wrong student", room.now)
    assert room.grade(tardy).final == 62.5
    extend(tardy, room.ta, None, None, "Undone", room.now)
    assert room.run_jobs().grade(tardy).final == 43.75
