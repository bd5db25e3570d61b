"""Released grades in the files that Canvas and Moodle import, for when scores cannot be sent."""

import re
from collections.abc import Iterator
from typing import Any

from django.db.models import Count

from peergrade.mechanism.results import points_for
from peergrade.models import Assignment, GradebookColumn, ResourceLink, ScoreDelivery
from peergrade.reports.exports import Rows

# Canvas drops a column whose title holds the name of one of its own totals.
_CANVAS_TOTALS = re.compile(r"(Current|Final|Override) (?=Score|Points|Grade)")


def canvas(assignment: Assignment) -> Rows:
    """Yield Canvas's fixed columns. It finds a student by its own number, then by login, then by name.

    It takes the first of two namesakes, so one whom nothing else identifies is given a name that it must ask about.
    """
    title, maximum = _column(assignment)
    yield ["Student", "ID", "SIS Login ID", "Section", _CANVAS_TOTALS.sub("\\1\N{NO-BREAK SPACE}", title)]
    yield ["Points Possible", None, None, None, maximum]
    names = assignment.course.members.values("name").annotate(count=Count("pk")).filter(count__gt=1)
    shared = {row["name"] for row in names}
    for subject, name, email, number, points in _grades(assignment, maximum):
        is_clear = name and (number or name not in shared)
        yield [name if is_clear else f"{name} ({email or subject})".strip(), number, email, None, points]


def moodle(assignment: Assignment) -> Rows:
    """Yield the user id, which is what Moodle's launches call a person, and the grade. The teacher maps the two."""
    title, maximum = _column(assignment)
    yield ["userid", "name", "email", title]
    for subject, name, email, _number, points in _grades(assignment, maximum):
        yield [subject, name, email, points]


def _column(assignment: Assignment) -> tuple[str, float]:
    """Return the column's title and points in the LMS, or ours if they are unknown. An import rescales nothing."""
    title = ResourceLink.objects.filter(assignment=assignment).values_list("title", flat=True).first()
    maximum = GradebookColumn.objects.filter(assignment=assignment).values_list("maximum", flat=True).first()
    return title or assignment.title, maximum or assignment.points


def _grades(assignment: Assignment, maximum: float) -> Iterator[tuple[Any, ...]]:
    """Yield one grade for each person, blank if it was taken back.

    Grades that were changed in the LMS are left out, as are leavers: one unknown student stops Moodle's whole import.
    """
    rows = assignment.deliveries.filter(member__left_at=None).order_by("member__name_key", "member")
    rows = rows.exclude(state__in=[ScoreDelivery.State.EDITED, ScoreDelivery.State.KEPT])
    rows = rows.exclude(state=ScoreDelivery.State.FAILED, cause="not_enrolled")
    who = ("member__subject", "member__name", "member__email", "member__canvas_id")
    for *person, percent in rows.values_list(*who, "percent").iterator():
        yield *person, None if percent is None else points_for(percent, maximum)
