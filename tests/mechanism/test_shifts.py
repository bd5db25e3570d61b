from random import Random

import pytest

from peergrade.mechanism.grades import PeerScore
from peergrade.mechanism.shifts import level_shifts


def quality(work):
    return 0.3 + work * 7 % 10 / 25


def chain(lenient, shared=40):
    """Level 1 reviews ten roots, and each level shares further work with the next."""
    pairs = [(work, (1, 1)) for work in range(10)]
    pairs += [(100 * level + work, (level, level + 1)) for level in list(lenient)[:-1] for work in range(shared)]
    return [
        PeerScore(work, 10 * work + place, quality(work) + lenient[level], level)
        for work, levels in pairs
        for place, level in enumerate(levels)
    ]


ROOTS = {work: quality(work) for work in range(10)}


@pytest.mark.parametrize("lenient", [{1: 0, 2: 0.15, 3: 0.15}, {1: 0.1, 2: -0.1, 3: 0.2}, {1: -0.2}])
def test_each_level_is_reached_through_the_work_that_it_shares(lenient):
    assert level_shifts(chain(lenient), ROOTS) == pytest.approx({j: -gap for j, gap in lenient.items()}, abs=0.005)


def test_without_roots_the_highest_level_stands_in_for_staff():
    assert level_shifts(chain({1: 0.1, 2: 0.25}), {}) == pytest.approx({1: 0, 2: -0.15}, abs=0.005)


def test_a_level_that_shares_nothing_gets_the_shift_of_the_one_above_whatever_work_it_drew():
    shifts = level_shifts([*chain({1: 0, 2: 0.15}), PeerScore(999, 1, 0.1, 5), PeerScore(999, 2, 0, 5)], ROOTS)
    assert shifts[5] == pytest.approx(shifts[2])


def test_little_evidence_moves_little():
    noisy = [PeerScore(work, who, 0.5 + 0.2 * (-1) ** who) for work in range(10) for who in range(2)]
    shifts = level_shifts([*noisy, PeerScore(0, 9, 0.8, 2)], {1: 0.3})
    assert -0.08 < shifts[1] < 0
    assert -0.05 < shifts[2] - shifts[1] < 0


def test_no_reviews_or_one_are_no_trouble():
    assert level_shifts([], ROOTS) == {}
    assert level_shifts([PeerScore(50, 1, 1, 3)], ROOTS) == {3: 0}


def test_the_order_of_the_reviews_changes_nothing():
    scores = chain({1: 0, 2: 0.15, 3: 0.1})
    assert level_shifts(Random(0).sample(scores, len(scores)), ROOTS) == level_shifts(scores, ROOTS)


@pytest.mark.parametrize("now", [{1: 0.15, 2: 0.15}, {1: 0, 2: 0.15}])
def test_the_shifts_are_those_of_the_newest_reviews(now):
    scores, sample = chain(now), dict(ROOTS)
    for age in (1, 2):
        scores += [score._replace(work=score.work + 1000 * age, age=age) for score in chain({1: 0, 2: 0})]
        sample |= {work + 1000 * age: score for work, score in ROOTS.items()}
    assert level_shifts(scores, sample) == pytest.approx({level: -gap for level, gap in now.items()}, abs=0.005)
