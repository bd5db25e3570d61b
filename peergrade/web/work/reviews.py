"""A finished review as templates/work/review.html shows it: marks and comments, and nothing about who made it."""

from dataclasses import dataclass

from peergrade.mechanism.rubric import Rubric
from peergrade.models.seats import Review


@dataclass(frozen=True)
class ShownAnswer:
    criterion: str
    level: str
    points: float
    maximum: float
    comment: str


@dataclass(frozen=True)
class ShownReview:
    answers: list[ShownAnswer]
    summary: str
    mark: float
    maximum: float

    @property
    def has_comments(self) -> bool:
        return bool(self.summary or any(answer.comment for answer in self.answers))


def show_review(rubric: Rubric, review: Review, *, with_comments: bool = True) -> ShownReview:
    comments = dict(enumerate(review.comments or ())) if with_comments else {}
    answers = [
        ShownAnswer(
            criterion.name,
            criterion.levels[int(answer)].name if criterion.levels else "",
            criterion.points(answer),
            criterion.maximum,
            comments.get(number, "").strip(),
        )
        for number, (criterion, answer) in enumerate(zip(rubric.criteria, review.answers or (), strict=False))
    ]
    return ShownReview(answers, review.summary.strip() if with_comments else "", review.mark or 0, rubric.maximum)
