"""The mechanism's rules, checked from raw rows with none of the product's arithmetic."""

from collections import Counter
from fractions import Fraction

import pytest

from peergrade.models import Grade, ScoreDelivery, Task


def due_penalties(assignment):
    """Each seat's penalty, in exact fractions."""
    top = Fraction(assignment.rubric.maximum)
    reviews = list(Task.objects.filter(assignment=assignment, voided_at=None).exclude(mark=None).select_related("seat"))
    staff = {task.pk: task for task in assignment.staff_tasks.exclude(mark=None)}
    guard = Fraction(assignment.guard)

    def average(rows):
        return sum(Fraction(row.mark) for row in rows) / len(rows) / top

    def loss(review):
        above = [r for r in reviews if r.submission_id == review.submission_id and r.seat.level < review.seat.level]
        above = [r for r in above if r.seat.level == max(other.seat.level for other in above)]
        if review.submission_id in staff:
            above = [staff[review.submission_id]]
        if not above:
            return None
        if assignment.model == "verdict":
            return assignment.verdict_penalty * Fraction(sum(r.verdict != review.verdict for r in above), len(above))
        x, y = average([review]), average(above)
        pull = guard * (y - average(reviews)) * (y - x) if guard else 0
        return ((1 - guard) * (x - y) * (x - y) + pull) / Fraction(assignment.gap) ** 2

    due = {}
    for holder in assignment.seats.values_list("pk", flat=True):
        losses = [cost for review in reviews if review.seat_id == holder and (cost := loss(review)) is not None]
        due[holder] = float(max(0, sum(losses) / len(losses))) if losses else None
    return due


def assert_grades_are_right(assignment):
    grades = {grade.pk: grade for grade in Grade.objects.filter(assignment=assignment)}
    for holder, due in due_penalties(assignment).items():
        assert grades[holder].penalty == (None if due is None else pytest.approx(due, abs=1e-9))
    owed = dict(ScoreDelivery.objects.filter(assignment=assignment).values_list("pk", "percent"))
    for grade in grades.values():
        if grade.released_at is None:
            assert grade.pk not in owed
        elif grade.final is not None:
            assert owed[grade.pk] == grade.final
    for task in assignment.staff_tasks.exclude(mark=None).exclude(submission__status="withdrawn"):
        assert grades[task.pk].work == task.mark / assignment.rubric.maximum


def assert_hierarchy_holds(assignment):
    """Every seat has different tasks, none its own, and one shared with the level above. Staff work is bounded."""
    tasks = list(Task.objects.filter(assignment=assignment).select_related("seat"))
    held = {(task.submission_id, task.seat.level) for task in tasks}
    held |= {(work, 0) for work in assignment.staff_tasks.values_list("pk", flat=True)}
    size = min(assignment.reviews_per_student, assignment.submissions.count() - 1)
    for seat in assignment.seats.all():
        works = [task.submission_id for task in tasks if task.seat_id == seat.pk and task.replaced_at is None]
        assert len(set(works)) == len(works) == size
        assert seat.pk not in works
        assert any((work, seat.level - 1) in held for work in works)
    assert max(Counter(assignment.staff_tasks.values_list("reason", flat=True)).values()) <= assignment.staff_budget
