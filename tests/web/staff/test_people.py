import pytest

from peergrade.models import Member, Registration, Role, Roster
from peergrade.workflow.disputes.interventions import exclude
from peergrade.workflow.errors import Refused
from peergrade.workflow.members.enrolment import set_ta
from tests.support.cast import make_course, make_member
from tests.web.staff.desk import Desk, words


@pytest.mark.parametrize("arrives_as", [Role.STUDENT, Role.INSTRUCTOR, Role.OBSERVER])
def test_whoever_the_lms_sends_can_be_made_a_ta_and_back(room, instructor, arrives_as):
    person = make_member(room.course, arrives_as)
    desk = Desk(room, person)
    assert f"Make a TA: {person.label}" in instructor.read("people", q=person.subject)
    assert f"Undo: {person.label}" in words(instructor.post("people", member=person.pk))
    assert (desk.get("queue").status_code, desk.get("people").status_code) == (200, 403)
    assert f"{person.label} became: TA" in instructor.read("log")
    instructor.post("people", member=person.pk, undo=1)
    assert Member.objects.get(pk=person.pk).role == arrives_as


def test_nobody_changes_their_own_role(room, instructor, ta):
    assert "cannot change your own role" in words(instructor.post("people", member=room.instructor.pk))
    assert ta.post("people", member=room.instructor.pk).status_code == 403
    assert not Member.objects.filter(made_ta=True).exists()


def test_two_instructors_who_demote_each_other_leave_one(room):
    first, second = room.instructor, make_member(room.course, Role.INSTRUCTOR)
    second_as_signed_in = Member.objects.get(pk=second.pk)
    set_ta(room.assignment, second, first, True, room.now)
    with pytest.raises(Refused, match="instructors"):
        set_ta(room.assignment, first, second_as_signed_in, True, room.now)


def test_a_student_whose_work_awaits_its_grade_must_be_excluded_first(room, instructor):
    student = room.handed_in().students[0]
    assert "has work in “Essay” with no grade yet" in words(instructor.post("people", member=student.member_id))
    exclude(student, room.instructor, "A TA.", room.now)
    assert "now has the role “TA”" in words(instructor.post("people", member=student.member_id))


def test_a_student_with_a_released_grade_can_become_a_ta(room, instructor):
    assert "now has the role “TA”" in words(instructor.post("people", member=room.released().students[0].member_id))


def test_another_courses_member_is_out_of_reach(room, instructor):
    outsider = make_member(make_course())
    assert instructor.post("people", member=outsider.pk).status_code == 404
    with pytest.raises(Refused, match="not in this course"):
        set_ta(room.assignment, outsider, room.instructor, True, room.now)


def test_the_roster_is_read_on_request_where_the_lms_offers_one(room, instructor):
    assert "does not share its roster" in words(instructor.post("refresh_roster"))
    registration = Registration.objects.create(platform=room.course.platform)
    Roster.objects.create(course=room.course, registration=registration, refusal="HTTP 403")
    assert "The LMS gave no list the last time: HTTP 403" in instructor.read("people")
    assert "The roster is being read." in words(instructor.post("refresh_roster"))
    assert Roster.objects.get().due_at is not None
