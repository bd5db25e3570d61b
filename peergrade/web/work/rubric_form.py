"""The form with which students and staff score work: templates/work/rubric_form.html."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.http import QueryDict

from peergrade.mechanism.rubric import Criterion, Rubric
from peergrade.models.seats import Review
from peergrade.workflow.reviews.validation import ReviewInput

BLANK = ReviewInput(())


@dataclass(frozen=True)
class CriterionFields:
    criterion: Criterion
    answer: str
    comment: str
    answer_error: str
    comment_error: str


@dataclass(frozen=True)
class RubricForm:
    criteria: list[CriterionFields]
    summary: str
    summary_error: str
    maximum: float
    min_comment_length: int


def read_review(posted: QueryDict, rubric: Rubric) -> ReviewInput:
    numbers = range(len(rubric.criteria))
    return ReviewInput(
        [posted.get(f"answer-{number}", "") for number in numbers],
        [posted.get(f"comment-{number}", "") for number in numbers],
        posted.get("summary", ""),
    )


def as_typed(review: Review | None) -> ReviewInput:
    """A submitted review, to fill the form with."""
    if review is None or review.answers is None:
        return BLANK
    return ReviewInput([str(answer) for answer in review.answers], review.comments or (), review.summary)


def field_values(rubric: Rubric, typed: ReviewInput) -> dict[str, str]:
    """The inverse of `read_review`."""
    answers, comments, values = dict(enumerate(typed.answers)), dict(enumerate(typed.comments)), {}
    for number in range(len(rubric.criteria)):
        values[f"answer-{number}"] = str(answers.get(number, ""))
        values[f"comment-{number}"] = comments.get(number, "")
    return {**values, "summary": typed.summary}


def rubric_form(
    rubric: Rubric, typed: ReviewInput = BLANK, errors: Mapping[str, str] | None = None, min_comment_length: int = 0
) -> RubricForm:
    """`errors` are the fields of the workflow's `Invalid`."""
    values, errors = field_values(rubric, typed), errors or {}
    criteria = [
        CriterionFields(
            criterion,
            values[f"answer-{number}"],
            values[f"comment-{number}"],
            errors.get(f"answer-{number}", ""),
            errors.get(f"comment-{number}", ""),
        )
        for number, criterion in enumerate(rubric.criteria)
    ]
    return RubricForm(criteria, typed.summary, errors.get("summary", ""), rubric.maximum, min_comment_length)
