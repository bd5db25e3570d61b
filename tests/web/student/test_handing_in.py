from datetime import UTC, datetime, timedelta

import pytest
from django.core.files.storage import default_storage, storages
from django.db import transaction

from peergrade.content import limits
from peergrade.models import Attachment, Attempt, Draft, Role, Submission
from peergrade.workflow.text import MAX_WORK
from tests.support import files
from tests.support.cast import client_for, make_member
from tests.support.classroom import Classroom
from tests.support.student import StudentClient, address, tree, upload, words

pytestmark = pytest.mark.django_db


@pytest.fixture
def room():
    return Classroom(students=6)


@pytest.fixture
def ada(room):
    return StudentClient(room.students[0])


def body(response):
    return b"".join(response.streaming_content)


def test_the_receipt_shows_what_was_stored(room, ada):
    receipt = ada.post("edit", text="On **tides**", files=[upload("Mine.py", b"print(1)")], action="hand_in")
    assert "Handed in" in words(receipt)
    assert "<strong>tides</strong>" in receipt.text
    assert "print(1)" in words(receipt)
    assert room.work(ada.student).text == "On **tides**"
    assert "come back to review" in ada.reads("home")


def test_nothing_cannot_be_handed_in(ada):
    response = ada.post("edit", text=" ", action="hand_in")
    assert response.status_code == 400
    assert "Write your answer or add a file" in words(response)
    assert not Submission.objects.exists()


def test_a_saved_draft_is_not_handed_in_and_the_pages_say_so(room, ada):
    assert ada.post("save_draft", text="First").json() == {"revision": 1}
    assert "not handed in yet" in ada.reads("home")
    ada.post("edit", text="First", action="hand_in")
    ada.post("save_draft", text="Second")
    assert "changes that are not handed in" in ada.reads("home")
    assert room.work(ada.student).text == "First"


def test_preview_works_without_script(ada):
    assert tree(ada.post("edit", text="$x^2$", action="preview")).find(".//*[@id='preview']//msup") is not None


def test_a_stale_tab_cannot_overwrite_newer_text(ada):
    ada.post("save_draft", text="Newer", revision=0)
    response = ada.post("save_draft", text="Older", revision=0)
    assert (response.status_code, response.json()["values"]) == (409, {"text": "Newer"})
    page = ada.post("edit", text="Older", revision=0, action="hand_in")
    assert page.status_code == 409
    assert "Older" in words(page)
    assert "Newer" in words(page)
    assert Draft.objects.get().text == "Newer"


def test_a_tab_left_open_by_somebody_else_writes_nothing(room, ada):
    owner = tree(ada.get("edit")).find(".//input[@name='owner']").value
    assert StudentClient(room.students[1]).post("save_draft", text="Ada's", owner=owner).status_code == 403
    assert not Draft.objects.exists()


def test_text_past_the_limit_is_refused_and_stays_in_the_form(ada):
    response = ada.post("edit", text="z" * (MAX_WORK + 1), action="hand_in")
    assert "the limit is 200000" in words(response)
    assert tree(response).find(".//textarea").text.count("z") == MAX_WORK + 1


def test_text_typed_as_the_deadline_passes_is_kept(room, ada):
    room.hand_in(room.students[1])
    room.assignment.submit_by = room.now - timedelta(seconds=1)
    room.assignment.save()
    page = words(ada.post("edit", text="Too late\0, alas", action="hand_in"))
    assert "deadline for handing in has passed" in page
    assert "Too late, alas" in page
    assert "ask the course staff for an extension" in ada.reads("home")


def test_the_deadline_is_shown_with_its_zone():
    noon = datetime(2099, 3, 2, 6, 30, tzinfo=UTC)
    room = Classroom(1, time_zone="Asia/Kolkata", submit_by=noon, review_by=noon + timedelta(days=7))
    assert "Hand in by Mon 2 Mar 2099, 12:00 Kolkata time" in StudentClient(room.students[0]).reads("home")


