from datetime import timedelta

import pytest

from peergrade.jobs.runner import run_due
from peergrade.models import Job
from peergrade.workflow.outbox import schedule_job
from tests.support.cast import PASS_FAIL
from tests.support.classroom import Classroom
from tests.web.instructor.visiting import send, visit, words

pytestmark = pytest.mark.django_db


def text(room):
    return words(visit(room, "dashboard"))


def test_it_says_what_to_do_next_in_each_phase():
    room = Classroom(6, staff_budget=2)
    assert "Students are handing in" in text(room)
    assert "Next: score 2 submissions" in text(room.reviewing())
    assert "Nothing for staff to do right now" in text(room.reviewed())
    assert "Grades are being computed" in words(send(room, "close"))
    assert "Next: check and release the grades" in text(room.run_jobs().score_owed())
    assert "nothing is waiting for staff" in text(room.release())
    room.assignment.deliveries.update(state="failed")
    assert "6 grades did not reach the LMS" in text(room)


@pytest.mark.parametrize("students", [0, 1, 2])
def test_it_opens_for_a_tiny_class(students):
    room = Classroom(students).reviewing()
    for student in room.students if students > 1 else []:
        room.review(student)
    handed_in = f"Handed in {students} of {students}" if students else "Handed in 0 No student has opened it"
    assert handed_in in text(room.score_owed().close().release())


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"staff_budget": 5}, "Work grades are calibrated"),
        ({"staff_budget": 2}, "Calibration was not used: it needs staff scores for at least 5"),
        ({"scheme": "flat"}, "In the flat scheme everyone is at level 1"),
        ({"model": "verdict", "rubric": PASS_FAIL}, "gives every submission the same: Pass."),
    ],
)
def test_it_explains_how_this_class_was_graded(settings, expected):
    assert expected in text(Classroom(12, **settings).closed())


def test_a_small_class_is_never_stale():
    room = Classroom(2)
    run_due(room.now)
    page = text(room.handed_in())
    assert "Handed in 2 of 2" in page
    assert "were computed" not in page


def test_a_large_class_gets_stored_figures_with_their_age(monkeypatch):
    monkeypatch.setattr("peergrade.reports.summary.SMALL_CLASS", 1)
    room = Classroom(2)
    page = text(room)
    assert "Updating the dashboard. Waiting for its turn" in page
    assert "are being computed" in page
    run_due(room.now)
    page = text(room.handed_in())
    assert "The figures below were computed" in page
    assert "Handed in 0 of 2" in page


def test_running_and_failing_jobs_are_shown():
    room = Classroom()
    assert "data-busy" not in visit(room, "dashboard").text
    room.reviewing().close()
    schedule_job(room.assignment, Job.Kind.SCORE, room.now)
    job = room.assignment.jobs.filter(kind=Job.Kind.SCORE)
    job.update(started_at=room.now, leased_until=room.now + timedelta(minutes=1))
    assert "Computing grades. Running since" in text(room)
    job.update(leased_until=None, failures=3, error="OperationalError", due_at=room.now + timedelta(minutes=1))
    assert "It failed 3 times (OperationalError)" in text(room)


def test_a_reviewer_worth_a_look_is_named_as_text():
    room = Classroom(5)
    lazy = room.add_student(name="<i>Lee</i>")
    room.reviewing().review(lazy, mark=20)
    assert "<i>Lee</i> Same mark for all · Repeats comments 4 100%" in text(room)
