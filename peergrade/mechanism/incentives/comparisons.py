"""Draw the comparisons that a rule would have made in a class that had no hierarchy, many times over."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from peergrade.mechanism.columns import Columns, Floats, Indexes, Work
from peergrade.mechanism.incentives.credit import credit_for
from peergrade.mechanism.penalties import PenaltyRule, squared_loss
from peergrade.mechanism.shifts import leniency

ROOTS = 10
"""The staff scores that one draw of the steady rule is shown."""

# A small class is replayed many times over, so that the luck of the draw averages out. A large one needs once.
_MOST_DRAWS = 500
_ENOUGH_CHECKS = 200_000
# Estimating shifts is the slow part, so draws share them.
_MOST_SAMPLES = 50


class Comparisons:
    """Each array has a column for each draw, and a row for each reviewer or each review whose work has another.

    A review that counts as upward is compared with one other review of its work. Under the steady rule the rest are
    compared with the mean of all the others, and under the paper's they do not count.
    """

    def __init__(self, reviews: Columns, rule: PenaltyRule, staff: Mapping[Work, float], upward: int | None) -> None:
        """Each reviewer has `upward` such reviews, drawn at random, or all. Some work must have two reviews."""
        shared = np.bincount(reviews.works)[reviews.works] > 1
        self.works, self.values = reviews.works[shared], reviews.scores[shared]
        _, self._reviewers, self.counts = np.unique(reviews.reviewers[shared], return_inverse=True, return_counts=True)
        self._order, self._starts = np.argsort(self._reviewers, kind="stable"), np.cumsum(self.counts) - self.counts
        # A fixed seed: these draws only stand in for an average over every choice of references.
        self._rule, self._rng = rule, np.random.default_rng(0)
        self._draws = min(_MOST_DRAWS, -(-_ENOUGH_CHECKS // len(self.works)))

        partners = self._draw_partners()
        is_upward = np.ones(partners.shape, dtype=bool) if upward is None else self._draw_places() < upward
        self.class_mean: Any = float(reviews.scores.mean())
        if rule.steady:
            moved = reviews.scores[:, None] + self._draw_shifts(reviews, staff)
            self.class_mean, moved = np.clip(moved.mean(axis=0), 0, 1), moved[shared]
            above = np.take_along_axis(moved, partners, axis=0)
            self._references = np.clip(np.where(is_upward, above, self._mean_of_others(moved)), 0, 1)
            self._weights = self._steady_weights(is_upward)
        else:
            self._references, self._weights = self.values[partners], is_upward.astype(float)
        self._whole_weight = self.total(self._weights)
        self._centre = self._mean(self._references)
        self._variance = self._mean(self._references**2) - self._centre**2

    def total(self, rows: Any) -> Floats:
        """Turn a row for each review into a row of sums for each reviewer."""
        return np.add.reduceat(rows[self._order], self._starts)

    def credit(self, values: Floats) -> Floats:
        """Return each reviewer's credit, had they alone given these values, one for each review."""
        return credit_for(self._rule, self._mean(self._loss(values[:, None], self._references)))

    def blind_credit(self, guess: float) -> Floats:
        """Return each reviewer's credit, had they alone given this value every time."""
        if self._rule.verdict:
            return self.credit(np.full(len(self.values), guess))
        # A constant's mean loss is its loss against the references' mean plus their variance, whatever the guard.
        return credit_for(self._rule, self._loss(guess, self._centre) + self._variance)

    def _loss(self, values: Any, references: Any) -> Floats:
        rule = self._rule
        loss = values != references if rule.verdict else squared_loss(values, references, rule.guard, self.class_mean)
        return np.asarray(loss, dtype=float)

    def _mean(self, rows: Floats) -> Floats:
        return self.total(rows * self._weights) / self._whole_weight

    def _draw_partners(self) -> Indexes:
        works = self.works
        start, size = np.searchsorted(works, works)[:, None], np.bincount(works)[works][:, None]
        offset = self._rng.integers(1, size, (len(works), self._draws))
        return np.asarray(start + (np.arange(len(works))[:, None] - start + offset) % size, dtype=np.intp)

    def _draw_places(self) -> Indexes:
        """Number each reviewer's reviews from 0, in random order."""
        keys = self._reviewers[:, None] + self._rng.random((len(self.works), self._draws))
        return keys.argsort(axis=0).argsort(axis=0) - self._starts[self._reviewers][:, None]

    def _draw_shifts(self, reviews: Columns, staff: Mapping[Work, float]) -> Floats:
        """Return the shift of every review's level, from a random few of staff's scores."""
        roots, scores = reviews.roots(staff)
        _, levels = np.unique(reviews.levels, return_inverse=True)
        found = []
        for _ in range(min(self._draws, _MOST_SAMPLES) if len(roots) > ROOTS else 1):
            shown = self._rng.permutation(len(roots))[:ROOTS]
            found.append(list(leniency(reviews, roots[shown], scores[shown]).by_level.values()))
        return -np.array(found)[np.arange(self._draws) % len(found)].T[levels]

    def _mean_of_others(self, rows: Floats) -> Floats:
        _, starts, works, sizes = np.unique(self.works, return_index=True, return_inverse=True, return_counts=True)
        return (np.add.reduceat(rows, starts)[works] - rows) / (sizes[works, None] - 1)

    def _steady_weights(self, is_upward: Any) -> Floats:
        every, upward = self.counts[self._reviewers, None], self.total(is_upward.astype(float))[self._reviewers]
        share = np.maximum(0.5, upward / every)
        return np.where(is_upward, share / upward, (1 - share) / np.maximum(1, every - upward))
