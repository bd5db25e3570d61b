"""Simulated players. They know no formula: each tries every strategy against played marks, and keeps the cheapest."""

from random import Random

import numpy as np

from peergrade.mechanism.hierarchy import Facts, Planner
from peergrade.mechanism.incentives.credit import check_loss
from peergrade.mechanism.penalties import PenaltyRule

K = 4
ROUNDS = 20_000


def planned(students, staff, flat=False):
    return Planner(Facts(K, range(students), range(staff), flat=flat), Random(0)).plan(students)


def best_variance(cost, constant, truth, references, rng):
    """The variance that a player settles on, and the marks that they then give."""
    rule, noise = PenaltyRule(constant), rng.standard_normal(len(truth))

    def total(variance):
        return K * cost(variance) + constant * check_loss(rule, truth + variance**0.5 * noise, references).mean()

    variance = min(np.geomspace(0.01, 1, 200), key=total)
    return variance, truth + variance**0.5 * noise


def verdicts(error, choices=2):
    """The right verdict is 0. Mistakes fall evenly over the rounds, which keeps luck out of a close result."""
    rounds = np.arange(ROUNDS)
    return np.where((rounds + 0.5) / ROUNDS < error, 1 + rounds % (choices - 1), 0)


def best_error(cost, constant, references, choices=2, checked=1):
    """The chance of a wrong verdict that a player settles on."""
    rule = PenaltyRule(constant, verdict=True)
    right, *wrong = (check_loss(rule, verdict, references).mean() for verdict in range(choices))
    errors = np.linspace(0.0001, 0.5, 50_000)
    totals = K * cost(errors) + checked * constant * ((1 - errors) * right + errors * np.mean(wrong))
    return errors[np.argmin(totals)]


def play_levels(costs, constant, depth):
    """The errors of each kind at each level. A superior is of any of the kinds, with equal chance."""
    references, levels = verdicts(0), []
    for _ in range(depth):
        levels.append([best_error(cost, constant, references) for cost in costs])
        references = np.concatenate([verdicts(error) for error in levels[-1]])
    return np.array(levels)
