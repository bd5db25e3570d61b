from peergrade.mechanism.incentives.attention import ReviewRecord, worth_a_look

MARKS = (0.4, 0.6, 0.8, 1)


def reviews(reviewer, marks=MARKS, seconds=(300,) * 4, comments="abcd"):
    return [
        ReviewRecord(work, reviewer, *rest) for work, rest in enumerate(zip(marks, seconds, comments, strict=False))
    ]


def signs(*others):
    return {entry.reviewer: entry.signs for entry in worth_a_look(sum(others, reviews(1) + reviews(2)))}


def test_each_sign_is_found_and_those_with_the_most_come_first():
    found = signs(
        reviews(3, marks=[1] * 4),
        reviews(4, seconds=[900, 25, 25, 25]),
        reviews(5, comments=["Good job!", "good  job", "Good job.", "Thin"]),
        reviews(6, [1] * 4, [5] * 4, "aaaa"),
    )
    assert list(found.items()) == [
        (6, ("identical_marks", "fast", "repeated_comments")),
        (3, ("identical_marks",)),
        (4, ("fast",)),
        (5, ("repeated_comments",)),
    ]


def test_ordinary_reviewers_are_left_alone():
    two_alike, one_quick = reviews(3, marks=[1, 1]), reviews(4, seconds=[5, 200, 200, None])
    assert signs(two_alike, one_quick, reviews(5, comments=[""] * 4), reviews(6, comments="aabc")) == {}


def test_identical_marks_that_the_other_reviewers_bear_out_are_no_sign():
    assert worth_a_look(reviews(1, [1] * 4) + reviews(2, [1, 0.95, 1, 1])) == []


def test_one_verdict_throughout_is_no_sign():
    records = reviews(1) + reviews(2) + reviews(3, marks=(1, 1, 1, 1))
    assert [entry.reviewer for entry in worth_a_look(records)] == [3]
    assert worth_a_look(records, verdicts=True) == []


def test_a_whole_class_that_rushes_is_still_found():
    assert [entry.signs for entry in worth_a_look(reviews(1, seconds=[8] * 4))] == [("fast",)]
