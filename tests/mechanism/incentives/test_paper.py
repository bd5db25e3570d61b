"""The paper's results, as the outcome of play. The library's formulas are then held against that outcome."""

from bisect import bisect
from collections import defaultdict

import numpy as np
import pytest

from peergrade.mechanism.incentives import theory
from peergrade.mechanism.incentives.credit import check_loss
from peergrade.mechanism.incentives.effort import Effort, logarithmic, power
from peergrade.mechanism.incentives.forecast import staff_work
from peergrade.mechanism.penalties import STAFF_LEVEL, PenaltyRule, reference
from tests.mechanism.incentives.players import ROUNDS, K, best_error, best_variance, planned, play_levels, verdicts

TARGET = 0.1


def log_cost(scale=1):
    return lambda error: -scale * np.log(error)


COSTS = {"log": log_cost(), "inverse": lambda error: 0.1 / error, "exponential": lambda error: np.exp(-8 * error)}


@pytest.mark.parametrize("cost", COSTS.values(), ids=COSTS)
def test_quantitative_precision_does_not_decay_with_depth(cost):
    rng = np.random.default_rng(0)
    constant = 1.2 * theory.quantitative_bound(Effort(cost), K, TARGET)
    references = truth = rng.normal(size=ROUNDS)
    for _level in range(8):
        variance, references = best_variance(cost, constant, truth, references, rng)
        assert variance < TARGET
        assert variance == pytest.approx(theory.quantitative_reply(Effort(cost), K, constant), rel=0.04)


def test_below_the_quantitative_bound_players_miss_the_target():
    truth = np.zeros(ROUNDS)
    constant = 0.9 * theory.quantitative_bound(logarithmic(), K, TARGET)
    assert best_variance(log_cost(), constant, truth, truth, np.random.default_rng(0))[0] > TARGET


@pytest.mark.parametrize(("bias", "superior_bias"), [(0, 0), (0.2, -0.1), (0.3, 0.3)])
def test_the_expected_penalty_is_what_biased_players_pay(bias, superior_bias):
    rng = np.random.default_rng(0)
    paid = 4 * check_loss(PenaltyRule(4), rng.normal(bias, 0.1, ROUNDS), rng.normal(superior_bias, 0.2, ROUNDS)).mean()
    assert paid == pytest.approx(theory.expected_penalty(4, 0.1, bias, 0.2, superior_bias), rel=0.03)


@pytest.mark.parametrize("cost", COSTS.values(), ids=COSTS)
def test_verdict_error_stays_under_the_target_at_the_bound_and_passes_it_below(cost):
    bound = theory.verdict_bound(Effort(cost), K, TARGET)
    at_bound, below = (play_levels([cost], constant, depth=12)[:, 0] for constant in (bound, 0.9 * bound))
    assert at_bound.max() < TARGET + 1e-5  # The players' strategies are 1e-5 apart.
    assert below[0] < TARGET < below[-1]
    assert at_bound == pytest.approx(theory.error_by_level([(1, Effort(cost))], K, bound, 12), abs=1e-4)


@pytest.mark.parametrize(("constant", "errors"), [(50, [0.08, 0.09524, 0.09882]), (45, [0.08889, 0.10811])])
def test_players_reach_the_errors_of_the_papers_example(constant, errors):
    assert play_levels([log_cost()], constant, len(errors))[:, 0] == pytest.approx(errors, abs=5e-5)


def test_far_below_the_bound_the_lower_levels_end_up_guessing():
    played = play_levels([log_cost()], 20, depth=5)[:, 0]
    assert played[-1] == 0.5
    assert played == pytest.approx(theory.error_by_level([(1, logarithmic())], K, 20, 5), abs=1e-3)


def test_with_more_verdicts_a_superiors_mistakes_matter_less():
    two, five = (best_error(log_cost(), 50, verdicts(0.2, choices), choices) for choices in (2, 5))
    assert five < two
    assert five == pytest.approx(theory.verdict_reply(logarithmic(), K, 50, 0.2, choices=5), abs=1e-4)


