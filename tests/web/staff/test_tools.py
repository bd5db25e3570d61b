from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from peergrade.models import Assignment
from tests.support.classroom import Classroom
from tests.web.staff.desk import Desk, reviews_of, words

PARIS = ZoneInfo("Europe/Paris")


@pytest.fixture
def paris(db):
    """The clocks go forward on 29 March 2099, and back on 25 October."""
    dates = {"submit_by": datetime(2099, 3, 25, 12, tzinfo=PARIS), "review_by": datetime(2099, 4, 8, 12, tzinfo=PARIS)}
    room = Classroom(students=1, time_zone="Europe/Paris", **dates)
    return Desk(room, room.ta), room.students[0]


def extensions(student):
    student.refresh_from_db()
    return student.submit_extension, student.review_extension


def test_days_keep_the_local_hour_across_a_clock_change(paris):
    desk, student = paris
    for _double_click in range(2):
        page = desk.post("extend", student, days=7, which="both", reason="Ill.")
    assert extensions(student) == (datetime(2099, 4, 1, 10, tzinfo=UTC), datetime(2099, 4, 15, 10, tzinfo=UTC))
    assert "Hand in by Wed 1 Apr 2099, 12:00 Paris time" in words(page)


def test_days_for_one_deadline_leave_the_other_alone(paris):
    desk, student = paris
    desk.post("extend", student, days=1, which="submit")
    desk.post("extend", student, days=2, which="review")
    assert extensions(student) == (datetime(2099, 3, 26, 12, tzinfo=PARIS), datetime(2099, 4, 10, 12, tzinfo=PARIS))


def test_dates_are_read_and_shown_in_the_assignments_zone_and_can_be_cleared(paris):
    desk, student = paris
    desk.post("extend", student, submit_by="2099-03-27T09:30")
    assert extensions(student) == (datetime(2099, 3, 27, 8, 30, tzinfo=UTC), None)
    page = desk.get("extend", student)
    assert b'value="2099-03-27T09:30"' in page.content
    assert "Time zone: Europe/Paris." in words(page)
    assert "Back to the usual deadlines" in words(desk.post("extend", student, submit_by=""))
    assert extensions(student) == (None, None)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"submit_by": "2099-03-29T02:30"}, "The clocks change then in Europe/Paris"),
        ({"review_by": "2099-10-25T02:30"}, "The clocks change then in Europe/Paris"),
        ({"review_by": "9999-12-31T23:59"}, "Enter a year from 2000 to 2199."),
        ({"review_by": "0001-01-01T00:00"}, "Enter a year from 2000 to 2199."),
        ({"review_by": "soon"}, "Enter a date and a time"),
        ({"submit_by": "2099-03-01T12:00"}, "later than the class's deadline"),
        ({"days": 30, "which": "submit"}, "Extend the review deadline too"),
        ({"days": 10**30, "which": "both"}, "less than or equal to 365"),
    ],
)
def test_a_bad_extension_is_refused_with_its_cause_and_the_reason_stays(paris, fields, cause):
    desk, student = paris
    page = words(desk.post("extend", student, reason="A doctor's note", **fields))
    assert cause in page
    assert "A doctor's note" in page
    assert extensions(student) == (None, None)


def test_an_extension_that_has_already_ended_is_saved_with_a_warning(room, ta):
    Assignment.objects.update(submit_by=room.now - timedelta(days=3))
    assert "has already passed" in words(ta.post("extend", room.students[0], days=2, which="submit"))
    assert "has already passed" not in words(ta.post("extend", room.students[0], days=4, which="submit"))


def test_self_paced_days_count_from_the_students_own_deadline(db):
    room = Classroom(students=1, self_paced=True, submit_by=None, review_by=None)
    desk, student = Desk(room, room.ta), room.students[0]
    assert "By a number of days" not in desk.read("extend", student)
    work = room.hand_in(student)
    desk.post("extend", student, days=2)
    assert extensions(student) == (None, work.submitted_at.replace(second=0, microsecond=0) + timedelta(days=9))


def test_a_review_is_voided_once_with_a_reason(room, ta):
    room.closed()
    task = reviews_of(room.students[0])[0]
    assert "Give a reason." in words(ta.post("void", task))
    assert "Voided" in words(ta.post("void", task, reason="Pasted text."))
    assert room.grade(task.seat_id).reviews_done == 2
    page = words(ta.post("void", task, reason="Second thoughts"))
    assert "nothing to void" in page
    assert "Second thoughts" in page


def test_an_override_is_owed_to_the_lms_and_can_be_undone(room, instructor):
    student = room.released().students[0]
    computed = room.grade(student).final
    for bad in ("101", "nan", "most"):
        assert "percent" in instructor.post("override", student, percent=bad, reason="Oral.").context["form"].errors
    assert "Set to 0%" in words(instructor.post("override", student, percent="0", reason="Copied."))
    assert room.delivery(student).percent == 0
    instructor.post("override", student, percent="", reason="Cleared.")
    assert room.delivery(student).percent == pytest.approx(computed, abs=0.00501)


def test_a_student_is_excluded_and_reinstated(room, instructor):
    student = room.closed().students[0]
    before = room.grade(student).final
    assert "Reinstate" in words(instructor.post("exclude", student, reason="Wrong course."))
    assert room.grade(student).final is None
    instructor.post("reinstate", student, reason="Right course after all.")
    assert room.run_jobs().grade(student).final == before


@pytest.mark.parametrize("tool", ["override", "exclude", "reinstate"])
def test_a_ta_cannot_use_an_instructors_tool(room, ta, tool):
    assert ta.post(tool, room.students[0], percent=50, reason="Why not").status_code == 403
