"""A class's scores as arrays, in one fixed order so that no sum depends on the order in which they came."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]
Work = TypeVar("Work", bound=int)


class PeerScore(NamedTuple):
    work: int
    reviewer: int
    score: float
    level: int = 1
    age: int = 0
    """Self-paced only: how many spans of time, of a few days each, lie between this review and the newest."""


class Columns(NamedTuple):
    """One entry for each review, sorted by work. Works and reviewers are renumbered from 0."""

    work_ids: list[int]
    """The id of each renumbered work."""
    works: Indexes
    reviewers: Indexes
    scores: Floats
    levels: Indexes
    ages: Indexes

    def by_work(self, values: Floats) -> Floats:
        """Return each work's mean of these values, of which there is one for each review."""
        return np.bincount(self.works, values) / np.bincount(self.works)

    def roots(self, sample: Mapping[Work, float]) -> tuple[Indexes, Floats]:
        """Return those works in `sample` that have a review, renumbered, and their scores."""
        shown = [(place, sample[work]) for place, work in enumerate(self.work_ids) if work in sample]  # type: ignore[index]
        return np.array([place for place, _ in shown], dtype=np.intp), np.array([score for _, score in shown], float)


def as_columns(scores: Iterable[PeerScore]) -> Columns:
    kinds = (np.int64, np.int64, np.float64, np.intp, np.intp)
    rows = np.fromiter(scores, dtype=list(zip(PeerScore._fields, kinds, strict=True)))
    rows = rows[np.lexsort((rows["score"], rows["reviewer"], rows["work"]))]
    work_ids, works = np.unique(rows["work"], return_inverse=True)
    _, reviewers = np.unique(rows["reviewer"], return_inverse=True)
    return Columns(work_ids.tolist(), works, reviewers, *(rows[name].copy() for name in ("score", "level", "age")))
