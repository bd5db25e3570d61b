"""Whatever happens to a column, an enrolment or a grade in the LMS, it ends up showing ours, or we say why not."""

from collections import Counter
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from peergrade.lti import columns, roster, scores
from peergrade.lti.claims import SCORE_SCOPE
from peergrade.models import GradebookColumn, ScoreDelivery
from peergrade.sandbox.lms import gradebook as teacher
from peergrade.sandbox.lms.models import Activity, Score
from peergrade.workflow.assignments.settings import configure
from tests.support.cast import client_for
from tests.support.linked import Linked, sheet, staff_post
from tests.support.student import StudentClient, words


def graded(lms, **settings):
    """Three students, each with 62.5% in the gradebook."""
    course = Linked(lms, **settings)
    course.room.reviewed(10).released()
    course.gradebook()
    return course


def column(course):
    grades = course.gradebook()
    return [grades.get(person.subject) for person in course.people]


def states():
    return Counter(ScoreDelivery.objects.values_list("state", flat=True))


def override(course, percent, number=0):
    staff_post(course.room, "override", course.room.students[number], percent=percent, reason="Oral exam.")


def test_a_deleted_gradebook_column_is_made_again(lms):
    course = Linked(lms)
    Activity.objects.filter(pk=course.activity.pk).update(points=None)
    course.room.released()
    course.gradebook()
    course.open_as_teacher()
    course.press_send_again()
    assert len(course.gradebook()) == 3, {row["lms_error"] for row in sheet(course.room, "grades.csv")}


@pytest.mark.parametrize(("kind", "points"), [("canvas", None), ("openedx", 100)])
def test_a_column_that_goes_after_its_grades_arrived_gets_them_all_again(make_lms, kind, points):
    course = graded(make_lms(kind))
    teacher.replace_column(course.activity, points)
    course.open_as_teacher()
    assert column(course) == [62.5] * 3
    assert scores.platforms_owed(timezone.now()) == []


def test_one_regrade_into_a_deleted_column_brings_back_everyones_grade(lms):
    course = graded(lms)
    teacher.replace_column(course.activity, None)
    override(course, "90")
    assert column(course) == [90, 62.5, 62.5]


@pytest.mark.parametrize("kind", ["moodle", "canvas"])
def test_a_deleted_activity_is_noticed_without_a_new_grade_and_named_as_the_cause(make_lms, kind):
    course = graded(make_lms(kind))
    Activity.objects.filter(pk=course.activity.pk).delete()
    course.press("compare")
    course.gradebook()
    page = course.reads("dashboard")
    assert "3 grades did not reach the LMS 3 failed: The activity or its gradebook column has been deleted" in page
    assert "{" not in course.reads("grades")


def test_grades_stay_sent_when_canvas_answers_for_a_concluded_course_as_if_it_were_gone(make_lms):
    course = graded(make_lms("canvas"))
    course.course.delete()
    course.press("compare")
    scores.send_due(course.room.course.platform_id)
    assert states() == {"sent": 3}
    assert "could not be compared with these grades. The course has concluded" in course.reads("grades")


@pytest.mark.parametrize("kind", ["moodle", "canvas", "blackboard"])
def test_the_column_follows_our_points_until_the_teacher_gives_it_their_own(make_lms, kind):
    course = graded(make_lms(kind))
    configure(course.room.assignment, course.room.instructor, course.room.now, points=40)
    assert column(course) == [25] * 3
    course.activity.refresh_from_db()
    teacher.change_points(course.activity, 80)
    course.open_as_teacher()
    assert column(course) == [50] * 3
    configure(course.room.assignment, course.room.instructor, course.room.now, points=16)
    assert column(course) == [50] * 3
    assert "column is out of 80 points and this assignment is out of 16" in course.reads("grades")
    course.press("compare", points="")
    assert column(course) == [10] * 3
    assert states() == {"sent": 3}


