from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone

from peergrade.models import Assignment, LogEntry
from peergrade.reports.summary import summarise
from peergrade.web.instructor.settings_form import SECTIONS
from peergrade.workflow.assignments.settings import SETTINGS, copy_settings
from tests.support.cast import ESSAY
from tests.support.classroom import Classroom
from tests.web.instructor.visiting import SetupPage, url, visit, words

pytestmark = pytest.mark.django_db

DATES = {"submit_by": "2099-03-01T12:00", "review_by": "2099-03-08T12:00"}


@pytest.fixture
def page(fresh, teacher):
    return SetupPage(fresh, teacher).fill(DATES, source="essay").press("use")


def test_every_setting_is_on_the_page_once():
    assert sorted(name for names in SECTIONS.values() for name in names) == sorted(SETTINGS)


def test_a_title_a_rubric_and_dates_are_enough(page, fresh):
    page.fill(title="Tides").press("save")
    assert page.response.url == url(fresh, "dashboard")
    assert (fresh.title, fresh.rubric.maximum, fresh.phase(timezone.now())) == ("Tides", 15, "submitting")
    defaults = Assignment()
    assert {name for name in SETTINGS if getattr(fresh, name) != getattr(defaults, name)} == {"title", *DATES}


def test_noon_in_kolkata_is_stored_and_shown_as_such(page, fresh, teacher):
    page.fill(time_zone="Asia/Kolkata").press("save")
    assert fresh.submit_by == datetime(2099, 3, 1, 6, 30, tzinfo=UTC)
    again = SetupPage(fresh, teacher)
    assert again.fields["submit_by"] == "2099-03-01T12:00"
    assert "Time zone: Asia/Kolkata" in again.text
    assert "12:00 Kolkata time" in words(again.response.client.get(url(fresh, "dashboard")))


def test_changing_the_zone_keeps_the_hour_on_the_clock(page, fresh, teacher):
    page.press("save")
    SetupPage(fresh, teacher).fill(time_zone="Asia/Tokyo").press("save")
    assert fresh.review_by == datetime(2099, 3, 8, 3, tzinfo=UTC)


def test_set_up_says_that_groups_are_not_supported(page):
    assert "Sections and groups are not supported: the whole class is one pool" in page.text


def test_percentages_days_and_hours_are_stored_in_the_models_units(page, fresh):
    late = {"late_until": "2099-03-02T12:00", "late_deduction": "7"}
    page.fill(late, review_weight="33.3", appeal_window="1.5", quiet_after="0.1667").press("save")
    assert (fresh.review_weight, fresh.late_deduction) == (0.333, 0.07)
    assert (fresh.appeal_window, fresh.quiet_after) == (timedelta(hours=36), timedelta(minutes=10))


def test_self_paced_needs_no_dates(page, fresh):
    page.fill(self_paced="True", submit_by="", review_by="").press("save")
    assert (fresh.self_paced, fresh.phase(timezone.now())) == (True, "reviewing")


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"title": " "}, "Title: This field is required"),
        ({"submit_by": ""}, "Work is due: This field is required"),
        ({"review_by": "2099-02-01T12:00"}, "Reviews must be due after the work is due"),
        ({"time_zone": "../Mars"}, "Choose a time zone from the list"),
        ({"gap": "nan"}, "Enter a number"),
        ({"longest_wait": "1e30"}, "less than or equal to 365"),
        ({"review_weight": "101"}, "less than or equal to 100."),
        ({"model": "verdict"}, "The verdict model needs a rubric of one criterion"),
        ({"scheme": "flat", "self_paced": "True"}, "cannot be self-paced"),
        ({"c1-l2-points": "lots"}, "Criterion 2: the points of level 3 must be a number"),
    ],
)
def test_a_fault_is_named_and_nothing_typed_is_lost(page, fresh, typed, message):
    page.fill({"instructions": "\r\nWrite <b>well</b>", "c0-name": "Claim", **typed})
    sent = dict(page.fields)
    page.press("save")
    assert message in page.text
    assert fresh.configured_at is None
    assert {name for name in sent if page.fields[name] != sent[name]} <= {"csrfmiddlewaretoken", "time_zone"}


