"""Everything but a new grade that makes a score, or a comparison with the gradebook, owed again."""

from datetime import datetime, timedelta

from django.db.models import F, Q, QuerySet, TextField, Value
from django.db.models.functions import Coalesce

from peergrade.db import locks
from peergrade.lti.score_causes import Cause
from peergrade.models import Assignment, GradebookColumn, HandInNotice, Member, ResourceLink, ScoreDelivery
from peergrade.workflow.outbox import wake

WATCHED_FOR = timedelta(days=30)
_State = ScoreDelivery.State
NOT_OURS = (_State.EDITED, _State.KEPT)
"""The states in which the gradebook shows a grade that someone set there."""


def retry_failed(assignment: Assignment, now: datetime) -> int:
    """Queue again every score that has failed, parked or not. Returns how many."""
    failed = Q(state=_State.FAILED) | Q(state=_State.WAITING, attempts__gt=0)
    queue_again(assignment, assignment.hand_in_notices.filter(failed), now)
    return queue_again(assignment, assignment.deliveries.filter(failed), now)


def send_all_again(assignment: Assignment, now: datetime) -> int:
    """Queue every score but those that were changed in the LMS. Returns how many."""
    return queue_again(assignment, assignment.deliveries.exclude(state__in=NOT_OURS), now)


def replace_edits(assignment: Assignment, rows: QuerySet[ScoreDelivery], now: datetime) -> int:
    """Send our grade over the one that staff were shown. If that has changed since, they are asked again."""
    return queue_again(assignment, rows.filter(state__in=NOT_OURS), now, sent_percent=F("lms_percent"))


def keep_edits(assignment: Assignment, rows: QuerySet[ScoreDelivery]) -> int:
    with locks.scoring(assignment):
        return rows.filter(state=_State.EDITED).update(state=_State.KEPT)


def queue_again(
    assignment: Assignment, rows: QuerySet[ScoreDelivery] | QuerySet[HandInNotice], now: datetime, **also: object
) -> int:
    # A regrade writes the same rows in another order.
    with locks.scoring(assignment):
        if count := rows.update(state=_State.WAITING, attempts=0, due_at=now, error="", cause="", **also):
            wake()
    return count


def note_launch(link: ResourceLink, member: Member, scopes: list[str], is_new: bool, now: datetime) -> None:
    """Learn what we may do with the column, and look at it if the launch suggests that it has changed.

    `is_new` says that the launch named a column that the link did not have.
    """
    assignment = link.assignment
    if is_new or member.is_staff:
        column = GradebookColumn.objects.filter(pk=column_of(link, now).pk)
        column.update(watched_until=now + WATCHED_FOR, **({"scopes": " ".join(scopes)} if scopes else {}))
        request_comparison(assignment.pk, now)
    theirs = ScoreDelivery.objects.filter(assignment=assignment, member=member)
    row = None if member.is_staff else theirs.first()
    if row is None:
        return
    if row.state == _State.FAILED and row.cause == Cause.NOT_ENROLLED:
        queue_again(assignment, theirs, now)
    elif row.state != _State.WAITING:
        # They may have left and come back between two readings of the roster.
        if row.was_lost:
            theirs.update(was_lost=False)
        request_comparison(assignment.pk, now)


def column_of(link: ResourceLink, now: datetime) -> GradebookColumn:
    if column := GradebookColumn.objects.filter(pk=link.assignment_id).first():
        return column
    # A fresh run on an old link may be sent its first score before staff launch it.
    known = GradebookColumn.objects.filter(assignment__course=link.course_id).exclude(scopes="").order_by("pk").last()
    scopes = known.scopes if known else ""
    first = {"url": link.lineitem_url, "points": link.assignment.points, "scopes": scopes, "due_at": now}
    return GradebookColumn.objects.get_or_create(assignment=link.assignment, defaults=first)[0]


def request_comparison(assignment_id: int, at: datetime) -> None:
    """Have the column compared by then, or as soon after as a large class's rest allows."""
    column = GradebookColumn.objects.filter(pk=assignment_id)
    for due_at, rests_until in column.values_list("due_at", "rests_until"):
        wanted = max(at, rests_until or at)
        # Most requests change nothing, and must not make a class's launches queue for one row.
        if due_at is None or wanted < due_at:
            column.update(due_at=wanted)
            wake()


def compare_now(assignment: Assignment, now: datetime, *, match_points: bool = False) -> None:
    """At an instructor's wish. With `match_points`, also give the column the assignment's points."""
    wish = {"replaces_maximum": F("maximum")} if match_points else {}
    if GradebookColumn.objects.filter(pk=assignment.pk).update(due_at=now, error="", **wish):
        wake()


def columns_owed(now: datetime) -> QuerySet[GradebookColumn]:
    """Return the columns that are due a comparison, or whose assignment has moved on from what they record.

    The second kind is found by looking, so that no way of changing a link or its points can forget the gradebook.
    """
    columns = GradebookColumn.objects.alias(
        named=Coalesce("assignment__link__lineitem_url", Value(""), output_field=TextField())
    )
    return columns.filter(Q(due_at__lte=now) | ~Q(url=F("named")) | ~Q(points=F("assignment__points")))


def follow_changes(column: GradebookColumn, link: ResourceLink, now: datetime, *, is_new: bool = False) -> None:
    """Owe every score again if the link has another column, or the assignment other points."""
    assignment = link.assignment
    with locks.scoring(assignment):
        changed = []
        if is_new or column.url != link.lineitem_url:
            column.url, column.maximum = link.lineitem_url, None
            changed += ["url", "maximum"]
            queue_again(assignment, assignment.deliveries.all(), now, sent_at=None, was_lost=False, lms_has_work=False)
            queue_again(assignment, assignment.hand_in_notices.all(), now, sent_at=None)
        if column.points != assignment.points:
            # A column that had our old points follows them. One with points of the teacher's own keeps those.
            column.replaces_maximum = column.replaces_maximum or column.points
            column.points = assignment.points
            changed += ["replaces_maximum", "points"]
            send_all_again(assignment, now)
        if changed:
            column.due_at = now
            column.save(update_fields=[*changed, "due_at"])
