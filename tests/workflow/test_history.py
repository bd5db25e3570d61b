"""What was published is a record, and each part of a released grade has its own floor."""

import io
import json
from zipfile import ZipFile

import pytest
from django.urls import reverse

from peergrade.models import Release
from peergrade.reports.personal_data import write_personal_data
from peergrade.workflow.disputes.appeals import appeal, rule
from peergrade.workflow.disputes.interventions import exclude, override_grade, reinstate, void_review
from peergrade.workflow.reviews.staff import correct_score
from tests.support.cast import client_for
from tests.support.classroom import Classroom, marks
from tests.support.linked import sheet
from tests.support.student import StudentClient, words


@pytest.fixture
def room():
    """Staff scored all the work, and everyone gave 10 of 20."""
    return Classroom(4).reviewed(10).close().release()


@pytest.fixture
def ada(room):
    """Her grade has been through most of what can happen to one."""
    ada = room.students[0]
    appeal(ada, None, "Too low", room.now)
    rule(room.work(ada), room.ta, marks(14), "Agreed", room.now)
    override_grade(ada, room.instructor, 90, "Oral exam", room.now)
    override_grade(ada, room.instructor, None, "Wrong student", room.now)
    exclude(ada, room.instructor, "Duplicate account", room.now)
    reinstate(ada, room.instructor, "Twins", room.now)
    room.run_jobs()
    return ada


def test_each_published_grade_is_kept_with_its_parts_and_its_cause(ada):
    assert list(ada.releases.values_list("cause", "final", "work", "credit")) == [
        ("result", 62.5, 0.5, 1),
        ("appeal", 77.5, 0.7, 1),
        ("override", 90, 0.7, 1),
        ("override_undone", 77.5, 0.7, 1),
        ("excluded", None, None, None),
        ("reinstated", 77.5, 0.7, 1),
    ]


def test_a_grade_that_does_not_move_adds_nothing_to_its_history(room, ada):
    assert list(room.students[1].releases.values_list("cause", flat=True)) == ["result"]


def test_the_student_and_staff_see_the_history_and_it_is_exported(room, ada):
    staff_page = client_for(room.ta).get(reverse("staff:student", args=[room.assignment.public_id, ada.public_id]))
    for page in (StudentClient(ada).reads("results"), words(staff_page)):
        assert "77.5% Staff ruled on an appeal" in page
        assert "No grade Excluded from the assignment" in page
        assert "work 50%, reviewing 100%" in page
    assert len(sheet(room, "history.csv")) == Release.objects.count() == 9
    write_personal_data([ada.member], archive := io.BytesIO())
    [course] = json.loads(ZipFile(archive).read("data.json"))
    assert [each["final"] for each in course["assignments"][0]["grade_history"]] == [62.5, 77.5, 90, 77.5, None, 77.5]


def test_a_floor_under_one_part_does_not_swallow_a_rise_in_the_other(room):
    ada, bob = room.students[:2]
    correct_score(room.work(bob), room.ta, marks(20), "Missed a page", room.now)
    assert (room.grade(ada).final, room.grade(ada).credit_floor) == (62.5, 1)

    correct_score(room.work(ada), room.ta, marks(12), "Missed a page", room.now)

    assert room.grade(ada).final == 70
    assert "0.75 × 60% + 0.25 × 100% = 70%" in StudentClient(ada).reads("results")


def test_a_voided_review_that_still_counts_against_its_reviewer_is_explained():
    room = Classroom(4).reviewed(10)
    ada = room.students[0]
    careless = room.tasks(ada)[0]
    ada.seat.tasks.filter(pk=careless.pk).update(mark=19)
    void_review(careless, room.ta, "Did not read it", room.now)

    grade = room.close().release().grade(ada)

    assert (grade.reviews_done, grade.penalty) == (2, pytest.approx(4 * 0.45**2 / 3))
    assert "Staff set this review aside" in StudentClient(ada).reads("results")
    seat = next(seat for seat in room.audit()["seats"] if seat["student"] == str(ada.public_id))
    assert seat["penalty"] == 0
