import csv
import io
import zipfile

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from peergrade.mechanism.grades import grade_work
from peergrade.mechanism.rubric import Criterion, Rubric
from peergrade.models import Attachment
from peergrade.reports import exports
from peergrade.reports.archive import submissions_zip
from peergrade.sheets.reviews import add_staff_scores, read_reviews
from peergrade.sheets.writing import csv_lines
from peergrade.workflow.disputes.interventions import void_review
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.submissions.attachments import add_file
from tests.support.cast import ESSAY
from tests.support.classroom import Classroom, marks

pytestmark = pytest.mark.django_db


def as_bytes(rows):
    return "".join(csv_lines(rows)).encode()


def as_dicts(rows):
    return list(csv.DictReader(csv_lines(rows)))


def test_the_gradebook_holds_released_grades_in_points():
    room = Classroom(3, points=40).reviewed(mark=15).close()
    assert as_dicts(exports.gradebook(room.assignment)) == []
    rows = as_dicts(exports.gradebook(room.release().assignment))
    # 75% of three quarters for the work, and the whole last quarter for reviewing.
    assert [(row["lms_user_id"], row["percent"], row["points"]) for row in rows] == [
        (student.member.subject, "81.25", "32.5") for student in room.students
    ]


def test_the_grades_export_lists_everyone_and_keeps_a_formula_as_text():
    room = Classroom(3).reviewed(mark=15).close()
    room.add_student(name="=1+1")
    graded, *_, absent = as_dicts(exports.grades(room.assignment))
    assert (graded["work"], graded["review_credit"], graded["final_percent"]) == ("0.75", "1", "81.25")
    assert (absent["name"], absent["final_percent"]) == ("'=1+1", "")


def test_the_reviews_export_holds_the_points_and_comments_that_count():
    room = Classroom(3, rubric=ESSAY).reviewing()
    student = room.students[0]
    kept, voided = room.tasks(student)
    for task in (kept, voided):
        submit_review(student, task, marks(1, 9, comment='=1+1,"\nno'), room.now)
    void_review(voided, room.ta, "Rude", room.now)
    [row] = as_dicts(exports.reviews(room.assignment))
    assert (row["score"], row["max_score"], row["1. Thesis: points"]) == ("11.5", "20", "2.5")
    assert row["2. Evidence: comment"] == "'=1+1,\"\nno"


def test_regrade_reproduces_the_work_grades_from_the_exports():
    room = Classroom(14, rubric=Rubric((Criterion("Score", out_of=20),)), staff_budget=5).closed()
    read = read_reviews(as_bytes(exports.reviews(room.assignment)), "reviews.csv")
    add_staff_scores(read, as_bytes(exports.roots(room.assignment)), "roots.csv")
    again = grade_work(read[""].peer_scores(), read[""].sample(), "calibrated").grades
    rows = [row for row in as_dicts(exports.grades(room.assignment)) if row["work_source"] == "calibrated"]
    assert rows
    assert [again[read[""].works[row["submission"]]].score for row in rows] == pytest.approx(
        [float(row["work"]) for row in rows]
    )


def test_the_zip_holds_each_text_and_original_under_a_safe_name():
    room = Classroom()
    drafting, hostile, plain = (
        room.add_student(),
        room.add_student(name="../..\\C:\n" + "é" * 200),
        room.add_student(name="Zoë"),
    )
    for student, name, data in [(drafting, "d.txt", b"0"), (hostile, "a:b?.txt", b"1"), (hostile, "a?b:.txt", b"2")]:
        add_file(student, ContentFile(data, name=name), room.now)
    room.hand_in(hostile, "")
    room.hand_in(plain, "Tides ≈ moon")
    add_file(plain, ContentFile(b"3", name="later.txt"), room.now)

    with zipfile.ZipFile(io.BytesIO(b"".join(submissions_zip(room.assignment)))) as archive:
        files = {name.partition("/")[2]: archive.read(name) for name in archive.namelist()}
        first, _, last = (name.partition("/")[0] for name in archive.namelist())
    assert files == {"1-a_b_.txt": b"1", "2-a_b_.txt": b"2", "text.md": "Tides ≈ moon".encode()}
    assert last == f"Zoë_{room.work(plain).public_id}"
    assert set(first).isdisjoint(".\\:\n")
    assert len(first.encode()) < 255


def test_a_file_that_is_missing_from_storage_is_noted_in_the_zip():
    room = Classroom(1)
    add_file(room.students[0], ContentFile(b"1", name="a.txt"), room.now)
    room.handed_in()
    default_storage.delete(Attachment.objects.get().original.name)
    with zipfile.ZipFile(io.BytesIO(b"".join(submissions_zip(room.assignment)))) as archive:
        assert [name.partition("/")[2] for name in archive.namelist()] == ["text.md", "1-a.txt.missing.txt"]
