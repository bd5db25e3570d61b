"""The instructor's limits on files and words, and work with nothing in it."""

from io import BytesIO

import pikepdf
import pytest
from django.test import Client
from django.urls import reverse

from peergrade.content.markup import count_words
from peergrade.models import Assignment, Attachment, Draft, Submission
from peergrade.sandbox import samples
from peergrade.workflow.assignments.settings import configure, copy_settings
from peergrade.workflow.members.api_tokens import create_token
from tests.support import files
from tests.support.classroom import Classroom
from tests.support.student import StudentClient, tree, upload, words
from tests.web.instructor.visiting import SetupPage

pytestmark = pytest.mark.django_db

LIMITS = {"files_allowed": "chosen", "file_kinds": ["pdf", "code"], "min_words": 3, "max_words": 5}


def student_with(**settings):
    return StudentClient(Classroom(1, **settings).students[0])


def limits_of(assignment):
    return {name: getattr(assignment, name) for name in LIMITS}


@pytest.mark.parametrize("text", ["\u200b\u2060 \ufeff", "\u00a0\u3000\u3164", "# \n\n> \n\n- ", "```\n```", "&nbsp;"])
def test_text_with_nothing_visible_is_not_a_hand_in(text):
    assert "Write your answer or add a file" in words(student_with().post("edit", text=text, action="hand_in"))
    assert not Submission.objects.exists()


def pdf_with(content):
    document, out = pikepdf.new(), BytesIO()
    document.add_blank_page().Contents = document.make_stream(content)
    document.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    ("name", "data", "is_blank"),
    [
        ("essay.docx", files.word(files.word_paragraph(" ")), True),
        ("essay.docx", files.word(files.word_picture("A drawing")), False),
        ("essay.pdf", pdf_with(b"BT 72 720 Td [( )] TJ ET"), True),
        ("essay.pdf", pdf_with(b"72 72 m 300 300 l S"), False),
    ],
    ids=["spaces in Word", "a picture in Word", "a space in a PDF", "a line in a PDF"],
)
def test_a_document_with_nothing_in_it_is_not_a_hand_in(name, data, is_blank):
    page = student_with().post("edit", files=upload(name, data), action="hand_in")
    assert ("There is nothing to read in it." in words(page), Submission.objects.exists()) == (is_blank, not is_blank)


@pytest.mark.parametrize("data", [b" \r\n\t", "\ufeff\u200b\n".encode(), " \n".encode("utf-16")])
def test_a_text_file_with_nothing_visible_is_not_a_hand_in(data):
    page = student_with().post("edit", files=upload("essay.txt", data), action="hand_in")
    assert "“essay.txt” was not added. There is nothing to read in it." in words(page)
    assert not Submission.objects.exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# Two **words**", "Your answer has 2 words. It needs at least 3."),
        ("One two three four five six", "Your answer has 6 words. It may have at most 5."),
    ],
)
def test_text_of_the_wrong_length_stays_a_draft(text, cause):
    page = student_with(**LIMITS).post("edit", text=text, files=upload("a.txt", b"more words"), action="hand_in")
    assert f"{cause} Words in files are not counted." in words(page)
    assert (Draft.objects.get().text, Attachment.objects.count(), Submission.objects.count()) == (text, 1, 0)


@pytest.mark.parametrize("text", ["- Just three words", "One two three four five"])
def test_text_at_a_limit_is_handed_in_whatever_its_files_hold(text):
    student_with(**LIMITS).post("edit", text=text, files=upload("a.txt", b"word " * 50), action="hand_in")
    assert Submission.objects.get().text == text


@pytest.mark.parametrize("name", ["photo.png", "photo.pdf", "photo"])
def test_a_file_of_another_kind_is_refused_whatever_it_is_called(name):
    chosen = [upload(name, files.picture("PNG")), upload("Essay.PDF", files.pdf(1))]
    page = student_with(**LIMITS).post("edit", text="Just three words", files=chosen, action="hand_in")
    assert f"“{name}” was not added. This assignment takes only these kinds of file: PDF (.pdf), Code" in words(page)
    assert (Attachment.objects.get().name, Submission.objects.count()) == ("Essay.PDF", 0)


def test_without_files_there_is_no_picker_and_no_upload():
    ada = student_with(files_allowed="none")
    assert tree(ada.get("edit")).find(".//input[@type='file']") is None
    assert "takes no files" in ada.post("upload", files=upload("a.txt", b"a")).json()["error"]
    assert "Write your answer before" in words(ada.post("edit", action="hand_in"))


def test_a_new_limit_leaves_what_was_handed_in_and_binds_the_next_version():
    room = Classroom(1)
    ada = StudentClient(room.students[0])
    ada.post("edit", text="Short", files=upload("a.txt", b"a"), action="hand_in")
    configure(room.assignment, room.instructor, room.now, files_allowed="none", min_words=2)
    assert "Everything below was stored" in words(ada.post("edit", text="Short", action="hand_in"))
    assert "Remove “a.txt” before you hand in" in words(ada.post("edit", text="Now longer", action="hand_in"))
    assert room.work(ada.student).text == "Short"
    ada.post("edit", text="Now longer", remove=Attachment.objects.get().public_id, action="hand_in")
    assert room.work(ada.student).text == "Now longer"


@pytest.mark.parametrize("route", ["home", "preview", "edit"])
def test_students_are_told_the_limits_before_they_start(route):
    page = student_with(**LIMITS).reads(route)
    assert "Type 3 to 5 words." in page
    assert "PDF (.pdf), Code and text (.txt, .md, .py…)" in page
    assert "Type " not in student_with().reads(route)


def test_limits_are_folded_away_until_set_and_can_be_lifted():
    room = Classroom()
    page = SetupPage(room.assignment, room.instructor)

    def is_open():
        return "open" in tree(page.response).xpath("//details[summary='Limits on files and words']")[0].attrib

    assert not is_open()
    page.fill(files_allowed="chosen", min_words="3", max_words="5").press("save", file_kinds=["pdf", "code"])
    assert limits_of(room.assignment) == LIMITS
    page = SetupPage(room.assignment, room.instructor)
    assert is_open()
    assert tree(page.response).xpath("//input[@name='file_kinds'][@checked]/@value") == ["pdf", "code"]
    page.fill(files_allowed="any", min_words="", max_words="").press("save")
    assert limits_of(room.assignment) == limits_of(Assignment())


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"file_kinds": []}, "Choose at least one kind"),
        ({"file_kinds": ["programs"]}, "programs is not one of the available choices"),
        ({"min_words": "6"}, "cannot be less than the fewest"),
        ({"max_words": "0"}, "greater than or equal to 1"),
    ],
)
def test_limits_that_no_work_could_meet_are_refused(typed, cause):
    room = Classroom(**LIMITS)
    assert cause in SetupPage(room.assignment, room.instructor).press("save", **typed).text
    assert limits_of(room.assignment) == LIMITS


def test_limits_are_copied_and_shown_in_the_api():
    room = Classroom(**LIMITS)
    copy = Assignment.objects.create(course=room.course, title="Copy")
    copy_settings(room.assignment, copy)
    token = create_token(room.course, "Test", None, room.now)[1]
    reply = Client().get(reverse("api:assignment", args=[copy.public_id]), headers={"Authorization": f"Bearer {token}"})
    assert LIMITS.items() <= reply.json().items()


@pytest.mark.parametrize("count", [1, 17, 600])
def test_the_demo_classmates_write_to_any_length(count):
    texts = [samples.write(title, author) for title in samples.titles() for author in range(5)]
    assert {count_words(samples.fit(text, count, count)) for text in texts} == {count}
