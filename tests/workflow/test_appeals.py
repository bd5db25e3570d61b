import pytest

from peergrade.models import Grade, ScoreDelivery, Task
from peergrade.workflow.disputes.appeals import appeal, rule
from peergrade.workflow.errors import Conflict, Refused
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right


@pytest.fixture
def room():
    """Everyone gives 10, except one superior, who gives 0 to work that the level below also reviews."""
    room = Classroom(30, staff_budget=2, method="mean").reviewed(10)
    shared = Task.objects.filter(seat__level=1, submission__staff_task=None, submission__tasks__seat__level=2).first()
    Task.objects.filter(pk=shared.pk).update(mark=0)
    room.careless, room.wronged = shared, shared.submission.tasks.filter(seat__level=2).first()
    return room.close().release()


def finals():
    return dict(Grade.objects.values_list("pk", "final"))


def test_one_ruling_settles_an_unfair_mark_and_the_penalty_it_caused(room):
    work, reviewer = room.careless.submission, room.wronged.seat.holder
    before = finals()
    appeals = [appeal(work.author, None, "One zero", room.now), appeal(reviewer, room.wronged, "I read it", room.now)]
    assert appeals[0].stake == pytest.approx(75 * (1 - room.grade(work.author).work), abs=0.01)
    assert appeals[1].stake == pytest.approx(62.5 - before[reviewer.pk], abs=0.01)
    ScoreDelivery.objects.update(state="sent")

    rule(work, room.ta, marks(10), "You are right", room.now)

    assert set(work.appeals.values_list("ruling", flat=True)) == {"You are right"}
    assert (room.grade(work.author).work, room.grade(reviewer).penalty) == (0.5, 0)
    moved = {student for student, final in finals().items() if final != before[student]}
    assert {work.author_id, reviewer.pk} <= moved
    assert set(ScoreDelivery.objects.filter(state="waiting").values_list("member__attempts", flat=True)) == moved
    assert_grades_are_right(room.assignment)
    with pytest.raises(Conflict):
        rule(work, room.instructor, marks(3), "Second opinion", room.now)


def test_a_ruling_lowers_only_the_appellant_and_records_a_floor_for_the_others(room):
    work, reviewer = room.careless.submission, room.wronged.seat.holder
    before = finals()
    appeal(reviewer, room.wronged, "I read it", room.now)

    rule(work, room.ta, marks(0), "It is blank", room.now)

    author = room.grade(work.author)
    assert author.work == 0
    assert author.computed < author.floor == author.final == before[work.author_id]
    assert all(final >= before[student] for student, final in finals().items() if student != reviewer.pk)
    assert_grades_are_right(room.assignment)


def test_an_appellants_own_grade_can_fall(room):
    work = room.careless.submission
    appeal(work.author, None, "Too low", room.now)
    rule(work, room.ta, marks(0), "It is blank", room.now)
    grade = room.grade(work.author)
    assert (grade.floor, grade.final) == (None, pytest.approx(25 * grade.credit, abs=0.01))


def test_a_ruling_on_a_root_stays_out_of_the_calibration(room):
    root = room.assignment.staff_tasks.first().submission
    appeal(root.author, None, "Too low", room.now)
    rule(root, room.ta, marks(18), "Agreed", room.now)
    task = room.assignment.staff_tasks.get(pk=root.pk)
    assert (task.reason, task.mark, task.sample_mark) == ("root", 18, 10)


def test_appeals_have_a_limit_and_a_window():
    room = Classroom(4).closed()
    student = room.students[0]
    with pytest.raises(Refused, match="no released result"):
        appeal(student, None, "Early", room.now)
    first, second, _ = room.release().tasks(student)

    assert appeal(student, None, "Work", room.now) == appeal(student, None, "Work", room.now)
    appeal(student, first, "Penalty", room.now)
    with pytest.raises(Refused, match="no appeals left"):
        appeal(student, second, "More", room.now)
    with pytest.raises(Refused, match="has passed"):
        appeal(room.students[1], None, "Late", room.wait(days=7, minutes=1).now)


def test_an_unchecked_review_cannot_be_appealed(room):
    task = Task.objects.filter(seat__level=1, submission__staff_task=None).first()
    with pytest.raises(Refused, match="not checked"):
        appeal(task.seat.holder, task, "Why not", room.now)
