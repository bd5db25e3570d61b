"""Files in a reviewer's page: stored by this release or the last, damaged, or lost."""

import json
from datetime import timedelta

import pytest
import time_machine
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from peergrade.content import isolation, limits
from peergrade.models import Attachment
from peergrade.web.work import presenters
from peergrade.web.work.presenters import show_work
from peergrade.workflow.files import previews
from peergrade.workflow.files.refreshing import refresh
from peergrade.workflow.submissions.attachments import add_file
from tests.support import files
from tests.support.classroom import Classroom
from tests.support.student import StudentClient, tree, words

pytestmark = pytest.mark.django_db


class Review:
    """One student has handed in a file, and another has it to review."""

    def __init__(self, name, data):
        room = Classroom(students=2)
        self.author, self.reviewer = map(StudentClient, room.students)
        self.attachment = add_file(room.students[0], ContentFile(data, name=name), room.now)
        room.reviewing()
        self.task = room.tasks(room.students[1])[0].public_id

    def page(self):
        return self.reviewer.get("review", self.task)

    def download(self, query=""):
        return self.reviewer.get("review_file", self.task, 1, query=query)

    def stored(self):
        return sorted(name.partition("-")[0] for name in default_storage.listdir(self.attachment.folder)[1])

    def as_the_last_release_left_it(self, kind, cleaned=None):
        folder = self.attachment.folder
        default_storage.delete(f"{folder}/cleaned")
        name = default_storage.save(f"{folder}/cleaned", ContentFile(cleaned)) if cleaned else ""
        stale = json.dumps([f"<p>{files.AUTHOR}</p>", True]).encode() + b"\nend of preview"
        default_storage.save(f"{folder}/preview", ContentFile(stale))
        Attachment.objects.update(kind=kind, cleaned=name, version=0, prepared_at=None)


@pytest.fixture
def conversions(monkeypatch):
    """The task of each child process that is started."""
    started, run = [], isolation._run
    monkeypatch.setattr(isolation, "_run", lambda arguments, data: started.append(arguments[0]) or run(arguments, data))
    return started


def test_a_word_essay_is_converted_once_and_downloads_by_a_plain_link(conversions):
    review = Review("Quixwright.docx", files.word_essay())
    for page in (review.page(), review.page()):
        assert "Only in the download: layout, fonts and colours. On tides The harbour floods" in words(page)
    assert len(conversions) == 2  # To clean it, and to show it.
    assert [set(link.attrib) for link in tree(page).xpath("//a[contains(@href, '/files/')]")] == [{"class", "href"}]
    assert review.download()["Content-Disposition"] == 'attachment; filename="file-1.docx"'


@pytest.mark.parametrize("data", [files.word_essay()[:300], files.word("<w:p>")], ids=["cut", "ill-formed"])
def test_a_damaged_document_is_a_download_and_is_not_tried_again(conversions, data):
    review = Review("essay.docx", data)
    assert "It may be damaged" in words(review.page())
    conversions.clear()
    with time_machine.travel(timezone.now() + timedelta(hours=2)):
        assert "It may be damaged" in words(review.page())
    assert (review.download().status_code, conversions) == (200, [])


def test_a_file_that_the_server_was_too_busy_for_is_tried_again_an_hour_later(monkeypatch):
    with monkeypatch.context() as busy:
        busy.setattr(limits, "WORKER_SECONDS", 0.001)
        review = Review("essay.docx", files.word_essay())
    assert "just now" in words(review.page())
    with time_machine.travel(timezone.now() + timedelta(minutes=61)):
        assert "The harbour floods" in words(review.page())
        assert files.AUTHOR.encode() not in files.unpacked(review.download().getvalue())


def test_a_page_that_has_run_out_of_time_converts_no_more_files(monkeypatch):
    review = Review("essay.docx", files.word_essay())
    monkeypatch.setattr(presenters, "_CONVERTING_SECONDS", -1)
    assert "not ready to be shown yet" in words(review.page())


