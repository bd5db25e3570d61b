"""The button "Open in its own tab", in a cross-site frame."""

import pytest
from playwright.sync_api import expect

from peergrade.models import HandOver
from tests.support.cast import ESSAY
from tests.support.frame import FramedClass, in_new_tab

pytestmark = pytest.mark.browser


@pytest.fixture
def framed(make_lms):
    return FramedClass(make_lms(host="127.0.0.1"), students=3, rubric=ESSAY)


def own_tab(tool):
    return tool.get_by_role("button", name="Open in its own tab")


def start_typing(page, framed):
    tool = framed.open(page, framed.room.students[0].member)
    tool.get_by_role("link", name="Start your work").click()
    expect(tool.get_by_text("Your draft is saved as you type.")).to_be_visible()
    return tool


def test_a_draft_goes_on_in_the_tab_from_its_last_letter(lms_page, framed):
    tool = start_typing(lms_page, framed)
    tool.get_by_label("Your answer").fill("Typed a moment ago")
    tab = in_new_tab(lms_page, own_tab(tool))
    expect(tab.get_by_label("Your answer")).to_have_value("Typed a moment ago")
    expect(tab.get_by_text("This tab is signed in as Kim")).to_be_visible()
    expect(own_tab(tab)).to_be_hidden()
    assert tab.url == tool.url
    tab.get_by_role("button", name="Hand in").click()
    tab.wait_for_url("**/work/**")
    assert framed.room.work(framed.room.students[0]).text == "Typed a moment ago"


def test_no_tab_opens_while_a_draft_cannot_be_saved(lms_page, framed):
    tool = start_typing(lms_page, framed)
    lms_page.route("**/draft/save/", lambda route: route.abort())
    tool.get_by_label("Your answer").fill("Only here")
    own_tab(tool).click()
    expect(tool.get_by_text("your text is not saved yet")).to_be_visible()
    assert (len(lms_page.context.pages), HandOver.objects.count()) == (1, 0)


def test_a_score_that_is_not_saved_goes_along(lms_page, framed):
    tool = framed.open(lms_page, framed.room.reviewing().ta)
    tool.get_by_role("button", name="Score next").click()
    tool.get_by_label("Vague").check()
    tool.get_by_label("Evidence", exact=True).fill("7")
    tool.get_by_label("Comment on Thesis").fill('Two lines,\n"<b>" & more')
    tab = in_new_tab(lms_page, own_tab(tool))
    expect(tab.get_by_label("Comment on Thesis")).to_have_value('Two lines,\n"<b>" & more')
    expect(tab.locator("[data-total]")).to_have_text("9.5")


def test_a_link_opens_signed_in_with_the_middle_button_or_control(lms_page, framed):
    tool = framed.open(lms_page, framed.room.ta)
    for how in ({"button": "middle"}, {"modifiers": ["Control"]}):
        tab = in_new_tab(lms_page, tool.get_by_role("link", name="Students", exact=True), **how)
        expect(tab.get_by_text("This tab is signed in as")).to_be_visible()
        expect(tab.get_by_role("heading", level=1)).to_have_text("Students")
        tab.close()


def test_a_set_up_begun_by_deep_linking_is_finished_in_the_tab_and_added_in_the_frame(lms_page, make_lms):
    lms = make_lms(host="127.0.0.1")
    course = lms.add_course()
    lms_page.on("dialog", lambda question: question.accept())
    lms_page.goto(lms.page_url(lms.enrol(course, "instructor")))
    tool = lms_page.frame_locator("iframe[name=tool]")
    tool.get_by_label("Title", exact=True).fill("Tides")
    lms_page.frame("tool").wait_for_load_state()
    tool.get_by_label("Start from a ready rubric").select_option("essay")
    tool.get_by_role("button", name="Use it").click()
    expect(tool.get_by_text("The rubric was filled in")).to_be_visible()
    tool.get_by_label("What is judged").last.fill("Commas")

    tab = in_new_tab(lms_page, own_tab(tool))
    expect(tab.get_by_label("What is judged").last).to_have_value("Commas")
    tab.get_by_label("Work is due").fill("2099-03-01T12:00")
    tab.get_by_label("Reviews are due").fill("2099-03-08T12:00")
    tab.get_by_role("button", name="Save and").click()
    expect(tab.get_by_role("heading", name="One step is left")).to_be_visible()

    tool.get_by_role("link", name="Add it to the course").click()
    expect(tool.get_by_role("heading", name="“Tides” is in the course")).to_be_visible()
