from datetime import UTC, datetime

import pytest
from django.utils import timezone

from tests.support.cast import client_for
from tests.support.classroom import Classroom
from tests.web.instructor.visiting import send, url, visit, words

pytestmark = pytest.mark.django_db


def phase(room):
    room.assignment.refresh_from_db()
    return room.assignment.phase(timezone.now())


def test_opening_asks_first_and_says_who_is_missing():
    room = Classroom(2).handed_in()
    room.add_student()
    assert "1 student has opened the assignment, but not handed in" in words(visit(room, "open"))
    assert phase(room) == "submitting"
    send(room, "open")
    assert phase(room) == "reviewing"
    assert "Reviewing has already opened." in words(send(room, "open"))


def test_closing_says_who_has_not_finished():
    room = Classroom(5).reviewing()
    room.review(room.students[0])
    room.tasks(room.students[1])
    assert "4 students have not finished reviewing" in words(visit(room, "close"))
    send(room, "close")
    assert phase(room) == "closed"


def test_reopening_needs_a_future_date_and_keeps_the_reason():
    room = Classroom(3, time_zone="Asia/Kolkata").released()
    refused = words(send(room, "reopen", review_by="2020-01-01T12:00", reason="A power cut"))
    assert "Enter a date and time in the future." in refused
    assert "A power cut" in refused
    send(room, "reopen", review_by="2099-01-01T12:00", reason="A power cut")
    assert (phase(room), room.assignment.review_by) == ("reviewing", datetime(2099, 1, 1, 6, 30, tzinfo=UTC))


def test_a_self_paced_assignment_reopens_without_a_date():
    room = Classroom(self_paced=True).close()
    send(room, "reopen", reason="Another term")
    assert phase(room) == "reviewing"


def test_release_warns_of_unscored_roots_and_needs_confirming():
    room = Classroom(3).reviewing().close()
    assert "3 of the submissions drawn for staff are not scored" in words(visit(room, "release"))
    assert "Confirm that you want to release anyway" in words(send(room, "release"))
    assert phase(room) == "closed"
    send(room, "release", confirmed="on")
    assert phase(room) == "released"


def test_release_with_no_loose_ends_takes_one_click():
    room = Classroom(3).closed()
    assert "anyway" not in words(visit(room, "release"))
    assert "Grades are released." in words(send(room, "release"))


@pytest.mark.parametrize("route", ["close", "reopen", "release"])
def test_a_step_that_is_not_possible_yet_is_not_offered(route):
    assert visit(Classroom(), route).status_code == 302


@pytest.mark.parametrize("route", ["setup", "open", "close", "reopen", "release", "retry"])
def test_a_ta_cannot_change_settings_or_move_the_class_on(route):
    room = Classroom()
    assert client_for(room.ta).post(url(room.assignment, route)).status_code == 403


@pytest.mark.parametrize("route", [("dashboard",), ("grades",), ("release",), ("export", "audit.json")])
def test_before_set_up_every_page_leads_there(fresh, teacher, route):
    assert client_for(teacher).get(url(fresh, *route)).url == url(fresh, "setup")
