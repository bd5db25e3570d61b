import re
from html import unescape

import pytest
from django.core.files.base import ContentFile
from django.urls import reverse

from peergrade.models import Role
from peergrade.workflow.submissions.attachments import add_file
from tests.support.cast import make_course
from tests.support.classroom import Classroom
from tests.support.essays import compared, essay, write
from tests.support.pages import assert_usable, page_for
from tests.support.queries import queries
from tests.web.staff.desk import Desk, words

pytestmark = pytest.mark.django_db

PROMPT = "Explain why there are two tides in a day"


def marked(response):
    return [unescape(text) for text in re.findall(r"<mark>(.*?)</mark>", response.text, re.S)]


def copied(**settings):
    room = Classroom(staff_budget=2, instructions=PROMPT, **settings)
    write(room, f"{PROMPT}: first. {essay(1)} <script>so</script>", name="Ada")
    write(room, f"{PROMPT}: second. {essay(1)} ending", name="Ben")
    write(room, essay(2), essay(3))
    return compared(room.reviewing())


def test_a_match_is_shown_beside_its_source_with_who_was_first_and_who_saw_what():
    room = copied()
    ada, ben = room.students[:2]
    desk = Desk(room, room.ta)
    queue = desk.read("queue")
    assert "1 submission matches earlier work" in queue
    assert "2 items left" in queue
    assert "Ben First: Ada" in desk.read("copies")
    assert "matches earlier work" in desk.read("student", ben)
    page = desk.get("match", ben.submission)
    assert marked(page) == [essay(1), essay(1)]
    assert "<script>so" not in page.text
    assert "Earlier: Ada" in words(page)
    assert "None of the students named here" in words(page)
    assert "matches no earlier work" in desk.read("match", ada.submission)

    task = next(task for task in room.tasks(ben) if task.submission_id == ada.submission_id)
    assert "Ben was asked to review the work of Ada. They did not open it." in desk.read("match", ben.submission)
    for opened_at, label in ((room.now, "After their"), (ada.submission.submitted_at, "Before their")):
        task.opened_at = opened_at
        task.save()
        assert label in desk.read("match", ben.submission)


def test_a_held_match_is_handed_out_by_the_queue_until_it_is_scored():
    room = copied(hold_copies=True).score_owed()
    work, desk = room.students[1].submission, Desk(room, room.ta)
    room.assignment.staff_tasks.filter(pk=work.pk).delete()
    assert "Held matches" in desk.read("queue")
    assert desk.post("next").redirect_chain == [(desk.url("match", work), 302)]

    refused = words(desk.post("match", work, answer="template", reason="Surely a worksheet"))
    assert "instructors can do that" in refused
    assert "Surely a worksheet" in refused
    assert "Choose whether" in words(desk.post("match", work))

    scoring = desk.post("match", work, answer="confirmed", reason="Word for word")
    assert "Held matches" in desk.read("queue")
    assert "Nothing is waiting for staff" in words(desk.send(scoring, 0))
    assert "Confirmed as a copy" in desk.read("log")


def test_dismissing_a_held_match_clears_the_queue_and_the_warning_before_release():
    room = copied(hold_copies=True).closed()
    desk = Desk(room, room.instructor)
    release = reverse("instructor:release", args=[room.assignment.public_id])
    assert "1 result is held" in words(desk.client.get(release))
    assert "Nothing is waiting" in words(desk.post("match", room.students[1].submission, answer="dismissed"))
    assert "is held" not in words(desk.client.get(release))
    assert "Decided" in desk.read("copies")


@pytest.mark.parametrize(
    ("role", "has_left"), [(None, False), (Role.STUDENT, False), (Role.TA, True), (Role.TA, False)]
)
def test_another_courses_names_and_text_need_a_staff_role_there(role, has_left):
    old = Classroom()
    old.course.title = "Tides of last year"
    old.course.save()
    write(old, f"{essay(1)} privately", name="Quillfeather")
    room = Classroom(course=make_course(old.course.platform))
    room.assignment.earlier_run = old.assignment
    room.assignment.save()
    [copier] = write(room, essay(1))
    if role:
        old.course.members.create(subject=room.ta.subject, lms_role=role, left_at=room.now if has_left else None)
    desk = Desk(compared(room), room.ta)
    page = desk.get("match", copier.submission)
    seen = page.text + desk.get("copies").text
    may_see = role == Role.TA and not has_left
    assert [secret in seen for secret in ("Quillfeather", "privately", "last year")] == [may_see] * 3
    assert essay(1) in marked(page)


def test_a_large_group_takes_no_more_queries():
    room = Classroom()
    desk, [_first, copier] = Desk(room, room.ta), write(room, essay(1), essay(1))

    def cost():
        compared(room)
        return queries(lambda: (desk.read("copies"), desk.read("match", copier.submission)))

    cost()
    small = cost()
    write(room, *[essay(1)] * 22, *[essay(2)] * 2)
    assert cost() == small
    assert "Page 2 of 2" in desk.read("match", copier.submission, page=2)


@pytest.mark.browser
@pytest.mark.django_db(transaction=True)
def test_the_pages_are_accessible_and_fit_a_phone(browser, live_server):
    room = Classroom(hold_copies=True)
    for name in ("Ada", "Wolfeschlegelsteinhausenbergerdorff" * 2):
        student = room.add_student(name=name)
        add_file(student, ContentFile(b"\0data", "data.bin"), room.now)
        room.hand_in(student, f"{essay(1, 400)} {'x' * 200}")
    desk = Desk(compared(room.reviewing()), room.instructor)
    page = page_for(browser, live_server, room.instructor)
    for address in (desk.url("copies"), desk.url("match", student.submission)):
        assert page.goto(address).ok
        assert_usable(page)
    assert page.get_by_text("the very same file").count() == 2
    assert page.problems == []
