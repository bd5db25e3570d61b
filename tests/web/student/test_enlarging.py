"""Reading files in Chromium."""

import pytest
from django.core.files.base import ContentFile
from playwright.sync_api import expect

from peergrade.web.work.presenters import show_work
from peergrade.workflow.submissions.attachments import add_file
from tests.support import documents, files
from tests.support.classroom import Classroom
from tests.support.pages import assert_usable, overflow, page_for
from tests.support.student import address

pytestmark = [pytest.mark.browser, pytest.mark.django_db(transaction=True)]

SCROLLS_DOWN = """[...document.querySelectorAll(".file, .file *")].filter((element) =>
    /auto|scroll/.test(getComputedStyle(element).overflowY) && element.scrollHeight > element.clientHeight).length"""


def review_page(browser, live_server, uploads, width):
    room = Classroom(students=2)
    author, reviewer = room.students
    for name, data in uploads.items():
        attachment = add_file(author, ContentFile(data, name=name), room.now)
        # As the author's own preview does, so that the browser waits for no conversion.
        show_work("", [attachment], str)
    room.reviewing()
    page = page_for(browser, live_server, reviewer.member)
    page.set_viewport_size({"width": width, "height": 700})
    page.goto(address(reviewer, "review", room.tasks(reviewer)[0].public_id))
    return page


def width_of(locator):
    return locator.bounding_box()["width"]


def test_a_pdf_can_be_searched_selected_and_zoomed_on_a_phone(browser, live_server):
    page = review_page(browser, live_server, {"a.pdf": files.pdf()}, width=360)
    assert page.evaluate("find('On tides', true) && String(getSelection())") == "On tides"
    assert "On tides" in page.locator(".file").aria_snapshot()
    picture, line = page.locator("img.page").first, page.locator(".text-layer text")
    small = width_of(picture)
    for _ in range(2):
        page.get_by_role("button", name="Enlarge: Page 1 of 2").click()
    assert width_of(picture) > 2.5 * small
    assert (line.bounding_box()["x"] - picture.bounding_box()["x"]) / width_of(picture) == pytest.approx(72 / 612, 0.05)
    line.dblclick(position={"x": width_of(line) * 0.8, "y": 10})
    assert page.evaluate("String(getSelection())").strip() == "tides"
    assert (overflow(page), page.evaluate(SCROLLS_DOWN)) == (0, 0)
    assert_usable(page)


def test_pictures_enlarge_in_the_page_by_keyboard(browser, live_server):
    uploads = {"a.png": files.picture("PNG", size=(1200, 800)), "b.docx": files.word_essay()}
    page = review_page(browser, live_server, uploads | {"c.xlsx": documents.workbook()}, width=1280)
    for name, picture in (("file-1.png", ".canvas img"), ("The harbour at noon", ".document img")):
        button, picture = page.get_by_role("button", name=f"Enlarge: {name}"), page.locator(picture).first
        small = width_of(picture)
        button.press("Enter")
        assert width_of(picture) > 1.5 * small
        expect(picture).to_be_in_viewport()
        assert page.evaluate(SCROLLS_DOWN) == 0
        page.keyboard.press("Escape")
        assert width_of(picture) == small
        expect(button).to_be_focused()
    assert len(page.context.pages) == 1
    assert_usable(page)
