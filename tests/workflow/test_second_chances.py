"""More time, or a way back in, after the class has moved on."""

from datetime import timedelta

import pytest

from peergrade.workflow.assignments import transitions
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.disputes.appeals import appeal, rule
from peergrade.workflow.disputes.flags import flag_task, settle_flag
from peergrade.workflow.disputes.interventions import exclude, extend, reinstate, void_review
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.submissions.hand_in import withdraw
from tests.support.classroom import Classroom, marks


def give_extension(room, student):
    extend(student, room.ta, None, room.now + timedelta(days=20), "Ill", room.now)


def reopen(room, _student=None):
    transitions.reopen(room.assignment, room.instructor, room.now + timedelta(days=20), "Outage", room.now)


def statuses(room, student):
    return [task.submission.visibility for task in room.tasks(student)]


@pytest.mark.parametrize("more_time", [give_extension, reopen])
def test_a_review_made_after_ones_result_cannot_be_revised_toward_its_reference(more_time):
    room = Classroom(5).reviewing().score_owed(10).close().release()
    student = room.students[0]
    more_time(room, student)
    task = room.tasks(student)[0]
    submit_review(student, task, marks(20), room.now)
    # A double click.
    submit_review(student, task, marks(20), room.now)

    with pytest.raises(Refused, match="can no longer change"):
        submit_review(student, task, marks(10), room.now)


@pytest.mark.parametrize("more_time", [give_extension, reopen])
def test_work_that_left_after_the_close_is_replaced_for_whoever_gets_more_time(more_time):
    room = Classroom(12).reviewing()
    student = room.students[0]
    gone = room.tasks(student)[0].submission.author
    exclude(gone, room.close().instructor, "Duplicate account", room.now)

    more_time(room, student)

    assert statuses(room, student) == ["open"] * 4


def test_work_that_left_during_an_exclusion_is_replaced_on_reinstatement():
    room = Classroom(12).reviewing()
    student = room.students[0]
    gone = room.tasks(student)[0].submission.author
    exclude(student, room.instructor, "Duplicate account", room.now)
    withdraw(gone, room.now)

    reinstate(student, room.instructor, "Twins", room.now)

    assert statuses(room, student) == ["open"] * 4


@pytest.mark.parametrize("void_first", [True, False])
def test_a_voided_review_of_withdrawn_work_is_replaced_since_it_cannot_be_redone(void_first):
    room = Classroom(12).reviewed(10)
    student = room.students[0]
    task = room.tasks(student)[0]
    steps = [
        lambda: void_review(task, room.ta, "Asked to redo it", room.now),
        lambda: withdraw(task.submission.author, room.now),
    ]
    for step in steps if void_first else reversed(steps):
        step()

    assert statuses(room, student) == ["open"] * 4


def test_reinstating_an_author_does_not_put_abusive_work_back_before_peers():
    room = Classroom(12).reviewing()
    task = room.tasks(room.students[0])[0]
    author = task.submission.author
    settle_flag(flag_task(room.students[0], task, "abusive", "", room.now), room.ta, True, "", room.now)
    exclude(author, room.instructor, "Abuse", room.now)

    reinstate(author, room.instructor, "Apologised", room.now)

    assert room.work(author).visibility == "removed"
    assert room.assignment.staff_tasks.filter(submission__authors=author.pk, submitted_at=None).exists()


def test_a_floor_outlasts_an_exclusion_that_is_undone():
    room = Classroom(5).reviewed(10).close().release()
    appellant, bystander = room.students[:2]
    appeal(appellant, None, "Too low", room.now)
    rule(room.work(appellant), room.ta, marks(20), "Agreed", room.now)
    exclude(bystander, room.instructor, "Wrong person", room.now)
    assert room.run_jobs().grade(bystander).final is None

    reinstate(bystander, room.instructor, "Sorry", room.now)

    assert room.run_jobs().grade(bystander).final == room.delivery(bystander).percent == 62.5


def test_a_score_not_yet_sent_is_held_back_while_its_student_is_excluded():
    room = Classroom(5).reviewed(10).close().release()
    student = room.students[0]
    exclude(student, room.instructor, "Plagiarism", room.now)
    assert room.delivery(student) is None

    reinstate(student, room.instructor, "Cleared", room.now)
    room.run_jobs()
    assert room.delivery(student).state == "waiting"


@pytest.mark.parametrize("by_settings", [True, False])
def test_closing_early_leaves_time_to_review_for_whoever_may_still_hand_in(by_settings):
    room = Classroom(6).reviewed(10)
    late = room.add_student()
    extend(late, room.ta, room.now + timedelta(days=10), None, "Ill", room.now)
    if by_settings:
        configure(room.assignment, room.instructor, room.now, review_by=room.now + timedelta(days=1))
    else:
        room.close()

    late.refresh_from_db()
    room.wait(days=9).hand_in(late)
    room.review(late, 10)

    assert room.wait(minutes=1).grade(late).credit == 1


def test_a_deadline_cannot_move_back_past_work_that_was_on_time():
    room = Classroom(3, late_deduction=0.5).wait(days=2).handed_in()
    with pytest.raises(Invalid, match="would make it late"):
        configure(room.assignment, room.instructor, room.now, submit_by=room.now - timedelta(days=1))


def test_a_floor_does_not_shelter_a_careless_review_made_after_release():
    room = Classroom(5, gap=0.25).reviewing()
    student = room.students[0]
    *careful, last = room.tasks(student)
    for task in careful:
        submit_review(student, task, marks(10), room.now)
    room.score_owed(10).close().release()
    assert room.grade(student).final == 56.25

    extend(student, room.ta, None, room.now + timedelta(days=1), "", room.now)
    submit_review(student, last, marks(20), room.now)

    assert room.run_jobs().grade(student).final == 37.5
