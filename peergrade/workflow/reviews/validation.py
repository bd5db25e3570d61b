"""Turn what a student or a TA typed into a review, or say what is wrong with each field."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from peergrade.mechanism.rubric import AnswerError, AnswerFault, Criterion
from peergrade.models import Assignment
from peergrade.workflow import text
from peergrade.workflow.errors import Invalid

_MAX_ANSWER = 50


@dataclass(frozen=True)
class ReviewInput:
    """As typed, in the rubric's order. Faults are named `answer-0`, `comment-0` and so on, and `summary`."""

    answers: Sequence[object]
    comments: Sequence[str] = ()
    summary: str = ""


def as_draft(assignment: Assignment, typed: ReviewInput) -> dict[str, Any]:
    """Return what was typed, fit to store but not validated: one answer and one comment for each criterion."""
    count = len(assignment.rubric.criteria)
    answers = [*typed.answers, *[None] * count][:count]
    comments = [*typed.comments, *[""] * count][:count]
    return {
        "answers": ["" if answer is None else text.tidy(str(answer))[:_MAX_ANSWER] for answer in answers],
        "comments": [text.checked(comment, f"comment-{i}", text.MAX_COMMENT) for i, comment in enumerate(comments)],
        "summary": text.checked(typed.summary, "summary", text.MAX_COMMENT),
    }


def as_review(assignment: Assignment, typed: ReviewInput, min_comment_length: int = 0) -> dict[str, Any]:
    """Validate what was typed, and return values for the columns of models.Review."""
    rubric, review = assignment.rubric, as_draft(assignment, typed)
    answers, faults = [], {}
    for i, criterion in enumerate(rubric.criteria):
        try:
            answers.append(criterion.read(review["answers"][i]))
        except AnswerError as error:
            faults[f"answer-{i}"] = _explain(criterion, error.fault)
        if len(review["comments"][i].strip()) < min_comment_length:
            message = _("Write at least %(count)d characters about “%(name)s”.")
            faults[f"comment-{i}"] = message % {"count": min_comment_length, "name": criterion.name}
    if faults:
        raise Invalid(faults)
    verdict = int(answers[0]) if assignment.is_verdict else None
    return {**review, "answers": answers, "mark": rubric.mark(answers), "verdict": verdict}


def _explain(criterion: Criterion, fault: AnswerFault) -> str:
    if criterion.levels:
        return _("Choose one of the levels for “%(name)s”.") % {"name": criterion.name}
    messages = {
        "blank": _("Give “%(name)s” a mark from 0 to %(top)g."),
        "not_a_number": _("The mark for “%(name)s” must be a number from 0 to %(top)g."),
        "off_scale": _("The mark for “%(name)s” must be from 0 to %(top)g, in steps of %(step)g."),
    }
    return messages[fault] % {"name": criterion.name, "top": criterion.out_of, "step": criterion.step}
