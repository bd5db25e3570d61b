from random import Random
from statistics import fmean

import pytest

from peergrade.mechanism.incentives.forecast import MarkAssumptions, forecast_marks, forecast_verdicts, staff_work
from peergrade.mechanism.penalties import PenaltyRule, review_credit


def credits(forecast):
    return [forecast.careful, forecast.hasty, forecast.always_top, forecast.blind_average]


@pytest.mark.parametrize(("constant", "guard"), [(4, 0), (16, 0.6)])
def test_the_forecast_is_what_the_stated_class_earns_under_the_real_rule(constant, guard):
    forecast, rng = forecast_marks(constant, guard), Random(0)
    assumed = forecast.assumptions

    def near(centre, spread):
        return min(1, max(0, rng.gauss(centre, spread)))

    works = [near(assumed.class_mean, assumed.work_spread) for _ in range(8000)]
    careful, hasty, references = (
        [near(work, error) for work in works]
        for error in (assumed.careful_error, assumed.hasty_error, assumed.careful_error)
    )
    rule = PenaltyRule(constant, guard=guard, class_mean=fmean(careful))
    earned = [
        fmean(review_credit(4, 4, rule.penalty([rule.loss(x, [y])])) for x, y in zip(marks, references, strict=False))
        for marks in (careful, hasty, [1] * 8000, [rule.class_mean] * 8000)
    ]
    assert credits(forecast) == pytest.approx(earned, abs=0.012)


def test_the_forecast_shows_when_a_guard_is_needed():
    noisy = MarkAssumptions(careful_error=0.2)
    plain, guarded = (forecast_marks(4, guard, assumptions=noisy) for guard in (0, 0.8))
    assert plain.careful < plain.blind_average == pytest.approx(guarded.blind_average)
    assert guarded.careful > guarded.blind_average


def test_two_verdicts_earn_the_chance_of_a_match():
    # Careful: 0.9 * 0.9 + 0.1 * 0.1. Always the commonest: 0.6 * 0.9 + 0.4 * 0.1.
    assert credits(forecast_verdicts(1, 2)) == pytest.approx([0.82, 0.66, 0.58, 0.58])


def test_in_the_flat_scheme_only_those_whose_peg_staff_review_pay():
    assert credits(forecast_verdicts(1, 3, peg_share=0.5)) == pytest.approx([0.95, 0.85, 0.6, 0.8])
    assert forecast_marks(4, peg_share=1).careful == pytest.approx(1 - 4 * 0.08**2, abs=0.003)


@pytest.mark.parametrize(
    ("students", "share", "work"),
    [
        (0, 1, (0, 0, 0)),
        (3, 1, (3, 3, 2)),
        (30, 1, (10, 20, 8)),
        (400, 0.07, (10, 20, 7)),
        (10**5, 1, (10, 20, 25_000)),
    ],
)
def test_staff_work_for_each_scheme(students, share, work):
    assert staff_work(students, reviews=4, staff_budget=10, peg_share=share) == work
