"""A class's scores as arrays, in one fixed order so that no sum depends on the order in which they came."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]


class Columns(NamedTuple):
    """One entry for each review, sorted by work. Works and reviewers are renumbered from 0."""

    work_ids: list[int]
    """The id of each renumbered work."""
    works: Indexes
    reviewers: Indexes
    scores: Floats


def as_columns(scores: Iterable[tuple[int, int, float]]) -> Columns:
    rows = np.fromiter(scores, dtype=[("work", np.int64), ("reviewer", np.int64), ("score", np.float64)])
    rows = rows[np.lexsort((rows["score"], rows["reviewer"], rows["work"]))]
    work_ids, works = np.unique(rows["work"], return_inverse=True)
    _, reviewers = np.unique(rows["reviewer"], return_inverse=True)
    return Columns(work_ids.tolist(), works, reviewers, rows["score"].copy())
