import pytest

from peergrade.models import Task
from peergrade.workflow.errors import Conflict, Invalid, Refused
from peergrade.workflow.reviews.peer import save_review_draft, submit_review
from peergrade.workflow.reviews.validation import ReviewInput
from tests.support.cast import ESSAY
from tests.support.classroom import Classroom, marks


@pytest.fixture
def room():
    return Classroom(6, rubric=ESSAY, min_comment_length=5).reviewing()


@pytest.fixture
def student(room):
    return room.students[0]


@pytest.fixture
def task(room, student):
    return room.tasks(student)[0]


def stored(task):
    return Task.objects.get(pk=task.pk)


@pytest.mark.parametrize("bad", ["-1", "16", "2.5", "NaN", ""])
def test_bad_marks_are_refused_field_by_field(room, student, task, bad):
    with pytest.raises(Invalid) as refusal:
        submit_review(student, task, ReviewInput([bad, bad], ["Long enough", "No"]), room.now)
    assert set(refusal.value.fields) == {"answer-0", "answer-1", "comment-1"}
    assert stored(task).mark is None


def test_a_review_can_be_revised_until_reviewing_closes(room, student, task):
    submit_review(student, task, marks(1, 10), room.now)
    submit_review(student, task, marks(2, 10), room.now)
    room.close()
    with pytest.raises(Refused, match="closed"):
        submit_review(student, task, marks(0, 0), room.now)
    assert stored(task).mark == 15


def test_a_draft_never_counts(room, student, task):
    save_review_draft(student, task, marks(2, 15), room.now)
    assert room.close().grade(student).reviews_done == 0
    assert stored(task).draft["answers"] == ["2", "15"]


def test_a_double_click_is_harmless_and_a_stale_tab_is_refused(room, student, task):
    second_click, other_tab = stored(task), stored(task)
    submit_review(student, task, marks(1, 10), room.now, revision=0)
    submit_review(student, second_click, marks(1, 10), room.now, revision=0)
    for write in (submit_review, save_review_draft):
        with pytest.raises(Conflict):
            write(student, other_tab, marks(0, 0), room.now, revision=0)
    assert (stored(task).mark, stored(task).draft) == (12.5, None)


def test_submitting_what_was_just_autosaved_is_no_conflict(room, student, task):
    save_review_draft(student, task, marks(1, 10), room.now, revision=0)
    submit_review(student, stored(task), marks(1, 10), room.now, revision=0)
    assert stored(task).mark == 12.5


def test_nobody_writes_to_another_students_task(room, task):
    with pytest.raises(Refused):
        submit_review(room.students[1], task, marks(0, 0), room.now)
    assert stored(task).mark is None