def test_a_regrade_just_after_moodle_rescaled_the_column_is_not_taken_for_an_edit(lms):
    course = graded(lms)
    teacher.change_points(course.activity, 40)
    override(course, "90")
    assert column(course) == [36, 25, 25]


@pytest.mark.parametrize(("noticed_by", "refused_meanwhile"), [("launch", False), ("launch", True), ("roster", True)])
def test_a_student_who_enrols_again_gets_their_grade_back(lms, refused_meanwhile, noticed_by):
    course = graded(lms)
    subject = course.people[0].subject

    def read_roster():
        roster.request_refresh(course.room.course, timezone.now())
        roster.refresh(course.room.course.pk)

    course.people[0].delete()
    if refused_meanwhile:
        override(course, "90")
        course.gradebook()
    if noticed_by == "roster":
        read_roster()
        assert "did not reach" not in course.reads("dashboard")
    course.people[0] = lms.enrol(course.course, subject=subject)
    read_roster() if noticed_by == "roster" else lms.launch(course.people[0], course.activity)
    assert column(course)[0] == (90 if refused_meanwhile else 62.5)


@pytest.mark.parametrize("kind", ["moodle", "canvas"])
def test_a_teachers_edit_outlasts_a_regrade_and_send_all_until_they_choose_ours(make_lms, kind):
    course = graded(make_lms(kind))
    teacher.edit_grade(course.activity, course.people[0], 77)
    teacher.edit_grade(course.activity, course.people[1], None)
    override(course, "90")
    course.press("retry", all="")
    assert column(course) == [77, None, 62.5]
    first, second = (student.member for student in course.room.students[:2])
    assert "2 grades are different in the LMS" in course.reads("dashboard")
    assert f"{first.label} In peergrade: 90% · In the LMS: 77%" in course.reads("differences")
    assert f"{second.label} In peergrade: 62.5% · In the LMS: no grade" in course.reads("differences")
    assert not StudentClient(course.room.students[0]).get("results").context["in_gradebook"]

    assert "The list has changed" in words(course.press("differences", choice="ours", count="1"))
    course.press("differences", choice="theirs", member=second.pk)
    course.press("differences", choice="ours", count="1")
    assert column(course) == [77 if kind == "moodle" else 90, None, 62.5]
    course.press("compare")
    course.gradebook()
    if kind == "moodle":
        assert "untick “Overridden”" in course.reads("differences")
        assert course.room.delivery(course.room.students[0]).state == "edited"
    else:
        assert "nothing is waiting for staff" in course.reads("dashboard")
    override(course, "10", number=1)
    assert (column(course)[1], course.room.delivery(course.room.students[1]).state) == (None, "edited")


def test_an_edit_that_staff_copy_into_peergrade_is_no_longer_a_difference(lms):
    course = graded(lms)
    teacher.edit_grade(course.activity, course.people[0], 77)
    course.open_as_teacher()
    course.gradebook()
    assert "1 grade was changed in the LMS" in course.reads("grades")
    override(course, "77")
    course.gradebook()
    assert states() == {"sent": 3}


def test_a_first_grade_replaces_an_automatic_zero_but_not_a_grade_typed_by_hand(make_lms):
    course = Linked(make_lms("blackboard"))
    teacher.give_automatic_zeros(course.activity)
    teacher.edit_grade(course.activity, course.people[2], 30)
    course.room.reviewed(10).released()
    assert column(course) == [62.5, 62.5, 30]


def test_many_scores_share_one_reading_of_the_column(make_lms, monkeypatch):
    course = Linked(make_lms("canvas"), students=4)
    course.room.reviewed(10).closed()
    course.gradebook()
    teacher.edit_grade(course.activity, course.people[3], 30)
    hour = timedelta(hours=1)
    GradebookColumn.objects.update(compared_at=timezone.now() - hour, rests_until=timezone.now() + hour)
    monkeypatch.setattr(scores, "_MANY", 3)
    monkeypatch.setattr(columns, "_RESULTS_PER_PAGE", 3)
    monkeypatch.setattr(columns.Column, "shown_for", None)
    course.room.release()
    scores.send_due(course.room.course.platform_id)
    assert sorted(course.lms.grades(course.activity).values()) == [30, 62.5, 62.5, 62.5]