@pytest.mark.parametrize(("scales", "on_average"), [([0.3, 0.3, 0.99, 2.4], True), ([0.3, 0.99, 2.4, 2.4], False)])
def test_proficient_players_stay_truthful_in_a_population_that_is_proficient_on_average(scales, on_average):
    found = theory.proficiency([(1, logarithmic(scale)) for scale in scales], K, 50, TARGET)
    played = play_levels([log_cost(scale) for scale in scales], 50, depth=10)
    assert found.proficient == [scale < 1 for scale in scales]
    assert found.proficient_on_average == on_average
    assert (played[:, found.proficient].max() < TARGET) == on_average


def test_the_exact_slopes_agree_with_the_costs():
    for effort in (logarithmic(2), power(0.5, 3)):
        assert effort.slope(0.2) == pytest.approx(Effort(effort.cost).slope(0.2))


class ConstantClass:
    """A planned class of 2,000 in which, to begin with, everyone gives full marks without reading."""

    READING = 0.05
    """What it costs to read all one's tasks, and so to mark them right."""

    def __init__(self):
        self.seats, self.rule = planned(2000, staff=10), PenaltyRule(4)
        self.quality = np.random.default_rng(0).uniform(0.3, 1, 2000)
        self.strategy = {seat.level: 1.0 for seat in self.seats}

    def mark(self, strategy, work):
        return self.quality[work] if strategy == "read" else strategy

    def best_reply(self, levels):
        """For a player who knows only that their level is one of these."""
        marks = defaultdict(lambda: defaultdict(list))
        for root in range(10):
            marks[root][STAFF_LEVEL].append(self.quality[root])
        for seat in self.seats:
            for work in seat.tasks:
                marks[work][seat.level].append(self.mark(self.strategy[seat.level], work))
        checks = [
            [(work, found[1]) for work in seat.tasks if (found := reference(marks[work], seat.level))]
            for seat in self.seats
            if seat.level in levels
        ]

        def cost(strategy):
            losses = ([self.rule.loss(self.mark(strategy, work), others) for work, others in own] for own in checks)
            return self.READING * (strategy == "read") + np.mean([self.rule.penalty(own) for own in losses])

        return min(["read", 0.5, 0.65, 0.8, 0.9, 1.0], key=cost)


def test_when_levels_are_hidden_a_constant_mark_is_an_equilibrium():
    room = ConstantClass()
    assert room.best_reply(levels=room.strategy) == 1.0


def test_when_levels_are_told_the_constant_mark_unravels_from_the_top():
    room = ConstantClass()
    assert room.best_reply({2}) == 1.0
    for level in (1, 2, 3):
        room.strategy[level] = room.best_reply({level})
        assert room.strategy[level] == "read"


def error_under_flat_scheme(seats, staff):
    checked = np.mean([min(seat.tasks) < staff for seat in seats])
    return best_error(log_cost(), 50, verdicts(0), checked=checked)


@pytest.mark.parametrize("students", [100, 400, 1600])
def test_flat_staff_work_grows_with_the_class_while_the_hierarchys_does_not(students):
    pegs = staff_work(students, K, 10).flat
    flat = planned(students, pegs, flat=True)
    needed = bisect(range(pegs + 1), False, key=lambda staff: error_under_flat_scheme(flat, staff) < TARGET - 1e-4)
    assert needed == pytest.approx(students / 5, abs=2)
    assert needed / pegs == pytest.approx(theory.flat_bound(logarithmic(), K, TARGET, 50), abs=2 / pegs)

    # Ten roots, whatever the size: each player replies to whoever is in fact above them.
    errors = defaultdict(dict, {root: {STAFF_LEVEL: 0} for root in range(10)})
    replies = {}
    for seat in planned(students, staff=10):
        above = max(errors[work][seat.level - 1] for work in seat.tasks if seat.level - 1 in errors[work])
        if above not in replies:
            replies[above] = best_error(log_cost(), 50, verdicts(above))
        for work in seat.tasks:
            errors[work][seat.level] = replies[above]
    assert max(replies.values()) < TARGET
