from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from peergrade.models import Assignment, StaffTask
from peergrade.workflow.disputes.flags import flag_comment
from peergrade.workflow.submissions.attempts import grant_attempt
from tests.support.cast import ESSAY, make_member
from tests.support.classroom import Classroom
from tests.support.pages import assert_usable, page_for, sign_in
from tests.web.instructor import visiting
from tests.web.staff.desk import Desk, appeal_grade, graded_by_peers, reviews_of
from tests.web.staff.settled import SELF_PACED, lapse_flag, left_to_peers, send_back, small_class

pytestmark = [pytest.mark.browser, pytest.mark.django_db(transaction=True)]


def test_every_page_is_accessible_and_fits_a_phone(browser, live_server):
    room = Classroom(students=7, rubric=ESSAY, staff_budget=2, reviews_per_student=3).released()
    student = graded_by_peers(room)[0]
    student.member.name = "Wolfeschlegelsteinhausenbergerdorff" * 2
    student.member.save()
    make_member(room.course, made_ta=True)
    make_member(room.course)
    review, work, desk = reviews_of(student)[0], room.work(student), Desk(room, room.instructor)
    appeal_grade(room, student, "x" * 200)
    flag_comment(student, review, "Rude.", room.now)
    page = page_for(browser, live_server, room.instructor)
    routes = [[name] for name in ("queue", "students", "people", "log", "jobs")]
    routes += [["queue_list", "appeal"], ["score", work], ["flags", work], ["void", review]]
    routes += [[name, student] for name in ("student", "extend", "override", "exclude", "reinstate")]
    for route in routes:
        assert page.goto(desk.url(*route)).ok
        page.evaluate("document.querySelectorAll('details').forEach(details => { details.open = true })")
        assert_usable(page)
    assert page.problems == []


def test_a_ta_clears_the_queue_from_the_keyboard(browser, live_server):
    room = Classroom(students=5, rubric=ESSAY, staff_budget=2).reviewing()
    page = page_for(browser, live_server, room.ta)
    page.goto(Desk(room, room.ta).url("queue"))
    page.get_by_role("button", name="Score next").press("Enter")
    for level in ("2", "3"):
        page.locator("#answer-0").press(level)
        page.locator("#answer-1").press_sequentially("10")
        with page.expect_navigation():
            page.keyboard.press("Control+Enter")
    expect(page.get_by_text("Nothing is waiting for staff")).to_be_visible()
    assert sorted(StaffTask.objects.values_list("mark", flat=True)) == [12.5, 15]


def test_typing_renews_the_claim_and_leaving_asks_first(browser, live_server):
    room = Classroom(students=3).reviewing()
    page = page_for(browser, live_server, room.ta)
    page.clock.install()
    page.goto(Desk(room, room.ta).url("score", room.work(room.students[0])))
    claimed_until = room.work(room.students[0]).claimed_until
    page.clock.fast_forward("06:00")
    page.locator("#summary").focus()
    with page.expect_response("**/claim/"):
        page.keyboard.type("Half a thought")
    assert room.work(room.students[0]).claimed_until > claimed_until
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    page.get_by_role("link", name="Students").click(no_wait_after=True)
    expect(page.locator("#summary")).to_have_value("Half a thought")
    assert asked == ["beforeunload"]


def test_the_jobs_page_follows_a_rebuild_by_itself(browser, live_server):
    room = Classroom(students=3).reviewing()
    page = page_for(browser, live_server, room.ta)
    page.goto(Desk(room, room.ta).url("jobs"))
    page.get_by_role("button", name="Run now").click()
    expect(page.get_by_text("The rebuild will run in a moment.")).to_be_visible()
    room.run_jobs()
    expect(page.locator("#rebuilds tbody tr")).to_have_count(2, timeout=15_000)
    assert page.problems == []


def test_a_score_survives_an_expired_sign_in_and_is_forgotten_once_saved(browser, live_server):
    room = Classroom(students=3, rubric=ESSAY).reviewing()
    url = Desk(room, room.ta).url("score", room.work(room.students[0]))
    page = page_for(browser, live_server, room.ta)
    page.goto(url)
    page.get_by_label("Vague").check()
    page.locator("#answer-1").fill("9")
    Session.objects.all().delete()
    page.get_by_role("button", name="Save and stop").click()
    expect(page.get_by_text("You are not signed in")).to_be_visible()
    sign_in(page.context, live_server, room.ta)
    page.goto(url)
    expect(page.get_by_text("What you typed earlier is back.")).to_be_visible()
    expect(page.locator("[data-total]")).to_have_text("11.5")
    page.get_by_role("button", name="Save and stop").click()
    expect(page.get_by_text("Your score is saved.")).to_be_visible()
    page.goto(url)
    expect(page.get_by_text("What you typed earlier is back.")).to_be_hidden()
    assert StaffTask.objects.get(submission__authors=room.students[0].pk).mark == 11.5


def test_the_pages_on_attempts_junk_and_weeks_are_accessible_and_fit_a_phone(browser, live_server):
    room = small_class(pass_mark=0.6, **SELF_PACED)
    junk, sound, *_ = left_to_peers(room)
    send_back(room, junk, mark=18)
    lapse_flag(room, sound)
    appeal_grade(room, junk, "It is in the second file.")
    again = grant_attempt(junk, room.ta, None, None, "Wrong file.", room.now)
    Assignment.objects.update(configured_at=room.now - timedelta(days=20))
    desk, page = Desk(room, room.instructor), page_for(browser, live_server, room.instructor)
    routes = [["decisions"], ["decision", junk.submission], ["student", junk], ["grant", again]]
    for address in [*(desk.url(*route) for route in routes), visiting.url(room.assignment, "dashboard")]:
        assert page.goto(address).ok
        assert_usable(page)
    assert page.problems == []
