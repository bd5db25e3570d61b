"""How far each level marks from staff, and how that has changed over time. Scores lie in 0..1.

Only the top level reviews roots, so the others are reached through the work that levels share. Marks are compared on
one piece of work at a time, never across work, so a level that happened to draw weak work does not look harsh.

A review's leniency is a sum of steps: from staff to the top level, from each level to the next, and from each span of
time to the one before. A step is taken to be small unless the evidence is clear, so a level about which little is known
gets the shift of the level above, to which it is paid to stay close.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from peergrade.mechanism.columns import Columns, Floats, Indexes, PeerScore, Work, as_columns

# Priors: the usual size of each kind of step, in shares of the scale. They are the same for every class.
STAFF_STEP = 0.1
_SECOND_LEVEL_STEP = 0.05  # Here the threat of staff's own check ends, so marking is most likely to change.
_LEVEL_STEP = 0.025
_TIME_STEP = 0.015
# The degrees of freedom of their Student's t. With so few, a step many times the usual size is hardly shrunk.
_TAILS = 2
# Before the roots are seen, their scatter is expected with the weight of this many roots.
_SCATTER_WEIGHT = 3
_ROUNDS = 12


@dataclass(frozen=True)
class Leniency:
    """How much higher than staff peers mark."""

    top: float
    """Of the highest level, as it marks now."""
    by_level: dict[int, float]
    """Of each level, as it marks now."""
    beyond_top: Floats
    """Of each review, less `top`."""


def level_shifts(scores: Iterable[PeerScore], sample: Mapping[Work, float]) -> dict[int, float]:
    """Return what to add to a score from each level in `scores` to put it on staff's scale.

    `sample` holds staff's scores of the roots. Without any, the highest level stands in for staff.
    """
    reviews = as_columns(scores)
    if not reviews.work_ids:
        return {}
    return {level: 0.0 - gap for level, gap in leniency(reviews, *reviews.roots(sample)).by_level.items()}


def leniency(reviews: Columns, roots: Indexes, staff: Floats) -> Leniency:
    """`staff` scored the works `roots`. There must be a review."""
    span = int(reviews.ages.max()) + 1
    keys, groups = np.unique(reviews.levels * span + reviews.ages, return_inverse=True)
    levels, ages = np.divmod(keys, span)
    design, usual = _steps(levels, ages)
    steps = _fit_steps(reviews, groups, design, usual, roots, staff)
    known = np.unique(levels)
    by_level = dict(zip(known.tolist(), np.cumsum(steps[: len(known)]).tolist(), strict=True))
    return Leniency(float(steps[0]), by_level, (design[:, 1:] @ steps[1:])[groups])


def _steps(levels: Indexes, ages: Indexes) -> tuple[Floats, Floats]:
    """Return which steps lie between staff and each group of reviews, and the usual size of each step.

    The steps down to each level come first. Over time the whole class may drift, or only those whom staff do not check.
    """
    down = levels[:, None] >= np.unique(levels)
    back = ages[:, None] >= np.unique(ages)[1:]
    design = np.hstack([down, back, back & (levels > levels.min())[:, None]]).astype(float)
    by_level = [STAFF_STEP, _SECOND_LEVEL_STEP, *[_LEVEL_STEP] * down.shape[1]][: down.shape[1]]
    return design, np.array(by_level + [_TIME_STEP] * 2 * back.shape[1])


def _fit_steps(
    reviews: Columns, groups: Indexes, design: Floats, usual: Floats, roots: Indexes, staff: Floats
) -> Floats:
    """Return the steps' posterior means, by ridge regression that re-estimates its variances in turn."""
    counts, means = np.bincount(reviews.works), reviews.by_work(reviews.scores)
    together, in_roots = np.zeros((len(design), len(design))), np.zeros((len(roots), len(design)))
    for group in range(len(design)):
        share = np.bincount(reviews.works[groups == group], minlength=len(counts)) / counts
        together[group], in_roots[:, group] = np.bincount(groups, share[reviews.works]), share[roots]

    # Evidence from peers: each score's distance from its work's mean. These sums are all that the rounds need.
    apart = reviews.scores - means[reviews.works]
    links = design.T @ (np.diag(np.bincount(groups)) - together) @ design
    pull, squares, pairs = design.T @ np.bincount(groups, apart), apart @ apart, len(apart) - len(counts)
    # Evidence from staff: the distance of each root's peer mean from their score.
    at_roots, gaps = in_roots @ design, means[roots] - staff

    # Starting wide, so that a large step is not missed for being unlikely.
    steps, prior = np.zeros(len(usual)), np.full(len(usual), 0.3**2)
    spread = np.zeros((len(usual), len(usual)))
    for _ in range(_ROUNDS):
        # One imagined gap of 0.1 keeps this sane where there is no pair.
        noise = (squares - 2 * steps @ pull + steps @ links @ steps + (links * spread).sum() + 0.1**2) / (pairs + 1)
        missed = ((gaps - at_roots @ steps) ** 2).sum() + (at_roots @ spread * at_roots).sum()
        expected = 2 * noise * float((1 / counts).mean())
        scatter = (missed + _SCATTER_WEIGHT * expected) / (len(gaps) + _SCATTER_WEIGHT)
        spread = np.linalg.inv(links / noise + at_roots.T @ at_roots / scatter + np.diag(1 / prior))
        steps = spread @ (pull / noise + at_roots.T @ gaps / scatter)
        prior = (_TAILS * usual**2 + steps**2 + spread.diagonal()) / (_TAILS + 1)
    return steps
