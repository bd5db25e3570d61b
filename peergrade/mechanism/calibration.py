"""Bring peer marks closer to staff's: take out each level's and reviewer's bias, then fit a line through the roots.

A peer's score is taken to be the work's quality, plus the bias of that level and that reviewer, plus noise. Ten roots
and four reviews are little to learn from, so each estimate is a posterior mean: it moves from its prior as far as the
evidence goes.
"""

from dataclasses import dataclass

import numpy as np

from peergrade.mechanism.columns import Columns, Floats, Indexes
from peergrade.mechanism.shifts import STAFF_STEP, leniency

# Priors, in shares of the scale. They are the same for every class.
_BIAS_SHARE = 0.15  # Of the disagreement between reviewers, the part that is their steady bias.
_BIAS_SHARE_WEIGHT = 100  # This many pairs of reviews have as much say in that share as the prior.
# The top of a hierarchy knows that staff check it. There is this chance that it marks about as they do, and how nearly.
_FAIR_TOP_CHANCE, _FAIR_TOP_SPREAD = 0.5, 0.015
_SLOPE_SPREAD = (0.1, 0.5)  # How far the slope may be from its prior, when peers agree fully and not at all.
# However the roots fall, better marks give a better grade.
_LOWEST_SLOPE = 0.1

# In judging how noisy one work's reviews are, the class counts as this many further reviews.
_CLASS_WEIGHT = 4

_OFFSETS = np.linspace(-1, 1, 2001)[:, None]
_SCATTERS = np.geomspace(0.002, 0.7, 36)


@dataclass(frozen=True)
class Calibration:
    """One entry for each work."""

    reviewer_adjustments: Floats
    scores: Floats
    variances: Floats
    """Of the gap to the score that staff would give."""


@dataclass(frozen=True)
class _Line:
    offset: float
    slope: float
    covariance: Floats
    """Of the offset and the slope."""
    scatter: float
    """The variance of staff's scores around the line."""


def disagreement(groups: Indexes, scores: Floats) -> float:
    """The variance between scores in one group. One imagined gap of 0.1 keeps it sane where there is no pair."""
    sizes = np.bincount(groups)
    squares = ((scores - (np.bincount(groups, scores) / sizes)[groups]) ** 2).sum()
    return float((squares + 0.1**2) / (len(scores) - len(sizes) + 1))


def noise_of_means(reviews: Columns) -> Floats:
    """The variance of each work's peer mean, from how much its own reviewers and the class's disagree."""
    counts = np.bincount(reviews.works)
    own = np.bincount(reviews.works, (reviews.scores - reviews.by_work(reviews.scores)[reviews.works]) ** 2)
    usual = disagreement(reviews.works, reviews.scores)
    return (own + _CLASS_WEIGHT * usual) / (counts - 1 + _CLASS_WEIGHT) / counts


def calibrate(given: Columns, roots: Indexes, staff: Floats) -> Calibration:
    """`staff` scored the works `roots`."""
    # The line is fitted on the top level's marks, so it holds for the others only once they are on that level's scale.
    beyond_top = leniency(given, roots, staff).beyond_top
    reviews = given._replace(scores=given.scores - beyond_top)
    noise = noise_of_means(reviews)
    works, reviewers, scores = reviews.works, reviews.reviewers, reviews.scores
    counts = np.bincount(works)
    total = float(scores.var(ddof=1))
    # With hardly any work reviewed twice, quality and noise cannot be told apart: call it half and half.
    within = disagreement(works, scores) if len(scores) - len(counts) >= 5 else max(total / 2, 1e-6)
    between = max(total - within, total / 10, 1e-6)

    bias = _reviewer_bias(reviews, between, within)
    adjusted = reviews.by_work(scores - bias[reviewers])
    # A student is told how their reviewers differ from the class, and then how the class differs from staff.
    adjustments = -reviews.by_work(bias[reviewers] + beyond_top - beyond_top.mean())
    centre = float(adjusted.mean())
    distance = adjusted - centre
    reliability = float((between / (between + within / counts)).mean())
    prior = _offset_prior(has_levels=bool(np.ptp(reviews.levels)))
    line = _fit_line(distance[roots], staff, centre, reliability, float((within / counts).mean()), prior)

    # The part of the scatter that comes from peers' noise is larger for work with few or conflicting reviews.
    from_peers = min(line.scatter, line.slope**2 * float(noise.mean()))
    (of_offset, shared), (_, of_slope) = line.covariance
    from_line = of_offset + 2 * shared * distance + of_slope * distance**2
    variances = line.scatter + from_peers * (noise / noise.mean() - 1) + np.maximum(from_line, 0)
    return Calibration(adjustments, np.clip(centre + line.offset + line.slope * distance, 0, 1), variances)


