"""Whether someone marks above or below staff, told from a few practice examples."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from peergrade.mechanism.rubric import Rubric

NEAR = 0.05
"""An average difference of up to this share of the scale is no leaning."""
UNEVEN = 0.15
"""Beyond this share, differences that cancel out are not called close."""

Answers = Sequence[float]


@dataclass(frozen=True)
class Leaning:
    kind: Literal["generous", "strict", "uneven", "close"]
    points: float
    """By how much their total differs from staff's on average, in the direction that `kind` gives."""


def differences(rubric: Rubric, own: Answers, staff: Answers) -> list[float]:
    """Return for each criterion how many points more than staff they gave."""
    return [c.points(a) - c.points(b) for c, a, b in zip(rubric.criteria, own, staff, strict=True)]


def leaning(rubric: Rubric, pairs: Sequence[tuple[Answers, Answers]]) -> Leaning:
    """`pairs` holds their answers and staff's, for at least one example."""
    gaps = [differences(rubric, own, staff) for own, staff in pairs]
    bias, spread = fmean(map(sum, gaps)), fmean(sum(map(abs, each)) for each in gaps)
    if round(abs(bias) / rubric.maximum, 9) > NEAR:
        return Leaning("generous" if bias > 0 else "strict", abs(bias))
    return Leaning("uneven" if round(spread / rubric.maximum, 9) > UNEVEN else "close", abs(bias))
