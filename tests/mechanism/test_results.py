from itertools import pairwise
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from peergrade.mechanism.penalties import PenaltyRule, constant_for_gap, reference, review_credit, squared_loss
from peergrade.mechanism.results import (
    Check,
    final_percent,
    floor_under,
    majority,
    points_for,
    round_half_up,
    still_counted,
)


def test_sixteen_against_thirteen_of_twenty_leaves_91_percent_credit():
    rule = PenaltyRule(constant_for_gap(0.5))
    penalty = rule.penalty([rule.loss(16 / 20, [12 / 20, 14 / 20])])
    assert penalty == pytest.approx(0.09)
    assert review_credit(4, 4, penalty) == pytest.approx(0.91)
    assert review_credit(3, 4, penalty) == pytest.approx(0.6825)


def test_the_reference_is_staff_else_the_nearest_level_above():
    marks = {1: [0.1], 2: [0.2], 4: [0.4], 5: [0.5]}
    assert reference(marks, 4) == (2, [0.2])
    assert reference(marks, 1) is None
    assert reference({**marks, 0: [0.9]}, 5) == (0, [0.9])


def test_no_check_is_no_penalty_and_credit_stops_at_zero():
    assert PenaltyRule(4).penalty([]) is None
    assert PenaltyRule(4).penalty([-0.1]) == 0
    assert (review_credit(4, 4, None), review_credit(4, 4, 2.5), review_credit(0, 0, None)) == (1, 0, 1)


def test_the_guard_makes_errors_toward_the_mean_dearer():
    assert squared_loss(0.8, 0.8, 0.6, 0.5) == 0
    assert squared_loss(0.5, 0.8, 0.6, 0.5) == pytest.approx(0.09)
    assert squared_loss(0.7, 0.8, 0.6, 0.5) == pytest.approx(0.022)
    assert squared_loss(0.9, 0.8, 0.6, 0.5) == pytest.approx(-0.014)


def test_a_verdict_loses_the_share_of_references_that_differ():
    assert PenaltyRule(1, verdict=True).loss(1, [1, 0, 2, 1]) == 0.5


def test_a_tied_verdict_goes_to_the_one_worth_more():
    assert majority([0, 0, 1], [0, 10]) == 0
    assert majority([0, 1], [10, 5]) == 0
    assert majority([0, 1], [5, 10]) == 1


def test_the_final_grade_is_rounded_half_up():
    assert final_percent(0.65, 0.91, 0.25) == 71.5
    assert round_half_up(final_percent(0.10005, 0, 0)) == 10.01


@pytest.mark.parametrize(("maximum", "points"), [(15, 5), (100, 33.33), (1000, 333.33), (3, 1), (1, 0.3333)])
def test_points_are_rounded_once_from_the_unrounded_grade(maximum, points):
    assert points_for(final_percent(1 / 3, 0, 0), maximum) == points


@pytest.mark.parametrize(
    ("held", "formula", "cost", "expected"),
    [(0.7, 0.6, 0, 0.7), (0.7, 0.75, 0, None), (0.7, 0.6, 0.1, None), (0.8, 0.72, -0.02, 0.8), (0.8, 0.65, 0.05, 0.75)],
)
def test_a_floor_falls_only_by_what_a_change_cost(held, formula, cost, expected):
    assert floor_under(held, formula, cost) == pytest.approx(expected)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=6))
def test_voiding_one_review_after_another_never_lowers_the_mean_loss(losses):
    checks = [Check(work, 0, 0, [], loss) for work, loss in enumerate(losses)]

    def mean_loss(voided):
        counted = [*checks[voided:], *still_counted(checks[voided:], checks[:voided])]
        return fmean([check.loss for check in counted] or [0])

    means = [mean_loss(voided) for voided in range(len(checks) + 1)]
    assert all(later >= earlier - 1e-12 for earlier, later in pairwise(means))
