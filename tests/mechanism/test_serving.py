from random import Random

import pytest

from peergrade.mechanism.serving import DEEPEST, Queue, QueuePlanner, Reviewer, Work

ROOT = Work(0, is_staffed=True, is_scored=True, is_anchor=True, levels=[1] * 4)


def seat(*works, reviewers=(), pass_score=None, banned=()):
    queue = Queue(4, 3, {work.id: work for work in (ROOT, *works)}, reviewers, pass_score, doubts_top_marks=True)
    return QueuePlanner(queue, Random(0), banned).seat()[0]


def reviewed(number, *scores, **facts):
    return Work(number, waiting_since=number, levels=[2] * len(scores), scores=list(scores), **facts)


def test_waiting_authors_come_before_absent_ones_and_the_oldest_first():
    waiting = [reviewed(number, 0.5) for number in (15, 11, 13, 12, 14)]
    assert sorted(seat(Work(1), Work(99), *waiting).tasks) == [11, 12, 13, 14]


@pytest.mark.parametrize(
    "doubtful",
    [
        reviewed(9, 0.4, 0.45, 0.9),
        reviewed(9, 0.58, 0.6, 0.65),
        reviewed(9, 0.9, 0.9, 0.9, is_flagged=True),
        reviewed(9, 1, 1, 1),
    ],
    ids=["disagreement", "near the pass mark", "one flag", "only full marks"],
)
def test_a_spare_review_goes_where_it_could_matter(doubtful):
    needy = [reviewed(number, 0.5) for number in (11, 12, 13)]
    assert sorted(seat(Work(1), reviewed(8, 0.9, 0.9, 0.8), doubtful, *needy, pass_score=0.6).tasks) == [9, 11, 12, 13]


def test_a_student_who_lost_their_reference_is_checked_by_the_next_to_come():
    lost = Work(5, levels=[3, 3, 3], done_levels=[3, 3, 3])
    planned = seat(lost, *(Work(n, waiting_since=n) for n in range(11, 16)), reviewers=[Reviewer(3, [5], 0)])
    assert 5 in planned.tasks
    assert planned.level < 3


def test_the_last_work_that_could_check_a_reviewer_stays():
    works = {5: Work(5, levels=[3], done_levels=[3]), 6: Work(6, levels=[3], done_levels=[3])}
    queue = Queue(4, 3, works, [Reviewer(3, [5, 6], waiting_since=100)])
    assert (queue.lifelines({5}, 0), queue.lifelines({5, 6}, 0), queue.lifelines({5, 6}, 101)) == (set(), {6}, set())


@pytest.mark.parametrize("k", [2, 4, 6])
def test_one_root_keeps_a_long_stream_shallow_and_checked(k):
    """Nobody is absent, so every anchor but the root is a waiting author's work."""
    enough, rng = max(2, k - 1), Random(0)
    works = {0: Work(0, is_staffed=True, is_scored=True, is_anchor=True)} | {n: Work(n) for n in range(1, k)}
    for number in range(k, 1500):
        planned, anchors = QueuePlanner(Queue(k, enough, works), rng, ()).seat()
        assert planned.level <= DEEPEST
        assert any(works[work].top == planned.level - 1 for work in planned.tasks)
        for work in planned.tasks:
            works[work].levels.append(planned.level)
        for work in list(works.values()):
            work.is_anchor = work.id in anchors
            if work.load >= enough and not work.is_anchor and len(works) > k:
                del works[work.id]
        works[number] = Work(number, waiting_since=number)
    assert len(anchors) <= 4
    assert k == 2 or len(works) < 20
