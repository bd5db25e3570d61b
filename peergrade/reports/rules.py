"""What each penalty rule would make of this class's marks, so that an instructor can choose for next time."""

from collections.abc import Iterable
from copy import copy
from math import ceil
from statistics import fmean
from typing import NamedTuple

import numpy as np

from peergrade.mechanism.ids import StudentId
from peergrade.mechanism.penalties import PenaltyRule, review_credit
from peergrade.mechanism.results import Check, penalty_for
from peergrade.models import Assignment
from peergrade.reports.figures import RuleComparison, RuleOutcome
from peergrade.workflow.grades.mark_table import MarkTable

_MOST_STUDENTS = 1000


class _Student(NamedTuple):
    credit: float
    comparisons: int
    top_marks: float
    class_average: float


def compare_rules(assignment: Assignment, marks: MarkTable) -> RuleComparison | None:
    """Work out each finisher's credit under both rules, from today's `marks` of the whole assignment.

    Students with no check are left out: they pay nothing under either. A large class is sampled evenly.
    """
    if assignment.is_verdict or not (assignment.closed_at or assignment.self_paced):
        return None
    pools = list(assignment.pools.values_list("pk", flat=True))
    tables = [marks] if len(pools) == 1 else (MarkTable(assignment, pool=pool) for pool in pools)
    step = max(1, ceil(len(marks.reviews) / _MOST_STUDENTS))
    variants = [_with_rule(assignment, rule) for rule in Assignment.Rule.values]
    played: list[list[_Student]] = [[] for _ in variants]
    for table in tables:
        finishers = [seat for seat, reviews in table.reviews.items() if len(reviews) == table.tasks_given[seat]]
        for variant, students in zip(variants, played, strict=True):
            rule = variant.penalty_rule(*table.baseline(variant.is_steady))
            students += _play(table, finishers[::step], rule)
    if not played[0]:
        return None
    return RuleComparison(
        students=len(played[0]),
        is_sample=step > 1,
        difference=fmean(abs(one.credit - other.credit) for one, other in zip(*played, strict=True)),
        rules=[_outcome(variant, students) for variant, students in zip(variants, played, strict=True)],
    )


def _with_rule(assignment: Assignment, rule: str) -> Assignment:
    """Return the assignment as it is or, for the other rule, a copy with that rule and its usual guard."""
    if rule == assignment.rule:
        return assignment
    other = copy(assignment)
    other.rule = rule
    other.guard = other.usual_guard
    return other


def _play(marks: MarkTable, seats: Iterable[StudentId], rule: PenaltyRule) -> list[_Student]:
    def credit(checks: list[Check], answer: float) -> float:
        replayed = (c._replace(loss=rule.loss(answer, c.references, c.shift)) for c in checks)
        return review_credit(1, 1, penalty_for(replayed, rule))

    students = []
    for seat in seats:
        checks = marks.checks(seat, rule)
        if (penalty := penalty_for(checks, rule)) is not None:
            unread = credit(checks, 1.0), credit(checks, rule.class_mean)
            students.append(_Student(review_credit(1, 1, penalty), len(checks), *unread))
    return students


def _outcome(assignment: Assignment, students: list[_Student]) -> RuleOutcome:
    credit, comparisons, top_marks, class_average = np.array(students).T
    return RuleOutcome(
        rule=assignment.rule,
        guard=assignment.guard,
        credit=float(credit.mean()),
        lowest_tenth=float(np.quantile(credit, 0.1)),
        comparisons=float(comparisons.mean()),
        top_marks=float(top_marks.mean()),
        class_average=float(class_average.mean()),
    )
