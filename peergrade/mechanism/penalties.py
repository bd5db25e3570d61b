"""References, losses and penalties: what a reviewer pays for disagreeing with the level above.

A value is a score in 0..1 in the quantitative model, and the index of a verdict in the verdict model.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import fsum

STAFF_LEVEL = 0
MAX_GUARD = 0.8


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


@dataclass(frozen=True)
class PenaltyRule:
    constant: float
    verdict: bool = False
    guard: float = 0
    class_mean: float = 0

    def loss(self, value: float, references: Sequence[float]) -> float:
        if self.verdict:
            return sum(value != other for other in references) / len(references)
        return squared_loss(value, fsum(references) / len(references), self.guard, self.class_mean)

    def penalty(self, losses: Sequence[float]) -> float | None:
        """None without a check. Not capped at 1; `review_credit` does that."""
        return max(0.0, self.constant * fsum(losses) / len(losses)) if losses else None


def review_credit(submitted: int, given: int, penalty: float | None) -> float:
    # With nothing to review there is nothing to miss.
    done = submitted / given if given else 1.0
    return done * max(0.0, 1 - (penalty or 0.0))
