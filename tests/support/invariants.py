"""The mechanism's rules, checked from raw rows with none of the product's arithmetic."""

from collections import Counter
from fractions import Fraction
from itertools import combinations

import pytest

from peergrade.models import Grade, Task


def due_penalties(assignment):
    """Each seat's penalty, in exact fractions. A frozen one goes by the reviews and the class mean of its time.

    The steady rule's shifts are an estimate, so they are taken from the grade, as the audit file's reader takes them.
    """
    top = Fraction(assignment.rubric.maximum)
    made = list(Task.objects.filter(assignment=assignment).exclude(mark=None).select_related("seat"))
    reviews = [review for review in made if review.voided_at is None]
    staff = {task.pk: task for task in assignment.staff_tasks.exclude(mark=None)}
    grades = {grade.pk: grade for grade in assignment.grades.all()}
    guard = Fraction(assignment.guard)

    def average(rows, grade):
        shifts = dict(enumerate(map(Fraction, (grade and grade.shifts) or ()), 1))
        moved = [Fraction(r.mark) / top + (shifts.get(r.seat.level, 0) if isinstance(r, Task) else 0) for r in rows]
        return min(1, max(0, sum(moved) / len(moved)))

    def comparison(review):
        """Whether it is upward, and its loss."""
        grade = grades.get(review.seat_id)
        as_of = grade and grade.reviews_frozen_at
        others = [r for r in reviews if r.submission_id == review.submission_id and r.seat_id != review.seat_id]
        others = [r for r in others if not as_of or r.submitted_at <= as_of]
        above = [r for r in others if r.seat.level < review.seat.level]
        above = [r for r in above if r.seat.level == max(other.seat.level for other in above)]
        if review.submission_id in staff:
            above = [staff[review.submission_id]]
        if not (above or (others and assignment.rule == "steady")):
            return None
        if assignment.model == "verdict":
            differing = Fraction(sum(r.verdict != review.verdict for r in above), len(above))
            return True, assignment.verdict_penalty * differing
        x, y, pull = Fraction(review.mark) / top, average(above or others, grade), 0
        if guard:
            pool = [r for r in reviews if r.seat.pool_id == review.seat.pool_id]
            is_whole_class = pool and not as_of and not assignment.self_paced
            m = average(pool, grade) if is_whole_class else Fraction((grade and grade.class_mean) or 0)
            pull = guard * (y - m) * (y - x)
        return bool(above), ((1 - guard) * (x - y) * (x - y) + pull) / Fraction(assignment.gap) ** 2

    def comparisons(rows, holder):
        return [found for review in rows if review.seat_id == holder and (found := comparison(review))]

    def weighted(found):
        upward, sideways = ([loss for is_upward, loss in found if is_upward == kind] for kind in (True, False))
        if not upward:
            return None
        weight = max(Fraction(1, 2), Fraction(len(upward), len(found)))
        return weight * sum(upward) / len(upward) + (1 - weight) * sum(sideways) / max(1, len(sideways))

    due = {}
    for holder in assignment.seats.values_list("pk", flat=True):
        counted, voided = comparisons(reviews, holder), comparisons([r for r in made if r.voided_at], holder)
        # Whichever of the voided reviews had still counted, the penalty is no lower.
        ways = [weighted([*counted, *some]) for size in range(len(voided) + 1) for some in combinations(voided, size)]
        means = [mean for mean in ways if mean is not None and (ways[0] is not None or mean > 1e-13)]
        due[holder] = float(max(0, *means)) if means else None
    return due


def counted_grades(assignment):
    """Each person's best grade since the last one that staff set."""
    best = {}
    shown = assignment.grades.exclude(released_at=None).exclude(final=None).order_by("student__number")
    for member, override, final in shown.values_list("student__member", "student__override", "final"):
        best[member] = final if override is not None else max(final, best.get(member, 0))
    return best


def assert_grades_are_right(assignment, released_only=False):
    """While reviewing is open, only released grades are sure to be up to date."""
    grades = {grade.pk: grade for grade in Grade.objects.filter(assignment=assignment).select_related("student")}
    behind = set(assignment.tasks.filter(awaits_regrade=True).values_list("seat_id", flat=True))

    def is_due(student):
        grade = grades.get(student)
        return bool(grade and grade.reviews_frozen_at) if released_only else grades[student].source != "none"

    for holder, due in due_penalties(assignment).items():
        if holder not in behind and is_due(holder):
            assert grades[holder].penalty == (None if due is None else pytest.approx(due, abs=1e-9))
            assert due is None or (grades[holder].shifts is not None) == (assignment.rule == "steady")
    owed = dict(assignment.deliveries.values_list("member", "percent"))
    best = counted_grades(assignment)
    for grade in grades.values():
        shown = best.get(grade.student.member_id)
        assert owed.get(grade.student.member_id) == (None if shown is None else pytest.approx(shown, abs=0.00501))
    for task in assignment.staff_tasks.exclude(mark=None).exclude(submission__visibility="withdrawn"):
        for author in task.submission.authors.filter(excluded_at=None):
            assert not is_due(author.pk) or grades[author.pk].work == task.mark / assignment.rubric.maximum


def assert_hierarchy_holds(assignment):
    """Every seat has different tasks, none its own, and one shared with the level above. Staff work is bounded."""
    tasks = list(Task.objects.filter(assignment=assignment).select_related("seat", "submission"))
    held = {(task.submission_id, task.seat.level) for task in tasks}
    held |= {(work, 0) for work in assignment.staff_tasks.values_list("pk", flat=True)}
    for seat in assignment.seats.select_related("holder"):
        size = min(assignment.reviews_per_student, assignment.submissions.filter(pool=seat.pool_id).count() - 1)
        works = [task.submission_id for task in tasks if task.seat_id == seat.pk and task.replaced_at is None]
        assert len(set(works)) == len(works) == size
        assert seat.holder.submission_id not in works
        assert any((work, seat.level - 1) in held for work in works)
    assert all(task.seat.pool_id == task.submission.pool_id for task in tasks)
    assert max(Counter(assignment.staff_tasks.values_list("pool", "reason")).values()) <= assignment.staff_budget
