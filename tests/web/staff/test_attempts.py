"""Several attempts and a pass mark, as staff's pages, the downloads and the API give them."""

import pytest

from peergrade.reports import exports, progress, students
from tests.api.test_api import api_for, url
from tests.reports.test_exports import as_dicts
from tests.support.classroom import Classroom
from tests.web.staff.desk import Desk, words
from tests.web.staff.settled import SELF_PACED, small_class, try_again


@pytest.fixture
def room(db):
    """Everyone has 62.5%, which fails."""
    return small_class(reviews=2, pass_mark=0.7).reviewed(mark=10).close().release()


def table(room, **choices):
    ids = list(students.find(room.assignment, **choices).values_list("pk", flat=True))
    return {row.member.name.split()[0]: row for row in students.describe(room.assignment, ids, room.now)}


@pytest.fixture
def retried(room):
    """Ann passes at her second attempt, Bo's is worse than his first, and Cy has only been granted one."""
    ann, bo, cy, *_ = room.students
    return [try_again(room, ann, 20), try_again(room, bo, 0), try_again(room, cy)]


def test_the_table_has_one_row_a_person_with_the_grade_that_counts(room, retried, ta):
    rows = table(room)
    assert len(students.find(room.assignment)) == 5
    shown = {name: (row.student.number, row.graded_attempt, row.passed) for name, row in rows.items()}
    first = (1, None, False)
    assert shown == {"Ann": (2, None, True), "Bo": (2, 1, False), "Cy": (2, 1, False), "Di": first, "Ed": first}
    assert (rows["Cy"].step, rows["Cy"].final, rows["Bo"].final) == ("Drafting", 62.5, 62.5)
    assert list(table(room, step="passed")) == ["Ann"]
    assert list(table(room, step="failed")) == ["Bo", "Cy", "Di", "Ed"]
    assert list(table(room, order="lowest")) == ["Bo", "Cy", "Di", "Ed", "Ann"]
    assert "Not passed 62.5%from attempt 1" in ta.read("students")


def test_each_attempt_s_page_shows_its_own_grade_and_links_the_others(room, retried, ta):
    first, second = room.students[1], retried[1]
    page = ta.get("student", second)
    assert page.context["row"].final == room.grade(second).final < 62.5
    assert ta.url("student", first) in page.text
    assert "Attempt 1 Finished reviewing This grade counts" in words(page)
    assert ta.url("grant", second) in page.text
    assert ta.url("grant", first) not in ta.get("student", first).text


def test_the_downloads_the_api_and_the_dashboard_agree_on_what_counts(room, retried):
    grades = [
        (row["name"][:2], row["attempt"], row["counts"], row["passed"])
        for row in as_dicts(exports.grades(room.assignment))
    ]
    assert [row for row in sorted(grades) if row[0] < "D"] == [
        ("An", "1", "False", "False"),
        ("An", "2", "True", "True"),
        ("Bo", "1", "True", "False"),
        ("Bo", "2", "False", "False"),
        ("Cy", "1", "True", "False"),
        ("Cy", "2", "False", ""),
    ]
    counting = sorted(row for row in grades if row[2] == "True")
    book = as_dicts(exports.gradebook(room.assignment))
    assert sorted((row["name"][:2], row["attempt"], "True", row["passed"]) for row in book) == counting
    assert {row["lms_user_id"]: float(row["percent"]) for row in book} == {
        student.member.subject: room.delivery(student).percent for student in room.students
    }
    listed = api_for(room.course).get(url("grades", room)).json()["results"]
    assert (
        sorted((r["name"][:2], str(r["attempt"]), "True", str(r["passed"])) for r in listed if r["counts"]) == counting
    )
    counts, _timeline = progress.progress(room.assignment, room.now)
    assert (counts["joined"], counts["handed_in"], counts["finished"]) == (5, 5, 5)
    assert sum(progress.distribution(room.assignment, {})["counts"]) == 5


def test_without_a_pass_mark_nobody_has_passed_or_failed(db):
    room = Classroom(3).released()
    assert {row["passed"] for row in as_dicts(exports.gradebook(room.assignment))} == {""}
    assert "assed" not in Desk(room, room.ta).read("students")


def test_granting_after_class_deadlines_suggests_dates_and_needs_them(room, ta):
    student = room.students[0]
    form = ta.get("grant", student).context["form"]
    dates = {name: f"{form[name].value():%Y-%m-%dT%H:%M}" for name in ("submit_by", "review_by")}
    refused = words(ta.post("grant", student, reason="Ill that week."))
    assert "give a date by which to hand in" in refused
    assert "Ill that week." in refused

    page = ta.post("grant", student, reason="Ill that week.", **dates)
    assert "Attempt 2, shown below" in words(page)
    assert room.state(page.context["student"]).hand_in_refusal == ""
    assert "Granted another attempt · Ann Quillfeather Attempt 2 Ill that week." in ta.read("log")
    assert "already has a later attempt" in words(ta.post("grant", student, reason="Twice.", **dates))


def test_granting_when_self_paced_needs_no_dates_but_a_finished_attempt(db):
    room = small_class(**SELF_PACED)
    ta, student = Desk(room, room.ta), room.students[0]
    page = ta.read("grant", student)
    assert "still under way" in page
    assert "Grant the attempt" not in page
    room.reviewed(mark=10).wait(days=1)
    assert list(ta.get("grant", student).context["form"].fields) == ["reason"]
    assert "Attempt 2, shown below" in words(ta.post("grant", student, reason="Asked."))
