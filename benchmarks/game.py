"""What every student of a planned hierarchy would earn by other marks, while the rest keep theirs."""

from collections.abc import Mapping

import numpy as np

from peergrade.mechanism.columns import Columns, Floats, Indexes
from peergrade.mechanism.incentives.credit import credit_for
from peergrade.mechanism.penalties import PenaltyRule, squared_loss
from peergrade.mechanism.shifts import leniency


class Payoffs:
    """The product's penalties, for a whole class at once. Arrays have a row for each seat and a column for each task.

    One student is taken to be too few to move the shifts or the class mean.
    """

    def __init__(
        self, rule: PenaltyRule, works: Indexes, levels: Indexes, marks: Floats, staff: Mapping[int, float]
    ) -> None:
        """`staff` scored the roots. The rule's class mean and shifts are worked out from the marks."""
        self._rule = rule
        moved = marks + _shifts(works, levels, marks, staff)[levels] if rule.steady else marks
        self._class_mean = float(np.clip(moved.mean(), 0, 1))

        totals, counts = np.zeros((2, works.max() + 1, levels.max() + 1))
        np.add.at(totals, (works, levels), moved)
        np.add.at(counts, (works, levels), 1)
        others = counts.sum(axis=1)[works] - 1
        references = (totals.sum(axis=1)[works] - moved) / np.maximum(1, others)
        is_upward = np.zeros(works.shape, dtype=bool)
        # From the top down, so that the nearest level above has the last word, unless staff do.
        for level in range(1, levels.max()):
            is_above = (level < levels) & (counts[works, level] > 0)
            references[is_above] = totals[works[is_above], level] / counts[works[is_above], level]
            is_upward |= is_above
        for root, score in staff.items():
            references[works == root], is_upward[works == root] = score, True
        self._references = np.clip(references, 0, 1)

        is_sideways = ~is_upward & (others > 0) & rule.steady
        upward, sideways = (each.sum(axis=1, keepdims=True) for each in (is_upward, is_sideways))
        share = np.maximum(0.5, upward / (upward + sideways))
        self._weights = is_upward * share / upward + is_sideways * (1 - share) / np.maximum(1, sideways)

    def credit(self, marks: Floats) -> Floats:
        """Return each student's review credit, had they alone given these marks."""
        losses = squared_loss(marks, self._references, self._rule.guard, self._class_mean)  # type: ignore[arg-type]
        return credit_for(self._rule, (losses * self._weights).sum(axis=1))


def _shifts(works: Indexes, levels: Indexes, marks: Floats, staff: Mapping[int, float]) -> Floats:
    """Return the shift of each level, by its number."""
    ids, renumbered = np.unique(works.ravel(), return_inverse=True)
    order = np.argsort(renumbered, kind="stable")
    columns = renumbered[order], order // works.shape[1], marks.ravel()[order], levels.ravel()[order]
    reviews = Columns(ids.tolist(), *columns, np.zeros_like(order))
    by_level = leniency(reviews, *reviews.roots(staff)).by_level
    return -np.array([by_level.get(level, 0) for level in range(levels.max() + 1)])
