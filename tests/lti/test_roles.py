import pytest
from django.urls import reverse

from peergrade.lti.roles import course_role
from peergrade.models import Attempt, Member, Role
from tests.support.cast import make_course
from tests.support.classroom import Classroom

LIS = "http://purl.imsglobal.org/vocab/lis/v2/"
INSTRUCTOR, TA, STUDENT, OBSERVER = Role.INSTRUCTOR, Role.TA, Role.STUDENT, Role.OBSERVER
CANVAS = {
    "instructor": INSTRUCTOR,
    "instructor_and_ta": INSTRUCTOR,
    "designer": INSTRUCTOR,
    "ta": TA,
    "student": STUDENT,
    "observer": OBSERVER,
    "test_student": OBSERVER,
}


@pytest.mark.parametrize(
    ("kind", "is_old", "expected"),
    [
        ("canvas", False, CANVAS),
        ("moodle", False, {"instructor": INSTRUCTOR, "ta": INSTRUCTOR, "student": STUDENT}),
        ("openedx", False, {"instructor": INSTRUCTOR, "ta": INSTRUCTOR, "forum_ta": STUDENT, "student": STUDENT}),
        ("openedx", True, {"instructor": INSTRUCTOR, "ta": INSTRUCTOR, "student": STUDENT}),
    ],
)
def test_the_course_role_decides(make_lms, kind, is_old, expected):
    lms = make_lms(kind, is_old=is_old)
    course = lms.add_course()
    activity = lms.add_activity(course)
    for enrolment in expected:
        lms.launch(lms.enrol(course, enrolment, subject=enrolment), activity)
    assert dict(Member.objects.values_list("subject", "lms_role")) == expected


def test_refusals_list_the_roles_received(make_lms):
    lms = make_lms("canvas")
    course = lms.add_course()
    _, no_role = lms.launch(lms.enrol(course, "site_admin"), lms.add_activity(course))
    _, deep_link = lms.launch(lms.enrol(course, "ta"))
    assert (no_role.status_code, deep_link.status_code) == (403, 403)
    assert "institution/person#Administrator" in no_role.text
    assert "Instructor#TeachingAssistant" in deep_link.text


@pytest.mark.parametrize(
    ("roles", "expected"),
    [
        ([], None),
        ([LIS + "institution/person#Instructor", LIS + "system/person#Administrator"], None),
        (["Learner"], STUDENT),
        ([LIS + "membership/Learner#GuestLearner"], STUDENT),
        ([LIS + "membership/Instructor#TeachingAssistant"], TA),
        ([LIS + "membership#Instructor", LIS + "membership/Instructor#Grader"], TA),
        ([LIS + "membership#Learner", LIS + "membership/Instructor#TeachingAssistant"], STUDENT),
        ([LIS + "membership#Member"], OBSERVER),
    ],
)
def test_other_platforms_are_read_by_the_standard(roles, expected):
    assert course_role(roles, "other") == expected


def test_a_launch_takes_a_role_away_and_leaves_the_tools_own_ta_switch(lms):
    course = lms.add_course()
    activity, person = lms.add_activity(course), lms.enrol(course, "instructor")
    lms.launch(person, activity)
    course.people.update(role="student")
    lms.launch(person, activity)
    assert lms.member(person).role == STUDENT
    Member.objects.update(made_ta=True)
    lms.launch(person, activity)
    assert lms.member(person).role == TA


@pytest.mark.parametrize("enrolment", ["observer", "test_student"])
def test_onlookers_never_enter_the_pool(make_lms, enrolment):
    lms = make_lms("canvas")
    room = Classroom(course=make_course(lms.registration.platform))
    course, activity = lms.adopt(room.assignment)
    client, page = lms.launch(lms.enrol(course, enrolment), activity, follow=True)
    assert page.status_code == 200
    assert client.get(reverse("student:reviews", args=[room.assignment.public_id])).status_code == 403
    assert not Attempt.objects.exists()
