"""From the instructor's launch to the gradebook: Chromium, gunicorn, PostgreSQL, Redis, a worker and beat."""

import re
from collections import defaultdict
from decimal import ROUND_HALF_UP, Decimal

import pytest
from playwright.sync_api import expect

from peergrade.workflow.grades.release import is_scored
from tests.support.lms import Lms
from tests.support.stack import wait_for

pytestmark = [pytest.mark.browser, pytest.mark.services]

WORTH = range(8, 18)


class Course:
    def __init__(self, browser, lms):
        self.lms = lms
        self.course = lms.add_course()
        self.activity = lms.add_activity(self.course)
        self.instructor, self.ta = lms.enrol(self.course, "instructor"), lms.enrol(self.course, "ta")
        self.students = {worth: lms.enrol(self.course) for worth in WORTH}
        self.page = browser.new_page()

    @property
    def assignment(self):
        return self.lms.assignment(self.activity)

    def launch(self, person):
        self.page.goto(self.lms.page_url(person, self.activity))
        return self.page.frame_locator("iframe[name=tool]")

    def confirm(self, action):
        tool = self.launch(self.instructor)
        tool.get_by_role("link", name=action).click()
        tool.get_by_role("button", name=action).click()
        expect(tool.locator("#next")).to_be_visible()


def set_up(tool):
    tool.get_by_label("Title", exact=True).fill("Tides")
    tool.get_by_label("What is judged").fill("Overall")
    tool.get_by_label("A number").check()
    tool.get_by_label("Highest mark").fill("20")
    tool.get_by_label("Work is due").fill("2099-03-01T12:00")
    tool.get_by_label("Reviews are due").fill("2099-03-08T12:00")
    tool.get_by_label("Reviews per student").fill("2")
    tool.get_by_label("Submissions for staff to score").fill("2")
    tool.get_by_role("button", name="Save and open to students").click()
    expect(tool.locator("#next")).to_be_visible()


def mark(tool, offset, button):
    """Each essay says what it is worth. Returns that."""
    worth = int(re.search(r"\d+", tool.get_by_text("This essay is worth").inner_text())[0])
    tool.get_by_label("Overall", exact=True).fill(str(worth + offset))
    tool.locator("#comment-0").fill(f"Feedback on essay {worth}")
    tool.get_by_role("button", name=button).first.click()
    expect(tool.get_by_text(f"This essay is worth {worth}.")).to_be_hidden()
    return worth


def test_ten_students_reach_the_gradebook_with_the_grades_worked_out_by_hand(browser, stack):
    course = Course(browser, Lms("canvas", stack.url))
    set_up(course.launch(course.instructor))

    for worth, student in course.students.items():
        tool = course.launch(student)
        tool.get_by_role("link", name="Start your work").click()
        tool.get_by_label("Your answer").fill(f"This essay is worth {worth}.")
        tool.get_by_role("button", name="Hand in").click()
        expect(tool.get_by_role("heading", name="Handed in", exact=True)).to_be_visible()

    course.confirm("Open reviewing")
    wait_for(lambda: course.assignment.pools.get().free_seats.exists())

    # Students give each essay its worth, but the last to arrive gives 2 more. Staff give 3 less.
    received, given, levels = defaultdict(list), defaultdict(dict), {}
    for worth, student in course.students.items():
        tool, offset = course.launch(student), 2 * (worth == WORTH[-1])
        tool.get_by_role("button", name="Start reviewing").click()
        levels[worth] = int(re.search(r"level (\d)", tool.get_by_text("You are a level").inner_text())[1])
        tool.get_by_role("link", name="Start review 1").click()
        for _ in range(2):
            reviewed = mark(tool, offset, "Submit review")
            received[reviewed].append(reviewed + offset)
            given[worth][reviewed] = reviewed + offset

    tool = course.launch(course.ta)
    tool.get_by_role("button", name="Score next").click()
    expect(tool.get_by_text("This essay is worth")).to_be_visible()
    expect(tool.get_by_text("Feedback on essay")).to_be_hidden()
    roots = [mark(tool, -3, "Save") for _ in range(2)]

    course.confirm("Close reviewing")
    wait_for(lambda: is_scored(course.assignment))
    # Canvas has been told of the hand-ins, with no score.
    assert set(course.lms.grades(course.activity).values()) <= {None}
    tool = course.launch(course.instructor)
    tool.get_by_role("link", name="Check and release grades").click()
    tool.get_by_role("link", name="Release grades", exact=True).click()
    tool.get_by_role("button", name="Release grades").click()
    wait_for(lambda: sum(grade is not None for grade in course.lms.grades(course.activity).values()) == len(WORTH))

    def reference(essay, level):
        above = [student for student in given if essay in given[student] and levels[student] < level]
        nearest = [given[student][essay] for student in above if levels[student] == max(map(levels.get, above))]
        return Decimal(essay - 3) if essay in roots else nearest and Decimal(sum(nearest)) / len(nearest)

    def by_hand(worth):
        points = Decimal(worth - 3) if worth in roots else Decimal(sum(received[worth])) / len(received[worth])
        # The seed is secret, so who sits where differs from run to run. Being 3 of 20 away costs 4 * 0.15^2 = 9%.
        gaps = [mine - theirs for essay, mine in given[worth].items() if (theirs := reference(essay, levels[worth]))]
        credit = 100 - sum(gap * gap for gap in gaps) / len(gaps)
        return float((points * 75 / 20 + Decimal(credit) / 4).quantize(Decimal("0.01"), ROUND_HALF_UP))

    assert {1, 2} <= set(levels.values())
    expected = {student.subject: by_hand(worth) for worth, student in course.students.items()}
    assert course.lms.grades(course.activity) == pytest.approx(expected)

    first = course.students[WORTH[0]]
    tool = course.launch(first)
    tool.get_by_role("link", name="Result").first.click()
    for text in (f"{expected[first.subject]:g}%", f"Feedback on essay {WORTH[0]}", "91%"):
        expect(tool.get_by_text(text).first).to_be_visible()
