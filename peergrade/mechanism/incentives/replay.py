"""Would a blind guess have beaten a real class's reviewers, and which guard suits that class?"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from peergrade.mechanism.columns import Floats, Indexes, as_columns
from peergrade.mechanism.grades import PeerScore
from peergrade.mechanism.incentives.credit import check_loss, credit_for
from peergrade.mechanism.penalties import MAX_GUARD, PenaltyRule

# A small class is replayed many times over, so that the luck of the draw averages out. A large one needs once.
_MOST_DRAWS = 500
_ENOUGH_CHECKS = 200_000


@dataclass(frozen=True)
class Replay:
    reviews: int
    """Those that have another review of the same work, and so were replayed."""
    reviewers: int
    real: float
    """Those reviewers' mean review credit, in 0..1."""
    best_blind: float
    """The mean credit of the one constant that earns most, chosen with hindsight."""
    blind_value: float
    """That constant: a score in 0..1, or the index of a verdict."""
    agreement: float | None
    """The correlation r between two reviews of one work. None for verdicts, or if every score is the same."""

    @property
    def guessing_pays(self) -> bool:
        return self.best_blind > self.real + 1e-9

    @property
    def suggested_guard(self) -> float | None:
        return None if self.agreement is None else suggested_guard(self.agreement)


def suggested_guard(agreement: float) -> float:
    """The guard under which one's own honest score is the best reply, to two decimals and within its limit."""
    return round(min(MAX_GUARD, max(0.0, 2 * (1 - agreement) / (2 - agreement))), 2)


def replay(scores: Iterable[PeerScore], rule: PenaltyRule) -> Replay | None:
    """Check each review against one other review of the same work, and give each reviewer their credit.

    `scores` are one assignment's submitted reviews; in the verdict model a score is the index of a verdict.
    The rule's class mean is taken from them. None if no work has two reviews. The same reviews, in any order,
    give the same result.
    """
    _, works, reviewers, values, *_ = as_columns(scores)
    shared = np.bincount(works)[works] > 1
    if not shared.any():
        return None
    rule = replace(rule, class_mean=float(values.mean()))
    works, values = works[shared], values[shared]
    references = _draw_references(works, values)
    by_reviewer = _averager(reviewers[shared])

    real = float(credit_for(rule, by_reviewer(check_loss(rule, values[:, None], references))).mean())
    if rule.verdict:
        guesses = np.unique(values)
        credits = [credit_for(rule, by_reviewer(check_loss(rule, guess, references))).mean() for guess in guesses]
    else:
        # A constant's mean loss is its loss against the references' mean plus their variance, whatever the guard.
        centre = by_reviewer(references)
        variance = by_reviewer(references**2) - centre**2
        guesses = np.append(np.linspace(0, 1, 101), rule.class_mean)
        credits = [credit_for(rule, check_loss(rule, guess, centre) + variance).mean() for guess in guesses]
    best = int(np.argmax(credits))
    agreement = None if rule.verdict else _agreement(works, values)
    return Replay(
        len(values), len(np.unique(reviewers[shared])), real, float(credits[best]), float(guesses[best]), agreement
    )


def _draw_references(works: Indexes, values: Floats) -> Floats:
    """For each review a row of other reviews of its work, one for each draw. `works` is sorted."""
    draws = min(_MOST_DRAWS, -(-_ENOUGH_CHECKS // len(works)))
    start, size = np.searchsorted(works, works)[:, None], np.bincount(works)[works][:, None]
    # A fixed seed: these draws only stand in for an average over every choice of references.
    offset = np.random.default_rng(0).integers(1, size, (len(works), draws))
    partners = start + (np.arange(len(works))[:, None] - start + offset) % size
    return values[np.asarray(partners, dtype=np.intp)]


def _averager(reviewers: Indexes) -> Callable[[Floats], Floats]:
    """Turns a row for each review into a row of means for each reviewer."""
    order = np.argsort(reviewers, kind="stable")
    _, starts, counts = np.unique(reviewers[order], return_index=True, return_counts=True)
    return lambda rows: np.add.reduceat(rows[order], starts) / counts[:, None]


def _agreement(works: Indexes, values: Floats) -> float | None:
    if np.ptp(values) == 0:
        return None
    centred = values - values.mean()
    others = (np.bincount(works, centred)[works] - centred) / (np.bincount(works)[works] - 1)
    return float(np.clip((centred * others).sum() / (centred**2).sum(), -1, 1))
