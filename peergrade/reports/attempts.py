"""Which of a person's attempts counts, as filters and as columns."""

from django.db.models import BooleanField, Case, Q, QuerySet, When

from peergrade.models import Assignment, Attempt
from peergrade.workflow.grades.passing import passed


def is_released(grade: str = "grade__") -> Q:
    """Return the filter for a grade, at the end of the path, that its student can see."""
    return Q(**{f"{grade}released_at__isnull": False, f"{grade}final__isnull": False})


def counting(assignment: Assignment) -> QuerySet[Attempt]:
    """Return the attempts whose grade counts and goes to the LMS: at most one for each person."""
    return assignment.attempts.filter(is_released(), outranked=False)


def counts_column(student: str = "", grade: str = "grade__") -> Case:
    return Case(When(is_released(grade) & Q(**{f"{student}outranked": False}), then=True), default=False)


def passed_column(assignment: Assignment, grade: str = "grade__") -> Case:
    """Return whether an attempt passed. That is null without a pass mark, and until its grade is released."""
    known = [When(is_released(grade) & passed(assignment, grade), then=True), When(is_released(grade), then=False)]
    return Case(*(known if assignment.pass_mark else []), default=None, output_field=BooleanField(null=True))
