"""People leave, come back, and read a course that has concluded."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from peergrade.jobs.runner import run_due
from peergrade.lti import roster
from peergrade.models import Assignment, Member, Role, Roster, Task
from peergrade.workflow.allocation.planner_input import all_seats
from peergrade.workflow.disputes.interventions import extend
from peergrade.workflow.schedule.hidden_checks import hidden_until
from tests.support.cast import client_for
from tests.support.linked import Linked
from tests.support.student import words


def read_roster(course):
    assert roster.request_refresh(course.room.course, timezone.now())
    roster.refresh(course.room.course.pk)


def leave(course, number):
    course.people[number].delete()
    read_roster(course)
    return course.room.students[number]


def conclude(course):
    course.course.is_concluded = True
    course.course.save()


def test_a_student_who_left_the_course_gets_no_reminder(lms, settings, mailoutbox):
    settings.EMAIL_HOST = "unused: tests keep mail in memory"
    course = Linked(lms, students=0)
    people = {address: lms.enrol(course.course) for address in ("stays@example.edu", "left@example.edu")}
    for address, person in people.items():
        lms.launch(person, course.activity, follow=True)
        Member.objects.filter(subject=person.subject).update(email=address)  # The demo LMS sends no addresses.
    people["left@example.edu"].delete()
    read_roster(course)
    run_due(course.room.wait(days=6, hours=12).now)
    assert [message.to for message in mailoutbox] == [["stays@example.edu"]]


def test_a_leavers_unfinished_tasks_are_quiet_at_once_and_staff_do_not_chase_them(lms):
    course = Linked(lms, students=4)
    room = course.room.reviewing()
    for student in room.students:
        room.tasks(student)
    leaver = leave(course, 0)
    seats = all_seats(room.assignment, leaver.pool_id, room.now)
    assert [seat.holder for seat in seats if seat.quiet] == [leaver.pk]
    assert room.run_jobs().assignment.rebuilds.latest("pk").quiet == 1

    def listed(step):
        page = client_for(room.ta).get(reverse("staff:students", args=[room.assignment.public_id]), {"step": step})
        return str(leaver.public_id) in page.text

    assert (listed("left"), listed("stragglers")) == (True, False)


@pytest.mark.parametrize("has_started", [True, False])
def test_a_leaver_with_an_extension_hides_no_check(lms, has_started):
    course = Linked(lms, students=4)
    room = course.room.reviewing()
    slow, *others = room.students
    extend(slow, room.ta, None, room.now + timedelta(days=30), "Ill", room.now)
    if has_started:
        room.tasks(slow)
    for student in others:
        room.review(student)
    room.score_owed().close().score_owed().release()
    assert hidden_until(others[0], room.now, room.now)
    leave(course, 0)
    assert hidden_until(others[0], room.now, room.now) == {}


@pytest.mark.parametrize("seen_by", ["roster", "launch"])
def test_a_leavers_reviews_stand_and_their_score_is_sent_again_when_they_return(lms, seen_by):
    course = Linked(lms)
    room = course.room.released()
    before, reviews = course.gradebook(), Task.objects.counted().count()
    leaver = leave(course, 0)
    assert leaver.member.subject not in course.gradebook()
    assert (Task.objects.counted().count(), room.grade(leaver).final) == (reviews, before[leaver.member.subject])
    person = lms.enrol(course.course, subject=leaver.member.subject)
    read_roster(course) if seen_by == "roster" else lms.launch(person, course.activity)
    assert (lms.member(person).left_at, course.gradebook()) == (None, before)


def test_someone_who_left_before_starting_is_a_student_again_on_their_return(lms):
    course = Linked(lms, students=0)
    person = lms.enrol(course.course)
    read_roster(course)
    person.delete()
    read_roster(course)
    assert lms.member(person).role == Role.OBSERVER
    lms.enrol(course.course, subject=person.subject)
    read_roster(course)
    assert (lms.member(person).role, lms.member(person).left_at) == (Role.STUDENT, None)


def test_an_empty_roster_makes_no_leavers(lms):
    course = Linked(lms)
    course.course.people.all().delete()
    read_roster(course)
    assert (Member.objects.exclude(left_at=None).count(), "nobody" in Roster.objects.get().refusal) == (0, True)


def test_a_running_courses_roster_is_read_daily_and_a_finished_ones_is_not(lms):
    course = Linked(lms)
    read_roster(course)

    def is_owed(hours):
        later = timezone.now() + timedelta(hours=hours)
        roster.renew_stale(later)
        return bool(roster.courses_owed(later))

    assert (is_owed(23), is_owed(25)) == (False, True)
    Roster.objects.update(due_at=None)
    course.room.released()
    assert not is_owed(25)


def test_moodles_non_editing_teacher_is_staff_from_their_first_launch_on(lms):
    course = Linked(lms, students=0)
    assistant = lms.enrol(course.course, "ta")
    read_roster(course)
    people = client_for(course.room.instructor).get(reverse("staff:people", args=[course.room.assignment.public_id]))
    assert (lms.member(assistant).role, "non-editing teacher" in words(people)) == (Role.STUDENT, True)
    lms.launch(assistant, course.activity)
    read_roster(course)
    assert lms.member(assistant).is_staff


def test_known_people_read_and_download_a_concluded_course_and_change_nothing(make_lms):
    lms = make_lms("canvas")
    course = Linked(lms)
    id_ = course.room.released().assignment.public_id
    conclude(course)
    teacher, page = lms.launch(course.teacher, course.activity, follow=True)
    assert "You can read and download" in page.text
    assert teacher.get(reverse("instructor:export", args=[id_, "grades.csv"])).status_code == 200
    assert teacher.post(reverse("lti:offer_tab", args=[id_])).status_code == 200
    assert teacher.post(reverse("instructor:start_again", args=[id_])).status_code == 403
    student, _ = lms.launch(course.people[0], course.activity)
    assert student.get(reverse("student:results", args=[id_])).status_code == 200
    assert student.get(reverse("instructor:export", args=[id_, "grades.csv"])).status_code == 403
    assert student.post(reverse("student:appeal", args=[id_]), {"reason": "Too low."}).status_code == 403

    course.course.is_concluded = False
    course.course.save()
    teacher, _ = lms.launch(course.teacher, course.activity)
    assert teacher.post(reverse("instructor:start_again", args=[id_])).status_code == 302


def test_a_concluded_course_admits_no_stranger_or_dismissed_ta_and_gains_no_assignment(make_lms):
    lms = make_lms("canvas")
    course = Linked(lms, students=0)
    dismissed = lms.enrol(course.course, "ta")
    lms.launch(dismissed, course.activity)
    dismissed.delete()
    read_roster(course)
    conclude(course)
    count = Assignment.objects.count()
    visits = [
        (lms.enrol(course.course, "instructor"), course.activity),
        (lms.enrol(course.course, "ta", subject=dismissed.subject), course.activity),
        (course.teacher, lms.add_activity(course.course)),
        (course.teacher, None),
    ]
    assert [lms.launch(*visit)[1].status_code for visit in visits] == [403] * 4
    assert Assignment.objects.count() == count
