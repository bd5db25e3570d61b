from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.accuracy import measure
from benchmarks.classes import KINDS, Kind
from peergrade.mechanism.grades import PeerScore, grade_work

METHODS = ["calibrated", "mean", "median"]


def drawn(kind, seed=0, roots=10):
    graded = kind.draw(np.random.default_rng(seed))
    return graded.scores, {work: graded.staff[work] for work in range(roots)}


def ring(mark, size=30):
    """Each student reviews the next four."""
    pairs = [((reviewer + step) % size, reviewer) for reviewer in range(size) for step in range(1, 5)]
    return [PeerScore(work, reviewer, mark(work, reviewer)) for work, reviewer in pairs]


def quality(work):
    return 0.4 + work * 7 % 10 / 25


@pytest.mark.parametrize(("method", "grades"), [("mean", [0.5, 0.4, 1]), ("median", [0.4, 0.4, 1])])
def test_mean_and_median_are_what_a_student_gets_by_hand(method, grades):
    marks = {7: [0.9, 0.2, 0.4], 3: [0.5, 0.3], 5: [1]}
    scores = [PeerScore(work, reviewer, mark) for work in marks for reviewer, mark in enumerate(marks[work])]
    result = grade_work(scores, {7: 0}, method)
    assert [result.grades[work].score for work in marks] == pytest.approx(grades)
    assert (result.method, result.fallback) == (method, "")


@pytest.mark.parametrize(
    ("students", "roots", "method", "fallback"),
    [(9, 9, "mean", "few_students"), (10, 4, "mean", "few_roots"), (10, 5, "calibrated", "")],
)
def test_calibration_falls_back_to_the_mean_and_says_why(students, roots, method, fallback):
    scores, sample = drawn(Kind(students=students, shift=-0.2), roots=roots)
    result = grade_work(scores, {**sample, 999: 0.5}, "calibrated")
    assert (result.method, result.fallback) == (method, fallback)
    assert all(grade.score == grade.peer_mean for grade in result.grades.values()) == bool(fallback)


@pytest.mark.parametrize("shift", [-0.3, 0.15])
def test_a_bias_that_the_class_shares_is_taken_out(shift):
    sample = {work: quality(work) for work in range(10)}
    for work, grade in grade_work(ring(lambda work, _: quality(work) + shift), sample, "calibrated").grades.items():
        assert grade.score == pytest.approx(quality(work), abs=0.01)


def test_work_that_drew_a_harsh_reviewer_is_adjusted_up():
    scores = ring(lambda work, reviewer: quality(work) - 0.3 * (reviewer == 20))
    grades = grade_work(scores, {work: quality(work) for work in range(10)}, "calibrated").grades
    most_helped = sorted(grades, key=lambda work: grades[work].reviewer_adjustment)[-4:]
    assert sorted(most_helped) == [21, 22, 23, 24]
    assert all(grades[work].reviewer_adjustment > 0.01 for work in most_helped)


def test_a_class_that_gives_full_marks_blindly_gets_about_staffs_average():
    grades = grade_work(ring(lambda *_: 1), {work: quality(work) for work in range(10)}, "calibrated").grades
    assert grades[20].score == pytest.approx(0.58, abs=0.02)
    assert grades[20].uncertainty == pytest.approx(0.12, abs=0.03)


def test_better_marks_never_give_a_worse_grade_even_if_staff_say_so():
    grades = grade_work(ring(lambda w, _: quality(w)), {w: 1 - quality(w) for w in range(10)}, "calibrated").grades
    in_order = [grades[work].score for work in sorted(range(10, 20), key=quality)]
    assert in_order == sorted(set(in_order))


@settings(max_examples=60)
@given(st.sampled_from([12, 20, 60]), st.integers(0, 999), st.integers(0, 999), st.floats(0.01, 1))
def test_raising_one_mark_does_not_lower_that_works_grade(students, seed, pick, rise):
    scores, sample = drawn(Kind(students=students, reviews=3, noise=0.2, shift=0.1), seed, roots=6)
    others = [score for score in scores if score.work not in sample]
    chosen = others[pick % len(others)]
    raised = [score._replace(score=min(1, score.score + rise)) if score is chosen else score for score in scores]
    before, after = (grade_work(marks, sample, "calibrated").grades[chosen.work].score for marks in (scores, raised))
    assert after >= before


