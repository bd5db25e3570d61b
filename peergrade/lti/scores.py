"""The outbox of scores. Rows are written by the workflow; here they are sent, retried, held back or parked."""

import logging
import secrets
import time
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.lti import comparison, outbound, resending, roster, score_calls
from peergrade.lti.columns import Shown
from peergrade.lti.errors import CallFailed, Disputed, Throttled, TokenRejected, Unavailable
from peergrade.lti.gradebook import HandIn
from peergrade.lti.resending import retry_failed as retry_failed
from peergrade.lti.score_calls import Call, Row, unchanged
from peergrade.lti.score_causes import WORDS, Cause, cause_of, describe
from peergrade.lti.score_routes import Routes
from peergrade.models import Course, GradebookColumn, HandInNotice, Platform, ScoreDelivery, ScoreSender

_log = logging.getLogger(__name__)

RUN_SECONDS = 20
_DISPUTED_ATTEMPTS = 4
_FAILURES_BEFORE_PAUSE = 5
_LONGEST_BACK_OFF = 360  # Times LTI_RETRY_SECONDS.
_MANY = 50  # From this many scores on, one reading of the whole column takes the place of one for each.
_READING_LASTS = timedelta(minutes=30)
_COMPARE_AFTER = timedelta(minutes=2)
_State = ScoreDelivery.State


def platforms_owed(now: datetime) -> list[int]:
    ours = {"assignment__course__platform": OuterRef("pk")}
    scores, notices = (Exists(score_calls.due(model, now).filter(**ours)) for model in (ScoreDelivery, HandInNotice))
    owed = Platform.objects.filter(scores | notices | Exists(resending.columns_owed(now).filter(**ours)))
    return list(owed.exclude(sender__busy_until__gt=now).values_list("pk", flat=True))


def send_due(platform_id: int) -> bool:
    """Send for about RUN_SECONDS. Returns whether more is due now. Safe to kill, or to run twice at once."""
    platform = Platform.objects.filter(pk=platform_id).first()
    if platform is None:
        return False
    with outbound.Session() as session:
        run = _Run(platform, session)
        if not run.take_lease():
            return False
        try:
            run.send()
        finally:
            run.release_lease()
    return platform_id in platforms_owed(timezone.now())


def no_column_advice() -> str:
    return " ".join(map(str, WORDS[Cause.NO_COLUMN]))


