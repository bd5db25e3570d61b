import pytest
from django.urls import reverse
from django.utils import timezone

from peergrade.lti import roster
from peergrade.models import Member, Role, Roster
from peergrade.reports.students import find
from peergrade.sandbox.lms.models import Person
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.members.erasure import erase_member
from tests.support.cast import client_for
from tests.support.linked import Linked
from tests.support.lms import KINDS


def open_course(lms, students):
    course = lms.add_course()
    people = Person.objects.bulk_create(Person(course=course, role="student", name=f"S{n}") for n in range(students))
    activity = lms.add_activity(course)
    lms.launch(lms.enrol(course, "instructor"), activity)
    return lms.assignment(activity), activity, people


def run_owed():
    for course_id in roster.courses_owed(timezone.now()):
        roster.refresh(course_id)


@pytest.mark.parametrize("kind", KINDS)
def test_a_staff_launch_has_the_whole_roster_read_once(make_lms, kind):
    lms = make_lms(kind)
    _, activity, people = open_course(lms, 120)
    run_owed()
    students = Member.objects.filter(lms_role=Role.STUDENT)
    assert set(students.values_list("subject", flat=True)) == {person.subject for person in people}
    lms.launch(activity.course.people.get(role="instructor"), activity)
    assert roster.courses_owed(timezone.now()) == []


def test_a_refusal_is_noted_and_is_no_error(make_lms):
    open_course(make_lms("openedx"), 1001)
    run_owed()
    row = Roster.objects.get()
    assert ("above_response_limit" in row.refusal, row.due_at, Member.objects.count()) == (True, None, 1)


def test_an_lms_need_not_offer_a_roster(make_lms):
    assignment, _, _ = open_course(make_lms(offers_roster=False), 1)
    assert roster.request_refresh(assignment.course, timezone.now()) is False


def test_launches_outrank_the_roster_and_only_idle_leavers_are_dropped(lms):
    assignment, activity, (started, idle, staying) = open_course(lms, 3)
    run_owed()
    enrol(assignment, lms.member(started), timezone.now())
    activity.course.people.filter(pk__in=[started.pk, idle.pk]).delete()
    activity.course.people.update(role="student")
    assert roster.request_refresh(assignment.course, timezone.now())
    run_owed()
    assert [lms.member(person).role for person in (started, idle, staying)] == ["student", "observer", "student"]
    assert Member.objects.filter(lms_role=Role.INSTRUCTOR).count() == 1


def test_the_roster_does_not_bring_back_an_erased_student_but_their_own_launch_does(lms, settings):
    def listed():
        assert roster.request_refresh(assignment.course, timezone.now())
        run_owed()
        assert Roster.objects.get().refusal == ""
        return set(Member.objects.filter(lms_role=Role.STUDENT).values_list("subject", flat=True))

    assignment, activity, (erased, other) = open_course(lms, 2)
    run_owed()
    enrol(assignment, lms.member(erased), timezone.now())
    erase_member(lms.member(erased), timezone.now())
    assert listed() == {other.subject}

    settings.SECRET_KEY_FALLBACKS, settings.SECRET_KEY = [settings.SECRET_KEY], "another key " * 5
    assert listed() == {other.subject}

    lms.launch(erased, activity)
    assert listed() == {erased.subject, other.subject}


def test_starting_again_has_the_new_class_read(lms):
    course = Linked(lms, students=2)
    run_owed()
    for person in course.people:
        person.delete()
    newcomer = lms.enrol(course.course)
    client_for(course.room.instructor).post(reverse("instructor:start_again", args=[course.room.assignment.public_id]))
    run_owed()
    assert [member.subject for member in find(lms.assignment(course.activity))] == [newcomer.subject]
    assert len(find(course.room.assignment, step="left")) == 2
