"""What staff still have to do. Each item is one submission, so one claim keeps colleagues off it."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet, Subquery, Sum, TextChoices
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from peergrade.db.expressions import is_true
from peergrade.mechanism.ids import WorkId
from peergrade.models import (
    Appeal,
    Assignment,
    Attempt,
    Flag,
    Grade,
    Member,
    Phase,
    StaffTask,
    Submission,
    Task,
    Visibility,
)
from peergrade.models.disputes import ABOUT_WORK
from peergrade.reports.blind import blind_work
from peergrade.workflow.copies.holding import held_matches
from peergrade.workflow.grades.release import waiting_for_staff


class Kind(TextChoices):
    """In the order in which they are handed out."""

    ROOT = "root", _("Roots")
    COVER = "cover", _("Cover")
    FLAG = "flag", _("Flags")
    COPY = "copy", _("Held matches")
    APPEAL = "appeal", _("Appeals")
    REMOVED = "removed", _("Taken out of review")
    UNREVIEWED = "unreviewed", _("Work with no review")
    UNCERTAIN = "uncertain", _("Least certain grades")


REQUIRED = [kind for kind in Kind if kind != Kind.UNCERTAIN]
_MOST_UNCERTAIN = 200
_OWED_FOR = {
    Kind.ROOT: [StaffTask.Reason.ROOT],
    Kind.COVER: [StaffTask.Reason.COVER],
    Kind.REMOVED: [StaffTask.Reason.OTHER, StaffTask.Reason.APPEAL],
}


@dataclass(frozen=True)
class Item:
    public_id: UUID
    students: int
    """Those whose grade or task waits for it."""
    held_by: Member | None
    is_own: bool
    visibility: str
    flags: list[str]
    appeals: int
    stake: float | None
    uncertainty: float | None


def open_flags(assignment: Assignment) -> QuerySet[Flag]:
    """Return the flags that wait for staff, without those that other reviewers may still settle."""
    return assignment.flags.filter(settled_at=None, for_staff=True)


def counts(assignment: Assignment, now: datetime) -> dict[Kind, int]:
    """Count the items of each required kind."""
    return {kind: waiting(assignment, kind, now).values("pk").count() for kind in REQUIRED}


def waiting(assignment: Assignment, kind: Kind, now: datetime) -> QuerySet[Submission]:
    """Return the submissions of one kind, the most pressing first."""
    works = Submission.objects.filter(assignment=assignment)
    if kind in _OWED_FOR:
        reviewers = Task.objects.given().filter(submission=OuterRef("pk")).values("submission").annotate(n=Count("pk"))
        owed = works.filter(staff_task__reason__in=_OWED_FOR[kind], staff_task__submitted_at=None)
        return owed.order_by(Coalesce(Subquery(reviewers.values("n")), 0).desc(), "pk")
    if kind == Kind.FLAG:
        flagged = works.filter(tasks__flags__in=open_flags(assignment)).annotate(since=Min("tasks__flags__created_at"))
        # Hidden work gets no review until staff answer, so its author is held up.
        return flagged.order_by(is_true(Q(visibility=Visibility.HIDDEN)).desc(), "since", "pk")
    if kind == Kind.COPY:
        # Until reviewing opens, the work can still be replaced.
        held = works.filter(pk__in=held_matches(assignment).values("pk")).order_by("submitted_at", "pk")
        return held.none() if assignment.phase(now) == Phase.SUBMITTING else held
    # Work that is owed a score is listed once, as that. Its appeals follow, since they would give peer marks away.
    works = works.exclude(pk__in=blind_work(assignment))
    if kind == Kind.APPEAL:
        appealed = works.filter(appeals__assignment=assignment, appeals__ruled_at=None)
        return appealed.annotate(stake=Sum("appeals__stake")).order_by("-stake", "pk")
    if kind == Kind.UNREVIEWED:
        return works.filter(pk__in=waiting_for_staff(assignment, now).values("pk")).order_by("submitted_at", "pk")
    # A staff score clears a grade's uncertainty, so this short list refills as staff work through it.
    doubtful = assignment.grades.filter(uncertainty__gt=0).order_by("-uncertainty", "pk")[:_MOST_UNCERTAIN]
    works = works.filter(pk__in=doubtful.values("student__submission"), author__override=None)
    return works.order_by("-author__grade__uncertainty", "pk")


def describe(kind: Kind, ids: list[WorkId], viewer: Member, now: datetime) -> list[Item]:
    """Return items for some of `waiting`'s submissions, in the same order."""
    if not ids:
        return []
    own = Exists(Attempt.objects.filter(submission=OuterRef("pk"), member=viewer))
    works = Submission.objects.select_related("claimed_by").defer("text").annotate(is_own=own).in_bulk(ids)
    reviewers = Counter(Task.objects.given().filter(submission__in=ids).values_list("submission_id", flat=True))
    flags: dict[WorkId, list[str]] = {work: [] for work in ids}
    for_staff = Flag.objects.filter(task__submission__in=ids, settled_at=None, for_staff=True).order_by("pk")
    for work, flag in for_staff.values_list("task__submission_id", "kind"):
        flags[work].append(flag)
    open_appeals = Appeal.objects.filter(submission__in=ids, ruled_at=None).values_list("submission_id")
    appeals = {work: rest for work, *rest in open_appeals.annotate(Count("pk"), Sum("stake"))}
    doubts = {}
    if kind == Kind.UNCERTAIN:
        doubts = dict(
            Grade.objects.filter(student__submission__in=ids).values_list("student__submission", "uncertainty")
        )

    def item(work: Any) -> Item:
        count, stake = appeals.get(work.pk, (0, None))
        personal = kind == Kind.FLAG and set(flags[work.pk]).isdisjoint(ABOUT_WORK)
        return Item(
            public_id=work.public_id,
            students=len(flags[work.pk]) if personal else 1 + (0 if kind == Kind.COPY else reviewers[work.pk]),
            held_by=work.claimed_by if work.claimed_until and now < work.claimed_until else None,
            is_own=work.is_own,
            visibility=work.visibility,
            flags=[str(Flag.Kind(flag).label) for flag in dict.fromkeys(flags[work.pk])],
            appeals=count,
            stake=stake if kind == Kind.APPEAL else None,
            uncertainty=doubts.get(work.pk),
        )

    return [item(works[work]) for work in ids if work in works]


def scored(assignment: Assignment) -> dict[str, int]:
    """Count how many submissions staff have scored: `root`, `cover` and `all`."""
    return assignment.staff_tasks.exclude(submitted_at=None).aggregate(
        root=Count("pk", filter=Q(reason=StaffTask.Reason.ROOT)),
        cover=Count("pk", filter=Q(reason=StaffTask.Reason.COVER)),
        all=Count("pk"),
    )
