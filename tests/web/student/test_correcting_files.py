"""Replacing a file by its name, and files that storage has lost."""

from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from peergrade.content import limits
from peergrade.models import Attachment, Submission
from tests.support import files
from tests.support.cast import client_for
from tests.support.classroom import Classroom
from tests.support.student import StudentClient, upload, words

pytestmark = pytest.mark.django_db


@pytest.fixture
def room():
    return Classroom(students=2)


@pytest.fixture
def ada(room):
    return StudentClient(room.students[0])


def contents(**which):
    return [(file.name, file.original.read()) for file in Attachment.objects.filter(**which)]


def lose(*copies):
    for copy in copies:
        default_storage.delete(getattr(Attachment.objects.get(), copy).name)


def test_a_corrected_file_of_the_same_name_replaces_the_old_one(room):
    author, reviewer = room.students
    for content in (b"The wrong answer.", b"The corrected answer."):
        StudentClient(author).post("edit", files=upload("essay.txt", content), action="hand_in")
    (task,) = room.reviewing().tasks(reviewer)
    shown = StudentClient(reviewer).reads("review", task.public_id)
    assert "The corrected answer." in shown
    assert "The wrong answer." not in shown


def test_a_correction_leaves_what_was_handed_in_and_can_be_undone(ada):
    ada.post("edit", files=upload("Café.txt", b"first"), action="hand_in")
    for content in (b"second", b"third"):
        assert (
            "replaced your earlier file" in ada.post("upload", files=upload("cafe\u0301.TXT", content)).json()["news"]
        )
    assert contents(handed_in=True) == [("Café.txt", b"first")]
    assert contents(in_draft=True) == [("cafe\u0301.TXT", b"third")]
    assert Attachment.objects.count() == 2
    assert "changes that are not handed in" in ada.reads("work")

    ada.post("upload", files=upload("Café.txt", b"first"))
    assert contents() == contents(in_draft=True, handed_in=True) == [("Café.txt", b"first")]


def test_a_correction_keeps_its_place_for_reviewers_and_in_the_download(room, ada):
    ada.post("edit", files=[upload("a.txt", b"one"), upload("b.txt", b"two")], action="hand_in")
    for content in (b"one again", b"one at last"):
        ada.post("edit", files=upload("a.txt", content), action="hand_in")
    assert b"".join(ada.get("work_file", 1).streaming_content) == b"one at last"
    address = reverse("instructor:export", args=[room.assignment.public_id, "submissions.zip"])
    archive = ZipFile(BytesIO(b"".join(client_for(room.instructor).get(address).streaming_content)))
    assert [name.rpartition("/")[2] for name in archive.namelist() if ".txt" in name] == ["1-a.txt", "2-b.txt"]


def test_a_correction_fits_a_full_draft_and_a_refused_one_leaves_the_old_file(ada, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILES", 1)
    monkeypatch.setattr(limits, "MAX_TOTAL_BYTES", 6)
    ada.post("edit", files=upload("a.txt", b"first"), action="hand_in")
    assert ada.post("upload", files=upload("a.txt", b"second")).status_code == 200
    assert "together" in ada.post("upload", files=upload("a.txt", b"too long")).json()["error"]
    assert contents(in_draft=True) == [("a.txt", b"second")]


def test_files_chosen_together_do_not_replace_each_other(ada):
    ada.post("upload", files=[upload("main.py", b"a"), upload("main.py", b"b")])
    ada.post("upload", files=upload("main.py", b"c"), chosen_with="main.py")
    assert contents() == [("main.py", b"a"), ("main (2).py", b"b"), ("main (3).py", b"c")]


def test_photos_from_a_phone_do_not_replace_each_other(ada):
    first, second = files.picture("JPEG"), files.picture("PNG")
    for photo in (first, second, second):
        ada.post("upload", files=upload("image.jpg", photo))
    assert contents() == [("image.jpg", first), ("image (2).jpg", second)]


@pytest.mark.parametrize("copies", [["original"], ["original", "cleaned"]])
def test_a_lost_file_stops_the_hand_in_until_it_is_added_again(ada, copies):
    picture = files.picture("PNG")
    ada.post("upload", files=upload("graph.png", picture))
    lose(*copies)
    assert "missing from our storage" in ada.reads("edit")
    assert "“graph.png” is missing from our storage" in words(ada.post("edit", text="Mine", action="hand_in"))
    assert not Submission.objects.exists()

    receipt = ada.post("edit", text="Mine", files=upload("graph.png", picture), action="hand_in")
    assert "Everything below was stored" in words(receipt)
    assert contents(handed_in=True) == [("graph.png", picture)]
    assert files.AUTHOR.encode() not in b"".join(ada.get("work_file", 1).streaming_content)


def test_handing_in_the_same_work_again_does_not_hide_a_lost_file(ada):
    ada.post("edit", files=upload("a.txt", b"Mine"), action="hand_in")
    lose("original")
    assert "“a.txt” is missing" in words(ada.post("edit", action="hand_in"))


def test_the_receipt_names_a_lost_file_and_takes_only_the_same_one_back(room, ada):
    ada.post("edit", files=upload("a.txt", b"On tides"), action="hand_in")
    (task,) = room.reviewing().tasks(room.students[1])
    handed_in_at = room.work(ada.student).submitted_at
    lose("original")
    receipt = ada.reads("work")
    assert "missing from our storage: a.txt" in receipt
    assert "stored" not in receipt

    assert "Choose the file" in words(ada.post("restore_file"))
    assert "not exactly the file" in words(ada.post("restore_file", file=upload("a.txt", b"On tides, improved")))
    assert "Everything below was stored" in words(ada.post("restore_file", file=upload("copy.txt", b"On tides")))
    assert "On tides" in StudentClient(room.students[1]).reads("review", task.public_id)
    assert room.work(ada.student).submitted_at == handed_in_at
