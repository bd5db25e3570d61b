"""Each rule of release, in a class where it is the only thing that holds one result back."""

from datetime import timedelta

import pytest

from peergrade.models import Grade, Task
from peergrade.workflow.disputes.flags import flag_task, settle_flag
from peergrade.workflow.disputes.interventions import extend, override_grade
from peergrade.workflow.errors import Refused
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.staff import score_work
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right


@pytest.fixture
def room():
    """Self-paced. Everyone has a seat, and nothing has been reviewed."""
    room = Classroom(self_paced=True, staff_budget=2, method="mean", replacements=0)
    for student in room.arrive(14):
        room.tasks(student)
    return room


@pytest.fixture
def ada(room):
    """A student at level 2 whose work is no root, has at least three reviewers, and who reviews no root."""
    seats = room.assignment.seats.filter(level=2, holder__submission__staff_task=None).order_by("pk")
    seats = seats.exclude(tasks__submission__staff_task__reason="root")
    return next(seat.holder for seat in seats if seat.holder.submission.tasks.count() >= 3)


def review_all(room, but=(), mark=10):
    for task in Task.objects.unfinished().exclude(pk__in=[task.pk for task in but]).order_by("pk"):
        submit_review(task.seat.holder, task, marks(mark), room.now)


def is_out(room, student):
    return room.wait(minutes=5).grade(student).released_at is not None


def references_of(student):
    return list(Task.objects.filter(submission__tasks__seat=student.pk, seat__level__lt=student.seat.level))


def test_a_complete_result_is_released_and_retires_its_work(room, ada):
    review_all(room)
    assert is_out(room, ada)
    assert room.work(ada).retired_at


def test_a_result_waits_for_enough_reviews_of_the_work(room, ada):
    first, *missing = ada.submission.tasks.order_by("pk")[2:]
    review_all(room, but=[first, *missing])
    assert not is_out(room, ada)
    review_all(room, but=missing)
    assert is_out(room, ada)


def test_a_staff_score_stands_in_for_peers_reviews(room, ada):
    review_all(room, but=ada.submission.tasks.all())
    score_work(ada.submission, room.ta, marks(12), room.now)
    assert is_out(room, ada)


def test_a_result_waits_for_its_students_own_reviews(room, ada):
    checked = references_of(ada)[0].submission_id
    review_all(room, but=[next(task for task in room.tasks(ada) if task.submission_id != checked)])
    assert not is_out(room, ada)
    assert room.grade(ada).penalty is not None
    review_all(room)
    assert is_out(room, ada)


def test_a_result_waits_for_a_check(room, ada):
    review_all(room, but=references_of(ada))
    assert not is_out(room, ada)
    review_all(room)
    assert is_out(room, ada)


def test_a_result_waits_for_the_score_that_staff_owe_its_work(room):
    roots = room.assignment.staff_tasks.order_by("pk")
    root = next(task.submission for task in roots if task.submission.author.seat.level > 1)
    review_all(room)
    assert not is_out(room, root.author)
    assert room.grade(root.author).penalty is not None
    score_work(root, room.ta, marks(4), room.now)
    assert is_out(room, root.author)
    assert room.grade(root.author).work == 0.2


def test_a_result_waits_for_staffs_answer_to_a_flag_on_its_work(room, ada):
    review_all(room)
    task = ada.submission.tasks.first()
    flag = flag_task(task.seat.holder, task, "blank", "", room.now)
    assert not is_out(room, ada)
    settle_flag(flag, room.ta, False, "", room.now)
    assert room.run_jobs().grade(ada).released_at


def test_past_the_longest_wait_a_result_waits_for_nothing_but_one_review(room, ada):
    task = ada.submission.tasks.first()
    submit_review(task.seat.holder, task, marks(10), room.now)
    assert not is_out(room.wait(days=6, hours=23), ada)
    assert room.wait(hours=1).grade(ada).final == 37.5
    assert list(Grade.objects.exclude(released_at=None)) == [room.grade(ada)]