def test_a_copied_course_only_needs_dates(fresh, teacher):
    copy_settings(Classroom(rubric=ESSAY, review_weight=0.4, time_zone="Europe/Paris").assignment, fresh)
    page = SetupPage(fresh, teacher)
    assert "data-guess-zone" not in page.response.text
    page.fill(DATES).press("save")
    assert (fresh.rubric, fresh.review_weight, fresh.submit_by.hour) == (ESSAY, 0.4, 11)


@pytest.mark.parametrize("phase", ["handed_in", "reviewed", "released"])
def test_saving_an_untouched_page_changes_nothing(phase):
    room = getattr(Classroom(3, rubric=ESSAY, gap=1 / 3, instructions="One\nTwo"), phase)()
    entries = LogEntry.objects.count()
    assert SetupPage(room.assignment, room.instructor).press("save").response.status_code == 302
    assert LogEntry.objects.count() == entries


def test_fixed_settings_are_disabled_and_say_why():
    room = Classroom(3).reviewed()
    page = SetupPage(room.assignment, room.instructor)
    assert {"gap", "self_paced", "submit_by"}.isdisjoint(page.fields)
    assert "Fixed Reviewing has begun with it." in page.text
    page.fill(review_by="2099-01-01T09:00").press("save")
    assert room.assignment.review_by.year == 2099


def test_a_setting_that_became_fixed_meanwhile_is_refused_not_ignored():
    room = Classroom(3).reviewing()
    page = SetupPage(room.assignment, room.instructor).fill(gap="20", title="Tides")
    room.review(room.students[0])
    assert "This can no longer change" in page.press("save").text
    page.press("save")
    assert (room.assignment.gap, room.assignment.title) == (0.5, "Tides")


def test_an_old_tab_does_not_silently_undo_a_colleagues_change():
    room = Classroom()
    old = SetupPage(room.assignment, room.instructor)
    SetupPage(room.assignment, room.instructor).fill(title="Theirs").press("save")
    assert "changed since you opened this page" in old.fill(points="10").press("save").text
    assert room.assignment.title == "Theirs"
    old.press("save")
    assert (room.assignment.title, room.assignment.points) == ("Essay", 10)


def test_the_forecast_follows_the_settings(page):
    def credit():
        return [bar.value for bar in page.press("forecast").response.context["forecast"]["bars"]]

    careful, hasty, top, blind = credit()
    assert careful > blind > max(hasty, top)
    page.fill(gap="25", class_size="1000", reviews_per_student="5")
    assert credit()[0] < careful
    assert "Staff work for 1,000 students" in page.text
    assert "10 submissions, and at most 20" in page.text
    assert "Flat 200 submissions" in page.text
    assert "Always the top verdict" in page.fill(model="verdict").press("forecast").text
    assert "empty or out of range" in page.fill(verdict_penalty="0").press("forecast").text


def test_the_guard_of_the_courses_previous_assignment_is_offered():
    earlier = Classroom(8).reviewed()
    summarise(earlier.assignment, earlier.now)
    guard = earlier.assignment.summary.figures["guessing"]["suggested_guard"]
    assert f"The reviews of “Essay” suggest {guard:g}." in words(visit(Classroom(course=earlier.course), "setup"))
    assert "suggest" not in words(visit(Classroom(), "setup"))


def test_saving_returns_to_an_lms_that_is_waiting(page, fresh, teacher, monkeypatch):
    monkeypatch.setattr("peergrade.lti.deep_linking.waiting_for", lambda assignment, member, now: member == teacher)
    assert page.press("save").response.url.startswith("/lti/")
