import pytest

from peergrade.mechanism.penalties import PenaltyRule, constant_for_gap, reference, review_credit, squared_loss
from peergrade.mechanism.results import final_percent, floor_after_change, majority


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
    assert final_percent(0.65, 0, 0.91, 0.25) == 71.5
    assert final_percent(0.8, 0.1, 1, 0.25) == 79
    assert final_percent(0.10005, 0, 0, 0) == 10.01


@pytest.mark.parametrize(
    ("floor", "after", "liable", "expected"),
    [
        (None, 60, False, 70),
        (None, 75, False, None),
        (None, 60, True, None),
        (80, 72, True, 80),
        (80, 65, True, 75),
        (80, 85, False, None),
    ],
)
def test_floors_under_a_grade_of_70(floor, after, liable, expected):
    assert floor_after_change(70, floor, after, liable) == expected
