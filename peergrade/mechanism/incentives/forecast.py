"""What set-up shows before anyone has reviewed: the credit that four kinds of student can expect, and staff's work."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from peergrade.mechanism.columns import Floats
from peergrade.mechanism.incentives.credit import check_loss, credit_for
from peergrade.mechanism.pegs import pegs_for_staff, pegs_needed
from peergrade.mechanism.penalties import PenaltyRule

# Equally likely points of a standard normal: averaging over them needs no randomness.
_NORMAL = np.array([NormalDist().inv_cdf((index + 0.5) / 32) for index in range(32)])
_NORMAL /= _NORMAL.std()


@dataclass(frozen=True)
class MarkAssumptions:
    """The imagined class of the quantitative model, in shares of the scale. Spreads are standard deviations."""

    class_mean: float = 0.75
    work_spread: float = 0.15
    careful_error: float = 0.08
    hasty_error: float = 0.25


@dataclass(frozen=True)
class VerdictAssumptions:
    """The imagined class of the verdict model."""

    commonest_share: float = 0.6
    """The share of the work that deserves the commonest verdict. The other verdicts split the rest evenly."""
    careful_error: float = 0.1
    """The chance of a wrong verdict."""
    hasty_error: float = 0.3


@dataclass(frozen=True)
class Forecast:
    """Expected review credit in 0..1, for a student who finishes and has one check.

    The reference is a careful classmate in the hierarchy, and staff, who make no error, in the flat scheme.
    """

    careful: float
    hasty: float
    always_top: float
    blind_average: float
    """Types the class mean, or the commonest verdict, without reading."""
    assumptions: MarkAssumptions | VerdictAssumptions


def forecast_marks(
    constant: float, guard: float = 0, peg_share: float | None = None, assumptions: MarkAssumptions | None = None
) -> Forecast:
    """Forecast review credit in the quantitative model. Give `peg_share` for the flat scheme only."""
    assumed = assumptions or MarkAssumptions()
    quality = np.clip(assumed.class_mean + assumed.work_spread * _NORMAL, 0, 1)[:, None, None]

    def marks(error: float) -> Floats:
        return np.asarray(quality + error * _NORMAL[:, None]).clip(0, 1)

    references = marks(assumed.careful_error if peg_share is None else 0).transpose(0, 2, 1)
    rule = PenaltyRule(constant, guard=guard, class_mean=float(marks(assumed.careful_error).mean()))
    students = marks(assumed.careful_error), marks(assumed.hasty_error), 1.0, rule.class_mean
    expected = [float(credit_for(rule, check_loss(rule, x, references)).mean()) for x in students]
    return _forecast(expected, peg_share, assumed)


def forecast_verdicts(
    constant: float, choices: int, peg_share: float | None = None, assumptions: VerdictAssumptions | None = None
) -> Forecast:
    """Forecast review credit in the verdict model.

    Of two verdicts the top one is taken to be the commonest; of more, a lower one.
    """
    assumed = assumptions or VerdictAssumptions()
    verdicts = np.arange(choices)
    same = np.eye(choices)

    def chances(error: float) -> Floats:
        """Return the chance of each choice. Rows are the right verdict, columns the chosen one."""
        return same * (1 - error) + (1 - same) * error / (choices - 1)

    deserved = chances(1 - assumed.commonest_share)[0]
    references = chances(assumed.careful_error if peg_share is None else 0)
    rule = PenaltyRule(constant, verdict=True)
    credit = credit_for(rule, check_loss(rule, verdicts[:, None], verdicts))
    always_top, commonest = (same[[verdict] * choices] for verdict in (0 if choices == 2 else 1, 0))
    students = chances(assumed.careful_error), chances(assumed.hasty_error), always_top, commonest
    expected = [float(np.einsum("t,tx,ty,xy", deserved, x, references, credit)) for x in students]
    return _forecast(expected, peg_share, assumed)


def _forecast(credits: list[float], peg_share: float | None, assumed: MarkAssumptions | VerdictAssumptions) -> Forecast:
    # A student whose peg staff do not review pays nothing.
    careful, hasty, always_top, blind = (1 - (peg_share or 1) * (1 - credit) for credit in credits)
    return Forecast(careful, hasty, always_top, blind, assumed)


class StaffWork(NamedTuple):
    """Submissions that staff review, appeals and flags aside."""

    hierarchy: int
    """The roots."""
    hierarchy_at_most: int
    """The roots and a full budget of cover."""
    flat: int
    """The pegs that are drawn."""


def staff_work(students: int, reviews: int, staff_budget: int, peg_share: float = 1) -> StaffWork:
    drawn = pegs_for_staff(min(students, pegs_needed(students, reviews)), peg_share)
    return StaffWork(min(students, staff_budget), min(students, 2 * staff_budget), drawn)