class _Run:
    """One holder of a platform's lease. Threads make the calls; only the holder's own thread touches tables."""

    def __init__(self, platform: Platform, session: outbound.Session) -> None:
        self._platform, self._routes = platform, Routes(session, self._may_go_on)
        self._holder = secrets.token_hex(16)
        self._lease = timedelta(seconds=min(settings.JOB_LEASE_SECONDS, 4 * settings.LTI_TIMEOUT_SECONDS + 1))
        self._renewed_at = timezone.now()
        self._stop_at = time.monotonic() + RUN_SECONDS
        self._pause = 0.0
        self._failures_in_a_row = 0
        self._in_flight: dict[Future[Shown | None], Call] = {}
        self._read_whole: set[int] = set()
        self._graded: set[int] = set()
        self._with_leavers: set[int] = set()

    def take_lease(self) -> bool:
        now = timezone.now()
        ScoreSender.objects.get_or_create(platform=self._platform, defaults={"busy_until": now})
        free = ScoreSender.objects.filter(platform=self._platform, busy_until__lte=now)
        return free.update(holder=self._holder, busy_until=now + self._lease) == 1

    def release_lease(self) -> None:
        self._ours().update(holder="", busy_until=timezone.now() + timedelta(seconds=self._pause))

    def send(self) -> None:
        with ThreadPoolExecutor(self._platform.call_limit) as threads:
            while self._may_go_on():
                # One comparison to each batch, so that neither kind of work starves the other.
                owed = resending.columns_owed(timezone.now()).filter(assignment__course__platform=self._platform)
                if column := owed.order_by("due_at").values_list("pk", flat=True).first():
                    self._compare(column)
                if not self._send_batch(threads) and not column:
                    break
        now = timezone.now()
        GradebookColumn.objects.filter(pk__in=self._graded).update(watched_until=now + resending.WATCHED_FOR)
        for assignment_id in self._graded:
            resending.request_comparison(assignment_id, now + _COMPARE_AFTER)
        for course in Course.objects.filter(assignments__in=self._with_leavers).distinct():
            roster.request_refresh(course, now)

    def _ours(self) -> QuerySet[ScoreSender]:
        return ScoreSender.objects.filter(platform=self._platform, holder=self._holder)

    def _may_go_on(self) -> bool:
        now = timezone.now()
        if now > self._renewed_at + self._lease / 4:
            self._renewed_at = now
            if not self._ours().update(busy_until=now + self._lease):
                self._stop_at = 0
        return not self._pause and time.monotonic() < self._stop_at

    def _compare(self, assignment_id: int) -> None:
        self._read_whole.add(assignment_id)
        try:
            failure = self._routes.compare(assignment_id)
        except Exception:
            # It would come first in every run, and so stop all the platform's scores.
            GradebookColumn.objects.filter(pk=assignment_id).update(due_at=timezone.now() + _READING_LASTS)
            raise
        if isinstance(failure, Throttled):
            self._slow_down(failure)

    def _send_batch(self, threads: ThreadPoolExecutor) -> bool:
        now = timezone.now()
        batch = score_calls.next_batch(self._platform, now)
        sizes = Counter(row.assignment_id for row, _work in batch if isinstance(row, ScoreDelivery))
        many = {assignment_id for assignment_id, size in sizes.items() if size >= _MANY}
        unread = GradebookColumn.objects.filter(pk__in=many - self._read_whole, error="")
        # A release outlasts one reading, and its rest would leave a large class with two calls for each score.
        for column in unread.exclude(rests_until__gt=now, compared_at__gt=now - _READING_LASTS):
            if not all(_was_compared(row, column, now) for row, _work in batch if row.assignment_id == column.pk):
                self._compare(column.pk)
                return True
        for row, work in batch:
            self._settle(down_to=self._platform.call_limit - 1)
            if not self._may_go_on():
                break
            self._start(row, work, row.assignment_id in many, threads)
        self._settle(down_to=0)
        return bool(batch)

    def _start(self, row: Row, work: HandIn | None, is_one_of_many: bool, threads: ThreadPoolExecutor) -> None:
        # The stamp is stored with the percent that it was made for. So if a stalled worker's old score arrives
        # after a newer one, it bears the older stamp and the LMS refuses it. Moodle compares whole seconds.
        now = timezone.now()
        stamp = max(now, row.stamped_at + timedelta(seconds=1)) if row.stamped_at else now
        # Asked after the stamp is chosen, so that any grade which this misses bears a later one.
        if isinstance(row, HandInNotice) and (work is None or score_calls.has_grade(row)):
            unchanged(row).filter(due_at=row.due_at).delete()
            return
        try:
            column = self._routes.column(row.assignment_id)
        except CallFailed as failure:
            self._fail(row, failure)
            return
        tried = {"tried_percent": row.percent} if isinstance(row, ScoreDelivery) else {}
        # Finding the column may have queued the row afresh, and then the next batch has it.
        if not unchanged(row).filter(due_at=row.due_at).update(stamped_at=stamp, **tried):
            return
        row.stamped_at = stamp
        if isinstance(row, ScoreDelivery):
            looks = not (is_one_of_many and _was_compared(row, column.known, now))
        else:
            looks = column.kind != Platform.Kind.CANVAS  # Canvas is told to keep whatever grade it has.
        connector, is_new = self._routes.connector(column), self._routes.has_new_token(column)
        call = Call(row, work, stamp, column, connector, is_new, looks and column.may_read)
        self._in_flight[threads.submit(call.make)] = call

    def _settle(self, down_to: int) -> None:
        while len(self._in_flight) > down_to:
            done, _pending = wait(self._in_flight, self._lease.total_seconds() / 4, FIRST_COMPLETED)
            self._may_go_on()
            for future in done:
                call, failure = self._in_flight.pop(future), future.exception()
                if failure is None:
                    self._failures_in_a_row = 0
                    self._finish(call, future.result())
                elif not isinstance(failure, CallFailed):
                    _log.error("Sending a score failed unexpectedly.", exc_info=failure)
                    text = _("An internal error stopped this score. The operator's log has the details.")
                    self._fail(call.row, Unavailable(text))
                elif not self._mend(call, failure):
                    self._fail(call.row, failure)

    def _mend(self, call: Call, failure: CallFailed) -> bool:
        """Remove the failure's cause if we can. The row is then still due, so the next batch has it."""
        column, cause = call.column, cause_of(failure, self._platform.kind)
        if isinstance(failure, TokenRejected) and not call.token_is_new:
            self._routes.renew_token(column)
            return True
        if cause == Cause.NO_ATTEMPTS and isinstance(call.row, ScoreDelivery) and call.work and call.work.is_news:
            return bool(ScoreDelivery.objects.filter(pk=call.row.pk).update(lms_has_work=True))
        return cause == Cause.GONE and (call.url != column.link.lineitem_url or self._routes.replace(column))

    def _finish(self, call: Call, edit: Shown | None) -> None:
        row, now = call.row, timezone.now()
        if call.url != call.column.link.lineitem_url:
            return  # The column has been replaced meanwhile, and the row is owed to the new one.
        if isinstance(row, HandInNotice):
            unchanged(row).update(state=_State.SENT, sent_at=now, error="", cause="")
        elif edit is None:
            self._note_sent(row, call.work, now)
        elif comparison.is_from_another_run(row, edit):
            unchanged(row).update(sent_percent=edit.percent)
        else:
            ScoreDelivery.objects.filter(pk=row.pk).update(tried_percent=row.tried_percent)
            comparison.note_edit(row, edit)
            if row.assignment_id not in self._read_whole:
                resending.request_comparison(row.assignment_id, now)  # The column's points may be what has changed.

    def _note_sent(self, row: ScoreDelivery, work: HandIn | None, now: datetime) -> None:
        self._graded.add(row.assignment_id)
        told = row.lms_has_work or (work is not None and row.percent is not None)
        facts = {"sent_at": now, "sent_percent": row.percent, "lms_has_work": told}
        if not unchanged(row).update(state=_State.SENT, error="", cause="", **facts):
            ScoreDelivery.objects.filter(pk=row.pk).update(**facts)
        elif row.percent is None and work and self._platform.kind in {Platform.Kind.BLACKBOARD, Platform.Kind.OTHER}:
            # In Blackboard, taking a grade back also deletes the hand-in.
            again = {"state": _State.WAITING, "attempts": 0, "due_at": now, "stamped_at": row.stamped_at}
            HandInNotice.objects.update_or_create(assignment_id=row.assignment_id, member=row.member, defaults=again)

    def _fail(self, row: Row, failure: CallFailed) -> None:
        cause = cause_of(failure, self._platform.kind)
        if cause == Cause.LOCKED:
            failure = CallFailed(str(failure))  # A 500, but no outage.
        elif cause == Cause.NOT_ENROLLED:
            self._with_leavers.add(row.assignment_id)
        attempts = min(row.attempts + 1, 10_000)
        delay = timedelta(seconds=settings.LTI_RETRY_SECONDS * min(2 ** (attempts - 1), _LONGEST_BACK_OFF))
        state = _State.WAITING if attempts < _attempts_allowed(failure) else _State.FAILED
        why = {"error": describe(failure, cause), "cause": cause}
        unchanged(row).update(state=state, attempts=attempts, due_at=timezone.now() + delay, **why)
        _log.warning("The score of member %s is %s after try %s: %s.", row.member_id, state, attempts, cause)
        self._slow_down(failure)

    def _slow_down(self, failure: CallFailed) -> None:
        # One student's 500 is that student's trouble; several in a row are the platform's.
        self._failures_in_a_row = self._failures_in_a_row + 1 if isinstance(failure, Unavailable) else 0
        if isinstance(failure, Throttled):
            self._pause = max(self._pause, failure.seconds or settings.LTI_RETRY_SECONDS)
        elif self._failures_in_a_row >= _FAILURES_BEFORE_PAUSE:
            self._pause = max(self._pause, settings.LTI_RETRY_SECONDS)


def _was_compared(row: Row, column: GradebookColumn, now: datetime) -> bool:
    """Return whether a recent comparison has looked for an edit since this score became due."""
    at = column.compared_at
    return at is not None and max(row.due_at, now - _READING_LASTS) <= at


def _attempts_allowed(failure: CallFailed) -> int:
    if isinstance(failure, Unavailable):
        return int(settings.LTI_MAX_ATTEMPTS)
    return min(_DISPUTED_ATTEMPTS, int(settings.LTI_MAX_ATTEMPTS)) if isinstance(failure, Disputed) else 1
