"""From a seat's reviews to its checks, and from a student's two parts to their final grade."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from peergrade.mechanism.penalties import PenaltyRule, reference


class Check(NamedTuple):
    work: int
    value: float
    reference_level: int
    references: Sequence[float]
    loss: float


def find_checks(
    level: int,
    reviews: Iterable[tuple[int, float]],
    values: Mapping[int, Mapping[int, Sequence[float]]],
    rule: PenaltyRule,
) -> list[Check]:
    """`reviews` are one seat's (work, value) pairs; `values` holds everyone's, by work and then by level."""
    checks = []
    for work, value in reviews:
        if found := reference(values[work], level):
            checks.append(Check(work, value, *found, rule.loss(value, found[1])))
    return checks


def majority(verdicts: Sequence[float], points: Sequence[float]) -> int:
    """The most chosen verdict. A tie goes to the one worth more points, in the author's favour."""
    votes = Counter(int(verdict) for verdict in verdicts)
    return max(votes, key=lambda verdict: (votes[verdict], points[verdict], -verdict))


def final_percent(work: float, deduction: float, credit: float, weight: float) -> float:
    """Rounded once, half up, to two decimals. Pages, exports and the LMS all get this number."""
    share = (1 - weight) * work * (1 - deduction) + weight * credit
    # The tiny term keeps an exact half from falling on the wrong side in binary.
    return math.floor(share * 10_000 + 0.5 + 1e-7) / 100


def floor_after_change(before: float, floor: float | None, after: float, liable: bool) -> float | None:
    """The floor under a released grade whose formula now gives `after` instead of `before`; None if not needed.

    A bystander keeps what they had. The student whom the change is about loses what it costs, and no more,
    so that a floor from somebody else's appeal survives their own.
    """
    held = max(before, floor or 0)
    if liable:
        held = round(held - max(0, before - after), 2)
    return held if held > after else None
