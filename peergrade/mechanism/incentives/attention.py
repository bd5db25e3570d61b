"""Reviewers worth a look. These are signs for staff to follow up, and never change a grade."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal, NamedTuple

Sign = Literal["identical_marks", "fast", "repeated_comments"]

_FEWEST_IDENTICAL = 3
_FAST_SECONDS = 20
_FAST_SHARE_OF_CLASS = 0.1
_CLOSE_ENOUGH = 0.05


class ReviewRecord(NamedTuple):
    work: int
    reviewer: int
    score: float
    """In 0..1, in either model."""
    seconds: float | None = None
    """From opening the work to first submitting the review, if known."""
    comment: str = ""
    """All the review's comments as one text, or a digest of that."""


@dataclass(frozen=True)
class WorthALook:
    reviewer: int
    signs: tuple[Sign, ...]
    reviews: int
    mean_score: float
    median_seconds: float | None


def worth_a_look(records: Iterable[ReviewRecord], *, verdicts: bool = False) -> list[WorthALook]:
    """List the reviewers whose submitted reviews in one assignment show these signs, those with most signs first.

    - identical_marks: one mark for three works or more, unless the other reviewers of each work bear it out.
      Not for `verdicts`, where four passes in a row are usual.
    - fast: the median review took under 20 seconds, or under a tenth of the class's median.
    - repeated_comments: the same comment on more than half of their reviews, and at least two.
    """
    by_reviewer: dict[int, list[ReviewRecord]] = defaultdict(list)
    by_work: dict[int, list[float]] = defaultdict(list)
    for record in records:
        by_reviewer[record.reviewer].append(record)
        by_work[record.work].append(record.score)
    usual = _median_seconds([record for own in by_reviewer.values() for record in own])
    too_fast = max(_FAST_SECONDS, _FAST_SHARE_OF_CLASS * (usual or 0))

    found = []
    for reviewer, own in by_reviewer.items():
        seconds = _median_seconds(own)
        signs: list[Sign] = []
        if not verdicts and _marks_are_identical(own, by_work):
            signs.append("identical_marks")
        if seconds is not None and seconds < too_fast:
            signs.append("fast")
        if _comments_repeat(own):
            signs.append("repeated_comments")
        if signs:
            mean = sum(record.score for record in own) / len(own)
            found.append(WorthALook(reviewer, tuple(signs), len(own), mean, seconds))
    return sorted(found, key=lambda entry: (-len(entry.signs), -entry.reviews, entry.reviewer))


def _median_seconds(records: Sequence[ReviewRecord]) -> float | None:
    known = [record.seconds for record in records if record.seconds is not None]
    return median(known) if known else None


def _marks_are_identical(own: Sequence[ReviewRecord], by_work: dict[int, list[float]]) -> bool:
    mark = own[0].score
    if len(own) < _FEWEST_IDENTICAL or any(record.score != mark for record in own):
        return False
    # Four excellent works in a row do happen.
    return not all(
        len(scores) > 1 and abs((sum(scores) - mark) / (len(scores) - 1) - mark) <= _CLOSE_ENOUGH + 1e-9
        for scores in (by_work[record.work] for record in own)
    )


def _comments_repeat(own: Sequence[ReviewRecord]) -> bool:
    comments = [text for record in own if (text := " ".join(record.comment.casefold().split()).strip(".! "))]
    if len(set(comments)) == len(comments):
        return False
    return max(Counter(comments).values()) > len(own) / 2