@pytest.mark.parametrize("original_is_lost", [False, True])
def test_a_document_from_the_last_release_is_cleaned_again_and_shown(original_is_lost):
    original = files.word(files.word_paragraph("On tides") + files.word_picture(r"C:\Users\Quixwright\a.png"))
    review = Review("essay.docx", original)
    review.as_the_last_release_left_it("download", cleaned=original)
    if original_is_lost:
        default_storage.delete(review.attachment.original.name)
    assert b"Quixwright" not in files.unpacked(review.download().getvalue())
    assert "On tides" in words(review.page())
    assert review.stored() == (["cleaned", "preview"] if original_is_lost else ["cleaned", "original", "preview"])
    assert original_is_lost or review.author.get("work_file", 1, query="?original").getvalue() == original


@pytest.mark.parametrize(
    ("name", "data", "kind", "shows"),
    [
        ("a.txt", b"Saved in /home/Quixwright/tides", "text", "/home/user/tides"),
        ("a.html", b'<meta name="author" content="Quixwright"><h1>On tides</h1>', "text", "On tides</h3>"),
        ("a.heic", files.heic(), "download", "The picture file-1.jpg"),
    ],
    ids=["text", "report", "photo"],
)
def test_other_files_from_the_last_release_are_brought_up_to_date(name, data, kind, shows):
    review = Review(name, data)
    review.as_the_last_release_left_it(kind)
    page = review.page().text
    assert shows in page
    assert b"Quixwright" not in page.encode() + review.download().getvalue()


def test_an_older_copy_stays_when_no_better_one_can_be_made():
    review = Review("essay.docx", files.word_essay()[:300])
    review.as_the_last_release_left_it("download", cleaned=b"the older copy")
    assert review.download().getvalue() == b"the older copy"


def test_two_requests_that_refresh_one_file_leave_one_copy():
    review = Review("a.txt", b"Saved in /home/Quixwright/tides")
    review.as_the_last_release_left_it("text")
    first, second = Attachment.objects.get(), Attachment.objects.get()
    assert (refresh(first), refresh(second)) == (True, True)
    assert (first.cleaned.name, review.stored()) == (second.cleaned.name, ["cleaned", "original"])


def test_a_file_erased_during_its_conversion_leaves_nothing_in_storage():
    attachment = Review("a.txt", b"On tides").attachment
    Attachment.objects.all().delete()
    previews.new_preview(attachment)
    assert not default_storage.exists(attachment.folder)


def test_a_lost_copy_is_made_again_and_a_lost_file_is_told_plainly():
    review = Review("a.png", files.picture("PNG"))
    default_storage.delete(review.attachment.cleaned.name)
    assert review.download().getvalue().startswith(b"\x89PNG")
    default_storage.delete(review.attachment.original.name)
    assert "The original is missing from storage" in review.author.reads("work")
    assert "missing" not in words(review.page())
    Attachment.objects.get().delete_stored_files()
    page = review.page()
    assert "This file is missing from storage" in words(page)
    assert "/files/" not in page.text


def test_a_page_that_cannot_be_drawn_says_so_in_its_place(monkeypatch):
    review = Review("a.pdf", files.pdf())
    monkeypatch.setattr(limits, "WORKER_SECONDS", 0.001)
    assert "?page=2" in review.page().text
    assert "This page cannot be shown here." in review.download("?page=1").text


def test_visible_text_has_what_is_typed_and_what_is_in_each_file(monkeypatch):
    monkeypatch.setattr(presenters, "_CONVERTING_SECONDS", 600)
    student = Classroom(students=1).students[0]
    uploads = {"a.pdf": files.pdf(), "b.zip": files.archive({"by-ada.py": "pass"})}
    attachments = [add_file(student, ContentFile(data, name=name), timezone.now()) for name, data in uploads.items()]
    words_read = show_work("I **typed** it", attachments, str).visible_text.split()
    assert {"typed", "tides", "by-ada.py"} <= set(words_read)
