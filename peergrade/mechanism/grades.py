"""The grade of a piece of work, from its reviews. Scores lie in 0..1."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from peergrade.mechanism.calibration import calibrate, noise_of_means
from peergrade.mechanism.columns import Columns, Floats, Work, as_columns
from peergrade.mechanism.columns import PeerScore as PeerScore
from peergrade.mechanism.shifts import leniency

FEWEST_ROOTS = 5
FEWEST_WORKS = 10
"""Calibration needs this many reviewed works, and among them FEWEST_ROOTS that staff have scored."""

# From three reviews up, a median varies about this much more than a mean.
_MEDIAN_VARIANCE = 1.35


class WorkGrade(NamedTuple):
    """For a calibrated grade: score = peer_mean + reviewer_adjustment + class_adjustment."""

    score: float
    peer_mean: float
    reviewer_adjustment: float = 0.0
    class_adjustment: float = 0.0
    uncertainty: float | None = None
    """The likely (root mean square) gap to the score that staff would give."""


@dataclass(frozen=True)
class ClassGrades:
    grades: dict[int, WorkGrade]
    method: str
    """The method that was used: `calibrated` falls back to `mean`."""
    fallback: str = ""
    """Why it fell back: `few_roots` or `few_students`."""


def grade_work(scores: Iterable[PeerScore], sample: Mapping[Work, float], method: str) -> ClassGrades:
    """Grade every work that has a peer score. `sample` holds staff's scores of the roots, a random sample.

    A staff score always wins over the result; the caller applies that.
    """
    reviews = as_columns(scores)
    roots, staff = reviews.roots(sample)
    fallback = _fallback(len(reviews.work_ids), len(roots)) if method == "calibrated" else ""
    method = "mean" if fallback else method
    if not reviews.work_ids:
        return ClassGrades({}, method, fallback)

    means = reviews.by_work(reviews.scores)
    if method == "calibrated":
        fit = calibrate(reviews, roots, staff)
        grades, variances = fit.scores, fit.variances
        adjustments = fit.reviewer_adjustments, grades - means - fit.reviewer_adjustments
    else:
        grades = _medians(reviews) if method == "median" else means
        is_median = (np.bincount(reviews.works) > 2) & (method == "median")
        noise = noise_of_means(reviews) * np.where(is_median, _MEDIAN_VARIANCE, 1)
        # The roots also show the error that reviewers share, which their agreement hides.
        shared = float(((grades[roots] - staff) ** 2 - noise[roots]).mean()) if len(roots) else 0
        # They cannot show how much further off the levels below are.
        gaps = leniency(reviews, roots, staff)
        further = (gaps.top + reviews.by_work(gaps.beyond_top)) ** 2 - gaps.top**2
        variances = noise + np.maximum(0, max(0, shared) + further)
        adjustments = np.zeros(len(means)), np.zeros(len(means))
    parts = (part.tolist() for part in (grades, means, *adjustments, np.sqrt(variances)))
    return ClassGrades(dict(zip(reviews.work_ids, map(WorkGrade, *parts), strict=True)), method, fallback)


def _fallback(works: int, roots: int) -> str:
    if works < FEWEST_WORKS:
        return "few_students"
    return "few_roots" if roots < FEWEST_ROOTS else ""


def _medians(reviews: Columns) -> Floats:
    ordered = reviews.scores[np.lexsort((reviews.scores, reviews.works))]
    counts = np.bincount(reviews.works)
    starts = np.cumsum(counts) - counts
    return (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
