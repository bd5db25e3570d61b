import pytest
from django.core.files.base import ContentFile

from peergrade.models import Appeal, LogEntry, Member, StaffTask
from peergrade.workflow.reviews.staff import score_work
from peergrade.workflow.submissions.attachments import add_file
from tests.support.classroom import Classroom, marks
from tests.web.staff.desk import Desk, appeal_grade, graded_by_peers, owed, words


def test_a_root_is_scored_beside_its_work(room, ta):
    room.reviewing()
    root = owed(room)[0]
    page = ta.get("score", root)
    assert "An essay on tides." in words(page)
    assert root.author.member.label not in words(page)
    assert "Your score is saved." in words(ta.send(page, 13, summary="Sound.", then="queue"))
    task = StaffTask.objects.get(pk=root.pk)
    assert (task.mark, task.sample_mark, task.summary, task.reviewer) == (13, 13, "Sound.", room.ta)


@pytest.mark.parametrize("mark", ["21", "", "NaN"])
def test_a_bad_mark_is_refused_by_field_and_the_comments_stay(room, ta, mark):
    room.reviewing()
    page = ta.send(ta.post("next"), mark, **{"comment-0": "A <b>long</b> thought", "summary": "In sum"})
    assert list(page.context["errors"]) == ["answer-0"]
    assert "A <b>long</b> thought" in words(page)
    assert "In sum" in words(page)
    assert not StaffTask.objects.exclude(submitted_at=None).exists()


def test_a_colleagues_score_is_not_overwritten_and_the_typed_one_can_become_a_correction(room, ta):
    room.reviewing()
    page = ta.post("next")
    work = page.context["submission"]
    score_work(work, room.instructor, marks(9), room.now)
    page = ta.send(page, 15, summary="My own view")
    assert "already been scored" in words(page)
    assert "My own view" in words(page)
    assert StaffTask.objects.get(pk=work.pk).mark == 9
    ta.send(page, 15, reason="The appendix was missed.")
    assert StaffTask.objects.get(pk=work.pk).mark == 15


def test_a_correction_needs_a_reason_and_moves_the_grade(room, instructor):
    room.reviewed(10).closed()
    root = owed(room)[0]
    page = instructor.get("score", root, list="student")
    assert b'name="answer-0" value="10"' in page.content
    page = instructor.send(page, 16)
    assert page.context["errors"] == {"reason": "Give a reason."}
    page = instructor.send(page, 16, reason="Too harsh.")
    assert room.grade(root.author).work == 0.8
    assert "From 10 to 16 Too harsh." in words(page)


def test_a_correction_made_meanwhile_is_shown_before_it_is_replaced(room, ta, instructor):
    room.reviewed(10)
    root = owed(room)[0]
    stale = ta.get("score", root)
    ta.post("claim", root)
    instructor.send(instructor.get("score", root), 12, reason="First.")
    assert "changed while you worked" in words(ta.send(stale, 18, reason="Second."))
    assert StaffTask.objects.get(pk=root.pk).mark == 12


def test_a_ruling_is_made_with_the_reasons_and_the_peer_marks_in_view(room, ta):
    room.reviewed(7).released()
    author = graded_by_peers(room)[0]
    appeal_grade(room, author)
    page = ta.post("next")
    assert "My reviewers missed the point." in words(page)
    assert "7 / 20" in words(page)
    ta.send(page, 17, reason="They did.")
    assert Appeal.objects.get().ruling == "They did."
    assert room.grade(author).work == 0.85


def test_an_appeal_that_arrives_meanwhile_is_not_settled_unread(room, ta):
    room.released()
    author, other = graded_by_peers(room)[:2]
    appeal_grade(room, author)
    page = ta.post("next")
    late = {
        "appellant": other,
        "submission_id": author.submission_id,
        "reason": "Me too.",
        "stake": 1,
        "created_at": room.now,
    }
    room.assignment.appeals.create(**late)
    page = ta.send(page, 17, reason="My ruling.")
    assert "Me too." in words(page)
    assert "My ruling." in words(page)
    assert not Appeal.objects.exclude(ruled_at=None).exists()
    ta.send(page, 17, reason="My ruling.")
    assert not Appeal.objects.filter(ruled_at=None).exists()


def test_looking_early_does_not_stop_the_author_from_replacing_the_work(room, ta):
    student = room.students[0]
    assert "once reviewing opens" in ta.read("score", room.hand_in(student))
    assert room.hand_in(student, "A better essay.").text == "A better essay."


def test_staff_get_a_file_as_it_was_uploaded(room, ta):
    student = room.students[0]
    add_file(student, ContentFile(b"tide tables", name="Ada notes.txt"), room.now)
    work = room.hand_in(student)
    assert "Ada notes.txt" in ta.read("student", student)
    response = ta.get("file", work, 1, original="")
    assert b"".join(response.streaming_content) == b"tide tables"
    assert "Ada notes.txt" in response["Content-Disposition"]


def test_a_student_who_became_a_ta_is_kept_off_their_own_work(room):
    room.reviewing()
    own, other = owed(room)
    Member.objects.filter(pk=own.author.member_id).update(made_ta=True)
    desk = Desk(room, own.author.member)
    assert "Your own work" in desk.read("queue")
    assert desk.post("next").context["submission"] == other
    assert "colleagues have the rest" in words(desk.post("claim", other, action="skip"))
    assert desk.get("score", own).status_code == 403
    assert desk.post("extend", own.author, days=3, which="both").status_code == 403
    assert not LogEntry.objects.filter(action="extend").exists()


def test_nor_are_they_given_work_that_they_reviewed(room):
    student = next(
        s for s in room.reviewing().students if not StaffTask.objects.filter(submission__authors=s.pk).exists()
    )
    reviewed = {task.submission for task in room.tasks(student)} & set(owed(room))
    Member.objects.filter(pk=student.member_id).update(made_ta=True)
    desk = Desk(room, student.member)
    assert reviewed
    for _root in set(owed(room)) - reviewed:
        desk.send(desk.post("next"), 10, then="queue")
    assert "colleagues have the rest" in words(desk.post("next"))
    assert "affects your own grade" in desk.read("score", reviewed.pop())


def test_work_from_another_assignment_is_not_found(room, ta):
    elsewhere = Classroom(students=1, course=room.course).handed_in()
    assert ta.get("score", elsewhere.work(elsewhere.students[0])).status_code == 404
    assert ta.get("student", elsewhere.students[0]).status_code == 404
