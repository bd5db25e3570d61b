"""The LMS learns that work is in, and its gradebook leads back to that work."""

from datetime import timedelta
from uuid import uuid4

import pytest
from django.test import Client
from django.urls import reverse

from peergrade.lti.submission_review import address_of_work
from peergrade.models import Assignment, Attempt, HandInNotice, ResourceLink, Submission
from peergrade.sandbox.lms import gradebook as teacher
from peergrade.sandbox.lms.messages import Visit
from peergrade.sandbox.lms.models import Activity, Score
from peergrade.workflow.submissions.hand_in import withdraw
from tests.support.linked import Linked, staff_post
from tests.support.lms import Form, path_of
from tests.support.student import words


def open_from_gradebook(course, visitor, student):
    client, visit = Client(), Visit(visitor, course.activity.tool, course.activity, student)
    login = client.post(reverse("lti:login"), visit.login_parameters())
    return Form(client.get(path_of(login["Location"]))).send(client, follow=True)


def handed_in(lms, **settings):
    course = Linked(lms, **settings)
    for number, student in enumerate(course.room.students):
        course.room.hand_in(student, f"The essay of student {number}.")
    course.gradebook()
    return course


def score_of(course, number=0):
    return Score.objects.get(activity=course.activity, person=course.people[number])


@pytest.mark.parametrize("kind", ["moodle", "canvas"])
def test_staff_land_on_that_students_page_and_a_student_only_on_their_own(make_lms, kind):
    course = handed_in(make_lms(kind))
    links = ResourceLink.objects.count()
    for staff in (course.teacher, course.lms.enrol(course.course, "ta")):
        page = open_from_gradebook(course, staff, course.people[1])
        assert page.resolver_match.view_name == "staff:student"
        assert "The essay of student 1." in words(page)
    page = words(open_from_gradebook(course, course.people[0], course.people[1]))
    assert "The essay of student 0." in page
    assert "student 1" not in page
    course.room.released()
    page = open_from_gradebook(course, course.people[0], course.people[0])
    assert page.resolver_match.view_name == "student:results"
    assert ResourceLink.objects.count() == links


def test_staff_are_told_of_a_student_who_never_came(lms):
    course = Linked(lms, students=0)
    assert "has not opened this assignment" in words(
        open_from_gradebook(course, course.teacher, lms.enrol(course.course))
    )


def test_an_address_of_another_courses_work_opens_nothing(make_lms):
    lms = make_lms("canvas")
    course, other = handed_in(lms, students=1), handed_in(lms, students=1)
    theirs, mine = other.room.students[0], course.room.assignment.public_id
    for assignment, expected in ((other.room.assignment.public_id, "no assignment of this course"), (mine, "no work")):
        course.activity.scores.update(launch_url=address_of_work(assignment, theirs.public_id))
        assert expected in words(open_from_gradebook(course, course.teacher, course.people[0]))
    course.activity.scores.update(launch_url=address_of_work(uuid4(), uuid4()))
    assert open_from_gradebook(course, course.people[0], course.people[0]).status_code >= 400


@pytest.mark.parametrize("kind", ["canvas", "blackboard"])
def test_work_that_is_in_gets_no_automatic_zero_and_is_one_attempt(make_lms, kind):
    course = handed_in(make_lms(kind))
    idle = course.add_student()
    course.room.students.remove(idle)
    course.room.hand_in(course.room.students[0], "A second version.")
    teacher.give_automatic_zeros(course.activity)
    assert [course.gradebook()[person.subject] for person in course.people] == [None, None, None, 0]
    assert "scoreGiven" not in score_of(course).payload
    assert score_of(course).submitted_at is not None
    assert not course.room.assignment.deliveries.exists()
    course.room.reviewed(10).released()
    assert course.gradebook()[course.people[0].subject] == 62.5
    assert "submittedAt" in score_of(course).payload["submission"]
    if kind == "canvas":
        assert score_of(course).attempts == 1


@pytest.mark.parametrize("kind", ["moodle", "openedx"])
def test_an_lms_with_no_notion_of_missing_work_is_told_nothing(make_lms, kind):
    handed_in(make_lms(kind))
    assert (HandInNotice.objects.count(), Score.objects.count()) == (0, 0)


@pytest.mark.parametrize("kind", ["canvas", "blackboard"])
def test_word_of_a_hand_in_never_blanks_a_grade(make_lms, kind):
    course = Linked(make_lms(kind))
    ours, typed, withdrawn = course.room.students
    staff_post(course.room, "override", ours, percent="90", reason="Credit from last term.")
    course.room.assignment.deliveries.get_or_create(
        member=ours.member, defaults={"percent": 90, "state": "waiting", "attempts": 0, "due_at": course.room.now}
    )
    teacher.edit_grade(course.activity, course.people[1], 40)
    course.gradebook()
    course.room.handed_in()
    withdraw(withdrawn, course.room.now)
    assert course.gradebook() == {ours.member.subject: 90, typed.member.subject: 40}


def test_canvas_does_not_deduct_for_lateness_again_nor_for_an_extension(make_lms):
    course = Linked(make_lms("canvas"), late_deduction=0.2, review_weight=0)
    room = course.room.reviewed(10)
    due = room.now - timedelta(days=2)
    Assignment.objects.filter(pk=room.assignment.pk).update(submit_by=due, late_until=room.now)
    Submission.objects.filter(author=room.students[0]).update(submitted_at=due - timedelta(hours=1))
    Attempt.objects.filter(pk=room.students[1].pk).update(submit_extension=room.now)
    Activity.objects.update(due_at=due, late_deduction=0.1)
    course.gradebook()
    room.run_jobs().released()
    assert [course.gradebook()[person.subject] for person in course.people] == [50, 50, 40]
    assert due - timedelta(hours=2) < score_of(course).submitted_at < due


def test_a_zero_for_no_work_records_no_submission_in_canvas(make_lms):
    course = Linked(make_lms("canvas"))
    course.room.released()
    absent = course.add_student()
    staff_post(course.room, "override", absent, percent="0", reason="Nothing handed in.")
    assert course.gradebook()[absent.member.subject] == 0
    assert [score_of(course, number).attempts for number in range(4)] == [1, 1, 1, 0]


def test_a_grade_still_arrives_when_canvas_has_counted_the_only_attempt(make_lms):
    course = handed_in(make_lms("canvas"))
    Activity.objects.update(allowed_attempts=1)
    HandInNotice.objects.all().delete()  # As if Canvas's answer had been lost.
    course.room.reviewed(10).released()
    assert set(course.gradebook().values()) == {62.5}
