"""Restoring, reconnecting, starting again and choosing content, in a cross-site frame."""

import pytest
from playwright.sync_api import expect

from peergrade.sandbox.lms import building
from tests.support.frame import FramedClass, in_new_tab
from tests.support.pages import assert_usable, page_for
from tests.web.lti.test_in_browser import no_partitioning  # noqa: F401

pytestmark = pytest.mark.browser


def test_an_instructor_restores_starts_again_and_reconnects(lms_page, make_lms, browser, live_server):
    lms = make_lms(host="127.0.0.1")
    framed = FramedClass(lms, students=2)
    room = framed.room.handed_in()
    framed.open(lms_page, room.instructor)
    framed.activity = building.delete_and_restore(framed.activity)
    tool = framed.open(lms_page, room.instructor)
    checker = page_for(browser, live_server, room.instructor)

    def check(heading):
        expect(tool.get_by_role("heading", name=heading, exact=True)).to_be_visible()
        checker.goto(tool.url)
        assert_usable(checker)

    check("Continue, or start a copy?")
    tool.get_by_role("button", name="Continue the original").click()
    tool.get_by_role("link", name="Activity in the LMS").click()
    tool.get_by_role("link", name="Start again").click()
    check("Start again?")
    tool.get_by_role("button", name="Start again").click()
    tool.get_by_role("link", name="Activity in the LMS").click()
    check("Activity in the LMS")
    tool.get_by_role("link", name="Connect to this activity").click()
    check("Connect another assignment?")
    tool.get_by_role("button", name="Connect it").click()
    expect(tool.get_by_text("This activity now opens “Essay”")).to_be_visible()
    assert lms.assignment(framed.activity) == room.assignment
    checker.context.close()

    lms_page.goto(lms.page_url(framed.course.people.get()))
    tool = lms_page.frame_locator("iframe[name=tool]")
    tool.get_by_text("Use an assignment that this course already has").click()
    tool.get_by_role("button", name="Give it to the LMS").click()
    expect(tool.get_by_role("heading", name="“Essay” is in the course")).to_be_visible()


@pytest.mark.usefixtures("no_partitioning")
@pytest.mark.parametrize(("kind", "control"), [("moodle", "link"), ("canvas", "button")])
def test_deep_linking_finishes_in_a_frame_that_keeps_no_cookie(lms_page, make_lms, kind, control):
    lms = make_lms(kind, host="127.0.0.1")
    lms_page.goto(lms.page_url(lms.enrol(lms.add_course(), "instructor")))
    frame = lms_page.frame_locator("iframe[name=tool]")
    tab = in_new_tab(lms_page, frame.get_by_role(control, name="Open in a new tab"))
    tab.get_by_label("Start from a ready rubric").select_option("essay")
    tab.get_by_label("Title", exact=True).fill("Tides")
    tab.get_by_label("Work is due").fill("2099-03-01T12:00")
    tab.get_by_label("Reviews are due").fill("2099-03-08T12:00")
    tab.get_by_role("button", name="Use it").click()
    expect(tab.get_by_text("The rubric was filled in")).to_be_visible()
    tab.get_by_role("button", name="Save and").click()
    expect(tab.get_by_text("Go back to the tab with your course")).to_be_visible()
    expect(frame.get_by_role("heading", name="“Tides” is in the course")).to_be_visible(timeout=15_000)
