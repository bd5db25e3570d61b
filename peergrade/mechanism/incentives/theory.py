"""The paper's best replies and bounds. Its k is `reviews`, its c and C `penalty`, and its epsilon `target`."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import fsum

from peergrade.mechanism.incentives.effort import Effort

# Nobody need do worse than a guess, which is free.
_GUESS = 0.5
_WIDEST_VARIANCE = 1e12

Population = Sequence[tuple[float, Effort]]
"""The kinds of reviewer in a class, each with its share. Shares need not add up to 1."""


def quantitative_reply(effort: Effort, reviews: int, penalty: float) -> float:
    """The variance that minimises k f(v) + c v. The superior's own precision plays no part, so neither does depth."""
    return effort.cheapest_error(penalty / reviews, _WIDEST_VARIANCE)


def expected_penalty(penalty: float, spread: float, bias: float, superior_spread: float, superior_bias: float) -> float:
    """Return the expected penalty of a biased reviewer under a biased superior (Proposition 1).

    Only the difference of the two biases counts, so a bias that everyone shares costs nothing.
    """
    return penalty * (spread**2 + superior_spread**2 + (bias - superior_bias) ** 2)


def verdict_reply(effort: Effort, reviews: int, penalty: float, superior_error: float = 0, choices: int = 2) -> float:
    """Lemma 1: the best chance of a wrong verdict, under a superior who is wrong with chance `superior_error`."""
    # The paper's D / C: the chance that two wrong verdicts differ, when each wrong one is as likely as another.
    differ = (choices - 2) / (choices - 1)
    price = penalty * (1 - 2 * superior_error + superior_error * differ)
    return effort.cheapest_error(price / reviews, 1 - 1 / choices)


def quantitative_bound(effort: Effort, reviews: int, target: float) -> float:
    """Return the penalty constant c above which the variance stays under the target at every depth."""
    return -reviews * effort.slope(target)


def verdict_bound(effort: Effort, reviews: int, target: float) -> float:
    """Return the least penalty C that keeps the error under the target at every depth (Theorem 3)."""
    if not 0 < target < _GUESS:
        raise ValueError("The target error must lie between 0 and 0.5.")
    return reviews * effort.slope(target) / (2 * target - 1)


def flat_bound(effort: Effort, reviews: int, target: float, penalty: float) -> float:
    """Return the share of the class that the flat scheme must exceed in its checks (Theorems 1 and 2).

    From 1 up, no share will do.
    """
    return quantitative_bound(effort, reviews, target) / penalty


def error_by_level(population: Population, reviews: int, penalty: float, depth: int) -> list[float]:
    """The mean two-choice error at levels 1 to `depth`, below staff who make none.

    A reviewer does not know their superior's kind, and so replies to the mean error of the level above.
    """
    errors = [0.0]
    for _ in range(depth):
        replies = [verdict_reply(effort, reviews, penalty, errors[-1]) for _share, effort in population]
        errors.append(_average(population, replies))
    return errors[1:]


@dataclass(frozen=True)
class Proficiency:
    errors: list[float]
    """The paper's sigma for each kind: the most that it errs under a superior who meets the target."""
    proficient: list[bool]
    mean_error: float
    proficient_on_average: bool
    """Theorem 5: if so, every proficient reviewer meets the target, at any depth."""


def proficiency(population: Population, reviews: int, penalty: float, target: float) -> Proficiency:
    errors = [verdict_reply(effort, reviews, penalty, target) for _share, effort in population]
    mean = _average(population, errors)
    limit = target * (1 + 1e-9)  # Exactly at the bound counts as proficient, whatever the rounding.
    return Proficiency(errors, [error <= limit for error in errors], mean, mean <= limit)


def _average(population: Population, values: Sequence[float]) -> float:
    shares = [share for share, _effort in population]
    return fsum(share * value for share, value in zip(shares, values, strict=True)) / fsum(shares)
