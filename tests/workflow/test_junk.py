from datetime import timedelta

import pytest

from peergrade.models import Flag, Task
from peergrade.workflow.disputes import appeals, junk
from peergrade.workflow.disputes.flags import flag_task, settle_flag
from peergrade.workflow.disputes.interventions import exclude, reinstate
from peergrade.workflow.errors import Refused
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.submissions.attempts import start_attempt
from tests.support.classroom import Classroom, marks
from tests.support.mooc import finisher, flag_next, has_result, mooc, next_reader, sent_back, until


def for_staff(room):
    return room.assignment.flags.filter(settled_at=None, for_staff=True).count()


def mark_next(room, author, mark=20):
    task = next_reader(room, author)
    submit_review(task.seat.holder, task, marks(mark), room.now)
    room.wait(minutes=31)


def test_two_flags_send_work_back_with_no_grade_and_no_staff():
    room = mooc(absent=8, max_attempts=2)
    author = sent_back(room)
    assert (room.state(author).step, for_staff(room), room.wait(days=9).delivery(author)) == ("returned", 0, None)
    assert [work["outcome"] for work in room.audit()["submissions"]].count("returned") == 1
    assert {decision["kind"] for decision in room.audit()["staff_decisions"]} == {"root"}
    assert room.hand_in(start_attempt(author, room.now), "Real work")


def test_the_flags_must_be_most_of_those_who_looked():
    room = mooc(absent=12)
    author = finisher(room)
    mark_next(room, author)
    mark_next(room, author)
    flag_next(room, author)
    flag_next(room, author)
    assert (room.work(author).visibility, for_staff(room)) == ("open", 0)
    flag_next(room, author)
    assert room.work(author).visibility == "returned"


def test_flags_that_stay_in_the_minority_go_to_staff():
    room = mooc(absent=12)
    author = finisher(room)
    for step in (mark_next, mark_next, flag_next, flag_next, mark_next):
        step(room, author)
    assert (for_staff(room), has_result(room, author)) == (2, False)


def test_a_lone_flag_lapses_and_staff_can_reopen_it():
    room = mooc(absent=8)
    author = finisher(room)
    flag = flag_next(room, author)
    assert for_staff(room) == 0
    until(room, lambda: has_result(room, author))
    flag.refresh_from_db()
    assert (flag.upheld, flag.automatic) == (False, True)

    junk.undo(room.work(author), room.ta, "", room.now)

    assert for_staff(room.wait(hours=1)) == 1


def test_three_who_give_full_marks_unread_do_not_get_junk_through():
    room = mooc(absent=12)
    # The first eight spend their spare review on the roots.
    author = [finisher(room) for _ in range(9)][-1]
    for step in (mark_next, mark_next, mark_next, flag_next, flag_next):
        step(room, author)
    assert (for_staff(room), has_result(room, author)) == (2, False)


def test_an_undone_return_goes_on_to_a_result_and_is_not_sent_back_again():
    room = mooc(absent=12, appeals_per_student=0)
    author = sent_back(room)
    appeals.appeal(author, None, "It is a poem.", room.now)
    junk.undo(room.work(author), room.ta, "So it is.", room.now)
    assert not room.assignment.appeals.exists()
    with pytest.raises(Refused, match="no automatic decision"):
        junk.undo(room.work(author), room.ta, "", room.now)
    flags = [flag_next(room.run_jobs(), author) for _ in range(2)]
    assert (room.work(author).visibility, for_staff(room)) == ("open", 2)
    settle_flag(flags[0], room.ta, False, "", room.now)
    until(room, lambda: has_result(room.score_owed(10).wait(hours=3), author))


def test_an_author_who_reviews_on_while_their_work_is_sent_back_and_restored_gets_a_result():
    room = mooc(absent=12)
    [author] = room.arrive(1)
    room.tasks(author)
    for _ in range(2):
        flag_next(room, author)
    junk.undo(room.work(author), room.ta, "", room.now)
    room.run_jobs().review(author, 10)
    until(room, lambda: has_result(room.score_owed(10).wait(hours=3), author))


def test_a_ruling_on_returned_work_becomes_its_grade():
    room = mooc(absent=8, review_weight=0)
    author = sent_back(room)
    made = appeals.appeal(author, None, "It is a poem.", room.wait(hours=1).now)
    appeals.rule(made.submission, room.ta, marks(12), "A fair one.", room.now)
    assert room.run_jobs().delivery(author).percent == 60


def test_returned_work_stays_returned_through_an_exclusion():
    room = mooc(absent=8)
    author = sent_back(room)
    exclude(author, room.instructor, "Spam", room.now)
    reinstate(author, room.instructor, "Not spam", room.now)
    assert room.work(author).visibility == "returned"


def test_switched_off_every_flag_goes_to_staff():
    room = mooc(absent=8, junk_settles=False)
    assert (room.work(sent_back(room)).visibility, for_staff(room)) == ("open", 2)


@pytest.mark.parametrize(("upheld", "after"), [(True, "removed"), (False, "open")])
def test_abuse_is_hidden_after_two_flags_and_always_reaches_staff(upheld, after):
    room = mooc(absent=8)
    author = finisher(room)
    reading = next_reader(room, author)
    flag = flag_next(room, author, "abusive")
    assert (room.work(author).visibility, for_staff(room)) == ("open", 1)
    flag_next(room, author, "abusive")
    reading = Task.objects.get(pk=reading.pk)
    assert not room.state(reading.seat.holder).may_read(reading)
    assert (for_staff(room.wait(days=9)), room.delivery(author)) == (2, None)

    settle_flag(flag, room.ta, upheld, "", room.now)

    assert room.work(author).visibility == after


def test_a_flag_for_copying_is_always_for_staff():
    room = mooc(absent=8)
    author = finisher(room)
    for _ in range(2):
        flag_next(room, author, Flag.Kind.COPIED)
    assert (room.work(author).visibility, for_staff(room)) == ("open", 2)


@pytest.mark.parametrize("late_days", [None, 10])
def test_with_deadlines_junk_goes_back_and_can_be_replaced_while_dates_allow(late_days):
    room = Classroom(12, junk_settles=True, max_attempts=2)
    room.assignment.late_until = late_days and room.now + timedelta(days=late_days)
    room.assignment.save()
    room.reviewing()
    for student in room.students:
        room.tasks(student)
    tasks = Task.objects.filter(submission__staff_task=None).select_related("submission__author", "seat__holder")
    work, other = list(dict.fromkeys(task.submission for task in tasks))[:2]
    for task in [*tasks.filter(submission=work)[:2], tasks.filter(submission=other).last()]:
        flag_task(task.seat.holder, task, "blank", "", room.now)

    assert room.state(work.author).step == "returned"
    assert bool(room.state(work.author).retry_refusal) == (late_days is None)
    room.reviewed(10).close()
    assert for_staff(room) == 0
    assert room.score_owed(10).release().delivery(work.author) is None
    assert room.delivery(other.author)
