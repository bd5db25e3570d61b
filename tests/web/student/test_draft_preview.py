"""Seeing one's work as reviewers will, with a warning about one's own name."""

import pytest

from tests.support import files
from tests.support.classroom import Classroom
from tests.support.student import StudentClient, tree, upload, words

pytestmark = pytest.mark.django_db


@pytest.fixture
def room():
    return Classroom(students=1)


@pytest.fixture
def zoe(room):
    return StudentClient(room.add_student(name="Zoë Quillfeather", email="zq417@example.edu"))


def test_the_draft_is_shown_as_reviewers_get_it_above_the_button(zoe):
    page = tree(zoe.post("edit", text="On **tides**", files=upload("Quillfeather.py", b"print(1)")))
    (shown,) = page.xpath("//button[@value='hand_in']/preceding::*[@class='as-reviewers-see']")
    assert shown.findtext(".//strong") == "tides"
    assert "print(1)" in shown.text_content()
    assert "file-1.py" in shown.text_content()
    assert "Quillfeather" not in shown.text_content()
    assert not page.xpath("//*[@data-own-name]")
    assert not shown.xpath(".//a[@download or @target][starts-with(@href, '/')]")


def test_the_warning_says_where_the_name_is_and_never_blocks(room, zoe):
    chosen = [upload("clean.txt", b"Nothing here"), upload("<b>.py", b"x = 1\n# <i>zq417</i>\n")]
    editor = zoe.post("edit", text="Tides\n\nby **ZOE** Quillfeather", files=chosen)
    receipt = zoe.post("edit", text="Tides\n\nby **ZOE** Quillfeather", action="hand_in")
    for page in (words(editor), words(receipt)):
        assert "Your name seems to be in your answer: by ZOE Quillfeather" in page
        assert "account name seems to be in <b>.py: # <i>zq417</i>" in page
        assert "in clean.txt" not in page
    assert "Everything below was stored" in words(receipt)

    room.reviewing()
    assert "seems to be in" not in zoe.reads("work")


def test_a_name_in_a_word_file_or_a_pdf_is_found(room):
    author = StudentClient(room.add_student(name="Marit Tides"))
    essay = files.word(files.word_paragraph("Written by Marit"))
    page = words(author.post("edit", files=[upload("essay.docx", essay), upload("notes.pdf", files.pdf(1))]))
    assert "Your name seems to be in essay.docx: Written by Marit" in page
    assert "Your name seems to be in notes.pdf: On tides" in page


def test_a_name_in_the_address_of_a_link_is_found(zoe):
    reply = zoe.post("render_draft", text="[My code](https://code.example.org/quillfeather/tides)").json()
    assert "<mark>quillfeather</mark>" in reply["names"]


def test_a_home_folder_that_cannot_be_removed_brings_a_warning_whatever_the_students_name(zoe):
    page = words(zoe.post("edit", text="It failed at `/Users/tidewatcher/work/fit.py`."))
    assert "account name seems to be in your answer: It failed at /Users/tidewatcher/work" in page
