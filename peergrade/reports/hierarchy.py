"""The hierarchy as it stands: counted level by level, and for a small class seat by seat."""

from collections import Counter, defaultdict
from collections.abc import Collection
from math import fsum
from statistics import fmean

from peergrade.mechanism.ids import StudentId, WorkId
from peergrade.mechanism.penalties import PenaltyRule
from peergrade.models import Assignment, Task
from peergrade.reports.figures import Level, Node
from peergrade.workflow.grades.mark_table import MarkTable

_MOST_DRAWN = 250


def levels(assignment: Assignment, marks: MarkTable) -> list[Level]:
    # Only upward checks belong to the hierarchy, whichever rule the assignment has.
    rule = PenaltyRule(assignment.penalty_constant, assignment.is_verdict)
    found: dict[int, Level] = {}
    gaps: dict[int, list[float]] = defaultdict(list)
    for seat, level in marks.levels.items():
        if level not in found:
            found[level] = Level(level=level, seats=0, reviewing=0, finished=0, checked=0, disagreement=None)
        row, checks = found[level], marks.checks(seat, rule)
        row["seats"] += 1
        row["reviewing"] += bool(marks.reviews.get(seat))
        row["finished"] += _has_finished(seat, marks)
        row["checked"] += bool(checks)
        gaps[level] += (c.loss if rule.verdict else abs(c.value - fmean(c.references)) for c in checks)
    for level, row in found.items():
        row["disagreement"] = fsum(gaps[level]) / len(gaps[level]) if gaps[level] else None
    return [found[level] for level in sorted(found)]


def tree(assignment: Assignment, marks: MarkTable) -> list[list[Node]]:
    """Return the seats of a small class by level, each ordered by the level above, so that no lines cross."""
    staff = list(assignment.staff_tasks.order_by("pk").values_list("submission_id", flat=True))
    if not marks.levels or max(len(marks.levels), len(staff)) > _MOST_DRAWN:
        return []
    works: dict[StudentId, set[WorkId]] = defaultdict(set)
    for seat, work in Task.objects.given().filter(assignment=assignment).values_list("seat_id", "submission_id"):
        works[seat].add(work)

    rows = [[Node(above=None, finished=work in marks.staff_scores) for work in staff]]
    held_above: list[Collection[WorkId]] = [[work] for work in staff]
    for level in range(1, max(marks.levels.values()) + 1):
        above = _superiors({seat: works[seat] for seat, own in marks.levels.items() if own == level}, held_above)
        seats = sorted(above, key=lambda seat: (above[seat] is None, above[seat] or 0, seat))
        rows.append([Node(above=above[seat], finished=_has_finished(seat, marks)) for seat in seats])
        held_above = [works[seat] for seat in seats]
    return rows


def _superiors(
    seats: dict[StudentId, set[WorkId]], held_above: list[Collection[WorkId]]
) -> dict[StudentId, int | None]:
    """Choose, among those above that each seat shares work with, the one with the fewest lines so far."""
    lines: Counter[int | None] = Counter()
    chosen = {}
    for seat, works in seats.items():
        sharing = (place for place, held in enumerate(held_above) if not works.isdisjoint(held))
        chosen[seat] = min(sharing, key=lines.__getitem__, default=None)
        lines[chosen[seat]] += 1
    return chosen


def _has_finished(seat: StudentId, marks: MarkTable) -> bool:
    return len(marks.reviews.get(seat, ())) == marks.tasks_given[seat]
