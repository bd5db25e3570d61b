import pytest

from peergrade.models import Flag, Task
from peergrade.workflow.assignments import transitions
from peergrade.workflow.disputes.flags import flag_comment, flag_task, replacements_left, settle_flag
from peergrade.workflow.errors import Refused
from peergrade.workflow.reviews.peer import submit_review
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_hierarchy_holds


@pytest.mark.parametrize("level", [1, 2])
def test_flagging_every_task_does_not_dodge_the_check(level):
    room = Classroom(60, staff_budget=4, replacements=3).reviewing()
    for student in room.students[:25]:
        room.tasks(student)
    dodger = room.assignment.seats.filter(level=level).last().holder
    above = {*Task.objects.filter(seat__level=level - 1).values_list("submission", flat=True)}
    above = above or {*room.assignment.staff_tasks.values_list("pk", flat=True)}

    for _ in range(4):
        checked = next(task for task in room.tasks(dodger) if task.submission_id in above)
        flag_task(dodger, checked, "blank", "", room.now)

    assert list(dodger.flags.order_by("pk").values_list("replaced", flat=True)) == [True, True, True, False]
    assert [task.position for task in room.tasks(dodger)] == [1, 2, 3, 4]
    assert_hierarchy_holds(room.assignment)
    assert room.reviewed().close().grade(dodger).penalty is not None


def test_an_upheld_flag_sends_the_work_to_staff_and_frees_its_other_reviewers():
    room = Classroom(30, staff_budget=2).reviewing()
    for student in room.students:
        room.tasks(student)
    first, second, *_ = Task.objects.filter(submission=room.assignment.submissions.filter(staff_task=None).first())
    reporter = first.seat.holder
    flag = flag_task(reporter, first, "blank", "Off topic", room.now)
    flag_task(second.seat.holder, second, "abusive", "", room.now)
    with pytest.raises(Refused, match="replaced"):
        submit_review(reporter, first, marks(0), room.now)

    settle_flag(flag, room.ta, True, "", room.now)

    assert not Flag.objects.filter(settled_at=None).exists()
    assert not first.submission.tasks.given().exists()
    assert replacements_left(reporter) == 2
    assert room.reviewed(0).close().grade(first.submission.author).source == "staff"


def test_with_nothing_to_swap_in_the_task_stays_until_staff_uphold_the_conflict():
    room = Classroom(3).reviewing()
    student = room.students[0]
    flag = flag_task(student, room.tasks(student)[0], "conflict", "My sister's", room.now)
    assert (flag.replaced, flag.settled_at, len(room.tasks(student))) == (False, None, 2)

    settle_flag(flag, room.ta, True, "", room.now)

    grade = room.reviewed(10).close().grade(student)
    assert (grade.tasks_given, grade.credit) == (1, 1)


def test_an_author_reports_an_abusive_comment_and_staff_hide_it():
    room = Classroom(3).released()
    author = room.students[0]
    review = Task.objects.filter(submission__authors=author.pk).first()
    with pytest.raises(Refused, match="your own work"):
        flag_comment(room.students[1], review, "", room.now)

    settle_flag(flag_comment(author, review, "Insulting", room.now), room.ta, True, "Agreed", room.now)

    review.refresh_from_db()
    assert (review.comments_hidden, review.is_done) == (True, True)


def test_an_upheld_conflict_takes_away_a_review_that_was_submitted_meanwhile():
    room = Classroom(12, replacements=0).reviewing()
    student = room.students[0]
    task = room.tasks(student)[0]
    flag = flag_task(student, task, "conflict", "My sister's", room.now)
    room.review(student, 20)

    settle_flag(flag, room.ta, True, "", room.now)

    assert not task.submission.tasks.counted().exists()
    assert [each.is_done for each in room.tasks(student)] == [False, True, True, True]


def test_release_warns_of_flagged_work_that_staff_have_yet_to_score():
    room = Classroom(12, staff_budget=2).reviewed(10).close()
    task = Task.objects.filter(submission__staff_task=None).first()
    flag = flag_task(task.seat.holder, task, "abusive", "", task.submitted_at)
    settle_flag(flag, room.ta, True, "", room.now)
    with pytest.raises(Refused, match="waiting for staff"):
        transitions.release(room.run_jobs().assignment, room.instructor, room.now)
