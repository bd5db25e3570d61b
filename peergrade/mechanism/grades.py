"""The grade of a piece of work, from its reviews. Scores lie in 0..1."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean, median
from typing import NamedTuple


class PeerScore(NamedTuple):
    work: int
    reviewer: int
    score: float


class WorkGrade(NamedTuple):
    """For a calibrated grade: score = peer_mean + reviewer_adjustment + class_adjustment."""

    score: float
    peer_mean: float
    reviewer_adjustment: float = 0.0
    class_adjustment: float = 0.0
    uncertainty: float | None = None


@dataclass(frozen=True)
class ClassGrades:
    grades: dict[int, WorkGrade]
    method: str
    """The method that was used: `calibrated` falls back to `mean`."""
    fallback: str = ""
    """Why it fell back: `few_roots` or `few_students`."""


def grade_work(scores: Iterable[PeerScore], sample: Mapping[int, float], method: str) -> ClassGrades:
    """Grade every work that has a peer score. `sample` holds staff's scores of the roots, a random sample.

    A staff score always wins over the result; the caller applies that.
    """
    by_work: dict[int, list[float]] = defaultdict(list)
    for work, _, score in scores:
        by_work[work].append(score)
    combine = median if method == "median" else fmean
    grades = {work: WorkGrade(combine(marks), fmean(marks)) for work, marks in by_work.items()}
    return ClassGrades(grades, "median" if method == "median" else "mean")
