from collections import defaultdict
from dataclasses import replace
from random import Random
from statistics import fmean

import pytest

from benchmarks.strategies import SCENARIOS, PlannedClass, Setting, play
from peergrade.mechanism.penalties import STAFF_LEVEL, PenaltyRule, review_credit
from peergrade.mechanism.results import find_checks, losses_of
from peergrade.mechanism.shifts import level_shifts

GUARDED, STEADY = PenaltyRule(4, guard=0.67), PenaltyRule(4, guard=0.5, steady=True)


@pytest.fixture(scope="module")
def classes():
    rng = Random(0)
    return [PlannedClass(Setting(students=600), rng) for _ in range(25)]


@pytest.mark.parametrize("rule", [GUARDED, STEADY])
def test_the_game_pays_what_the_product_would(classes, rule):
    planned = classes[0]
    scores = planned.scores("honest")
    earned = planned.payoffs(rule, {score.level: "honest" for score in scores}).credit(planned.marks["hedging"])

    shifts = level_shifts(scores, planned.staff) if rule.steady else {}
    class_mean = fmean(score.score + shifts.get(score.level, 0) for score in scores)
    rule = replace(rule, class_mean=class_mean, shifts=tuple(shifts.values()))
    for student in range(0, 600, 7):
        values = defaultdict(lambda: defaultdict(list))
        for score in scores:
            if score.reviewer != student:
                values[score.work][score.level].append(score.score)
        for root, score in planned.staff.items():
            values[root][STAFF_LEVEL] = [score]
        reviews = zip(planned.works[student], planned.marks["hedging"][student], strict=True)
        checks = find_checks(planned.levels[student, 0], reviews, values, rule, holds_own=False)
        assert earned[student] == pytest.approx(review_credit(1, 1, rule.penalty(*losses_of(checks))))


@pytest.mark.parametrize("rule", [PenaltyRule(4), GUARDED, STEADY])
def test_no_level_stays_at_top_marks(classes, rule):
    rounds = list(play(classes, rule, SCENARIOS["top-marks"]))
    assert set(rounds[0].played.values()) == {"top marks"}
    assert "top marks" not in rounds[-1].played.values()


def test_under_the_papers_rule_a_plea_is_dropped_one_level_at_a_time(classes):
    rounds = list(play(classes, GUARDED, SCENARIOS["plea"]))
    for level in rounds[0].played:
        assert [each.played[level] == "obeying" for each in rounds] == [n < level for n in range(len(rounds))]


@pytest.mark.parametrize("rule", [GUARDED, STEADY])
def test_a_shared_marker_as_good_as_a_student_beats_honesty_below_level_one(classes, rule):
    first = next(play(classes, rule, SCENARIOS["chatbot"]))
    assert first.mean(2, "copying") > first.mean(2, "honest") + 0.02
