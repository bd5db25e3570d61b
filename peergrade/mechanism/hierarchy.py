"""Plan seats so that each one shares a task with a seat one level up."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from random import Random

from peergrade.mechanism.ids import StudentId, WorkId
from peergrade.mechanism.penalties import STAFF_LEVEL

# At k = 2 a seat brings in one new work, so anchors must take extra reviews for the levels to widen.
_ROOM_AT_TWO = 4


@dataclass(slots=True)
class TakenSeat:
    holder: StudentId
    level: int
    done: list[WorkId] = field(default_factory=list)
    unfinished: list[WorkId] = field(default_factory=list)
    quiet: bool = False
    """Assumed not to finish, so nobody is planned to rely on its unfinished tasks."""
    settled: bool = False
    """Its holder waits for no result, so it needs no reference."""

    @property
    def expected(self) -> list[WorkId]:
        return self.done if self.quiet else self.done + self.unfinished


@dataclass(frozen=True)
class Facts:
    k: int
    pool: Sequence[WorkId]
    """The work that may become a task."""
    staff: Collection[WorkId]
    """The work that staff have scored or will score. In the flat scheme, the pegs."""
    seats: Sequence[TakenSeat] = ()
    flat: bool = False
    enough: int = 0
    """Self-paced only: the reviews that a result waits for. Authors who review get these before others get a second."""
    by_reviewers: Collection[WorkId] | None = None
    """The work whose authors have taken a seat. With None, each piece of work is taken to bear its author's id."""


@dataclass(frozen=True, slots=True)
class PlannedSeat:
    level: int
    tasks: list[WorkId]
    after: int | None
    """The place in the plan of the seat above it; None if that is staff or is already taken."""
    anchored: bool = True
    """False only when nobody else holds any work that this seat could be given."""
    repair: bool = False


@dataclass(slots=True)
class _Work:
    load: int = 0
    top: int | None = None
    """The highest level that holds it."""
    sure: bool = False
    """Whether that level has already reviewed it."""
    planned_by: int | None = None


class _Queue:
    """Work by rank, lowest first, and in random order within a rank. There are few ranks, so no heap is needed.

    A rank ends with the work's load. An entry goes stale when that changes, and is dropped when it is met.
    """

    def __init__(self, works: dict[WorkId, _Work], rng: Random) -> None:
        self._works, self._rng = works, rng
        self._ranks: dict[tuple[int, ...], list[WorkId]] = defaultdict(list)

    def add(self, work: WorkId, rank: tuple[int, ...]) -> None:
        row = self._ranks[rank]
        row.append(work)
        place = int(self._rng.random() * len(row))
        row[place], row[-1] = work, row[place]

    def first(self, banned: Collection[WorkId]) -> WorkId | None:
        for rank in sorted(self._ranks):
            row = self._ranks[rank]
            for place in range(len(row) - 1, -1, -1):
                if self._works[row[place]].load != rank[-1]:
                    del row[place]
                elif row[place] not in banned:
                    return row[place]
            if not row:
                del self._ranks[rank]
        return None


