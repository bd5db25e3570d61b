"""While staff owe a work its score, no page tells them what peers made of it."""

import pytest

from peergrade.reports.queue import Kind
from peergrade.workflow.disputes.flags import flag_comment
from peergrade.workflow.disputes.interventions import void_review
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.staff import score_work
from tests.support.classroom import marks
from tests.web.staff.desk import Desk, appeal_grade, owed, reviews_of

# The mark 13 of 20, the grade and stake that follow from it, and the words that came with it.
TELLTALES = ["13 / 20", "gave 13", "65%", "26.3 percentage", "Thirteen at most", "I deserve more than 13"]


@pytest.fixture
def root(room):
    room.reviewing()
    root = owed(room)[0]
    for student in room.students:
        for task in room.tasks(student):
            typed = marks(13, comment="Thirteen at most") if task.submission_id == root.pk else marks(10)
            submit_review(student, task, typed, room.now)
    room.close()
    void_review(reviews_of(root.author)[0], room.instructor, "Careless.", room.now)
    room.run_jobs().release()
    appeal_grade(room, next(s for s in room.students if s == root.author), "I deserve more than 13")
    return root


def everything(desk, root):
    pages = [desk.read(route) for route in ("queue", "students", "log", "jobs")]
    pages += [desk.read("queue_list", kind) for kind in Kind.values]
    pages += [desk.read("student", student) for student in desk.room.students]
    pages += [desk.read("score", root), desk.read("flags", root)]
    pages += [desk.read("void", task) for task in reviews_of(root.author)]
    return " ".join(pages)


@pytest.mark.parametrize("who", ["ta", "instructor"])
def test_peer_marks_and_what_follows_from_them_appear_only_once_the_root_is_scored(room, root, who):
    desk = Desk(room, getattr(room, who))
    before = everything(desk, root)
    assert [sign for sign in [*TELLTALES, f"{room.grade(root.author).final:g}%"] if sign in before] == []
    score_work(root, room.ta, marks(13), room.now)
    after = everything(desk, root)
    assert [sign for sign in TELLTALES if sign not in after] == []


def test_sorting_by_grade_does_not_place_a_hidden_one(room, root, ta):
    for order in ("lowest", "highest"):
        rows = ta.get("students", order=order).context["rows"]
        hidden = [row.is_blind for row in rows]
        assert hidden == sorted(hidden)
        assert next(row for row in rows if row.student == root.author).is_blind


def test_a_reported_comment_is_shown_without_its_mark(room, root, ta):
    flag_comment(root.author, reviews_of(root.author)[0], "Rude.", room.now)
    page = ta.read("flags", root)
    assert "Thirteen at most" in page
    assert "13 / 20" not in page


def test_an_appealed_root_is_scored_blind_and_then_ruled_on(room, root, ta):
    ta.send(ta.get("score", root), 15, then="queue")
    assert root.appeals.get().ruled_at is None
    assert "Rule on submission" in ta.read("score", root)
