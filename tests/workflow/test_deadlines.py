"""The minute that a page shows is still on time, and a promise of time to revise holds."""

from datetime import UTC, datetime, timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from peergrade.reports.students import Filter, find
from peergrade.workflow.disputes.interventions import extend
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.schedule.student_state import StudentState
from peergrade.workflow.submissions.hand_in import hand_in
from tests.support.cast import client_for
from tests.support.classroom import Classroom, marks
from tests.support.linked import sheet
from tests.support.student import StudentClient, words

LAST_SECOND, NEXT_MINUTE = timedelta(seconds=59), timedelta(minutes=1)


def night(days):
    return datetime.combine(timezone.now().date() + timedelta(days=days), datetime.min.time(), UTC) - NEXT_MINUTE


def test_work_handed_in_during_the_minute_of_the_deadline_is_on_time(monkeypatch):
    room, due = Classroom(students=1), night(4)
    form = {"c0-name": "Overall", "c0-kind": "range", "c0-out_of": "20", "c0-step": "1"}
    address = reverse("instructor:setup", args=[room.assignment.public_id])
    assert client_for(room.instructor).post(address, form | {"submit_by": f"{due:%Y-%m-%dT%H:%M}"}).status_code == 302
    monkeypatch.setattr(timezone, "now", lambda: due + timedelta(seconds=20))
    page = StudentClient(room.students[0]).post("edit", text="Just in time.", action="hand_in")
    assert sheet(room, "grades.csv")[0]["submitted_at"], words(page)


def allowed_until(deadline, student, question):
    return [question(StudentState(student, deadline + after)) for after in (LAST_SECOND, NEXT_MINUTE)]


def test_the_class_deadlines_and_extensions_include_their_minute():
    room = Classroom(3, submit_by=night(2), late_until=night(3), review_by=night(4), late_deduction=0.5)
    absent, extended, reviewer = room.students
    extend(extended, room.ta, night(5), night(6), "", room.now)
    assert allowed_until(night(2), absent, lambda state: not state.is_late) == [True, False]
    assert allowed_until(night(3), absent, lambda state: not state.hand_in_refusal) == [True, False]
    assert allowed_until(night(5), extended, lambda state: not state.hand_in_refusal) == [True, False]

    hand_in(reviewer, "On time", night(2) + LAST_SECOND)
    hand_in(extended, "On time too", night(5) + LAST_SECOND)
    hand_in(absent, "Late", night(2) + NEXT_MINUTE)

    assert list(find(room.assignment, step=Filter.LATE)) == [absent.member]
    assert allowed_until(night(4), reviewer, lambda state: state.can_review) == [True, False]
    assert allowed_until(night(6), extended, lambda state: state.can_review) == [True, False]


def test_deadlines_that_run_from_an_event_include_their_minute():
    room = Classroom(1, self_paced=True)
    student = room.students[0]
    hand_in(student, "Work", night(1) + timedelta(seconds=10))
    assert allowed_until(night(8), student, lambda state: state.can_review) == [True, False]

    room = Classroom(3).released()
    shown = (room.grade(room.students[0]).released_at + timedelta(days=7)).replace(second=0, microsecond=0)
    assert allowed_until(shown, room.students[0], lambda state: not state.appeal_refusal()) == [True, False]


@pytest.fixture
def extended():
    """The class has its results. One student has more time, and has now done their reviews."""
    room = Classroom(8).reviewing()
    student, *others = room.students
    extend(student, room.ta, None, room.now + timedelta(days=20), "Ill", room.now)
    for other in others:
        room.review(other, 10)
    room.score_owed(10).close().score_owed(10).release().review(student, 20)
    return room.wait(minutes=5), student


def test_a_student_with_an_extension_can_revise_for_as_long_as_the_page_says(extended):
    room, student = extended
    assert "You can revise your reviews until" in StudentClient(student).reads("home")
    for task in room.wait(days=19).tasks(student):
        submit_review(student, task, marks(10), room.now)
    assert room.wait(days=1).delivery(student).percent == 62.5


def test_they_can_give_that_time_up_to_get_their_result(extended):
    room, student = extended
    assert "Your reviews are final" in words(StudentClient(student).post("finish"))
    assert room.run_jobs().grade(student).released_at
    assert "no result that is waiting" in words(StudentClient(student).post("finish"))
