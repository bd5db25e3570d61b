"""A Word essay, from hand-in to gradebook, inside a small cross-site frame with third-party cookies blocked."""

import pytest
from playwright.sync_api import expect

from peergrade.lti import scores
from tests.support import files
from tests.support.frame import FramedClass

pytestmark = pytest.mark.browser


def hand_in(tool, essay):
    tool.get_by_role("link", name="Start your work").click()
    expect(tool.get_by_text("Your draft is saved as you type.")).to_be_visible()
    tool.get_by_label("Files", exact=True).set_input_files({"name": "Ada.docx", "mimeType": "", "buffer": essay})
    expect(tool.get_by_text("“Ada.docx” is stored.")).to_be_visible()
    tool.get_by_role("button", name="Hand in").click()
    expect(tool.get_by_role("heading", name="Handed in", exact=True)).to_be_visible()


def read_in_the_page(work):
    expect(work.get_by_text("The harbour floods twice a day.")).to_be_visible()
    expect(work.locator("math")).to_be_visible()
    picture = work.get_by_alt_text("The harbour at noon")
    picture.scroll_into_view_if_needed()
    expect(picture).not_to_have_js_property("naturalWidth", 0)
    width = picture.bounding_box()["width"]
    picture.click()
    assert picture.bounding_box()["width"] > width


def test_a_word_essay_is_read_downloaded_and_reviewed_and_its_grade_reaches_the_gradebook(lms_page, make_lms):
    lms = make_lms("moodle", host="127.0.0.1")
    framed = FramedClass(lms, students=2)
    room = framed.room
    ada, ben = room.students
    hand_in(framed.open(lms_page, ada.member), files.word_essay())
    room.reviewing()

    tool = framed.open(lms_page, ben.member)
    assert tool.evaluate("document.cookie = 'plain=1; SameSite=None; Secure'; !document.cookie.includes('plain')")
    tool.get_by_role("button", name="Start reviewing").click()
    tool.get_by_role("link", name="Start review 1").click()
    tool.wait_for_url("**/reviews/*/")
    read_in_the_page(tool.get_by_role("region", name="Your classmate’s work"))
    with lms_page.expect_download() as download:
        tool.get_by_role("link", name="Download").click()
    assert download.value.suggested_filename == "file-1.docx"
    copy = files.unpacked(download.value.path().read_bytes())
    assert b"The harbour floods twice a day." in copy
    tool.get_by_label("Overall", exact=True).fill("16")
    tool.get_by_role("button", name="Submit review").click()
    tool.wait_for_url(lambda url: url.endswith(("/reviews/", "/overview/")))
    assert room.tasks(ben)[0].mark == 16

    room.review(ada, 16)
    room.score_owed(16).close()
    tool = framed.open(lms_page, room.instructor)
    tool.get_by_role("link", name="Check and release grades").click()
    tool.get_by_role("link", name="Release grades", exact=True).click()
    tool.get_by_role("button", name="Release grades").click()
    tool.wait_for_url("**/grades/")
    room.run_jobs()
    scores.send_due(room.course.platform_id)

    # Three quarters are for the work, 16 of 20, and one is for a review that agrees with staff.
    assert lms.grades(framed.activity)[ada.member.subject] == pytest.approx(0.75 * 80 + 0.25 * 100)
