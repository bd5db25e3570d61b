"""Simulated students and TAs. They act only through the workflow, as real ones do."""

from collections.abc import Callable
from datetime import datetime
from random import Random

from peergrade.mechanism.ids import WorkId
from peergrade.mechanism.rubric import Criterion
from peergrade.models import Assignment, Attempt, Member, Submission, Task
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.staff import score_work
from peergrade.workflow.reviews.validation import ReviewInput

_GENEROSITY, _BIAS_SPREAD, _NOISE = 0.05, 0.05, 0.1
# From the weakest work to the best. A comment is one finding and one suggestion.
_FINDINGS = (
    ("I could not find this in your answer.", "This part seems to be missing.", "I looked twice, and did not see it."),
    ("There is a start here.", "I can guess what you mean.", "This goes by too quickly for me."),
    ("This mostly works.", "I followed nearly all of this.", "The main idea comes across."),
    ("Clear and well supported.", "This convinced me.", "I understood it on the first reading."),
)
_SUGGESTIONS = (
    ("The instructions say what is wanted.", "Even two sentences would help.", "Try starting from an example."),
    ("Say why, and not only what.", "Add the step in the middle.", "Check it against the reading."),
    ("One concrete example would settle it.", "One step is left to the reader.", "It could be a little more exact."),
    ("I would not change much.", "It is better than my own.", "It could hardly be shorter."),
)


class Classmates:
    """Students see a work's quality with a little generosity, a bias of their own, and noise. Staff see it exactly."""

    def __init__(self, assignment: Assignment, quality: Callable[[WorkId], float] | None = None) -> None:
        """`quality` gives the true score, in 0..1, of a submission id. By default it is drawn at random."""
        self._assignment, self._rubric = assignment, assignment.rubric
        self._quality = quality or self.random_quality

    def random_quality(self, work: WorkId) -> float:
        return self._rng("quality", work).betavariate(5, 2.5)

    def review(self, student: Attempt, task: Task, now: datetime) -> None:
        bias = self._rng("bias", student.pk).gauss(_GENEROSITY, _BIAS_SPREAD)
        rng = self._rng("noise", student.pk, task.submission_id)
        seen = self._quality(task.submission_id) + bias + rng.gauss(0, _NOISE)
        submit_review(student, task, self._review_of(seen, rng), now)

    def give(self, student: Attempt, task: Task, score: float, now: datetime) -> None:
        """Review with this score for every criterion, whatever the work."""
        answers = [_nearest(criterion, score) for criterion in self._rubric.criteria]
        submit_review(student, task, ReviewInput(answers, [self._remark(score, Random(0))] * len(answers)), now)

    def score_owed(self, ta: Member, now: datetime) -> None:
        """The TA scores the roots and cover that staff owe."""
        for task in self._assignment.staff_tasks.filter(submitted_at=None).select_related("submission__author"):
            self.score(task.submission, ta, now)

    def score(self, work: Submission, ta: Member, now: datetime) -> None:
        work.assignment = self._assignment
        score_work(work, ta, self._review_of(self._quality(work.pk), self._rng("staff", work.pk)), now)

    def _review_of(self, score: float, rng: Random) -> ReviewInput:
        spread = 0.08 if len(self._rubric.criteria) > 1 else 0
        shares = [min(1, max(0, rng.gauss(score, spread))) for _ in self._rubric.criteria]
        answers = [_nearest(criterion, share) for criterion, share in zip(self._rubric.criteria, shares, strict=True)]
        return ReviewInput(answers, [self._remark(share, rng) for share in shares])

    def _remark(self, share: float, rng: Random) -> str:
        band = round(share * (len(_FINDINGS) - 1))
        remark = f"{rng.choice(_FINDINGS[band])} {rng.choice(_SUGGESTIONS[band])}"
        return " ".join([remark] * (self._assignment.min_comment_length // len(remark) + 1))

    def _rng(self, *purpose: object) -> Random:
        return Random(f"classmates:{self._assignment.seed}:{purpose}")


def _nearest(criterion: Criterion, share: float) -> float:
    points = share * criterion.maximum
    if criterion.levels:
        return min(range(len(criterion.levels)), key=lambda level: abs(criterion.points(level) - points))
    return round(round(points / criterion.step) * criterion.step, 6)
