"""What a check can teach: a student's marks beside those that they were compared with, criterion by criterion."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean

from peergrade.content.own_name import find_own_name
from peergrade.mechanism.penalties import STAFF_LEVEL
from peergrade.mechanism.results import Check
from peergrade.mechanism.rubric import Rubric
from peergrade.models import Member, StaffTask, Task, Visibility
from peergrade.models.seats import Review
from peergrade.web.work.reviews import ShownReview, show_review


@dataclass(frozen=True)
class ComparedCriterion:
    name: str
    mine: float
    my_level: str
    theirs: float
    """The mean, where there are several reviews. Before any shift."""
    their_level: str
    """Empty unless they all chose the same."""
    staff_comment: str


@dataclass(frozen=True)
class Comparison:
    criteria: list[ComparedCriterion]
    staff_summary: str

    @property
    def has_comments(self) -> bool:
        return bool(self.staff_summary or any(row.staff_comment for row in self.criteria))


def comparison(rubric: Rubric, check: Check, task: Task, as_of: datetime | None) -> Comparison | None:
    """Compare the student's `task` with the reviews behind its check, which must be one that they may see.

    Return None if those reviews have changed and the grade has yet to follow. Peers' comments are never included.
    """
    by_staff = check.reference_level == STAFF_LEVEL
    reviews = list(StaffTask.objects.filter(pk=check.work)) if by_staff else _peer_reviews(check, task, as_of)
    values = [(each.mark or 0) / rubric.maximum if each.verdict is None else each.verdict for each in reviews]
    if sorted(values) != sorted(check.references):
        return None
    # Comments can quote the work, so they go when it does.
    with_comments = by_staff and task.submission.visibility == Visibility.OPEN
    others = [show_review(rubric, review, with_comments=with_comments) for review in reviews]
    authors = list(Member.objects.filter(attempts__submission=check.work)) if others[0].has_comments else []
    return Comparison(_criteria(show_review(rubric, task), others, authors), _unless_named(others[0].summary, authors))


def _peer_reviews(check: Check, task: Task, as_of: datetime | None) -> Sequence[Review]:
    reviews = Task.objects.counted().filter(submission=check.work).exclude(pk=task.pk)
    if as_of:
        reviews = reviews.filter(submitted_at__lte=as_of)
    return list(reviews if check.is_sideways else reviews.filter(seat__level=check.reference_level))


def _criteria(mine: ShownReview, others: list[ShownReview], authors: list[Member]) -> list[ComparedCriterion]:
    return [
        ComparedCriterion(
            name=own.criterion,
            mine=own.points,
            my_level=own.level,
            theirs=fmean(answer.points for answer in theirs),
            their_level=theirs[0].level if len({answer.level for answer in theirs}) == 1 else "",
            staff_comment=_unless_named(theirs[0].comment, authors),
        )
        for own, *theirs in zip(mine.answers, *(review.answers for review in others), strict=True)
    ]


def _unless_named(comment: str, authors: list[Member]) -> str:
    """Staff write to the author, and may greet them. A reviewer must not learn from that whose work it was."""
    return "" if any(find_own_name(comment, author.name, author.email) for author in authors) else comment
