"""The steady rule's arithmetic, on numbers small enough to follow."""

from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from peergrade.mechanism.penalties import PenaltyRule
from peergrade.mechanism.results import SIDEWAYS, Check, find_checks, penalty_for, still_counted

RULE = PenaltyRule(4, steady=True, shifts=(-0.1, -0.2, 0.3))


def only_check(level, value, by_level, rule=RULE, **options):
    (check,) = find_checks(level, [(1, value)], {1: by_level}, rule, **options)
    return check


def test_a_student_who_marks_as_staff_would_pays_nothing_for_a_lenient_level_above():
    assert only_check(2, 0.7, {1: [0.8], 2: [0.7]}).loss == pytest.approx(0)
    assert only_check(2, 0.7, {1: [0.8], 2: [0.7]}, PenaltyRule(4)).loss == pytest.approx(0.01)


def test_staffs_own_score_is_never_shifted():
    assert only_check(2, 0.7, {0: [0.5], 1: [0.8], 2: [0.7]}).reference == 0.5


def test_with_nobody_above_the_others_count_each_with_their_own_shift_and_oneself_left_out():
    check = only_check(2, 0.6, {2: [0.6, 0.6, 0.9], 3: [0.3], 4: [0.4]})
    assert check.is_sideways
    assert check.reference == pytest.approx((0.4 + 0.7 + 0.6 + 0.4) / 4)
    assert find_checks(2, [(1, 0.6)], {1: {2: [0.6]}}, RULE) == []
    assert only_check(2, 0.6, {2: [0.6]}, holds_own=False).references == [0.6]


def test_the_mean_is_held_to_the_scale_and_not_each_mark():
    assert only_check(4, 1, {3: [0.9, 0.3], 4: [1]}).reference == pytest.approx(0.9)
    assert only_check(4, 1, {3: [0.9], 4: [1]}).reference == 1
    assert only_check(3, 1, {2: [0.1], 3: [1]}).reference == 0


@pytest.mark.parametrize(
    ("upward", "sideways", "penalty"),
    [
        ([0.04], [0.01, 0.02, 0.03], 4 * (0.04 + 0.02) / 2),
        ([0.01, 0.02, 0.03], [0.1], 4 * 0.16 / 4),
        ([0.01], [-0.2], 0),
        ([], [0.2], None),
    ],
)
def test_at_least_half_the_weight_is_on_the_chain_to_staff(upward, sideways, penalty):
    assert RULE.penalty(upward, sideways) == pytest.approx(penalty)


@given(st.lists(st.tuples(st.sampled_from([1, SIDEWAYS]), st.floats(-0.2, 1), st.booleans()), max_size=6))
def test_no_choice_of_voided_reviews_would_have_cost_more(reviews):
    counted, voided = [], []
    for work, (level, loss, is_voided) in enumerate(reviews):
        (voided if is_voided else counted).append(Check(work, 0, level, [], loss))
    paid = penalty_for(counted + still_counted(counted, voided), RULE) or 0
    choices = (some for size in range(len(voided) + 1) for some in combinations(voided, size))
    assert paid == pytest.approx(max(penalty_for([*counted, *some], RULE) or 0 for some in choices), abs=1e-9)
