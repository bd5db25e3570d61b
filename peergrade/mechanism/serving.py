"""Plan one seat at a time for a self-paced class in which those who review are served first.

Each arrival takes the work that has waited longest, and so sits one level below the arrivals just before. Left alone,
that chain would deepen for ever. So a few pieces of work are held back as anchors, to restart it near the top.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from random import Random
from statistics import fmean

from peergrade.mechanism.hierarchy import PlannedSeat
from peergrade.mechanism.ids import WorkId
from peergrade.mechanism.penalties import STAFF_LEVEL

DEEPEST = 6
"""A seat goes below this level only when no anchor is left."""

# A restart from here gives three levels, which is about five seats. One from lower down would not pay for its review.
_DEEPEST_ANCHOR = DEEPEST - 3
_REPAIRS_A_SEAT = 2
_DISAGREEMENT = 0.35
_NEAR_PASS = 0.08


@dataclass(slots=True)
class Work:
    """A piece of work that may become a task, or that a waiting student holds."""

    id: WorkId
    is_assignable: bool = True
    waiting_since: float | None = None
    """None if its author has not come to review, or has stopped."""
    levels: list[int] = field(default_factory=list)
    """Of the seats that have reviewed it or are expected to."""
    done_levels: list[int] = field(default_factory=list)
    scores: list[float] = field(default_factory=list)
    is_staffed: bool = False
    """Staff have scored it, or will."""
    is_scored: bool = False
    is_anchor: bool = False
    is_flagged: bool = False

    @property
    def load(self) -> int:
        return len(self.levels)

    @property
    def top(self) -> int | None:
        return STAFF_LEVEL if self.is_staffed else min(self.levels, default=None)

    def checks(self, level: int) -> bool:
        """Return whether a review of it at this level has a reference, or is expected to get one."""
        return self.top is not None and self.top < level


@dataclass(frozen=True)
class Reviewer:
    """A seat whose holder waits for a result."""

    level: int
    tasks: list[WorkId]
    waiting_since: float


@dataclass(frozen=True)
class Queue:
    k: int
    enough: int
    """The reviews that a result waits for."""
    works: dict[WorkId, Work]
    reviewers: Sequence[Reviewer] = ()
    pass_score: float | None = None
    """The score that work needs to pass, with full review credit."""
    doubts_top_marks: bool = False
    """Whether work that has only full marks may not have been read. With verdicts, that is just a pass."""

    def wants_another(self, work: Work) -> bool:
        """Return whether a spare review could change this work's outcome."""
        if work.is_staffed or len(work.scores) > self.enough:
            return False
        if work.is_flagged or len(work.scores) < 2:
            return work.is_flagged
        is_near = self.pass_score is not None and abs(fmean(work.scores) - self.pass_score) <= _NEAR_PASS
        is_unread = self.doubts_top_marks and min(work.scores) == 1
        return is_near or is_unread or max(work.scores) - min(work.scores) >= _DISAGREEMENT

    def lifelines(self, leaving: Collection[WorkId], since: float) -> set[WorkId]:
        """Return what must stay of the work that is `leaving`, so that each unchecked reviewer can still be checked.

        Only those who have waited from `since` on are considered. Staff check the others.
        """
        kept: set[WorkId] = set()
        for reviewer in self.reviewers:
            works = [self.works[work] for work in reviewer.tasks]
            is_checked = any(
                work.is_staffed or min(work.done_levels, default=reviewer.level) < reviewer.level for work in works
            )
            left = [work.id for work in works if work.is_assignable]
            can_wait = reviewer.level > 1 and reviewer.waiting_since >= since
            if left and can_wait and not is_checked and all(work in leaving and work not in kept for work in left):
                kept.add(max(left))
        return kept


