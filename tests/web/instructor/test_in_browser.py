from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from peergrade.sheets.rubrics import rubric_csv
from peergrade.workflow.assignments import transitions
from tests.support.cast import ESSAY
from tests.support.classroom import Classroom
from tests.support.pages import assert_usable, page_for
from tests.web.instructor.visiting import url

pytestmark = [pytest.mark.browser, pytest.mark.django_db(transaction=True)]


def test_an_instructor_in_kolkata_sets_up_in_their_own_zone(browser, live_server, fresh, teacher):
    page = page_for(browser, live_server, teacher, timezone_id="Asia/Kolkata")
    page.goto(url(fresh, "setup"))
    expect(page.locator("#id_submit_by_helptext")).to_contain_text("Asia/Kolkata")
    page.get_by_label("Work is due").fill("2099-03-01T12:00")

    page.locator("#rubric_file").set_input_files({"name": "r.csv", "mimeType": "text/csv", "buffer": rubric_csv(ESSAY)})
    expect(page.locator("[data-total]")).to_have_text("20")
    page.get_by_role("button", name="Move down: Criterion 1").click()
    expect(page.locator("#c1-name")).to_be_focused()
    page.get_by_label("Students you expect").fill("4000")
    expect(page.locator("#forecast")).to_contain_text("1,000 submissions")

    page.get_by_label("Title").press("Enter")
    expect(page.locator("[data-error-summary]")).to_be_focused()
    page.get_by_text("Advanced").click()
    assert_usable(page)
    page.get_by_label("Reviews are due").fill("2099-03-08T12:00")
    page.get_by_role("button", name="Save and open to students").click()
    expect(page.locator("#next")).to_contain_text("12:00 Kolkata time")
    fresh.refresh_from_db()
    assert fresh.submit_by == datetime(2099, 3, 1, 6, 30, tzinfo=UTC)
    assert [criterion.name for criterion in fresh.rubric.criteria] == ["Evidence", "Thesis"]
    assert page.problems == []


def test_the_editor_keeps_what_was_typed_when_offline(browser, live_server, fresh, teacher):
    page = page_for(browser, live_server, teacher)
    page.goto(url(fresh, "setup"))
    page.get_by_label("What is judged").fill("Style")
    page.context.set_offline(True)
    page.get_by_role("button", name="Add a criterion").click()
    expect(page.locator("#rubric [role=alert]")).to_contain_text("did not reach the server")
    page.context.set_offline(False)
    page.get_by_role("button", name="Add a criterion").click()
    expect(page.locator("#c1-name")).to_be_focused()
    expect(page.locator("#c0-name")).to_have_value("Style")


def test_the_dashboard_updates_itself_and_leads_to_release(browser, live_server):
    room = Classroom(12, rubric=ESSAY, staff_budget=2).reviewed()
    transitions.close_reviewing(room.assignment, room.instructor, room.now)
    page = page_for(browser, live_server, room.instructor)
    page.goto(url(room.assignment, "dashboard"))
    expect(page.locator("#jobs")).to_contain_text("Computing grades")
    room.run_jobs().score_owed()
    expect(page.locator("#next")).to_contain_text("check and release the grades", timeout=15_000)
    assert_usable(page)

    page.get_by_role("link", name="Check and release grades").click()
    page.get_by_role("link", name="Release grades").click()
    assert_usable(page)
    page.get_by_role("button", name="Release grades").click()
    expect(page.get_by_text("Grades are released.")).to_be_visible()
    room.run_jobs().assignment.deliveries.update(state="failed", error="The LMS refused.")
    page.reload()
    assert_usable(page)
    assert page.problems == []
