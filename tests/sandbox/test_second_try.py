"""A visitor walks the demo's self-paced assignment in its frame: they fail, try again, and pass."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from peergrade.sandbox import sample_course

pytestmark = pytest.mark.browser


def take_part(page, tool, text):
    tool.get_by_label("Your answer").fill(text)
    tool.get_by_role("button", name="Hand in").click()
    tool.get_by_role("button", name="Start reviewing").click()
    tool.get_by_role("link", name="Start review 1").click()
    for number in range(1, 5):
        expect(tool.get_by_role("heading", name=f"Review {number}", exact=True)).to_be_visible()
        for level in ("Partly right", "Has gaps", "Suggestive"):
            tool.get_by_label(level).check()
        tool.get_by_role("button", name="Submit review").click()
    expect(tool.get_by_text("All your reviews are in")).to_be_visible()
    with page.expect_navigation(timeout=120_000):
        page.get_by_role("button", name="More classmates arrive").click(no_wait_after=True)
    tool.get_by_role("link", name="See your feedback").click()


def test_a_visitor_fails_tries_again_and_passes(lms_page, make_lms, settings):
    make_lms()
    course = sample_course.seed(classmates=72)
    visitor, activity = course.people.get(subject="student"), course.activities.get(title=sample_course.SELF_PACED)
    lms_page.goto(settings.PUBLIC_URL + reverse("tour", args=[visitor.pk, activity.pk]))
    tool = lms_page.frame_locator("iframe[name=tool]")

    tool.get_by_role("link", name="Start your work").click()
    take_part(lms_page, tool, "It is about the Sun.")
    expect(tool.get_by_text("Not passed")).to_be_visible()
    tool.get_by_role("button", name="Try again").click()
    expect(tool.get_by_role("heading", name="Feedback on attempt 1")).to_be_visible()
    expect(tool.get_by_label("Your answer")).to_have_value("It is about the Sun.")
    take_part(lms_page, tool, "It is about the tilt of the Earth's axis.")

    expect(tool.get_by_role("heading", name="Your result in attempt 2")).to_be_visible()
    expect(tool.get_by_text("Passed", exact=True).first).to_be_visible()
    owed = sample_course.assignment_of(activity).deliveries.get(member__subject="student")
    assert owed.percent >= 60
