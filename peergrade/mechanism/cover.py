"""The paper's Supervisor Assignment problem: the fewest submissions for staff that check every student."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from heapq import heapify, heappop, heappush

from peergrade.mechanism.hierarchy import TakenSeat
from peergrade.mechanism.ids import WorkId


def unchecked(seats: Sequence[TakenSeat], staff: Collection[WorkId]) -> list[TakenSeat]:
    """Return those who have submitted a review, and have no reference for any."""
    top: dict[WorkId, int] = dict.fromkeys(staff, 0)
    for seat in seats:
        for work in seat.done:
            top[work] = min(top.get(work, seat.level), seat.level)
    return [seat for seat in seats if seat.done and all(top[work] >= seat.level for work in seat.done)]


def smallest_cover(students: Sequence[Collection[WorkId]]) -> list[WorkId]:
    """Return work that meets every student's reviews: at most k times the fewest, which is NP-hard to find."""
    by_matching: set[WorkId] = set()
    for works in students:
        # The students picked here share no work, so any cover needs one submission for each of them.
        if by_matching.isdisjoint(works):
            by_matching.update(works)
    return min(_without_spares(_greedy(students), students), _without_spares(sorted(by_matching), students), key=len)


def cover_within(
    budget: int, first: Sequence[Collection[WorkId]], then: Sequence[Collection[WorkId]] = ()
) -> list[WorkId]:
    """Check everyone if the budget allows; else as many as it can, `first` before `then`."""
    everyone = smallest_cover([*first, *then])
    if len(everyone) <= budget:
        return everyone
    chosen = smallest_cover(first)
    if len(chosen) > budget:
        return _greedy(first)[:budget]
    left = [works for works in then if set(chosen).isdisjoint(works)]
    return chosen + _greedy(left)[: budget - len(chosen)]


def _greedy(students: Sequence[Collection[WorkId]]) -> list[WorkId]:
    """Take, again and again, the work that checks the most students who are still unchecked."""
    reviewers: dict[WorkId, set[int]] = defaultdict(set)
    for student, works in enumerate(students):
        for work in works:
            reviewers[work].add(student)
    heap = [(-len(group), work) for work, group in reviewers.items()]
    heapify(heap)
    chosen, covered = [], set[int]()
    while heap:
        gain, work = heappop(heap)
        left = reviewers[work] - covered
        if len(left) == -gain:
            chosen.append(work)
            covered |= left
        elif left:
            heappush(heap, (-len(left), work))
    return chosen


def _without_spares(chosen: list[WorkId], students: Sequence[Collection[WorkId]]) -> list[WorkId]:
    checks: dict[WorkId, list[int]] = {work: [] for work in chosen}
    for student, works in enumerate(students):
        for work in checks.keys() & works:
            checks[work].append(student)
    times = Counter(student for group in checks.values() for student in group)
    for work in reversed(chosen):
        if all(times[student] > 1 for student in checks[work]):
            times.subtract(checks.pop(work))
    return list(checks)
