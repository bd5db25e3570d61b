"""Chromium with third-party cookies blocked. The LMS is on 127.0.0.1 and the tool on localhost: two sites."""

import pytest
from django.core.files.base import ContentFile
from playwright.sync_api import expect

from peergrade.models import LoginState, Task
from peergrade.web.lti import cookies
from peergrade.workflow.submissions.attachments import add_file
from tests.support.cast import make_course
from tests.support.classroom import Classroom
from tests.support.frame import FramedClass, in_new_tab

pytestmark = pytest.mark.browser


@pytest.fixture
def no_partitioning(monkeypatch):
    """As in a browser that ignores the Partitioned attribute: the frame then keeps no cookie at all."""
    monkeypatch.setattr(cookies, "_partition", lambda cookie: cookie.update({"samesite": "None", "secure": True}))


def open_as_reviewer(lms_page, lms):
    room = Classroom(students=3, course=make_course(lms.registration.platform)).reviewing()
    course, activity = lms.adopt(room.assignment)
    lms_page.goto(
        lms.page_url(lms.enrol(course, subject=room.students[0].member.subject), activity), wait_until="commit"
    )
    return lms_page.frame_locator("iframe[name=tool]")


def complete_a_review(tool):
    tool.get_by_role("button", name="Start reviewing").click()
    tool.get_by_role("link", name="Start review 1").click()
    tool.get_by_label("Overall", exact=True).fill("13")
    tool.get_by_role("button", name="Submit review").click()
    expect(tool.get_by_role("heading", name="Review 2")).to_be_visible()
    assert Task.objects.counted().get().mark == 13


def test_a_review_is_completed_inside_the_frame(lms_page, make_lms):
    complete_a_review(open_as_reviewer(lms_page, make_lms("moodle", host="127.0.0.1")))
    blocked = "document.cookie = 'plain=1; SameSite=None; Secure'; !document.cookie.includes('plain')"
    assert lms_page.frame("tool").evaluate(blocked)


@pytest.mark.usefixtures("no_partitioning")
def test_without_any_cookie_one_click_opens_a_tab(lms_page, make_lms):
    tool = open_as_reviewer(lms_page, make_lms("moodle", host="127.0.0.1"))
    link = tool.get_by_role("link", name="Open in a new tab")
    complete_a_review(in_new_tab(lms_page, link))
    expect(in_new_tab(lms_page, link).get_by_text("reload the course page")).to_be_visible()


@pytest.mark.usefixtures("no_partitioning")
def test_platform_storage_vouches_for_the_launch(lms_page, make_lms):
    tool = open_as_reviewer(lms_page, make_lms("canvas", host="127.0.0.1"))
    tab = in_new_tab(lms_page, tool.get_by_role("button", name="Open in a new tab"))
    expect(tab.get_by_role("heading", name="Overview")).to_be_visible()
    login = LoginState.objects.get()
    assert (login.storage_target, bool(login.used_at)) == ("post_message_forwarding", True)


@pytest.mark.usefixtures("no_partitioning")
def test_silent_platform_storage_gives_way_to_a_new_tab(lms_page, make_lms):
    lms_page.route("**/storage.js", lambda route: route.abort())
    tool = open_as_reviewer(lms_page, make_lms("canvas", host="127.0.0.1"))
    tab = in_new_tab(lms_page, tool.get_by_role("link", name="Open in a new tab"))
    expect(tab.get_by_role("heading", name="Overview")).to_be_visible()


@pytest.mark.usefixtures("no_partitioning")
def test_platform_storage_that_starts_listening_late_is_still_used(lms_page, make_lms):
    held = []
    lms_page.route("**/sandbox/storage.js", lambda route: held.append(route))
    tool = open_as_reviewer(lms_page, make_lms("canvas", host="127.0.0.1"))
    # The page has asked, heard nothing, and offered the plain link.
    expect(tool.locator("#fallback")).to_be_attached()
    lms_page.frame("tool").wait_for_load_state()
    expect(tool.get_by_role("link", name="Open in a new tab")).to_be_visible()
    held[0].continue_()
    tab = in_new_tab(lms_page, tool.get_by_role("button", name="Open in a new tab"))
    expect(tab.get_by_role("heading", name="Overview")).to_be_visible()


def test_an_instructor_sets_up_by_deep_linking_inside_the_frame(lms_page, make_lms):
    lms = make_lms("canvas", host="127.0.0.1")
    course = lms.add_course()
    lms_page.goto(lms.page_url(lms.enrol(course, "instructor")))
    tool = lms_page.frame_locator("iframe[name=tool]")
    tool.get_by_label("Start from a ready rubric").select_option("essay")
    tool.get_by_role("button", name="Use it").click()
    lms_page.frame("tool").wait_for_load_state("networkidle")
    tool.get_by_label("Title", exact=True).fill("Tides")
    tool.get_by_label("Work is due").fill("2099-03-01T12:00")
    tool.get_by_label("Reviews are due").fill("2099-03-08T12:00")
    tool.get_by_role("button", name="Save and").click()
    expect(tool.get_by_role("heading", name="“Tides” is in the course")).to_be_visible()
    assert course.activities.get().due_at.year == 2099


def test_a_download_does_not_ask_staff_whether_to_leave_what_they_typed(lms_page, make_lms):
    framed, questions = FramedClass(make_lms(host="127.0.0.1"), students=2), []
    for student in framed.room.students:
        add_file(student, ContentFile(b"Tides", "notes.txt"), framed.room.now)
    tool = framed.open(lms_page, framed.room.reviewing().ta)
    lms_page.on("dialog", lambda question: (questions.append(question.type), question.accept()))
    tool.get_by_role("button", name="Score next").click()
    expect(tool.locator("[data-total]")).to_be_visible()
    tool.wait_for_load_state()
    tool.get_by_label("Overall", exact=True).fill("13")
    with lms_page.expect_download():
        tool.get_by_role("link", name="Download").click()
    assert questions == []
    tool.get_by_role("link", name="Log", exact=True).click()
    tool.wait_for_url("**/log/")
    assert questions == ["beforeunload"]
