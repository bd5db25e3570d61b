"""References, losses and penalties: what a reviewer pays for disagreeing with the level above.

A value is a score in 0..1 in the quantitative model, and the index of a verdict in the verdict model.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import fsum
from typing import NamedTuple

STAFF_LEVEL = 0
MAX_GUARD = 0.8
STEADY_GUARD = 0.5
"""The guard that the steady rule has unless one is set."""


class Baseline(NamedTuple):
    """What a penalty takes from the whole class. It moves with every review, so it is frozen with a result."""

    class_mean: float = 0
    shifts: tuple[float, ...] = ()
    """Steady rule only: what puts each level's scores on staff's scale, from level 1 down."""


def constant_for_gap(gap: float) -> float:
    """The paper's c, from the share of the scale at which all review credit is lost."""
    return 1 / gap**2


def squared_loss(x: float, y: float, guard: float = 0, class_mean: float = 0) -> float:
    """The paper's (x - y)^2. A guard makes errors toward the class mean dearer than other errors."""
    return (1 - guard) * (x - y) ** 2 + guard * (y - class_mean) * (y - x)


def reference(by_level: Mapping[int, Sequence[float]], level: int) -> tuple[int, Sequence[float]] | None:
    """The level that checks a review made at `level`, and its values: staff, else the nearest level above."""
    if STAFF_LEVEL in by_level:
        return STAFF_LEVEL, by_level[STAFF_LEVEL]
    nearest = max((other for other in by_level if other < level), default=None)
    return None if nearest is None else (nearest, by_level[nearest])


def shifted_mean(references: Sequence[float], shift: float) -> float:
    """The mean of these scores, moved by `shift` but no further than either end of the scale."""
    mean = fsum(references) / len(references)
    return min(1.0, max(0.0, mean + shift)) if shift else mean


def upward_weight(upward: int, sideways: int) -> float:
    """The share of a penalty that rests on the chain to staff. At a half or more, a class cannot pick its own marks."""
    return max(0.5, upward / (upward + sideways))


def mean_loss(upward: Sequence[float], sideways: Sequence[float] = ()) -> float | None:
    """The mean of these losses, with at least half the weight on the upward ones. None without an upward one."""
    if not upward:
        return None
    weight = upward_weight(len(upward), len(sideways))
    return weight * fsum(upward) / len(upward) + (1 - weight) * fsum(sideways) / (len(sideways) or 1)


@dataclass(frozen=True)
class PenaltyRule:
    constant: float
    verdict: bool = False
    guard: float = 0
    class_mean: float = 0
    steady: bool = False
    """Whether a review with no reference above it is compared with the other peers on that work."""
    shifts: tuple[float, ...] = ()
    """See Baseline. A level beyond the last has none."""

    def shift(self, level: int) -> float:
        return self.shifts[level - 1] if STAFF_LEVEL < level <= len(self.shifts) else 0.0

    def loss(self, value: float, references: Sequence[float], shift: float = 0) -> float:
        if self.verdict:
            return sum(value != other for other in references) / len(references)
        return squared_loss(value, shifted_mean(references, shift), self.guard, self.class_mean)

    def penalty(self, losses: Sequence[float], sideways: Sequence[float] = ()) -> float | None:
        """None without an upward check. Not capped at 1; `review_credit` does that."""
        if not losses:
            return None
        if not sideways:
            return max(0.0, self.constant * fsum(losses) / len(losses))
        return max(0.0, self.constant * (mean_loss(losses, sideways) or 0))


def review_credit(submitted: int, given: int, penalty: float | None) -> float:
    # With nothing to review there is nothing to miss.
    done = submitted / given if given else 1.0
    return done * max(0.0, 1 - (penalty or 0.0))
