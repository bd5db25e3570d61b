"""Whatever a teacher does to an activity, its work can be reached again, and only by those with a right to it."""

from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from peergrade.jobs.runner import run_due
from peergrade.lti import roster
from peergrade.models import Assignment, Course, Member, ResourceLink
from peergrade.sandbox.lms import building
from peergrade.sandbox.lms.models import Score
from peergrade.workflow.assignments import links
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.errors import Refused
from peergrade.workflow.members.erasure import erase_member
from tests.lti.test_links import add_work, deep_link, first_launch, set_up
from tests.support.cast import ESSAY, client_for
from tests.support.classroom import Classroom
from tests.support.linked import Linked
from tests.support.student import words

QUESTION = "Continue, or start a copy?"


def manage(route, assignment):
    return reverse(f"instructor:{route}", args=[assignment.public_id])


def answer(lms, teacher, activity, choice):
    client, page = lms.launch(teacher, activity, follow=True)
    assert QUESTION in page.text
    return client.post(page.request["PATH_INFO"], {"answer": choice}, follow=True)


def connect(client, current, wanted):
    return client.post(f"{manage('connect', current)}?to={wanted.public_id}", follow=True)


@pytest.fixture
def teacher(lms):
    return lms.enrol(lms.add_course(), "instructor")


@pytest.fixture
def released(lms):
    course = Linked(lms)
    course.room.released()
    course.grades = course.gradebook()
    assert len(course.grades) == 3
    return course


@pytest.mark.parametrize("is_plain_link", [False, True])
def test_a_restored_activity_continues_with_its_work_and_gets_its_grades_again(lms, released, is_plain_link):
    if is_plain_link:
        released.activity.custom = {}
    released.activity = building.delete_and_restore(released.activity)
    assert "not ready yet" in lms.launch(released.people[0], released.activity, follow=True)[1].text
    page = answer(lms, released.teacher, released.activity, "continue")
    assert "This activity now opens “Essay”" in page.text
    assert lms.assignment(released.activity) == released.room.assignment
    assert released.gradebook() == released.grades
    assert Assignment.objects.filter(title="Essay").count() == 1
    assert QUESTION not in lms.launch(released.teacher, released.activity, follow=True)[1].text
    log = client_for(released.room.ta).get(reverse("staff:log", args=[released.room.assignment.public_id]))
    assert "“Essay” now opens it" in words(log)


@pytest.mark.parametrize("made_by", [deep_link, first_launch])
def test_a_duplicate_starts_a_copy_and_is_asked_about_once(lms, teacher, made_by):
    original, activity = made_by(lms, teacher)
    lms.launch(teacher, activity)
    add_work(original)
    duplicate = building.duplicate(activity)
    assert "Set up this assignment" in answer(lms, teacher, duplicate, "copy").text
    copy = lms.assignment(duplicate)
    assert (copy.rubric, copy.earlier_run, copy.attempts.count()) == (ESSAY, original, 0)
    assert lms.assignment(activity) == original
    assert QUESTION not in lms.launch(teacher, duplicate, follow=True)[1].text


@pytest.mark.parametrize("kind", ["moodle", "canvas"])
def test_a_duplicate_that_is_opened_first_leaves_the_original_its_assignment(make_lms, kind):
    lms = make_lms(kind)
    teacher = lms.enrol(lms.add_course(), "instructor")
    original, activity = deep_link(lms, teacher)
    duplicate = building.duplicate(activity)
    answer(lms, teacher, duplicate, "copy")
    lms.launch(lms.enrol(teacher.course), activity)
    assert lms.assignment(activity) == original == lms.assignment(duplicate).earlier_run


def test_a_renamed_duplicate_that_took_the_assignment_can_give_it_back(lms, teacher):
    original, activity = deep_link(lms, teacher)
    duplicate = lms.add_activity(teacher.course, "Week 2", custom=activity.custom)
    lms.launch(teacher, duplicate)
    answer(lms, teacher, activity, "continue")
    answer(lms, teacher, duplicate, "copy")
    assert lms.assignment(activity) == original == lms.assignment(duplicate).earlier_run


