from io import BytesIO

import pytest
from PIL import Image
from playwright.sync_api import expect

from peergrade.models import Attachment, Submission
from peergrade.workflow.assignments.settings import configure
from tests.support.classroom import Classroom
from tests.support.pages import assert_usable

pytestmark = [pytest.mark.browser, pytest.mark.django_db(transaction=True)]


@pytest.fixture
def room():
    room = Classroom(max_words=6)
    room.add_student(name="Zoë Quillfeather")
    return room


def choose(page, name, data):
    page.get_by_label("Files", exact=True).set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})


def hand_in_during_an_upload(page, data=b"print(1)"):
    """Returns the upload, which is held back."""
    held = []
    page.route("**/draft/files/", lambda route: held.append(route), times=1)
    page.get_by_label("Your answer").fill("See the file")
    choose(page, "a.py", data)
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.get_by_role("button", name="Hand in").dblclick()
    expect(page.get_by_text("will be handed in when it arrives")).to_be_in_viewport()
    assert not Submission.objects.exists()
    return held[0]


def test_hand_in_pressed_during_an_upload_hands_in_when_it_ends(editor):
    hand_in_during_an_upload(editor).continue_()
    expect(editor.get_by_role("heading", name="Handed in", exact=True)).to_be_visible()
    assert (Submission.objects.get().text, Attachment.objects.get().handed_in) == ("See the file", True)


def test_nothing_is_handed_in_if_the_upload_fails_or_the_student_edits_on(editor):
    status = editor.locator("[data-hand-in-status]")
    hand_in_during_an_upload(editor).abort()
    expect(status).to_contain_text("Not handed in: “a.py” was not added. Check your connection")
    expect(editor.locator("[data-status]")).to_contain_text("Draft saved")
    expect(status).to_contain_text("Not handed in")

    hand_in_during_an_upload(editor, b" ").continue_()
    expect(status).to_contain_text("Not handed in: “a.py” was not added. There is nothing to read")

    upload = hand_in_during_an_upload(editor)
    editor.get_by_label("Your answer").fill("See the file, and")
    upload.continue_()
    expect(editor.locator("#preview")).to_contain_text("print(1)")
    expect(status).to_contain_text("you went on editing")
    assert not Submission.objects.exists()


def test_the_preview_the_count_and_the_warning_follow_the_typing(editor):
    count, warning = editor.locator("[data-length]"), editor.locator("[data-own-name]")
    editor.get_by_label("Your answer").fill("# Tides\n\n- by **zoe quillfeather**\n- $a + b$ 潮汐")
    expect(editor.locator("#preview .prose strong")).to_have_text("zoe quillfeather")
    expect(count).to_have_text("7 words · 1 over the limit of 6")
    expect(warning).to_contain_text("Your name seems to be in your answer")
    assert_usable(editor)
    editor.get_by_role("button", name="Hand in").click()
    expect(editor.locator("[data-error-summary]")).to_contain_text("Your answer has 7 words")

    editor.context.set_offline(True)
    editor.get_by_label("Your answer").fill("On tides")
    expect(count).to_contain_text("not up to date")
    editor.context.set_offline(False)
    expect(count).to_contain_text("2 words")
    expect(warning).to_have_count(0)
    expect(editor.get_by_text("Your name seems to be in it")).to_be_hidden()


def test_the_preview_shows_a_corrected_picture(editor):
    for width in (30, 40):
        picture = BytesIO()
        Image.new("RGB", (width, 20)).save(picture, "PNG")
        choose(editor, "graph.png", picture.getvalue())
        editor.get_by_role("button", name="Hand in").scroll_into_view_if_needed()
        expect(editor.locator("#preview img")).to_have_js_property("naturalWidth", width)
    expect(editor.get_by_text("“graph.png” replaced your earlier file")).to_be_visible()


def test_a_file_can_be_removed_once_the_assignment_takes_none(editor, room):
    choose(editor, "a.py", b"print(1)")
    expect(editor.locator("#preview")).to_contain_text("print(1)")
    configure(room.assignment, room.instructor, room.now, files_allowed="none")
    editor.reload()
    editor.get_by_role("button", name="Remove").click()
    expect(editor.get_by_text("Your work will show here")).to_be_visible()
    editor.reload()
    editor.get_by_label("Your answer").fill("Typed")
    expect(editor.locator("[data-length]")).to_contain_text("1 word")