class Planner:
    """Adds seats one after another. Any prefix of them is a valid hierarchy that spreads reviews over the class."""

    def __init__(self, facts: Facts, rng: Random) -> None:
        self._facts, self._rng = facts, rng
        self._room = facts.k if facts.k > 2 else _ROOM_AT_TWO
        self._pool, self._staff = set(facts.pool), set(facts.staff)
        holders = (WorkId(seat.holder) for seat in facts.seats)
        self._by_reviewers = set(holders if facts.by_reviewers is None else facts.by_reviewers)
        self._works: dict[WorkId, _Work] = defaultdict(_Work)
        self._fillers = _Queue(self._works, rng)
        self._anchors: dict[int, _Queue] = defaultdict(lambda: _Queue(self._works, rng))
        self._planned = 0

        for work in self._staff:
            self._works[work] = _Work(top=STAFF_LEVEL, sure=True)
        for seat in facts.seats:
            for work in seat.expected:
                self._hold(work, seat.level, sure=work in seat.done)
        for work in sorted(self._pool):
            self._offer(work)

    def plan(self, count: int) -> list[PlannedSeat]:
        """Return seats for whoever comes next, those that repair the hierarchy first.

        Empty for a class of k or fewer, where each seat fits one student only; see `seat_for`.
        """
        if len(self._pool) <= self._facts.k:
            return []
        seats = [seat for _, seat in zip(range(count), self._repairs(), strict=False)]
        while len(seats) < count and (anchor := self._highest_anchor(())) is not None:
            seats.append(self._add(anchor, [], [()]))
        return seats

    def seat_for(
        self, student: WorkId, reviewers: Collection[WorkId] = (), banned: Collection[WorkId] = ()
    ) -> PlannedSeat:
        """Return a seat without the `student`'s own work and, where the class allows, without their `reviewers`' work.

        Both are given as the ids of that work. It never holds `banned` work.
        """
        bans = [{student, *banned, *reviewers}, {student, *banned}]
        return self._add(_first_found(self._highest_anchor, bans), [], bans)

    def replacement(
        self, level: int, kept: Collection[WorkId], banned: Collection[WorkId], reviewers: Collection[WorkId] = ()
    ) -> WorkId | None:
        """Return another task for a seat that loses one, such that it stays checked.

        It is an anchor only if the seat has no other: otherwise a replacement would be known to be checked.
        """
        bans = [{*kept, *banned, *reviewers}, {*kept, *banned}]
        work = None
        if not any(self._works[other].top == level - 1 for other in kept):
            work = self._anchor_above(level, bans)
        if work is None:
            work = _first_found(self._fillers.first, bans)
        if work is not None:
            self._hold(work, level, sure=False)
            self._offer(work)
        return work

    def _repairs(self) -> Iterator[PlannedSeat]:
        """Yield seats one level above students who have no reference, holding their tasks."""
        if self._facts.flat:
            return
        # Those who stopped part-way wait until all work has a reviewer.
        spare = all(self._works[work].top is not None for work in self._pool)
        orphans: dict[int, list[TakenSeat]] = defaultdict(list)
        for seat in self._facts.seats:
            stopped = seat.quiet and bool(seat.unfinished)
            if seat.level > 1 and not seat.settled and (spare or not stopped) and self._needs_repair(seat):
                orphans[seat.level].append(seat)
        for level in sorted(orphans):
            # Lazy, because each repair may also check orphans further down the list.
            waiting = (seat for seat in orphans[level] if self._needs_repair(seat))
            while tasks := self._one_task_each(waiting):
                anchor = self._anchor_above(level - 1, [tasks])
                if anchor is not None:
                    yield self._add(anchor, tasks, [()], repair=True)

    def _needs_repair(self, seat: TakenSeat) -> bool:
        works = seat.expected
        for work in works:
            top = self._works[work].top
            if top is not None and top < seat.level:
                return False
        return not self._pool.isdisjoint(works)

    def _one_task_each(self, orphans: Iterator[TakenSeat]) -> list[WorkId]:
        tasks: list[WorkId] = []
        for seat in orphans:
            if not any(work in tasks for work in seat.expected):
                open_to_review = [work for work in seat.expected if work in self._pool]
                tasks.append(min(open_to_review, key=lambda work: (work not in seat.done, self._works[work].load)))
            if len(tasks) == self._facts.k - 1:
                break
        return tasks

    def _highest_anchor(self, banned: Collection[WorkId]) -> WorkId | None:
        full = []
        for level in sorted(self._anchors):
            work = self._anchors[level].first(banned)
            if work is not None:
                if self._works[work].load < self._room:
                    return work
                full.append(work)
        return min(full, key=lambda work: self._works[work].load, default=None)

    def _anchor_above(self, level: int, bans: Sequence[Collection[WorkId]]) -> WorkId | None:
        for above in range(level - 1, STAFF_LEVEL - 1, -1):
            if above in self._anchors and (work := _first_found(self._anchors[above].first, bans)) is not None:
                return work
        return None

    def _add(
        self, anchor: WorkId | None, tasks: list[WorkId], bans: Sequence[Collection[WorkId]], repair: bool = False
    ) -> PlannedSeat:
        level, after = 1, None
        if anchor is not None:
            state = self._works[anchor]
            level, after, tasks = (state.top or STAFF_LEVEL) + 1, state.planned_by, [anchor, *tasks]
        for banned in bans:
            while len(tasks) < self._facts.k and (work := self._fillers.first({*banned, *tasks})) is not None:
                tasks.append(work)
        if anchor is not None and not repair and (lowest := self._lowest_first_reviewer(tasks)):
            level, after = (lowest.top or STAFF_LEVEL) + 1, lowest.planned_by
        for work in tasks:
            self._hold(work, level, sure=False, planned_by=self._planned)
            self._offer(work)
        self._planned += 1
        self._rng.shuffle(tasks)
        return PlannedSeat(level, tasks, after, anchor is not None, repair)

    def _lowest_first_reviewer(self, tasks: list[WorkId]) -> _Work | None:
        """Return the task under which a seat can sit so that all its reviews are checks, if all have a reviewer.

        Such a seat is the first on no work, so nobody has to sit below it, and it costs one level in all.
        """
        lowest = self._works[tasks[0]]
        for work in tasks:
            state = self._works[work]
            if state.top is None or self._facts.flat:
                return None
            if state.top > (lowest.top or STAFF_LEVEL):
                lowest = state
        return lowest

    def _hold(self, work: WorkId, level: int, sure: bool, planned_by: int | None = None) -> None:
        state = self._works[work]
        state.load += 1
        if state.top is None or level < state.top:
            state.top, state.sure, state.planned_by = level, sure, planned_by
        elif level == state.top and sure:
            state.sure = True

    def _offer(self, work: WorkId) -> None:
        """Queue the work at its present load. A rank lists its criteria, the weightiest first."""
        state = self._works[work]
        reviews = state.load + (work in self._staff)
        second_peg = self._facts.flat and work in self._staff
        absent = work not in self._by_reviewers
        can_wait = reviews > 0 and (absent or reviews >= self._facts.enough)
        # Between equals, serve the author who reviews: that decides who is read when reviews are scarce.
        self._fillers.add(work, (second_peg, can_wait, reviews, absent, state.load))
        if state.top == STAFF_LEVEL or (state.top is not None and not self._facts.flat):
            full = state.load >= self._room
            self._anchors[state.top].add(work, (full, not state.sure, state.load))


def _first_found(
    find: Callable[[Collection[WorkId]], WorkId | None], bans: Sequence[Collection[WorkId]]
) -> WorkId | None:
    """Try the bans from the strictest to the mildest."""
    return next((work for banned in bans if (work := find(banned)) is not None), None)