@pytest.mark.parametrize("method", METHODS)
def test_the_order_of_the_reviews_changes_nothing(method):
    scores, sample = drawn(Kind(dropped=0.3))
    shuffled = Random(0).sample(scores, len(scores))
    assert grade_work(shuffled, dict(reversed(sample.items())), method) == grade_work(scores, sample, method)


marks = st.sampled_from([0, 0.5, 1]) | st.floats(0, 1)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=40)
@given(st.lists(st.lists(st.tuples(st.integers(0, 5), marks), min_size=1, max_size=3), min_size=10, max_size=12), marks)
def test_any_class_gets_grades_on_the_scale_whose_parts_add_up(method, works, staff):
    scores = [PeerScore(work, *review) for work, reviews in enumerate(works) for review in reviews]
    grades = grade_work(scores, dict.fromkeys(range(5), staff), method).grades
    assert len(grades) == len(works)
    for score, *parts, uncertainty in grades.values():
        assert 0 <= score <= 1
        assert 0 < uncertainty < 2
        assert method == "median" or sum(parts) == pytest.approx(score)


@pytest.mark.parametrize("method", METHODS)
def test_a_class_with_no_reviews_has_no_grades(method):
    assert grade_work([], {1: 0.5}, method).grades == {}


@pytest.mark.parametrize("method", METHODS)
def test_work_with_few_or_conflicting_reviews_is_the_most_uncertain(method):
    scores, sample = drawn(Kind())
    marks = {100: [0.7] * 4, 101: [0.7], 102: [0.4, 1, 0.4, 1]}
    scores += [PeerScore(work, 100 + reviewer, mark) for work in marks for reviewer, mark in enumerate(marks[work])]
    agreed, alone, split = (grade_work(scores, sample, method).grades[work].uncertainty for work in marks)
    assert agreed < min(alone, split)


@pytest.mark.parametrize(
    ("kind", "most"),
    [("accurate", 1.12), ("noisy but fair", 1.05), ("harsh", 0.45), ("lenient, a fifth always top", 0.65)],
)
def test_calibration_helps_biased_classes_and_costs_fair_ones_little(kind, most):
    rng = np.random.default_rng(0)
    classes = [KINDS[kind].draw(rng) for _ in range(40)]
    mean, calibrated = (measure(classes, method, draws=1) for method in ("mean", "calibrated"))
    assert calibrated.error <= most * mean.error
    assert calibrated.rank_correlation >= mean.rank_correlation - 0.002
    for found in (mean, calibrated):
        assert 0.85 < found.stated_error / found.error < 1.35


@pytest.mark.parametrize(
    ("top", "below", "most"), [(0, 0.15, 0.02), (0, -0.15, 0.02), (0, 0, 0.02), (-0.15, -0.15, 0.03), (0.15, 0, 0.04)]
)
def test_grades_are_on_staffs_scale_whichever_levels_are_off(top, below, most):
    rng = np.random.default_rng(0)
    classes = [Kind(students=300, shift=top, lower_shift=below - top).draw(rng) for _ in range(15)]
    found = measure(classes, "calibrated", draws=1)
    assert found.shared_error < most
    assert found.error < 0.09
    plain = measure(classes, "mean", draws=1)
    assert 0.85 < plain.stated_error / plain.error < 1.35


def test_the_reviewer_adjustment_says_how_a_works_reviewers_differ_from_the_class():
    scores, sample = drawn(Kind(students=300, lower_shift=0.15))
    grades = grade_work(scores, sample, "calibrated").grades
    assert np.mean([grades[score.work].reviewer_adjustment for score in scores]) == pytest.approx(0, abs=0.002)
    assert all(grades[root].reviewer_adjustment > 0.08 for root in sample)
