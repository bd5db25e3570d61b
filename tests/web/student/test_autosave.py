import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from peergrade.models import Draft, Task
from tests.support.cast import ESSAY
from tests.support.classroom import Classroom
from tests.support.pages import page_for, sign_in
from tests.support.student import address

pytestmark = [pytest.mark.browser, pytest.mark.django_db(transaction=True)]


def status(page):
    return page.locator("[data-status]")


def type_and_save(page, label, text):
    """Coming back to the tab saves at once, which spares the test the pause."""
    page.get_by_label(label).fill(text)
    page.evaluate("dispatchEvent(new Event('focus'))")


@pytest.fixture
def room():
    return Classroom(students=3, rubric=ESSAY)


def test_a_review_survives_going_offline_an_expired_login_and_a_relaunch(browser, live_server, room):
    ada = room.reviewing().students[0]
    task = room.tasks(ada)[0]
    page = page_for(browser, live_server, ada.member)
    page.goto(address(ada, "review", task.public_id))
    page.get_by_label("Comment on Thesis").fill("Typed online")
    expect(status(page)).to_contain_text("Draft saved")

    page.context.set_offline(True)
    page.get_by_label("Vague").check()
    type_and_save(page, "Comment on Thesis", "Typed offline")
    expect(status(page)).to_contain_text("Not saved: the server cannot be reached")
    page.get_by_role("button", name="Submit review").click()
    expect(status(page)).to_be_focused()

    Session.objects.all().delete()
    page.context.clear_cookies()
    page.context.set_offline(False)
    expect(status(page)).to_contain_text("you are signed out")
    expect(status(page)).to_contain_text("kept on this device")
    assert Task.objects.get(pk=task.pk).draft["comments"][0] == "Typed online"

    sign_in(page.context, live_server, ada.member)
    page.reload()
    expect(page.get_by_label("Comment on Thesis")).to_have_value("Typed offline")
    expect(page.get_by_label("Vague")).to_be_checked()
    expect(status(page)).to_contain_text("Draft saved")
    assert Task.objects.get(pk=task.pk).draft["comments"][0] == "Typed offline"
    assert page.evaluate("localStorage.length") == 0


def test_unsaved_text_waits_for_its_author_and_never_reaches_the_next_person(editor, live_server, room):
    ada, ben, _ = room.students
    editor.context.clear_cookies()
    sign_in(editor.context, live_server, ben.member)
    type_and_save(editor, "Your answer", "Ada's text")
    expect(status(editor)).to_contain_text("signed out")
    bens = editor.context.new_page()
    bens.goto(address(ben, "edit"))
    expect(status(bens)).to_contain_text("saved as you type")
    expect(bens.get_by_label("Your answer")).to_have_value("")
    assert not Draft.objects.exists()

    editor.context.clear_cookies()
    sign_in(editor.context, live_server, ada.member)
    editor.get_by_role("button", name="Hand in").click()
    expect(editor.get_by_role("heading", name="Handed in", exact=True)).to_be_visible()
    assert room.work(ada).text == "Ada's text"


@pytest.mark.parametrize(("choice", "kept"), [("Keep this version", "Second"), ("Load the other version", "First")])
def test_a_second_tab_overwrites_nothing_unasked(editor, choice, kept):
    second = editor.context.new_page()
    second.goto(editor.url)
    type_and_save(editor, "Your answer", "First")
    expect(status(editor)).to_contain_text("Draft saved")
    type_and_save(second, "Your answer", "Second")
    expect(status(second)).to_contain_text("choose which version")
    second.reload()
    expect(status(second)).to_contain_text("choose which version")
    assert Draft.objects.get().text == "First"
    second.get_by_role("button", name=choice).click()
    expect(status(second)).to_contain_text("Draft saved")
    expect(second.get_by_label("Your answer")).to_have_value(kept)
    assert Draft.objects.get().text == kept


def test_a_save_whose_answer_was_lost_is_no_conflict(editor):
    editor.route("**/save/", lambda route: (route.fetch(), route.abort()), times=1)
    type_and_save(editor, "Your answer", "One")
    expect(status(editor)).to_contain_text("Not saved")
    type_and_save(editor, "Your answer", "One, two")
    expect(status(editor)).to_contain_text("Draft saved")
    assert Draft.objects.get().text == "One, two"