class QueuePlanner:
    """Plans a seat or a replacement, for a student who must not have `banned` work and should not have `avoided`."""

    def __init__(self, queue: Queue, rng: Random, banned: Collection[WorkId], avoided: Collection[WorkId] = ()) -> None:
        self._queue, self._rng, self._avoided = queue, rng, avoided
        usable = [work for work in queue.works.values() if work.is_assignable and work.id not in banned]
        self._usable = sorted(usable, key=self._rank)

    def seat(self) -> tuple[PlannedSeat, set[WorkId]]:
        """Return the seat, and all the work that should be held back as anchors once it is taken."""
        k = self._queue.k
        tasks, deepest = self._repairs()
        is_repair = bool(tasks)
        # A root that staff have scored checks its reviewers at once, and calibration needs their marks.
        roots = [work for work in self._usable if work.is_anchor and work.is_scored and work.load < k]
        tasks += [work for work in roots if work not in tasks and work.id not in self._avoided][:1]
        tasks += [work for work in self._usable if work not in tasks][: k - len(tasks)]

        is_too_deep = (_level_of(tasks) or 0) > DEEPEST
        if not any(work.checks(deepest) for work in tasks) and (anchor := self._anchor_above(deepest)):
            tasks = [*tasks[: k - 1], anchor]
        level = _level_of(tasks)
        anchors = self._anchors_after(tasks, level or 1, may_delay=is_too_deep)
        ids = [work.id for work in tasks]
        self._rng.shuffle(ids)
        return PlannedSeat(level or 1, ids, None, level is not None, is_repair), anchors

    def replacement(self, level: int, kept: Collection[WorkId]) -> WorkId | None:
        """Return another task for a seat that loses one. It is an anchor only if the seat has no other."""
        is_checked = any(self._queue.works[work].checks(level) for work in kept)
        choices = [] if is_checked else [work for work in self._usable if work.checks(level)]
        return next((work.id for work in (*choices, *self._usable)), None)

    def _rank(self, work: Work) -> tuple[bool, int, float]:
        """Return the place of work in the queue for reviews. The first few kinds need them, and the rest get spares."""
        queue, is_waiting = self._queue, work.waiting_since is not None
        is_short = work.load < queue.enough
        kinds = (
            is_waiting and is_short,
            (is_waiting or work.is_flagged) and work.load <= queue.enough and queue.wants_another(work),
            # Finishing one absent author's work before starting another's lets its references be shown.
            not work.is_anchor and is_short and work.load > 0,
            not work.is_anchor and is_short,
            not work.is_anchor,
            True,
        )
        kind = kinds.index(True)
        if kind >= len(kinds) - 2:
            return work.id in self._avoided, kind, work.load
        # Of absent authors, the latest are the likeliest to come.
        return work.id in self._avoided, kind, -work.id if work.waiting_since is None else work.waiting_since

    def _repairs(self) -> tuple[list[Work], int]:
        """Return tasks of students who have lost their reference, and the lowest level that still checks them all."""
        tasks: list[Work] = []
        deepest = DEEPEST
        for reviewer in sorted(self._queue.reviewers, key=lambda reviewer: reviewer.waiting_since):
            works = [self._queue.works[work] for work in reviewer.tasks]
            if len(tasks) == min(_REPAIRS_A_SEAT, self._queue.k - 1):
                break
            if any(work.checks(reviewer.level) or work in tasks for work in works):
                continue
            task = next((work for work in self._usable if work.id in reviewer.tasks), None)
            if task and self._anchor_above(min(deepest, reviewer.level - 1)):
                tasks.append(task)
                deepest = min(deepest, reviewer.level - 1)
        return tasks, deepest

    def _anchor_above(self, level: int) -> Work | None:
        """Return the lowest anchor that will do, since a higher one can later restart many more seats."""

        def cost(work: Work) -> tuple[bool, bool, bool, int, int]:
            awaits_staff = work.is_staffed and not work.is_scored
            return work.is_flagged, not work.is_anchor, awaits_staff, -(work.top or STAFF_LEVEL), work.load

        return min((work for work in self._usable if work.checks(level)), key=cost, default=None)

    def _anchors_after(self, tasks: list[Work], level: int, *, may_delay: bool) -> set[WorkId]:
        """Return one anchor for each of the top levels, and the roots that still have room.

        Holding work back delays its author's result. So a waiting author's is held only if the class is busy enough
        for the chain to have run out, which `may_delay` says.
        """
        k = self._queue.k
        held = [work for work in self._queue.works.values() if work.is_anchor and work.is_assignable]
        last_root = max((work.id for work in held if work.is_scored and work.waiting_since is None), default=None)

        def has_room(work: Work) -> bool:
            load = work.load + (work in tasks)
            if work.is_staffed:
                return load < k or work.id == last_root or (may_delay and not work.is_scored)
            return load < 2 * k and work.checks(_DEEPEST_ANCHOR + 1) and not work.is_flagged

        kept = list(filter(has_room, held))
        if level <= _DEEPEST_ANCHOR and not any(work.top == level for work in kept):
            first_on = [work for work in tasks if not work.checks(level) and not work.is_flagged]
            absent = [work for work in first_on if work.waiting_since is None]
            kept += (absent or (first_on if may_delay else []))[-1:]
        return {work.id for work in kept}


def _level_of(tasks: Sequence[Work]) -> int | None:
    return min((work.top + 1 for work in tasks if work.top is not None), default=None)
