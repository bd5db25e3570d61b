"""Would a blind guess have beaten a real class's reviewers, and which guard suits that class?"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from peergrade.mechanism.columns import Columns, Floats, Indexes, PeerScore, Work, as_columns
from peergrade.mechanism.incentives.comparisons import Comparisons
from peergrade.mechanism.penalties import MAX_GUARD, PenaltyRule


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


@dataclass(frozen=True)
class AgainstStaff:
    """Whether credit goes to those who mark as staff do. A figure is None where staff scored too little to tell."""

    staff_marks: float | None
    """The mean credit for giving staff's own marks, of the reviewers all of whose work staff scored."""
    top_marks: float
    """The mean credit for giving full marks every time."""
    rank_correlation: float | None
    """Spearman's, of a reviewer's credit with their closeness to staff in mean square, averaged over draws."""
    rank_correlation_within: float | None
    """The mean of each assignment's own, which owes nothing to some assignments being easier to mark."""


def suggested_guard(agreement: float) -> float:
    """The guard under which one's own honest score is the best reply, to two decimals and within its limit."""
    return round(min(MAX_GUARD, max(0.0, 2 * (1 - agreement) / (2 - agreement))), 2)


def replay(
    scores: Iterable[PeerScore],
    rule: PenaltyRule,
    staff: Mapping[Work, float] | None = None,
    upward: int | None = None,
) -> Replay | None:
    """Compare reviews with others of the same work, as `Comparisons` says, and give each reviewer their credit.

    `scores` are one assignment's submitted reviews; in the verdict model a score is the index of a verdict.
    The rule's class mean is taken from them, and the steady rule's shifts from them and `staff`. By default one review
    of each reviewer counts as `upward` under that rule, and all do under the paper's. None if no work has two reviews.
    The same reviews, in any order, give the same result.
    """
    drawn = _compare(as_columns(scores), rule, staff or {}, upward)
    if drawn is None:
        return None
    values = drawn.values
    guesses = np.unique(values) if rule.verdict else np.append(np.linspace(0, 1, 101), np.mean(drawn.class_mean))
    credits = [drawn.blind_credit(guess).mean() for guess in guesses]
    real, best = float(drawn.credit(values).mean()), int(np.argmax(credits))
    agreement = None if rule.verdict else _agreement(drawn.works, values)
    return Replay(len(values), len(drawn.counts), real, float(credits[best]), float(guesses[best]), agreement)


def against_staff(
    assignments: Iterable[tuple[Iterable[PeerScore], Mapping[Work, float]]],
    rule: PenaltyRule,
    upward: int | None = None,
) -> AgainstStaff:
    """Judge the very comparisons that `replay` draws by staff's scores, which should cover most of the work.

    Some assignment must have work with two reviews. A person counts as one reviewer in each assignment.
    """
    top, as_staff, closeness, credits = [], [], [], []
    for scores, staff in assignments:
        reviews = as_columns(scores)
        if drawn := _compare(reviews, rule, staff, upward):
            scored, marks = reviews.roots(staff)
            is_known, theirs = np.isin(drawn.works, scored), np.zeros(len(reviews.work_ids))
            theirs[scored] = marks
            known = drawn.total(is_known.astype(float))
            squares = drawn.total(is_known * (drawn.values - theirs[drawn.works]) ** 2)
            top += drawn.blind_credit(1).mean(axis=1).tolist()
            as_staff += drawn.credit(theirs[drawn.works])[known == drawn.counts].mean(axis=1).tolist()
            closeness.append(-squares[known > 0] / known[known > 0])
            credits.append(drawn.credit(drawn.values)[known > 0])
    draws = min(each.shape[1] for each in credits)
    pooled = _rank_correlation(np.concatenate(closeness), np.vstack([each[:, :draws] for each in credits]))
    within = [found for found in map(_rank_correlation, closeness, credits) if found is not None]
    return AgainstStaff(fmean(as_staff) if as_staff else None, fmean(top), pooled, fmean(within) if within else None)


def _compare(
    reviews: Columns, rule: PenaltyRule, staff: Mapping[Work, float], upward: int | None
) -> Comparisons | None:
    if len(reviews.works) == len(reviews.work_ids):
        return None
    return Comparisons(reviews, rule, staff, upward or (1 if rule.steady else None))


def _rank_correlation(closeness: Floats, credits: Floats) -> float | None:
    """A draw that gives everyone the same credit counts as 0."""
    from scipy.stats import rankdata  # Slow to import, and no page needs it.

    # Rounded, so that equal values stay tied whatever the order of their sums.
    if len(np.unique(closeness.round(9))) < 2:
        return None
    first, second = (rankdata(each.round(9), axis=0) - (len(closeness) + 1) / 2 for each in (closeness, credits))
    spreads = np.sqrt(first @ first * (second**2).sum(axis=0))
    return float((first @ second / np.where(spreads > 0, spreads, 1)).mean())


def _agreement(works: Indexes, values: Floats) -> float | None:
    if np.ptp(values) == 0:
        return None
    centred = values - values.mean()
    others = (np.bincount(works, centred)[works] - centred) / (np.bincount(works)[works] - 1)
    return float(np.clip((centred * others).sum() / (centred**2).sum(), -1, 1))