def test_a_second_press_of_continue_changes_nothing(lms, released):
    restored = building.delete_and_restore(released.activity)
    lms.launch(released.teacher, restored)
    first, second = lms.assignment(restored), lms.assignment(restored)
    links.connect(first, released.room.assignment, released.room.instructor, timezone.now())
    with pytest.raises(Refused, match="No activity opens"):
        links.connect(second, released.room.assignment, released.room.instructor, timezone.now())
    assert lms.assignment(restored) == released.room.assignment


def test_starting_again_keeps_the_old_run_readable_and_out_of_the_column(lms, released):
    old, client = released.room.assignment, client_for(released.room.instructor)
    veteran = released.people[0].subject
    building.reset_course(released.course)
    assert "Enter its dates" in client.post(manage("start_again", old), follow=True).text
    fresh = set_up(lms, released.teacher, lms.assignment(released.activity))
    assert (fresh.earlier_run, fresh.attempts.count(), old.submissions.count()) == (old, 0, 3)

    _, page = lms.launch(lms.enrol(released.course), released.activity, follow=True)
    assert str(fresh.public_id) in page.request["PATH_INFO"]
    assert str(old.public_id) not in page.text
    again, page = lms.launch(lms.enrol(released.course, subject=veteran), released.activity, follow=True)
    assert reverse("home", args=[old.public_id]) in page.text
    assert again.get(reverse("student:results", args=[old.public_id])).status_code == 200
    assert manage("dashboard", old) in client.get(manage("activity", fresh)).text
    assert "No activity in the LMS opens this" in client.get(manage("dashboard", old)).text

    links.owe_scores_again(old, timezone.now())
    assert released.gradebook() == {}
    assert "No activity opens" in client.post(manage("start_again", old), follow=True).text


def test_a_restore_after_starting_again_offers_the_latest_run(lms, released):
    fresh = links.start_again(released.room.assignment, released.room.instructor, timezone.now())
    set_up(lms, released.teacher, fresh)
    restored = building.delete_and_restore(released.activity)
    answer(lms, released.teacher, restored, "continue")
    assert lms.assignment(restored) == fresh


def test_reconnecting_swaps_the_columns_grades_and_can_be_undone(lms, released):
    first, client = released.room.assignment, client_for(released.room.instructor)
    other = Classroom(2, released.room.course).released()
    for student in other.students:
        lms.enrol(released.course, subject=student.member.subject)
    assert "Students have worked on" in client.get(f"{manage('connect', first)}?to={other.assignment.public_id}").text

    def shown():
        # Moodle refuses two scores within a second.
        Score.objects.update(timestamp=first.created_at.replace(year=2001))
        return {subject: grade for subject, grade in released.gradebook().items() if grade is not None}

    connect(client, first, other.assignment)
    assert shown().keys() == {student.member.subject for student in other.students}
    lms.launch(released.teacher, released.activity)
    assert lms.assignment(released.activity) == other.assignment
    connect(client, other.assignment, first)
    assert shown() == released.grades


def test_nobody_is_reminded_of_an_assignment_that_no_activity_opens(lms, settings, mailoutbox):
    settings.EMAIL_HOST = "unused: tests keep mail in memory"
    room = Linked(lms, students=0).room
    room.add_student(email="ada@example.edu")
    links.start_again(room.assignment, room.instructor, room.now)
    run_due(room.wait(days=6, hours=12).now)
    assert mailoutbox == []


def test_another_courses_assignment_cannot_be_connected(lms, released):
    ours, client = released.room.assignment, client_for(released.room.instructor)
    theirs, _ = first_launch(lms, lms.enrol(lms.add_course(), "instructor", subject=released.teacher.subject))
    assert "Choose one of this course’s" in connect(client, ours, theirs).text
    assert "Choose one of this course’s" in client.post(f"{manage('connect', ours)}?to=x", follow=True).text
    with pytest.raises(Refused):
        links.connect(ours, theirs, released.room.instructor, timezone.now())
    assert lms.assignment(released.activity) == ours


def test_a_copied_course_is_never_offered_the_originals_work(lms, released):
    next_term = building.copy_course(released.course, "Next term")
    teacher, copied = lms.enrol(next_term, "instructor", subject=released.teacher.subject), next_term.activities.last()
    assert "Set up this assignment" in lms.launch(teacher, copied, follow=True)[1].text
    assert lms.assignment(copied).earlier_run == released.room.assignment


