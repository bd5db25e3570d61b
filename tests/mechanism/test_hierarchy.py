from collections import Counter, defaultdict
from math import ceil
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from peergrade.mechanism.cover import unchecked
from peergrade.mechanism.hierarchy import Facts, Planner, TakenSeat

sizes, ks, seeds = st.integers(2, 400), st.integers(2, 8), st.integers(0, 10**6)


def class_of(n, k, seed=0, budget=10, seats=()):
    return Facts(k, range(n), Random(seed).sample(range(n), min(budget, n)), seats)


def assert_each_has_a_superior(seats, roots):
    levels = defaultdict(set, {root: {0} for root in roots})
    for seat in seats:
        assert any(seat.level - 1 in levels[work] for work in seat.tasks)
        for work in seat.tasks:
            levels[work].add(seat.level)


@given(sizes, ks, seeds, st.integers(2, 12))
def test_every_prefix_of_a_plan_is_a_hierarchy(n, k, seed, budget):
    facts = class_of(n + k, k, seed, budget)
    seats = Planner(facts, Random(seed)).plan(n + k)

    assert len(seats) == n + k
    assert all(len(set(seat.tasks)) == len(seat.tasks) == k for seat in seats)
    assert_each_has_a_superior(seats, facts.staff)
    for place, seat in enumerate(seats):
        if seat.level > 1:
            assert seat.after < place
            assert seats[seat.after].level == seat.level - 1
            assert set(seats[seat.after].tasks) & set(seat.tasks)


@given(sizes, ks, seeds)
def test_seats_for_named_students_never_hold_their_own_work(n, k, seed):
    facts = class_of(n, k, seed)
    planner = Planner(facts, Random(seed))
    seats = [planner.seat_for(student) for student in range(n)]

    for student, seat in enumerate(seats):
        assert student not in seat.tasks
        assert len(set(seat.tasks)) == len(seat.tasks) == min(k, n - 1)
    assert_each_has_a_superior(seats, facts.staff)


@given(sizes, st.integers(3, 8), seeds)
def test_reviews_spread_evenly(n, k, seed):
    facts = class_of(n + 30, k, seed)
    load = Counter(work for seat in Planner(facts, Random(seed)).plan(n + 30) for work in seat.tasks)
    assert all(k - 1 <= load[work] <= k + 1 for work in facts.pool)


def test_the_same_seed_and_facts_give_the_same_plan_and_another_seed_does_not():
    plans = [Planner(class_of(200, 4), Random(seed)).plan(200) for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


@pytest.mark.parametrize(("k", "depth"), [(2, 7), (3, 6), (4, 4)])
def test_depth_is_logarithmic(k, depth):
    seats = Planner(class_of(10_000, k), Random(0)).plan(10_000)
    assert max(seat.level for seat in seats) == depth


@given(st.integers(100, 400), st.integers(3, 6), seeds)
def test_once_all_work_has_a_reviewer_every_review_is_a_check(n, k, seed):
    facts = class_of(n, k, seed)
    top = dict.fromkeys(facts.staff, 0)
    for seat in Planner(facts, Random(seed)).plan(n):
        if len(top) == n:
            assert all(top[work] < seat.level for work in seat.tasks)
        top = dict.fromkeys(seat.tasks, seat.level) | top
    assert len(top) == n


def test_top_levels_come_first():
    levels = [seat.level for seat in Planner(class_of(3000, 4), Random(0)).plan(990)]
    assert levels == [1] * 40 + [2] * 360 + [3] * 590


def test_the_anchor_is_equally_likely_in_each_place():
    places = Counter()
    for seed in range(50):
        facts = class_of(500, 4, seed)
        for seat in Planner(facts, Random(seed)).plan(40):
            places.update(place for place, work in enumerate(seat.tasks) if work in facts.staff)
    assert all(430 < places[place] < 570 for place in range(4))


def test_a_student_left_without_a_reference_gets_a_new_superior_first():
    vanished = TakenSeat(1, 1, unfinished=[0, 10, 11, 12], quiet=True)
    orphan = TakenSeat(2, 2, done=[10, 20, 21, 22])
    first = Planner(Facts(4, range(100), [0, 50], [vanished, orphan]), Random(0)).plan(5)[0]

    assert (first.level, first.repair) == (1, True)
    assert unchecked([orphan, TakenSeat(3, first.level, done=first.tasks)], [0, 50]) == []


def test_a_superior_who_is_still_at_work_needs_no_repair():
    seats = [TakenSeat(1, 1, unfinished=[0, 10, 11, 12]), TakenSeat(2, 2, done=[10, 20, 21, 22])]
    assert not any(seat.repair for seat in Planner(Facts(4, range(100), [0, 50], seats), Random(0)).plan(50))


def test_when_reviews_are_scarce_authors_who_review_are_served_first():
    seats = [TakenSeat(holder, 1, done=[0]) for holder in (70, 71, 72)]
    first = Planner(Facts(4, range(100), [0, 1], seats), Random(0)).plan(1)[0]
    assert sorted(first.tasks) == [1, 70, 71, 72]


def test_a_student_is_not_given_their_reviewers_work_unless_the_class_is_too_small():
    assert set(Planner(class_of(8, 4), Random(0)).seat_for(0, reviewers=[1, 2, 3]).tasks) == {4, 5, 6, 7}
    assert set(Planner(class_of(5, 4), Random(0)).seat_for(0, reviewers=[1, 2, 3]).tasks) == {1, 2, 3, 4}


def test_a_replacement_is_an_anchor_only_when_the_anchor_was_lost():
    def replace(kept):
        facts = Facts(4, range(100), [0], [TakenSeat(1, 1, done=[0, 10, 11, 12])])
        return Planner(facts, Random(0)).replacement(2, kept, banned=[2, 10])

    assert replace(kept=[20, 21, 22]) in {11, 12}
    assert replace(kept=[11, 21, 22]) not in {0, 10, 11, 12}


@given(st.integers(5, 60), st.integers(2, 6), seeds)
def test_the_flat_scheme_gives_each_student_one_peg_and_each_work_k_reviews(groups, k, seed):
    n = groups * k
    pegs = set(Random(seed).sample(range(n), ceil(n / k)))
    seats = Planner(Facts(k, range(n), pegs, flat=True), Random(seed)).plan(n)

    assert all(seat.level == 1 and len(pegs & set(seat.tasks)) == 1 for seat in seats)
    assert Counter(work for seat in seats for work in seat.tasks) == dict.fromkeys(range(n), k)
