"""The practice round as rows for a spreadsheet, and as part of one person's data."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from peergrade.models import Assignment, Member


def practice_rows(assignment: Assignment) -> Iterator[list[Any]]:
    """Yield a row for each criterion of staff's marks and of each try, and one with the total and overall comment.

    Criteria are rows, because an example that awaits new marks is still on an earlier rubric.
    """
    yield ["example", "marked_by", "lms_user_id", "name", "tried_at", "criterion", "points", "max_points", "comment"]
    for number, example in enumerate(assignment.examples.defer("text"), 1):
        if (rubric := example.rubric) is None:
            continue
        columns = ("member__subject", "member__name", "tried_at", "answers", "comments", "summary")
        staff = ("", "", None, example.answers, example.comments, example.summary)
        tries = example.tries.order_by("pk").values_list(*columns).iterator()
        for subject, name, at, answers, comments, summary in chain([staff], tries):
            who = [number, "student" if at else "staff", subject, name, at.isoformat(timespec="seconds") if at else ""]
            for criterion, answer, comment in zip(rubric.criteria, answers, comments, strict=True):
                yield [*who, criterion.name, criterion.points(answer), criterion.maximum, comment]
            yield [*who, "", rubric.mark(answers), rubric.maximum, summary]


def own_tries(member: Member) -> list[dict[str, Any]]:
    return [
        {
            "assignment": tried.example.assignment.title,
            "example": tried.example.public_id,
            "rubric": tried.example.rubric_json,
            **{name: getattr(tried, name) for name in ("mark", "answers", "comments", "summary", "tried_at")},
        }
        for tried in member.practice_tries.select_related("example__assignment").order_by("pk")
    ]
