"""The gradebook ends with the grade that the student sees."""

import pytest

from peergrade.mechanism.rubric import Criterion, Rubric
from tests.support.linked import Linked, sheet, staff_post
from tests.support.student import StudentClient


def test_a_third_of_fifteen_points_reaches_the_gradebook_as_five(lms):
    course = Linked(lms, points=15, review_weight=0, rubric=Rubric((Criterion("Overall", out_of=15),)))
    course.room.reviewed(mark=5).released()
    in_file = {float(row["points"]) for row in sheet(course.room, "gradebook.csv")}
    assert (set(course.gradebook().values()), in_file) == ({5}, {5})
    assert "33.33% 5 of 15 points" in StudentClient(course.room.students[0]).reads("results")


def test_a_grade_that_is_taken_back_leaves_the_gradebook(lms):
    course = Linked(lms)
    course.room.released()
    absent = course.add_student()
    staff_post(course.room, "override", absent, percent="90", reason="Meant for somebody else.")
    assert course.gradebook()[absent.member.subject] == 90
    staff_post(course.room, "override", absent, percent="", reason="Wrong student.")
    assert sheet(course.room, "grades.csv")[-1]["final_percent"] == ""
    assert course.gradebook()[absent.member.subject] is None


@pytest.mark.parametrize(("kind", "taken_back"), [("moodle", None), ("canvas", None), ("openedx", 0)])
def test_an_excluded_students_grade_leaves_the_gradebook_until_they_are_reinstated(make_lms, kind, taken_back):
    course = Linked(make_lms(kind))
    student = course.room.reviewed(10).released().students[0]
    assert course.gradebook()[student.member.subject] == 62.5
    staff_post(course.room, "exclude", student, reason="Duplicate account.")
    assert course.gradebook()[student.member.subject] == pytest.approx(taken_back, abs=0.001)
    staff_post(course.room, "reinstate", student, reason="Twins.")
    assert course.gradebook()[student.member.subject] == 62.5
