"""From a seat's reviews to its checks, and from a student's two parts to their final grade."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from peergrade.mechanism.ids import WorkId
from peergrade.mechanism.penalties import PenaltyRule, reference


class Check(NamedTuple):
    work: WorkId
    value: float
    reference_level: int
    references: Sequence[float]
    loss: float


def find_checks(
    level: int,
    reviews: Iterable[tuple[WorkId, float]],
    values: Mapping[WorkId, Mapping[int, Sequence[float]]],
    rule: PenaltyRule,
) -> list[Check]:
    """Return those of one seat's (work, value) pairs that have a reference in `values`, by work and then level."""
    checks = []
    for work, value in reviews:
        if found := reference(values.get(work, {}), level):
            checks.append(Check(work, value, *found, rule.loss(value, found[1])))
    return checks


def still_counted(checks: Sequence[Check], voided: Iterable[Check]) -> list[Check]:
    """Return those checks of voided reviews that raise the mean loss.

    Voiding a review thus never lowers its reviewer's penalty, however many are voided and in whatever order.
    """
    losses, kept = [check.loss for check in checks], []
    for check in sorted(voided, key=lambda check: -check.loss):
        if check.loss > (math.fsum(losses) / len(losses) if losses else 0):
            losses.append(check.loss)
            kept.append(check)
    return kept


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
