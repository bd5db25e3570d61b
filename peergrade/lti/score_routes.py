"""Where each assignment's scores go during one run of the sender: its column, and a token that opens it."""

from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import TypeVar

from django.db.models import Subquery
from django.utils import timezone

from peergrade.lti import comparison, outbound, resending, services
from peergrade.lti.claims import SCORE_SCOPE
from peergrade.lti.columns import Column
from peergrade.lti.errors import CallFailed, Disputed, TokenRejected, Unavailable
from peergrade.lti.score_causes import Cause, Undeliverable, cause_of, describe
from peergrade.models import Assignment, GradebookColumn, Platform, ResourceLink, ScoreDelivery

_T = TypeVar("_T")
_AFTER_AN_OUTAGE = timedelta(minutes=15)


class Routes:
    """What is learnt about an assignment holds for all its scores, failures included, so the LMS is asked once."""

    def __init__(self, session: outbound.Session, keep_alive: Callable[[], object]) -> None:
        self._session, self._keep_alive = session, keep_alive
        self._columns: dict[int, Column] = {}
        self._refusals: dict[int, CallFailed] = {}
        self._sought: set[int] = set()
        self._connectors: dict[tuple[int, str], services.Connector] = {}
        self._renewed: set[tuple[int, str]] = set()

    def column(self, assignment_id: int) -> Column:
        """Return the assignment's column, which is made if need be. Raises CallFailed."""
        if assignment_id in self._refusals:
            raise self._refusals[assignment_id].with_traceback(None)
        try:
            column = self._columns.get(assignment_id) or self._load(assignment_id)
            if not column.link.lineitem_url:
                self._seek(column)
            self.connector(column)
        except CallFailed as failure:
            self._refusals[assignment_id] = failure
            raise
        return column

    def connector(self, column: Column) -> services.Connector:
        key, registration = _token_key(column), column.link.registration
        if key not in self._connectors:
            try:
                self._connectors[key] = services.connect(self._session, registration, column.scope)
            except Disputed:
                if column.scope == SCORE_SCOPE:
                    raise
                # An administrator may have taken the other rights away since the last launch.
                self._connectors[key] = services.connect(self._session, registration, SCORE_SCOPE)
        return self._connectors[key]

    def has_new_token(self, column: Column) -> bool:
        return _token_key(column) in self._renewed

    def renew_token(self, column: Column) -> None:
        key = _token_key(column)
        if key not in self._renewed:
            self._renewed.add(key)
            services.drop_token(column.link.registration, self._connectors.pop(key).token)

    def replace(self, column: Column) -> bool:
        """After the LMS has said that the column is gone: find or make another.

        Return whether asking for the column again would now give another, or the reason why there is none.
        """
        assignment_id = column.link.assignment_id
        try:
            if assignment_id not in self._sought:
                return self._seek(column)
        except CallFailed as failure:
            self._refusals[assignment_id] = failure
        return assignment_id in self._refusals

    def compare(self, assignment_id: int) -> CallFailed | None:
        """Compare the column with our grades, and say when that is next due. Return the failure, if any."""
        self._columns.pop(assignment_id, None)
        row, trouble = GradebookColumn.objects.filter(pk=assignment_id), None
        try:
            column = self._load(assignment_id)
        except Undeliverable:
            row.update(
                url="", due_at=None, points=Subquery(Assignment.objects.filter(pk=assignment_id).values("points"))
            )
            return None
        now, asked_at = timezone.now(), column.known.due_at
        try:
            if column.link.lineitem_url and (column.may_read or column.may_describe):
                self._call(column, partial(comparison.compare, column, now=now, keep_alive=self._keep_alive))
            else:
                comparison.try_parked_again(column.link.assignment, now)
        except CallFailed as failure:
            if cause_of(failure, column.kind) == Cause.GONE and self._recover(column):
                return None
            trouble = self._refusals.get(assignment_id, failure)
            row.update(error=describe(trouble, cause_of(trouble, column.kind)))
        is_watched = column.known.watched_until is not None and now < column.known.watched_until
        wait = _AFTER_AN_OUTAGE if isinstance(trouble, Unavailable) else timedelta(days=1)
        # A request that came in meanwhile leaves it due.
        row.filter(due_at=asked_at).update(due_at=now + wait if is_watched else None)
        return trouble

    def _recover(self, column: Column) -> bool:
        """Replace a column that a comparison did not find. If it stays gone, no score counts as sent."""
        assignment = column.link.assignment
        if not assignment.deliveries.exists():
            return False
        if self.replace(column) and assignment.pk not in self._refusals:
            return True
        refusal = self._refusals.get(assignment.pk)
        if refusal and cause_of(refusal, column.kind) not in {Cause.UNAVAILABLE, Cause.CONCLUDED}:
            sent = assignment.deliveries.filter(state=ScoreDelivery.State.SENT, percent__isnull=False)
            resending.queue_again(assignment, sent, timezone.now())
        return False

    def _load(self, assignment_id: int) -> Column:
        links = ResourceLink.objects.select_related("registration__platform", "assignment")
        link, now = links.filter(assignment=assignment_id).first(), timezone.now()
        if link is None:
            raise Undeliverable(Cause.NO_LINK)
        column = self._columns[assignment_id] = Column(link, resending.column_of(link, now))
        resending.follow_changes(column.known, link, now)
        return column

    def _seek(self, column: Column) -> bool:
        """Give the link the column that the LMS lists for it, or a new one. Return whether that changed anything."""
        link, old = column.link, column.link.lineitem_url
        self._sought.add(link.assignment_id)
        missing = Undeliverable(Cause.GONE if old else Cause.NO_COLUMN)
        if not link.lineitems_url:
            raise missing
        found = None
        try:
            found = self._call(column, column.find)
            if found and found == old:
                return False
            link.lineitem_url = found or self._call(column, column.create)
        except CallFailed as failure:
            cause = cause_of(failure, column.kind)
            # Some versions of Canvas answer for a concluded course as if it did not exist. Its grades are still there.
            if found is None and cause == Cause.GONE and column.kind == Platform.Kind.CANVAS:
                raise Undeliverable(Cause.CONCLUDED) from failure
            # Asked about an activity that it no longer has, Moodle says "forbidden".
            if old and cause in {Cause.GONE, Cause.FORBIDDEN}:
                raise missing from failure
            raise
        ResourceLink.objects.filter(pk=link.pk, lineitem_url=old).update(lineitem_url=link.lineitem_url)
        resending.follow_changes(column.known, link, timezone.now(), is_new=True)
        return True

    def _call(self, column: Column, action: Callable[[services.Connector], _T]) -> _T:
        try:
            return action(self.connector(column))
        except TokenRejected:
            if self.has_new_token(column):
                raise
            self.renew_token(column)
            return action(self.connector(column))


def _token_key(column: Column) -> tuple[int, str]:
    return column.link.registration_id, column.scope
