from itertools import combinations

from hypothesis import given, settings
from hypothesis import strategies as st

from peergrade.mechanism.cover import cover_within, smallest_cover, unchecked
from peergrade.mechanism.hierarchy import TakenSeat


def covers(chosen, students):
    return all(works & set(chosen) for works in students)


@settings(max_examples=300)
@given(st.data(), st.integers(2, 4))
def test_the_cover_is_never_more_than_k_times_the_optimum(data, k):
    students = data.draw(st.lists(st.sets(st.integers(0, 9), min_size=1, max_size=k), max_size=14))
    optimum = next(n for n in range(11) if any(covers(c, students) for c in combinations(range(10), n)))

    chosen = smallest_cover(students)

    assert covers(chosen, students)
    assert len(chosen) <= k * optimum
    assert not any(covers(set(chosen) - {work}, students) for work in chosen)


def test_a_short_budget_goes_to_finishers_and_to_the_work_that_checks_most():
    finishers, stopped = [{1, 2}, {2, 3}, {4}], [{7}, {7}, {7}, {8}]
    assert cover_within(1, finishers, stopped) == [2]
    assert cover_within(3, finishers, stopped) == [2, 4, 7]
    assert sorted(cover_within(10, finishers, stopped)) == [2, 4, 7, 8]


def test_only_a_submitted_review_from_above_is_a_check():
    above = TakenSeat(1, 1, done=[0, 10], unfinished=[11])
    checked, beside, let_down = TakenSeat(2, 2, [10, 12]), TakenSeat(3, 2, [12]), TakenSeat(4, 2, [11])
    assert unchecked([above, checked, beside, let_down, TakenSeat(5, 2)], staff=[0]) == [beside, let_down]
