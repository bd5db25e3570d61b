import pytest

from peergrade.mechanism.rubric import AnswerError, Criterion, Level, Rubric, RubricError

LEVELS = (Level("Weak", 0), Level("Fair", 0.1), Level("Good", 0.2))


@pytest.mark.parametrize(
    ("typed", "fault"),
    [
        *[(typed, "off_scale") for typed in ("-1", "11", "2.5", "1e9", "1e-300")],
        *[(typed, "not_a_number") for typed in ("NaN", "inf", "ten", "1_0", True, [1])],
        *[(typed, "blank") for typed in ("", "  ", None)],
    ],
)
def test_a_bad_answer_names_its_fault(typed, fault):
    with pytest.raises(AnswerError, match=fault):
        Criterion("Overall", out_of=10).read(typed)


def test_steps_and_decimal_commas_are_read_exactly():
    assert Criterion("Overall", out_of=1, step=0.1).read(" 0,3 ") == 0.3


def test_marks_add_up_as_they_do_by_hand():
    rubric = Rubric((Criterion("A", LEVELS), Criterion("B", LEVELS), Criterion("C", out_of=5)))
    assert rubric.mark([1, 2, 0]) == 0.3
    assert Rubric.from_json(rubric.as_json()) == rubric


def test_rewording_keeps_the_scoring_but_swapping_like_criteria_does_not():
    first, second = Criterion("A", LEVELS), Criterion("B", LEVELS)
    assert Rubric((first, second)).scores_like(Rubric((Criterion("Aa", LEVELS), second)))
    assert not Rubric((first, second)).scores_like(Rubric((second, first)))


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Rubric(()), "between 1 and"),
        (lambda: Criterion(" ", LEVELS), "no name"),
        (lambda: Criterion("A", LEVELS[:1]), "between 2 and"),
        (lambda: Criterion("A", (*LEVELS, Level("good", 1))), "two levels named"),
        (lambda: Criterion("A", (*LEVELS, Level("Odd", float("nan")))), "must be worth"),
        (lambda: Criterion("A", out_of=10, step=3), "divide its maximum"),
        (lambda: Rubric((Criterion("A", (Level("No", 0), Level("Yes", 0))),)), "more than 0"),
    ],
)
def test_an_unusable_rubric_says_why(build, cause):
    with pytest.raises(RubricError, match=cause):
        build()
