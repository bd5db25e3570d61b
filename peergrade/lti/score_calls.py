"""One score or hand-in notice on its way: reading what is owed, and the calls that a thread makes for it."""

from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet, Subquery

from peergrade.lti import gradebook
from peergrade.lti.columns import Column, Shown, is_edit
from peergrade.lti.errors import CallFailed, TokenRejected, Unavailable
from peergrade.lti.services import Connector
from peergrade.models import Attempt, HandInNotice, Platform, ScoreDelivery, Visibility

Row = ScoreDelivery | HandInNotice
_BATCH = 200
_State = ScoreDelivery.State
_SAME_PERSON = {"assignment": OuterRef("assignment"), "member": OuterRef("member")}


def due(model: type[Row], now: datetime) -> QuerySet[Row]:
    return model.objects.filter(state=_State.WAITING, due_at__lte=now)


def next_batch(platform: Platform, now: datetime) -> list[tuple[Row, gradebook.HandIn | None]]:
    """Return the rows to send next, each with that person's latest hand-in. Grades go before notices."""
    works = Attempt.objects.filter(**_SAME_PERSON, excluded_at=None).exclude(submission=None)
    latest = works.exclude(submission__visibility=Visibility.WITHDRAWN).order_by("-number")
    facts = {
        "student": Subquery(latest.values("public_id")[:1]),
        "handed_in": Subquery(latest.values("submission__submitted_at")[:1]),
        "noticed": Exists(HandInNotice.objects.filter(**_SAME_PERSON, sent_at__isnull=False)),
    }
    for model in (ScoreDelivery, HandInNotice):
        rows = due(model, now).filter(assignment__course__platform=platform).select_related("member")
        if batch := list(rows.annotate(**facts).order_by("due_at")[:_BATCH]):
            return [(row, _hand_in(row, row.student, row.handed_in, row.noticed)) for row in batch]
    return []


def _hand_in(row: Row, student: UUID | None, at: datetime | None, noticed: bool) -> gradebook.HandIn | None:
    is_known = noticed or (isinstance(row, ScoreDelivery) and row.lms_has_work)
    return gradebook.HandIn(student, at, not is_known) if student and at else None


def unchanged(row: Row) -> QuerySet[Row]:
    """Return the row, unless a regrade or another sender has touched it since we read it."""
    same = {"percent": row.percent} if isinstance(row, ScoreDelivery) else {}
    return type(row).objects.filter(pk=row.pk, state=_State.WAITING, stamped_at=row.stamped_at, **same)


def has_grade(row: HandInNotice) -> bool:
    """Return whether a score with no number could blank a grade of theirs, or overtake one being taken back."""
    theirs = ScoreDelivery.objects.filter(assignment=row.assignment_id, member=row.member_id)
    return theirs.exclude(percent=None, state=_State.SENT).exists()


@dataclass
class Call:
    row: Row
    work: gradebook.HandIn | None
    stamp: datetime
    column: Column
    connector: Connector
    token_is_new: bool
    looks_first: bool

    def __post_init__(self) -> None:
        self.url = self.column.link.lineitem_url

    def make(self) -> Shown | None:
        """Send it, unless the column shows a grade that someone set there: then return that. It touches no table."""
        row, link = self.row, self.column.link
        shown = self._look() if self.looks_first else None
        if isinstance(row, ScoreDelivery):
            if is_edit(shown, row, link.assignment.points):
                return shown
            gradebook.post_score(self.connector, self.url, gradebook.make_score(link, row, self.stamp, self.work))
        elif self.work and not (shown and shown.percent):
            gradebook.post_score(self.connector, self.url, gradebook.make_notice(link, row, self.stamp, self.work))
        else:
            return shown
        return None

    def _look(self) -> Shown | None:
        try:
            return self.column.shown_for(self.connector, self.row.member.subject)
        except CallFailed as failure:
            if isinstance(failure, Unavailable) or (isinstance(failure, TokenRejected) and not self.token_is_new):
                raise
            return None  # An LMS that will not show us its grades must still get ours.
