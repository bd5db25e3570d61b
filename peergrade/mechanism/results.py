"""From a seat's reviews to its checks, and from a student's two parts to their final grade."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from peergrade.mechanism.ids import WorkId
from peergrade.mechanism.penalties import PenaltyRule, mean_loss, reference, shifted_mean

SIDEWAYS = -1
"""In place of a check's reference level: the steady rule compared it with all other peers on that work."""


class Check(NamedTuple):
    work: WorkId
    value: float
    reference_level: int
    references: Sequence[float]
    """As they were given."""
    loss: float
    shift: float = 0.0
    """The mean of the references' shifts."""

    @property
    def is_sideways(self) -> bool:
        return self.reference_level == SIDEWAYS

    @property
    def reference(self) -> float:
        """The score that it was compared with, in the quantitative model."""
        return shifted_mean(self.references, self.shift)

    def as_row(self) -> list[Any]:
        """Return what a grade stores, from which `Check(*row)` makes it again."""
        return list(self if self.shift else self[:-1])


def find_checks(
    level: int,
    reviews: Iterable[tuple[WorkId, float]],
    values: Mapping[WorkId, Mapping[int, Sequence[float]]],
    rule: PenaltyRule,
    *,
    holds_own: bool = True,
) -> list[Check]:
    """Return those of one seat's (work, value) pairs that can be compared with `values`, by work and then level.

    With `holds_own`, the seat's own reviews are among the `values`. None is ever compared with itself.
    """
    checks = []
    for work, value in reviews:
        by_level = values.get(work, {})
        if found := reference(by_level, level):
            shift = rule.shift(found[0]) if rule.shifts else 0.0
            checks.append(Check(work, value, *found, rule.loss(value, found[1], shift), shift))
        elif rule.steady:
            peers = [(other, score) for other, scores in by_level.items() for score in scores]
            if holds_own:
                peers.remove((level, value))
            if peers:
                others = [score for _level, score in peers]
                shift = math.fsum(rule.shift(other) for other, _score in peers) / len(peers)
                checks.append(Check(work, value, SIDEWAYS, others, rule.loss(value, others, shift), shift))
    return checks


def losses_of(checks: Iterable[Check]) -> tuple[list[float], list[float]]:
    """Return the upward losses and the sideways ones."""
    losses: tuple[list[float], list[float]] = [], []
    for check in checks:
        losses[check.reference_level == SIDEWAYS].append(check.loss)
    return losses


def penalty_for(checks: Iterable[Check], rule: PenaltyRule) -> float | None:
    return rule.penalty(*losses_of(checks))


def still_counted(checks: Sequence[Check], voided: Iterable[Check]) -> list[Check]:
    """Return those checks of voided reviews that together raise the mean loss most.

    Voiding a review thus never lowers its reviewer's penalty, however many are voided and in whatever order.
    """
    worst_first = sorted(voided, key=lambda check: -check.loss)
    upward = [check for check in worst_first if not check.is_sideways]
    sideways = [check for check in worst_first if check.is_sideways]
    # The weights depend on how many there are of each kind, so every pair of numbers is tried.
    ways = (upward[:a] + sideways[:b] for a, b in product(range(len(upward) + 1), range(len(sideways) + 1)))
    # Rounded, so that binary noise does not keep one that changes nothing.
    return max(ways, key=lambda kept: round(mean_loss(*losses_of([*checks, *kept])) or 0, 14))


def majority(verdicts: Sequence[float], points: Sequence[float]) -> int:
    """Return the most chosen verdict. A tie goes to the one worth more points, in the author's favour."""
    votes = Counter(int(verdict) for verdict in verdicts)
    return max(votes, key=lambda verdict: (votes[verdict], points[verdict], -verdict))


def final_percent(work: float, credit: float, weight: float) -> float:
    """Return the final grade with only binary noise rounded away. `work` is after any late deduction."""
    return math.floor(1e12 * ((1 - weight) * work + weight * credit) + 0.5) / 1e10


def round_half_up(value: float, decimals: int = 2) -> float:
    scale: int = 10**decimals
    # The tiny term keeps an exact half from falling on the wrong side in binary.
    return math.floor(value * scale + 0.5 + 1e-7) / scale


def points_for(percent: float, maximum: float) -> float:
    """Return an unrounded grade in the gradebook's points. Pages, files and the LMS all get this number.

    It is rounded once, to two decimals, or to four where so few points would lose part of a percent.
    """
    return round_half_up(percent * maximum / 100, 2 if maximum >= 10 else 4)


def floor_under(held: float | None, formula: float | None, cost: float = 0) -> float | None:
    """Return the floor under one part of a released grade, or None if its `formula` is high enough.

    A bystander keeps what they `held`. The student whom a change is about loses its `cost`, and no more, so that
    a floor from somebody else's appeal survives their own.
    """
    if held is None:
        return None
    held -= max(0, cost)
    return held if formula is None or held > formula + 1e-12 else None
