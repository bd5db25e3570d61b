import numpy as np
import pytest

from benchmarks.classes import Kind
from peergrade.mechanism.grades import PeerScore
from peergrade.mechanism.incentives.replay import against_staff, replay
from peergrade.mechanism.penalties import PenaltyRule

PAPER, STEADY = PenaltyRule(4), PenaltyRule(4, guard=0.5, steady=True)


def lenient_classes():
    rng = np.random.default_rng(0)
    kind = Kind(reviews=3, mean=0.65, shift=0.2, bias=0.1, always_top=0.2)
    return [(graded.scores, graded.staff) for graded in (kind.draw(rng) for _ in range(3))]


def test_in_a_lenient_class_only_the_steady_rule_pays_for_marking_as_staff_do():
    paper, steady = (against_staff(lenient_classes(), rule, upward=1) for rule in (PAPER, STEADY))
    assert paper.staff_marks < paper.top_marks
    assert steady.staff_marks > steady.top_marks + 0.05
    assert steady.rank_correlation > paper.rank_correlation + 0.3


def test_one_upward_review_has_half_the_weight_and_the_rest_meet_the_mean_of_the_others():
    # Reviewer 0 meets 0.4 and 0.6 on each of three works: a loss of 0.01 against either, and none against their mean.
    scores = [PeerScore(work, who, mark) for work in range(3) for who, mark in enumerate((0.5, 0.4, 0.6))]
    outer = (0.1**2 + 0.2**2) / 2 / 2 + 0.15**2 / 2
    found = replay(scores, PenaltyRule(4, steady=True))
    assert found.real == pytest.approx(1 - 4 * (0.01 / 2 + 2 * outer) / 3, abs=0.002)


def test_each_reference_is_moved_by_its_own_levels_shift():
    staff = {work: 0.3 + work / 100 for work in range(40)}
    scores = [PeerScore(work, level, staff[work] + 0.2 * (level - 1), level) for work in staff for level in (1, 2)]
    assert against_staff([(scores, staff)], PenaltyRule(4, steady=True)).staff_marks == pytest.approx(1, abs=1e-4)
    assert against_staff([(scores, staff)], PAPER).staff_marks == pytest.approx(1 - 4 * 0.2**2 / 2)


def test_the_order_of_the_reviews_changes_nothing():
    scores, staff = lenient_classes()[0]
    assert replay(scores[::-1], STEADY, staff) == replay(scores, STEADY, staff)


def test_what_a_few_staff_scores_cannot_tell_is_left_open():
    scores, staff = lenient_classes()[0]
    found = against_staff([(scores, {0: staff[0]}), ([], {})], STEADY)
    assert found.staff_marks is None
    assert against_staff([(scores, {})], STEADY).rank_correlation is None
