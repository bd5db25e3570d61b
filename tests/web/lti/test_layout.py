"""How pages fit a frame, and what they ask of the LMS."""

import pytest
from playwright.sync_api import expect

from tests.support.cast import ESSAY
from tests.support.frame import HEIGHT, FramedClass

pytestmark = pytest.mark.browser

LONG_ESSAY = "\n\n".join(f"Paragraph {number}. " + "The tide comes in. " * 20 for number in range(1, 41))
RECORD_HEIGHTS = """
    window.heights = [];
    addEventListener("message", ({ data }) => data?.subject === "lti.frameResize" && heights.push(data.height));
"""
FITS = "innerHeight > 720 && document.documentElement.scrollHeight <= innerHeight"
SOME_FRAMES = "async () => { for (let n = 0; n < 20; n++) await new Promise(requestAnimationFrame) }"


def open_review(page, lms, **options):
    framed = FramedClass(lms, students=3, rubric=ESSAY)
    for student in framed.room.students:
        framed.room.hand_in(student, LONG_ESSAY)
    tool = framed.open(page, framed.room.reviewing().students[0].member, **options)
    tool.get_by_role("button", name="Start reviewing").click()
    tool.get_by_role("link", name="Start review 1").click()
    expect(tool.get_by_text("Your draft is saved as you type.")).to_be_attached()
    return tool


def scroll(tool, pixels):
    tool.evaluate("pixels => scrollBy(0, pixels)", pixels)


def test_the_whole_rubric_is_beside_the_middle_of_a_long_essay(lms_page, make_lms):
    tool = open_review(lms_page, make_lms(host="127.0.0.1"))
    assert tool.evaluate("innerHeight") == HEIGHT
    scroll(tool, 3000)
    expect(tool.get_by_role("button", name="Submit review")).to_be_in_viewport()
    scroll(tool, -600)
    expect(tool.get_by_label("Missing")).to_be_in_viewport()
    expect(tool.get_by_text("Paragraph 1.")).not_to_be_in_viewport()
    work, rubric = (tool.locator(part).bounding_box() for part in (".reading", "#rubric"))
    assert work["x"] + work["width"] < rubric["x"]


@pytest.mark.parametrize("kind", ["moodle", "canvas"])
def test_the_frame_grows_with_a_page_and_comes_to_rest(lms_page, make_lms, kind):
    lms_page.add_init_script(RECORD_HEIGHTS)
    framed = FramedClass(make_lms(kind, host="127.0.0.1"), students=3, instructions=LONG_ESSAY)
    tool = framed.open(lms_page, framed.room.students[0].member, resizable=True)
    tool.evaluate("document.querySelectorAll('details').forEach((details) => { details.open = true })")
    lms_page.wait_for_function("() => heights.at(-1) > 2000")
    tool.wait_for_function(f"() => {FITS}")

    # The worst case: a page that is always taller than its frame.
    tool.evaluate(SOME_FRAMES)
    before = lms_page.evaluate("heights.length")
    tool.evaluate("document.body.style.minHeight = 'calc(100vh + 50px)'")
    lms_page.wait_for_function("before => heights.length > before", arg=before)
    tool.evaluate(SOME_FRAMES)
    assert lms_page.evaluate("heights.length") == before + 1


def test_a_review_asks_for_the_lmss_window_and_no_more(lms_page, make_lms):
    lms_page.set_viewport_size({"width": 1280, "height": 900})
    lms_page.add_init_script(RECORD_HEIGHTS)
    tool = open_review(lms_page, make_lms("canvas", host="127.0.0.1"), resizable=True)
    room = 900 - lms_page.locator(".lms-bar").bounding_box()["height"]
    lms_page.wait_for_function("room => heights.at(-1) === Math.floor(room)", arg=room)
    tool.wait_for_function("room => Math.abs(innerHeight - room) < 1", arg=room)


def test_the_next_page_starts_at_its_top_in_a_tall_frame(lms_page, make_lms):
    framed = FramedClass(make_lms("canvas", host="127.0.0.1"), students=40)
    tool = framed.open(lms_page, framed.room.released().instructor, resizable=True)
    tool.get_by_role("link", name="Grades", exact=True).click()
    tool.wait_for_url("**/grades/")
    tool.wait_for_function(f"() => {FITS}")
    tool.locator("tbody a").last.click()
    tool.wait_for_url("**/students/**")
    lms_page.wait_for_function("() => document.querySelector('[name=tool]').getBoundingClientRect().top > -1")


def test_print_prints_our_page_and_not_the_lmss(lms_page, make_lms):
    framed = FramedClass(make_lms(host="127.0.0.1"), students=1)
    tool = framed.open(lms_page, framed.room.students[0].member)
    tool.evaluate("() => { window.print = () => { document.title = 'Printed' } }")
    tool.get_by_role("button", name="Print").click()
    assert tool.title() == "Printed"
    lms_page.emulate_media(media="print")
    expect(tool.get_by_role("button")).to_have_count(0)
