"""The steady rule through the real workflow. The state machine mixes it with every other action."""

from datetime import timedelta
from statistics import fmean

import pytest

from peergrade.mechanism.results import Check
from peergrade.models import Attempt, Task
from peergrade.reports import exports
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.disputes import appeals, interventions
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.reviews.staff import correct_score
from tests.support.cast import PASS_FAIL
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right, due_penalties

pytestmark = pytest.mark.django_db


def sideways_check(room):
    """A grade, and its worst sideways check."""
    found = ((grade, check) for grade in room.assignment.grades.all() for check in grade.all_checks)
    return max(((grade, check) for grade, check in found if check.is_sideways), key=lambda pair: pair[1].loss)


def test_the_guard_follows_the_rule_unless_it_is_set():
    room = Classroom()

    def after(**changes):
        configure(room.assignment, room.instructor, room.now, **changes)
        return room.assignment.rule, room.assignment.guard

    assert after() == ("paper", 0)
    assert after(rule="steady") == ("steady", 0.5)
    assert after(rule="paper") == ("paper", 0)
    assert after(rule="steady", guard=0) == after(title="Tides") == ("steady", 0)
    assert after(guard=0.3) == ("steady", 0.3)
    assert after(rule="paper") == ("paper", 0.3)
    assert after(rule="steady", guard=None) == ("steady", 0.5)
    assert after(model="verdict", rubric=PASS_FAIL) == ("paper", 0)
    with pytest.raises(Invalid) as invalid:
        after(model="quantitative", rule="fair")
    assert "rule" in invalid.value.fields


def test_the_rule_is_fixed_once_a_student_has_been_told_it():
    room = Classroom(5).reviewing()
    room.tasks(room.students[0])
    with pytest.raises(Invalid) as invalid:
        configure(room.assignment, room.instructor, room.now, rule="steady")
    assert "no longer change" in invalid.value.fields["rule"]


def test_marking_as_staff_would_beats_joining_a_lenient_class():
    def lead(rule):
        room = Classroom(30, staff_budget=4, rule=rule).reviewing()
        for student in room.students:
            room.review(student, 13 if student is room.students[-1] else 17)
        room.score_owed(13).close().score_owed(13)
        fair, lenient = room.students[-1], Attempt.objects.filter(seat__level__gt=1).exclude(pk=room.students[-1].pk)
        return room.grade(fair).credit - fmean(room.grade(student).credit for student in lenient)

    assert lead("paper") < 0 < lead("steady")


def test_shifts_follow_staffs_roots_until_release_and_are_then_frozen():
    room = Classroom(14, staff_budget=3, rule="steady", method="mean").reviewing()
    for student in room.students:
        room.review(student, 17)
    room.close()
    assert not any(room.grade(room.students[0]).shifts)
    shifts = room.score_owed(13).grade(room.students[0]).shifts
    assert shifts[0] == pytest.approx(-0.2, abs=0.02)

    before = dict(room.release().assignment.grades.values_list("pk", "final"))
    root = room.assignment.staff_tasks.filter(reason="root").first().submission
    correct_score(root, room.ta, marks(20), "Misread", room.now)
    assert room.run_jobs().assignment.pools.get().shifts != shifts
    assert all(grade.shifts == shifts and grade.final >= before[grade.pk] for grade in room.assignment.grades.all())
    assert_grades_are_right(room.assignment)


def test_a_sideways_check_can_be_appealed_and_then_counts_as_one_by_staff():
    room = Classroom(16, staff_budget=2, rule="steady", guard=0).released()
    grade, check = sideways_check(room)
    task = Task.objects.get(seat=grade.pk, submission=check.work)
    made = appeals.appeal(grade.student, task, "They were wrong", room.now)
    appeals.rule(made.submission, room.ta, marks(task.mark), "You were right", room.now)

    after = room.grade(grade.pk)
    assert [each.reference_level for each in after.all_checks if each.work == check.work] == [0]
    assert made.stake > 0
    assert made.stake == pytest.approx(25 * (after.credit - grade.credit), abs=0.005)
    assert_grades_are_right(room.assignment)


def test_voiding_a_bad_sideways_review_leaves_its_penalty():
    room = Classroom(16, staff_budget=2, rule="steady").released()
    grade, check = sideways_check(room)
    interventions.void_review(Task.objects.get(seat=grade.pk, submission=check.work), room.ta, "Careless", room.now)
    after = room.run_jobs().grade(grade.pk)
    assert [Check(*row) for row in after.voided_checks] == [check]
    assert after.penalty == pytest.approx(grade.penalty)
    assert_grades_are_right(room.assignment)


def test_a_sideways_check_cannot_be_appealed_while_it_is_hidden():
    room = Classroom(16, staff_budget=2, rule="steady").reviewed()
    late = room.add_student()
    Attempt.objects.filter(pk=late.pk).update(review_extension=room.now + timedelta(days=30))
    grade, check = sideways_check(room.close().score_owed().release())
    with pytest.raises(Refused, match="Others can still review"):
        appeals.appeal(grade.student, Task.objects.get(seat=grade.pk, submission=check.work), "Unfair", room.now)


def test_self_paced_results_keep_the_shifts_of_their_time_in_the_audit_file_and_the_export():
    room = Classroom(self_paced=True, staff_budget=2, rule="steady")
    for _ in range(2):
        for student in room.arrive(10):
            room.review(student)
        room.score_owed().wait(days=8).score_owed().wait(minutes=5)
    assert_grades_are_right(room.assignment, released_only=True)

    audit, due = room.audit(), due_penalties(room.assignment)
    grades = list(room.assignment.grades.order_by("pk"))
    assert len({tuple(grade.shifts) for grade in grades}) > 1
    assert (audit["settings"]["rule"], audit["settings"]["guard"]) == ("steady", 0.5)
    for seat, grade in zip(audit["seats"], grades, strict=True):
        assert seat["shifts"] == {str(level): 20 * shift for level, shift in enumerate(grade.shifts, 1)}
        assert (seat["class_mean"], seat["penalty"]) == pytest.approx((20 * grade.class_mean, due[grade.pk]))
    header, first, *_rest = exports.grades(room.assignment)
    row = dict(zip(header, first, strict=True))
    assert row["rule"] == "steady"
    assert row["level_shifts"].startswith(f"1: {grades[0].shifts[0]:+g}")