def test_an_extension_lengthens_the_longest_wait(room, ada):
    review_all(room, but=room.tasks(ada))
    extend(ada, room.ta, None, room.now + timedelta(days=9), "Ill", room.now)
    assert not is_out(room.wait(days=8), ada)
    assert is_out(room.wait(days=1), ada)


def test_staff_are_asked_to_check_a_student_whom_nobody_has_by_half_the_wait(room, ada):
    review_all(room, but=references_of(ada))
    cover = room.assignment.staff_tasks.filter(reason="cover", submission__tasks__seat=ada.pk)
    room.wait(days=3)
    assert not cover.exists()
    room.wait(hours=13)
    assert cover.exists()
    assert is_out(room.score_owed(10), ada)


def test_a_later_review_does_not_move_a_released_result(room, ada):
    shared = [task for task in references_of(ada) if task.submission_id != references_of(ada)[0].submission_id]
    later = [*ada.submission.tasks.order_by("pk")[3:], *shared]
    review_all(room, but=later, mark=10)
    assert later
    assert is_out(room, ada)
    before = Grade.objects.values().get(pk=ada.pk)

    review_all(room, mark=20)

    assert is_out(room, ada)
    assert Grade.objects.values().get(pk=ada.pk) == before
    assert_grades_are_right(room.assignment)


def test_a_review_that_is_in_a_released_result_can_no_longer_be_revised(room, ada):
    task = ada.submission.tasks.first()
    reviewer = task.seat.holder
    review_all(room, but=[other for other in room.tasks(reviewer) if other != task][:1])
    assert is_out(room, ada)
    assert not is_out(room, reviewer)
    task.refresh_from_db()
    with pytest.raises(Refused, match="can no longer change"):
        submit_review(reviewer, task, marks(0), room.now)


def test_later_roots_do_not_recalibrate_a_released_grade():
    room = Classroom(self_paced=True, staff_budget=6)
    for student in room.arrive(24):
        room.review(student, 16)
    room.score_owed(10).wait(days=7).score_owed(10)
    before = dict(Grade.objects.filter(source="calibrated").exclude(released_at=None).values_list("pk", "work"))
    assert before

    for student in room.arrive(24):
        room.review(student, 10)
    room.score_owed(18).wait(minutes=5)

    assert dict(Grade.objects.filter(pk__in=before).values_list("pk", "work")) == before
    assert room.grade(room.students[-1]).work > max(before.values())


def test_an_override_waits_for_the_result_unless_there_is_no_work(room, ada):
    absent = room.add_student()
    for student in (ada, absent):
        override_grade(student, room.instructor, 80, "Oral exam", room.now)
    assert (is_out(room, ada), is_out(room, absent)) == (False, True)
    assert is_out(room.wait(days=7), ada)


def test_once_a_self_paced_class_is_ended_results_wait_for_the_instructor(room, ada):
    review_all(room)
    assert not is_out(room.close(), ada)
    assert is_out(room.release(), ada)
    assert room.work(ada).retired_at


def test_with_deadlines_nothing_is_out_until_the_instructor_releases():
    room = Classroom(5).reviewed(10).close()
    override_grade(room.students[0], room.instructor, 80, "Oral exam", room.now)
    assert not room.wait(days=30).assignment.grades.exclude(released_at=None).exists()
    assert not room.release().assignment.grades.filter(released_at=None).exists()


def test_with_deadlines_removed_work_waits_for_staff_even_after_release():
    room = Classroom(12, staff_budget=2).reviewed(20)
    task = Task.objects.filter(submission__staff_task=None).first()
    settle_flag(flag_task(task.seat.holder, task, "blank", "", room.now), room.ta, True, "", room.now)
    assert not is_out(room.close().release(), task.submission.author)
    assert room.score_owed(0).grade(task.submission.author).final == 25
