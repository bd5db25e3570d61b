"""A student's review credit, from their checks and from how many of their tasks they did."""

from collections.abc import Collection
from datetime import datetime

from django.db.models import Q

from peergrade.mechanism.ids import PoolId, WorkId
from peergrade.mechanism.penalties import Baseline, PenaltyRule, review_credit
from peergrade.mechanism.results import Check, penalty_for, still_counted
from peergrade.models import Assignment, Attempt, Submission, Visibility
from peergrade.workflow.allocation.planner_input import assignable, banned_work
from peergrade.workflow.grades.mark_table import MarkTable
from peergrade.workflow.grades.rows import ReviewPart, Student
from peergrade.workflow.schedule.deadlines import FAIR_NOTICE
from peergrade.workflow.schedule.pace import pace_of


def frozen_baseline(part: ReviewPart) -> Baseline | None:
    """Return the baseline that this credit was worked out with, or None if it used none."""
    if part.class_mean is None and part.shifts is None:
        return None
    return Baseline(part.class_mean or 0, tuple(part.shifts or ()))


class ReviewCredits:
    def __init__(self, assignment: Assignment, marks: MarkTable) -> None:
        self._assignment, self._marks, self._pace = assignment, marks, pace_of(assignment)
        self._rules: dict[Baseline, PenaltyRule] = {}
        self._earliest: dict[PoolId, list[tuple[WorkId, datetime]]] = {}

    def of(self, student: Student, baseline: Baseline, as_of: datetime | None) -> ReviewPart:
        """Return a student's credit. With `as_of`, later references and their own late reviews are left out."""
        marks, rule = self._marks, self._rule(baseline)
        if student.seat is None:
            return ReviewPart(credit=0.0 if self._could_have_reviewed(student) else 1.0)
        checks, done = marks.checks(student.pk, rule, as_of), len(marks.reviews.get(student.pk, ()))
        if as_of and (late := marks.late.get(student.pk)):
            checks, done = [check for check in checks if check.work not in late], done - len(late)
        voided = []
        if student.pk in marks.voided:
            voided = still_counted(checks, marks.voided_checks(student.pk, rule, as_of))
        penalty = penalty_for(checks + voided, rule)
        given = marks.tasks_given[student.pk]
        rows = [check.as_row() for check in checks], [check.as_row() for check in voided] or None
        used = rule.class_mean if rule.guard else None, list(rule.shifts) if rule.steady else None
        return ReviewPart(given, done, *rows, *used, penalty, review_credit(done, given, penalty))

    def cost(self, before: ReviewPart, after: ReviewPart, works: Collection[WorkId]) -> float:
        """Return the credit lost by what changed on `works` alone, whatever else has changed since `before`."""
        then, now = ([Check(*row) for row in part.checks + (part.voided_checks or [])] for part in (before, after))
        checks = [check for check in then if check.work in works] + [check for check in now if check.work not in works]
        if not before.tasks_given:
            return before.credit - after.credit
        penalty = penalty_for(checks, self._rule(Baseline()))
        return review_credit(before.reviews_done, before.tasks_given, penalty) - after.credit

    def _rule(self, baseline: Baseline) -> PenaltyRule:
        if baseline not in self._rules:
            self._rules[baseline] = self._assignment.penalty_rule(*baseline)
        return self._rules[baseline]

    def _could_have_reviewed(self, student: Student) -> bool:
        """Return whether others' work was on offer, with fair time left, since they handed in or last found none."""
        handed_in = student.submission__submitted_at
        deadline = self._pace.review_deadline(student.review_extension, handed_in)
        if student.work is None or handed_in is None or deadline is None:
            return True
        since = student.found_nothing_at or handed_in
        in_time = max(since, deadline - min(FAIR_NOTICE, self._pace.reviewing_lasts() / 2))
        # In any class of some size this settles it, with no query for each student who stayed away.
        banned = {student.work} if student.number == 1 else banned_work(Attempt.objects.get(pk=student.pk))
        if any(work not in banned and at <= in_time for work, at in self._earliest_work(student.pool_id)):
            return True
        others = Submission.objects.filter(pool=student.pool_id, visibility=Visibility.OPEN, submitted_at__lte=in_time)
        return others.filter(Q(retired_at=None) | Q(retired_at__gt=since)).exclude(pk__in=banned).exists()

    def _earliest_work(self, pool: PoolId) -> list[tuple[WorkId, datetime]]:
        if pool not in self._earliest:
            self._earliest[pool] = list(assignable(pool).order_by("pk").values_list("pk", "submitted_at")[:20])
        return self._earliest[pool]
