"""The gradebook files keep to what Canvas's and Moodle's importers ask of them."""

import csv
import io

from django.urls import reverse

from peergrade.models import Member, ResourceLink
from peergrade.sandbox.lms import gradebook as teacher
from tests.support.cast import client_for
from tests.support.linked import Linked, staff_post


def rows(course, name):
    address = reverse("instructor:export", args=[course.room.assignment.public_id, name])
    assert address in client_for(course.room.instructor).get(course.url("grades")).text
    return list(csv.reader(io.StringIO(client_for(course.room.instructor).get(address).getvalue().decode("utf-8-sig"))))


def test_canvas_can_find_each_student_and_the_column_and_confuses_no_namesakes(make_lms):
    course = Linked(make_lms("canvas"), students=4)
    course.people[0].name = "Ada Smith"
    course.people[0].save()
    course.lms.launch(course.people[0], course.activity)
    _ada, namesake, other, nameless = (Member.objects.filter(pk=student.member_id) for student in course.room.students)
    namesake.update(name="Ada Smith", email="ada2@example.edu")
    other.update(name="Øye, Bo", email="")
    nameless.update(name="", email="")
    teacher.change_points(course.activity, 40)
    ResourceLink.objects.update(title="Final Grade essay")
    course.room.reviewed(10).released()
    course.gradebook()
    header, possible, *students = rows(course, "gradebook-canvas.csv")
    assert header == ["Student", "ID", "SIS Login ID", "Section", "Final\xa0Grade essay"]
    assert possible == ["Points Possible", "", "", "", "40"]
    assert sorted(students) == [
        [f"({course.people[3].subject})", "", "", "", "25"],
        ["Ada Smith", str(course.people[0].pk), "", "", "25"],
        ["Ada Smith (ada2@example.edu)", "", "ada2@example.edu", "", "25"],
        ["Øye, Bo", "", "", "", "25"],
    ]


def test_moodles_file_leaves_out_whoever_would_stop_the_import_or_undo_an_edit(lms):
    course = Linked(lms, students=4)
    teacher.edit_grade(course.activity, course.people[2], 30)
    course.people[3].delete()
    assert rows(course, "gradebook-moodle.csv") == [["userid", "name", "email", "Essay"]]
    course.room.reviewed(10).released()
    course.gradebook()
    staff_post(course.room, "exclude", course.room.students[1], reason="Duplicate account.")
    found = {row[0]: row[-1] for row in rows(course, "gradebook-moodle.csv")[1:]}
    assert found == {course.people[0].subject: "62.5", course.people[1].subject: ""}