def test_a_file_can_be_replaced_until_reviewers_have_it(room, ada, django_capture_on_commit_callbacks):
    ada.post("edit", files=[upload("wrong.txt", b"wrong")], action="hand_in")
    wrong = Attachment.objects.get()
    ada.post("edit", remove=wrong.public_id)
    assert body(ada.get("work_file", 1)) == b"wrong"
    with django_capture_on_commit_callbacks(execute=True):
        ada.post("edit", files=[upload("right.txt", b"right")], action="hand_in")
    assert not default_storage.exists(wrong.original.name)

    room.reviewing()
    tasks = [task for student in room.students for task in room.tasks(student) if task.submission.author == ada.student]
    refused = ada.post("edit", files=[upload("third.txt", b"third")], action="hand_in")
    assert "can no longer be replaced" in words(refused)
    ada.post("upload", remove=Attachment.objects.get().public_id)
    assert len(tasks) > 1
    assert {body(StudentClient(task.seat.holder).get("review_file", task.public_id, 1)) for task in tasks} == {b"right"}


def test_work_goes_to_the_assignment_in_the_address(room, ada):
    other = Classroom(course=room.course).assignment
    assert ada.client.get(f"/a/{other.public_id}/", follow=True).status_code == 200
    ada.post("edit", text="For the first", action="hand_in")
    assert list(Submission.objects.values_list("assignment", "text")) == [(room.assignment.pk, "For the first")]


def test_withdrawing_before_reviewing_leaves_a_draft(ada):
    ada.post("edit", text="Mine", action="hand_in")
    assert "You have a draft" in words(ada.post("withdraw"))
    assert "no work that can be withdrawn" in words(ada.post("withdraw"))


def test_withdrawing_during_reviewing_is_final(room, ada):
    room.reviewing()
    assert "Only the course staff can undo this" in ada.reads("work")
    assert "Your work is withdrawn" in words(ada.post("withdraw"))


def test_a_file_sent_twice_is_added_once(ada):
    for _ in range(2):
        assert ada.post("upload", files=upload("a.txt", b"same")).status_code == 200
    assert Attachment.objects.count() == 1


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [("MAX_FILES", 1, "at most 1 files"), ("MAX_FILE_BYTES", 4, "A file may be"), ("MAX_TOTAL_BYTES", 8, "together")],
)
def test_a_file_past_a_limit_stops_the_hand_in_and_loses_nothing(ada, monkeypatch, limit, value, cause):
    monkeypatch.setattr(limits, limit, value)
    response = ada.post(
        "edit", text="Mine", files=[upload("a.txt", b"four"), upload("b.txt", b"seven..")], action="hand_in"
    )
    assert "“b.txt” was not added" in words(response)
    assert cause in words(response)
    assert (Draft.objects.get().text, Attachment.objects.get().name) == ("Mine", "a.txt")
    assert not Submission.objects.exists()


def test_an_empty_file_is_refused(ada):
    assert "It is empty" in ada.post("upload", files=upload("a.txt", b"")).json()["error"]


def test_a_file_that_cannot_be_read_is_handed_in_with_a_warning(ada):
    assert "could not remove" in ada.post("upload", files=upload("a.docx", b"PK\3\4 broken")).json()["html"]
    assert "cannot be shown in the page" in words(ada.post("edit", action="hand_in"))
    assert body(ada.get("work_file", 1)) == b"PK\3\4 broken"


def test_there_is_no_receipt_when_storage_fails(ada, monkeypatch):
    def full(*arguments, **options):
        raise OSError("No space left on device")

    monkeypatch.setattr(storages["default"], "save", full)
    ada.client.raise_request_exception = False
    response = ada.post("edit", text="Mine", files=[upload("a.txt", b"a")], action="hand_in")
    assert response.status_code == 500
    assert (Submission.objects.count(), Attachment.objects.count(), Draft.objects.get().text) == (0, 0, "Mine")


def test_stored_files_go_with_their_row_but_not_on_a_rollback(ada, django_capture_on_commit_callbacks):
    ada.post("edit", files=[upload("a.ipynb", files.notebook())], action="hand_in")
    folder = Attachment.objects.get().folder
    with django_capture_on_commit_callbacks(execute=True), transaction.atomic():
        Attachment.objects.all().delete()
        transaction.set_rollback(True)
    assert sorted(default_storage.listdir(folder)[1]) == ["cleaned", "original", "preview"]
    with django_capture_on_commit_callbacks(execute=True):
        Attempt.objects.filter(pk=ada.student.pk).delete()
    assert not default_storage.exists(folder)


@pytest.mark.parametrize("role", [Role.OBSERVER, Role.INSTRUCTOR])
def test_the_preview_puts_nobody_in_the_class(room, ada, role):
    response = client_for(make_member(room.course, role)).get(address(ada.student, "preview"))
    assert "Try the review form" in words(response)
    assert Attempt.objects.count() == len(room.students)
