"""Choosing the penalty rule at set-up, and seeing afterwards what the other would have given."""

from statistics import fmean

import pytest

from peergrade.models import Assignment
from peergrade.reports import rules
from peergrade.workflow.assignments.settings import copy_settings
from peergrade.workflow.grades.mark_table import MarkTable
from tests.support.cast import PASS_FAIL
from tests.support.classroom import Classroom
from tests.web.instructor.test_setup import DATES
from tests.web.instructor.visiting import SetupPage, visit, words

pytestmark = pytest.mark.django_db


def set_up(assignment, teacher, **fields):
    SetupPage(assignment, teacher).fill(DATES, source="essay").press("use").fill(fields).press("save")
    assert assignment.configured_at
    return assignment.rule, assignment.guard


@pytest.mark.parametrize(("typed", "guard"), [("", 0.5), ("0", 0), ("0.3", 0.3)])
def test_the_steady_rule_brings_its_guard_unless_one_is_typed(fresh, teacher, typed, guard):
    assert set_up(fresh, teacher, rule="steady", guard=typed) == ("steady", guard)
    again = SetupPage(fresh, teacher)
    assert again.fields["guard"] == typed
    again.fill(title="Tides").press("save")
    assert (fresh.title, fresh.guard) == ("Tides", guard)


def test_a_course_remembers_its_last_choice_and_a_copy_keeps_its_own(fresh, teacher):
    second, third, fourth, copy = (Assignment.objects.create(course=teacher.course, title="Next") for _ in range(4))
    Classroom(rule="steady")
    assert SetupPage(fresh, teacher).fields["rule"] == "paper"
    set_up(fresh, teacher, rule="steady")
    Classroom(course=teacher.course, model="verdict", rubric=PASS_FAIL)
    assert set_up(second, teacher) == ("steady", 0.5)

    copy_settings(Classroom().assignment, copy)
    assert SetupPage(copy, teacher).fields["rule"] == "paper"
    assert set_up(third, teacher, rule="paper") == set_up(fourth, teacher) == ("paper", 0)
    assert SetupPage(fresh, teacher).fields["rule"] == "steady"


def test_the_dashboard_gives_the_credit_that_the_other_rule_really_would_have():
    room = Classroom(20, staff_budget=3).reviewed()
    assert "under each rule" not in words(visit(room, "dashboard"))
    grades = room.closed().assignment.grades.exclude(penalty=None)
    standard = fmean(grades.values_list("credit", flat=True))
    paper, steady = rules.compare_rules(room.assignment, MarkTable(room.assignment))["rules"]
    assert f"on average {paper['credit']:.0%} {steady['credit']:.0%}" in words(visit(room, "dashboard"))

    Assignment.objects.update(rule="steady", guard=0.5)
    room.run_jobs().release()
    assert paper["credit"] == pytest.approx(standard)
    assert steady["credit"] == pytest.approx(fmean(grades.all().values_list("credit", flat=True)))
    assert steady["credit"] != pytest.approx(standard)
    assert steady["comparisons"] == 4 > paper["comparisons"]


def test_a_large_class_is_sampled_and_unread_marks_are_played_against_the_real_ones(monkeypatch):
    monkeypatch.setattr(rules, "_MOST_STUDENTS", 4)
    room = Classroom(12, staff_budget=2).reviewed(15).close()
    found = rules.compare_rules(room.assignment, MarkTable(room.assignment))
    assert (found["students"], found["is_sample"]) == (4, True)
    assert [each["top_marks"] for each in found["rules"]] == pytest.approx([1 - 4 * 0.25**2, 1 - 2 * 0.25**2])
    assert [each["class_average"] for each in found["rules"]] == pytest.approx([1, 1])
