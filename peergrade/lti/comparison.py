"""Comparing a gradebook column with our grades: what is missing is sent again, and what was edited is shown."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta

from django.db.models import F, Q, QuerySet

from peergrade.db import locks
from peergrade.lti import resending
from peergrade.lti.columns import Column, Shown, is_edit
from peergrade.lti.score_causes import Cause
from peergrade.lti.services import Connector
from peergrade.models import Assignment, GradebookColumn, ScoreDelivery

_State = ScoreDelivery.State
_BATCH = 500
_SMALL_CLASS = 100
_REST_PER_STUDENT = timedelta(seconds=0.5)
_PARKED_FOR = timedelta(hours=1)


def compare(column: Column, connector: Connector, now: datetime, keep_alive: Callable[[], object]) -> None:
    """Read the column, and bring each delivery's state into line with it. Raises CallFailed.

    The caller holds the platform's lease, which `keep_alive` renews, so that no score is sent meanwhile.
    """
    known, assignment = column.known, column.link.assignment
    maximum = column.maximum(connector) if column.may_describe else None
    shown: dict[str, Shown] = {}
    count = assignment.deliveries.count()
    for page in column.pages(connector, maximum) if column.may_read and count else ():
        shown |= page
        keep_alive()
    if column.may_read:
        _sort_out(assignment, shown, now, keep_alive)
    with locks.scoring(assignment):
        was = known.maximum or known.replaces_maximum
        if maximum and was and maximum != was:
            resending.send_all_again(assignment, now)  # An LMS may leave the old points standing under a new maximum.
        try_parked_again(assignment, now)
        row = GradebookColumn.objects.filter(pk=known.pk)
        row.filter(replaces_maximum=known.replaces_maximum).update(replaces_maximum=None)
        known.maximum, known.compared_at, known.replaces_maximum = maximum, now, None
        known.rests_until = now + _REST_PER_STUDENT * max(count - _SMALL_CLASS, 0)
        row.update(maximum=maximum, compared_at=now, rests_until=known.rests_until, error="")


def is_from_another_run(row: ScoreDelivery, shown: Shown) -> bool:
    """Return whether we put this grade there ourselves, for an assignment that the link opened before this one."""
    if row.sent_at is not None:
        return False
    others = ScoreDelivery.objects.filter(member=row.member_id, assignment__link=None).exclude(sent_percent=None)
    return any(shown.matches(sent, of) for sent, of in others.values_list("sent_percent", "assignment__points"))


def _sort_out(
    assignment: Assignment, shown: Mapping[str, Shown], now: datetime, keep_alive: Callable[[], object]
) -> None:
    points = assignment.points
    rows = assignment.deliveries.annotate(subject=F("member__subject"), left_at=F("member__left_at")).order_by("pk")
    after = 0
    while batch := list(rows.filter(pk__gt=after)[:_BATCH]):
        after = batch[-1].pk
        moves = defaultdict(list)
        with locks.scoring(assignment):
            for row in batch:
                there = shown.get(row.subject)
                if there and is_edit(there, row, points) and not is_from_another_run(row, there):
                    note_edit(row, there)
                    continue
                if there and is_edit(there.as_it_stands(), row, points):
                    # Our old points under a new maximum, which nothing would recognise once the old one is forgotten.
                    ScoreDelivery.objects.filter(pk=row.pk).update(sent_percent=there.percent)
                if row.state == _State.SENT:
                    if there is None and row.percent is not None and not (row.was_lost or row.left_at):
                        moves["lost"].append(row.pk)
                    elif there and row.was_lost:
                        moves["found"].append(row.pk)
                elif row.state in resending.NOT_OURS:
                    moves["undone"].append(row.pk)
            _move(assignment, moves, now)
        keep_alive()


def _move(assignment: Assignment, moves: Mapping[str, list[int]], now: datetime) -> None:
    def rows(move: str) -> QuerySet[ScoreDelivery]:
        return ScoreDelivery.objects.filter(pk__in=moves[move])

    # A lost score is sent once more and no further, in case this LMS's results leave some out.
    if "lost" in moves:
        resending.queue_again(assignment, rows("lost"), now, was_lost=True)
    if "found" in moves:
        rows("found").update(was_lost=False)
    if "undone" in moves:
        resending.queue_again(assignment, rows("undone"), now)


def note_edit(row: ScoreDelivery, shown: Shown) -> None:
    """Hold the row back for an instructor to decide, unless it has changed since it was read."""
    state = _State.KEPT if row.state == _State.KEPT else _State.EDITED
    if (row.state, row.lms_percent) != (state, shown.percent):
        same = ScoreDelivery.objects.filter(pk=row.pk, state=row.state, percent=row.percent, due_at=row.due_at)
        same.update(state=state, lms_percent=shown.percent, error="", cause="")


def try_parked_again(assignment: Assignment, now: datetime) -> None:
    """Give each parked score one more try, since nothing tells us when a grade is unlocked or a course reopened.

    Its error stays, so that pages go on saying what is wrong.
    """
    has_left = Q(cause=Cause.NOT_ENROLLED, member__left_at__isnull=False)
    for rows in (assignment.deliveries, assignment.hand_in_notices):
        parked = rows.filter(state=_State.FAILED, due_at__lt=now - _PARKED_FOR).exclude(has_left)
        parked.update(state=_State.WAITING, due_at=now)