def test_results_that_leave_people_out_do_not_have_their_scores_sent_for_ever(lms, monkeypatch):
    course = graded(lms)
    monkeypatch.setattr(columns.Column, "pages", lambda *_arguments: [])
    for _ in range(3):
        course.press("compare")
        course.gradebook()
    assert [score.received for score in Score.objects.all()] == [2] * 3


def test_an_lms_that_hides_its_results_still_gets_everything_again(lms):
    course = graded(lms)
    GradebookColumn.objects.update(scopes=SCORE_SCOPE)
    Score.objects.all().delete()
    assert "does not let us read its gradebook" in course.reads("grades")
    assert "3 grades will be sent again" in words(course.press("retry", all=""))
    assert column(course) == [62.5] * 3


def test_moodles_refusals_are_grouped_with_names_and_advice_and_tried_once(lms):
    course = graded(lms, students=8)
    Score.objects.filter(person__in=course.people[:6]).update(is_locked=True)
    course.people[6].delete()
    course.press("retry", all="")
    for _ in range(2):
        course.gradebook()
    page, names = course.reads("grades"), [student.member.label for student in course.room.students]
    assert states() == {"sent": 1, "failed": 7}
    assert "6 failed: Moodle would not save the grade" in page
    assert "Unlock it in Moodle's gradebook" in page
    assert "and 1 more" in page
    assert "1 failed: The LMS says that this person is not a student of this course." in page
    assert f"their grade follows. {names[6]}" in page
    assert set(ScoreDelivery.objects.filter(state="failed").values_list("attempts", flat=True)) == {1}

    Score.objects.update(is_locked=False)
    ScoreDelivery.objects.update(due_at=timezone.now() - timedelta(days=1))
    GradebookColumn.objects.update(due_at=timezone.now())
    scores.send_due(course.room.course.platform_id)
    assert states() == {"sent": 7, "failed": 1}


def test_the_dashboard_says_first_that_grades_have_not_arrived(lms):
    course = Linked(lms, students=8)
    course.room.released()
    assert "8 grades have yet to reach the LMS" in course.reads("dashboard")
    lms.site.misbehave("fail", 60)
    course.gradebook()
    page = course.reads("dashboard")
    assert "8 grades did not reach the LMS 5 will be tried again: The LMS is down" in page
    assert "nothing is waiting" not in page
    assert "3 more are waiting for their first try" in course.reads("grades")


def test_an_unpublished_canvas_assignment_is_named_as_the_cause(make_lms):
    course = Linked(make_lms("canvas"))
    Activity.objects.update(is_published=False)
    course.room.handed_in()
    course.gradebook()
    page = course.reads("grades")
    assert "may count their work as missing. 3 failed: The assignment is not published in the LMS. Publish" in page
    Activity.objects.update(is_published=True)
    course.press_send_again()
    course.gradebook()
    assert Score.objects.filter(attempts=1).count() == 3


def test_grades_that_the_lms_accepts_and_never_shows_are_reported(lms):
    """As in Moodle, when the activity's grade type is None."""
    course, warning = graded(lms), "accepted 3 grades, but does not list them when we ask"
    for is_reported in (False, True):
        Score.objects.all().delete()
        course.press("compare")
        course.gradebook()
        assert (warning in course.reads("grades")) == is_reported
    course.press("retry", all="")
    assert column(course) == [62.5] * 3
    assert warning not in course.reads("grades")


def test_a_choice_about_another_courses_student_changes_nothing(lms):
    course, other = graded(lms), Linked(lms, students=1)
    address = reverse("instructor:differences", args=[other.room.assignment.public_id])
    fields = {"choice": "ours", "member": course.room.students[0].member_id}
    assert client_for(other.room.instructor).post(address, fields).status_code == 404