def _reviewer_bias(reviews: Columns, between: float, within: float) -> Floats:
    """How far each reviewer marks above others on the same work, shrunk toward none."""
    works, reviewers, scores = reviews.works, reviews.reviewers, reviews.scores
    received, given = np.bincount(works), np.bincount(reviewers)
    share = _bias_share(reviews, within)
    centred = scores - scores.mean()
    bias = np.zeros(len(given))
    # Ridge regression by turns; a fixed number of them keeps the result a smooth function of the marks.
    for _ in range(20):
        quality = np.bincount(works, centred - bias[reviewers]) / (received + (1 - share) * within / between)
        bias = np.bincount(reviewers, centred - quality[works]) / (given + (1 - share) / share)
    return bias


def _bias_share(reviews: Columns, within: float) -> float:
    """The part of the disagreement that is steady: how alike one reviewer's gaps to others are, from work to work."""
    works, reviewers, scores = reviews.works, reviews.reviewers, reviews.scores
    received = np.bincount(works)[works]

    def over_pairs(values: Floats) -> float:
        """The sum of products over every two reviews by one reviewer."""
        return float((np.bincount(reviewers, values) ** 2).sum() - (values**2).sum()) / 2

    # A review is part of its work's mean, so its gap to that mean shows only 1 - 1/n of the bias.
    pairs = over_pairs(1 - 1 / received)
    alike = over_pairs(scores - np.bincount(works, scores)[works] / received) / within
    return float(np.clip((alike + _BIAS_SHARE_WEIGHT * _BIAS_SHARE) / (pairs + _BIAS_SHARE_WEIGHT), 0.01, 0.9))


def _offset_prior(has_levels: bool) -> Floats:
    """The log density of each offset, but for a constant."""
    usual = _heavy_tailed(_OFFSETS / STAFF_STEP)
    if not has_levels:
        return usual
    any_class, fair = np.exp(usual), np.exp(-((_OFFSETS / _FAIR_TOP_SPREAD) ** 2) / 2)
    either: Floats = (1 - _FAIR_TOP_CHANCE) * any_class / any_class.sum() + _FAIR_TOP_CHANCE * fair / fair.sum()
    return np.log(either)


def _fit_line(
    distance: Floats, staff: Floats, centre: float, reliability: float, noise: float, offset_prior: Floats
) -> _Line:
    """The posterior of staff = centre + offset + slope * distance, on a grid of offsets and scatters."""
    # If peers' disagreement is pure noise the best slope is their reliability; if each saw something real, it is 1.
    # Marks also bunch near either end of the scale, so a class that is moved toward the middle spreads out.
    prior_slope = (1 + reliability) / 2 * np.sqrt(_room(centre + _OFFSETS) / _room(np.array(centre)))
    prior_variance = np.interp(1 - reliability, (0, 1), _SLOPE_SPREAD) ** 2

    # What the prior line leaves unexplained at the roots: its sum of squares, and its sum against the distance.
    gap, spread = staff - centre, distance @ distance
    along = gap @ distance - _OFFSETS * distance.sum()
    squares = gap @ gap - 2 * _OFFSETS * gap.sum() + len(gap) * _OFFSETS**2
    squares = squares - 2 * prior_slope * along + prior_slope**2 * spread
    along = along - prior_slope * spread

    # Given the offset and the scatter, the slope is normal and integrates out.
    scatter = _SCATTERS**2
    slope_variance = 1 / (spread / scatter + 1 / prior_variance)
    correction = slope_variance * along / scatter
    log_weight = (np.log(slope_variance) - len(gap) * np.log(scatter) - (squares - correction * along) / scatter) / 2
    # Staff are expected to scatter about twice as much, in variance, as peers' noise alone would explain.
    log_weight += offset_prior + _heavy_tailed(np.log(scatter / (2 * noise)))
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()

    offsets, slopes = np.broadcast_arrays(_OFFSETS, prior_slope + correction)
    covariance = np.cov(offsets.ravel(), slopes.ravel(), aweights=weight.ravel(), ddof=0)
    covariance[1, 1] += (weight * slope_variance).sum()
    slope = max(_LOWEST_SLOPE, float((weight * slopes).sum()))
    return _Line(float((weight * offsets).sum()), slope, covariance, float((weight * scatter).sum()))


def _room(mean: Floats) -> Floats:
    """The most that scores in 0..1 with this mean can vary."""
    inside = np.clip(mean, 0.05, 0.95)
    return inside * (1 - inside)


def _heavy_tailed(deviation: Floats) -> Floats:
    """The log density of Student's t with 4 degrees of freedom, which lets clear evidence overrule a prior."""
    return -2.5 * np.log1p(deviation**2 / 4)
