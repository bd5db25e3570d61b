"""Groups of matching work as one member of staff may see them. Another course's names and text need a role there."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import BigIntegerField, Count, Max, Min, Q, QuerySet
from django.db.models.functions import Coalesce

from peergrade.content.similarity.matching import Passage, passages
from peergrade.content.similarity.shingles import Shingles, among, distinct, unpack, without
from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, Attachment, Attempt, Fingerprint, Member, Submission, Task
from peergrade.workflow.copies.comparing import first_handed_in
from peergrade.workflow.copies.holding import held_matches, matches
from peergrade.workflow.copies.index import earlier_runs, ignored_in
from peergrade.workflow.copies.reading import read_work

_UNDECIDED = Q(decision="")


@dataclass(frozen=True)
class Entry:
    """One work of a group."""

    work: Submission | None
    """None if it is in a course in which the viewer is not staff."""
    authors: list[Attempt]
    is_here: bool
    """Whether it is this assignment's, and not an earlier run's."""
    since: datetime
    share: float
    decision: str
    is_held: bool

    @property
    def names(self) -> str:
        return ", ".join(author.member.label for author in self.authors)


@dataclass(frozen=True)
class Group:
    first: Entry
    to_open: Entry
    matches: int
    undecided: int


@dataclass(frozen=True)
class Sighting:
    """One author of the group was given another's work to review."""

    reviewer: Entry
    of: Entry
    opened_at: datetime | None

    @property
    def is_before_hand_in(self) -> bool:
        work = self.reviewer.work
        return bool(self.opened_at and work and self.opened_at < work.submitted_at)


@dataclass(frozen=True)
class MarkedPiece:
    file: Attachment | None
    passages: list[Passage]
    is_shared: bool


def count_matches(assignment: Assignment) -> dict[str, int]:
    """Count the `undecided` matches, and `all`."""
    return matches(assignment).aggregate(all=Count("pk"), undecided=Count("pk", filter=_UNDECIDED))


def group_rows(assignment: Assignment) -> QuerySet[Any, Any]:
    """Return a row for each group, for `Viewer.groups`. Those with the newest undecided match come first."""
    rows = (
        matches(assignment)
        .values(root=Coalesce("first", "source"))
        .annotate(
            matches=Count("pk"),
            undecided=Count("pk", filter=_UNDECIDED),
            to_open=Coalesce(Min("pk", filter=_UNDECIDED), Min("pk")),
            newest=Coalesce(Max("pk", filter=_UNDECIDED), 0, output_field=BigIntegerField()),
        )
    )
    return rows.order_by("-newest", "-to_open")


def later_in_group(assignment: Assignment, first: WorkId) -> QuerySet[Fingerprint, WorkId]:
    later = matches(assignment).filter(Q(first=first) | Q(source=first)).exclude(pk=first)
    return later.order_by("submission__submitted_at", "pk").values_list("pk", flat=True)


class Viewer:
    def __init__(self, assignment: Assignment, member: Member) -> None:
        self._assignment, self._runs = assignment, [assignment, *earlier_runs(assignment)]
        memberships = Member.objects.filter(
            course__in={run.course_id for run in self._runs},
            course__platform=assignment.course.platform_id,
            subject=member.subject,
            left_at=None,
        )
        self._courses = {assignment.course_id, *(each.course_id for each in memberships if each.is_staff)}

    def entries(self, works: Collection[WorkId]) -> dict[WorkId, Entry]:
        rows = Fingerprint.objects.filter(pk__in=works).select_related("submission__assignment__course")
        authors = list(Attempt.objects.filter(submission__in=works).select_related("member").order_by("pk"))
        held = set(held_matches(self._assignment).filter(pk__in=works).values_list("pk", flat=True))
        found = {}
        for row in rows.defer("shingles", "submission__text"):
            work = row.submission if row.submission.assignment.course_id in self._courses else None
            is_here = row.assignment_id == self._assignment.pk
            found[row.pk] = Entry(
                work=work,
                authors=[author for author in authors if work and author.submission_id == row.pk],
                is_here=is_here,
                since=first_handed_in(row),
                share=row.share if is_here else 0,
                decision=row.decision if is_here and row.source_id else "",
                is_held=row.pk in held,
            )
        return found

    def groups(self, rows: Sequence[dict[str, Any]]) -> list[Group]:
        entries = self.entries({row[name] for row in rows for name in ("root", "to_open")})
        present = (row for row in rows if {row["root"], row["to_open"]} <= entries.keys())
        return [Group(entries[r["root"]], entries[r["to_open"]], r["matches"], r["undecided"]) for r in present]

    def sightings(self, entries: Iterable[Entry]) -> list[Sighting]:
        """Return who of these was given whose work, in any attempt and any run that the viewer may see."""
        shown = {entry.work.pk: entry for entry in entries if entry.work}
        by_person = {author.member.subject: entry for entry in shown.values() for author in entry.authors}
        tasks = Task.objects.filter(submission__in=shown, seat__holder__member__subject__in=by_person)
        rows = tasks.order_by("pk").values_list("seat__holder__member__subject", "submission", "opened_at")
        return [Sighting(by_person[person], shown[work], opened_at) for person, work, opened_at in rows]

    def shared_shingles(self, work: WorkId, other: WorkId) -> Shingles:
        stored = Fingerprint.objects.filter(pk__in=[work, other]).values_list("shingles", flat=True)
        one, two = [*(distinct(unpack(each)) for each in stored), distinct(), distinct()][:2]
        return without(one[among(one, two)], ignored_in(self._runs))


def marked_pieces(work: Submission, shared: Shingles) -> list[MarkedPiece]:
    """Return the work's text and files, those with any shared passage first."""
    files = Attachment.objects.filter(author__submission=work, handed_in=True)
    pieces = [
        MarkedPiece(
            piece.file,
            passages("\n".join(filter(str.strip, piece.text.splitlines())) if piece.file else piece.text, shared),
            any(among(each, shared).any() for each in piece.shingles),
        )
        for piece in read_work(work.text, files)
        if piece.file or piece.text.strip()
    ]
    return sorted(pieces, key=lambda piece: not piece.is_shared)
