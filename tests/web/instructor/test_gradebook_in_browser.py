import pytest
from playwright.sync_api import expect

from peergrade.sandbox.lms import gradebook as teacher
from peergrade.sandbox.lms.models import Score
from tests.support.linked import Linked
from tests.support.pages import assert_usable, page_for

pytestmark = pytest.mark.browser


def test_an_instructor_goes_from_the_dashboard_to_each_trouble(browser, live_server, lms):
    course = Linked(lms, students=0)
    for name in ("Ada Lovelace", "Émile Borel", "Grace Hopper", "李文"):
        course.people.append(lms.enrol(course.course, subject=course.room.add_student(name=name).member.subject))
    course.room.reviewed(10).released()
    course.gradebook()
    teacher.change_points(course.activity, 40)
    teacher.edit_grade(course.activity, course.people[0], 31)
    teacher.edit_grade(course.activity, course.people[1], None)
    Score.objects.filter(person=course.people[2]).update(is_locked=True)
    course.people[3].delete()
    course.press("compare")
    course.gradebook()

    page = page_for(browser, live_server, course.room.instructor)
    page.goto(course.url("dashboard"))
    expect(page.locator("#next-heading")).to_have_text("2 grades did not reach the LMS")
    page.get_by_role("link", name="Get them into the gradebook").click()
    expect(page.locator("#gradebook")).to_contain_text("Grace Hopper")
    assert_usable(page)
    page.get_by_role("link", name="See the differences").click()
    assert_usable(page)
    page.get_by_role("button", name="Keep the LMS's for all 2").click()
    expect(page.get_by_text("2 grades stay as they are in the LMS.")).to_be_visible()
    assert page.problems == []
