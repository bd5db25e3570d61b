from random import Random
from statistics import fmean

import numpy as np
import pytest

from benchmarks import strategies
from benchmarks.classes import Kind
from peergrade.mechanism.grades import PeerScore
from peergrade.mechanism.incentives.replay import replay, suggested_guard
from peergrade.mechanism.penalties import PenaltyRule

RULE = PenaltyRule(4)


def test_with_noise_as_large_as_the_spread_honesty_wins_at_every_level_under_the_suggested_guard():
    setting, rng = strategies.Setting(students=600, spread=0.15, noise=0.15), Random(0)
    guard = strategies.suggested_guard(setting, rng)
    by_level = strategies.credit_by_level(setting, guard, 25, rng)
    assert guard == pytest.approx(2 / 3, abs=0.06)
    assert list(by_level) == [1, 2, 3]
    for credits in by_level.values():
        for rival in ("blind", "top marks", "random", "exaggerating"):
            assert fmean(credits["honest"]) > fmean(credits[rival])


def test_too_large_a_guard_pays_accurate_reviewers_to_exaggerate():
    credits = strategies.credit_by_level(strategies.Setting(students=260, noise=0.06), 0.8, 10, Random(0))[2]
    assert fmean(credits["exaggerating"]) > fmean(credits["honest"])


def test_in_a_noisy_class_guessing_pays_until_the_guard_is_set():
    scores = Kind(students=400, noise=0.17).draw(np.random.default_rng(0)).scores
    plain = replay(scores, RULE)
    guarded = replay(scores, PenaltyRule(4, guard=plain.suggested_guard))
    assert plain.guessing_pays
    assert not guarded.guessing_pays


def test_replay_gives_each_reviewer_the_credit_of_their_mean_loss():
    # Reviewers 1 and 2 differ by 0.6 and by 0: 4 * 0.36 / 2 = 0.72. The lone review has no check.
    scores = [PeerScore(1, 1, 1), PeerScore(1, 2, 0.4), PeerScore(2, 1, 0.7), PeerScore(2, 2, 0.7), PeerScore(3, 3, 0)]
    found = replay(scores, RULE)
    assert (found.reviews, found.reviewers) == (4, 2)
    assert found.real == pytest.approx(0.28)
    assert (found.blind_value, found.best_blind) == pytest.approx((0.7, 1 - 4 * 0.09 / 2))


def test_replay_of_verdicts_compares_with_the_best_single_verdict():
    verdicts = [(2, 2), (2, 2), (0, 0), (2, 1)]
    scores = [PeerScore(work, who, pair[who]) for work, pair in enumerate(verdicts) for who in (0, 1)]
    found = replay(scores, PenaltyRule(1, verdict=True))
    assert (found.real, found.best_blind, found.blind_value) == (0.75, 0.625, 2)
    assert found.suggested_guard is None


def test_agreement_is_the_share_of_variance_that_two_reviews_of_one_work_have_in_common():
    kind = Kind(students=3000, steps=1000, mean=0.5, spread=0.1, noise=0, bias=0.1)
    assert replay(kind.draw(np.random.default_rng(0)).scores, RULE).agreement == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(("agreement", "guard"), [(1, 0), (0.8, 0.33), (0.5, 0.67), (0.1, 0.8), (-1, 0.8)])
def test_the_suggested_guard_rises_as_agreement_falls(agreement, guard):
    assert suggested_guard(agreement) == guard


def test_replay_does_not_depend_on_the_order_of_the_reviews():
    scores = Kind().draw(np.random.default_rng(0)).scores
    assert replay(scores[::-1], RULE) == replay(scores, RULE)


def test_replay_copes_with_classes_that_give_it_nothing_to_go_on():
    assert replay([], RULE) is None
    assert replay([PeerScore(1, 1, 0.5), PeerScore(2, 1, 0.5)], RULE) is None
    unanimous = replay([PeerScore(1, 1, 0.333), PeerScore(1, 2, 0.333)], RULE)
    assert (unanimous.real, unanimous.guessing_pays, unanimous.agreement) == (1, False, None)