@pytest.mark.parametrize("keeps_link_id", [True, False])
def test_after_a_reinstall_the_instructor_continues_with_everything(lms, released, keeps_link_id):
    building.reinstall(lms.tool)
    if not keeps_link_id:
        released.activity = building.delete_and_restore(released.activity)
    released.activity.scores.all().delete()
    lms.launch(released.people[0], released.activity)
    assert "Dashboard" in answer(lms, released.teacher, released.activity, "continue").text
    assert Course.objects.get().deployment_id == lms.tool.deployment_id
    assert lms.assignment(released.activity) == released.room.assignment
    assert released.gradebook() == released.grades
    client, _ = lms.launch(released.people[0], released.activity)
    assert lms.member(released.people[0]) == released.room.students[0].member
    assert client.get(reverse("student:results", args=[released.room.assignment.public_id])).status_code == 200


def test_work_from_both_installs_survives_and_both_deployments_reach_it(lms, released):
    before = lms.tool.deployment_id
    building.reinstall(lms.tool)
    answer(lms, released.teacher, released.activity, "copy")
    newer = Course.objects.latest("pk")
    meanwhile = newer.assignments.get()
    configure(meanwhile, newer.members.get(), timezone.now(), self_paced=True)
    student, _ = lms.launch(released.people[0], released.activity)
    student.post(reverse("student:edit", args=[meanwhile.public_id]), {"text": "Again.", "action": "hand_in"})
    client, _ = lms.launch(released.teacher, released.activity)
    page = client.post(manage("activity", meanwhile), follow=True)
    assert manage("dashboard", released.room.assignment) in page.text
    assert lms.member(released.people[0]).attempts.filter(submission__isnull=False).count() == 2
    assert lms.assignment(released.activity) == meanwhile

    lms.tool.deployment_id = before
    lms.tool.save()
    lms.launch(released.people[1], released.activity)
    assert Course.objects.count() == 1


def test_a_stranger_with_the_same_course_id_gets_nothing_until_the_operator_reconnects(lms, released):
    before = lms.tool.deployment_id
    building.reinstall(lms.tool)
    stranger = lms.enrol(released.course, "instructor")
    page = answer(lms, stranger, released.activity, "continue")
    assert "instructor under both installations" in page.text
    assert "3 submissions" not in page.text
    stand_in = ResourceLink.objects.latest("pk").assignment
    assert "Bring them back" not in page.client.post(manage("activity", stand_in), follow=True).text
    assert page.client.get(manage("dashboard", released.room.assignment)).status_code == 403

    with pytest.raises(CommandError, match="Register it first"):
        call_command("reconnect_courses", lms.site.name, old=before, new="mistyped")
    with pytest.raises(CommandError, match="has no such course"):
        call_command("reconnect_courses", lms.site.name, old="mistyped", new=before)
    call_command("reconnect_courses", lms.site.name, old=before, new=lms.tool.deployment_id, stdout=StringIO())
    assert "Dashboard" in lms.launch(stranger, released.activity, follow=True)[1].text
    assert lms.assignment(released.activity) == released.room.assignment


def test_the_operator_can_reconnect_before_anyone_notices(lms, released):
    before, members = lms.tool.deployment_id, Member.objects.count()
    building.reinstall(lms.tool)
    call_command("reconnect_courses", lms.site.name, old=before, new=lms.tool.deployment_id, stdout=StringIO())
    assert "Dashboard" in lms.launch(released.teacher, released.activity, follow=True)[1].text
    assert Member.objects.count() == members


def test_a_reinstall_does_not_bring_back_an_erased_student(lms, released):
    erased = released.room.students[0].member
    erase_member(erased, timezone.now())
    building.reinstall(lms.tool)
    lms.launch(released.teacher, released.activity)
    roster.refresh(Course.objects.latest("pk").pk)
    assert Member.objects.filter(subject=erased.subject).exists()
    answer(lms, released.teacher, released.activity, "continue")
    assert not Member.objects.filter(subject=erased.subject).exists()
