"""The outbox of scores. Rows are written by the workflow; here they are sent, retried or parked."""

import logging
import secrets
import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.lti import gradebook, outbound, services
from peergrade.lti.claims import SCORE_SCOPE
from peergrade.lti.errors import CallFailed, Disputed, Throttled, TokenRejected, Unavailable
from peergrade.models import Assignment, Attempt, Platform, ResourceLink, ScoreDelivery, ScoreSender
from peergrade.workflow.outbox import wake

_log = logging.getLogger(__name__)

RUN_SECONDS = 20
_BATCH = 200
_DISPUTED_ATTEMPTS = 4
_FAILURES_BEFORE_PAUSE = 5
_LONGEST_BACK_OFF = 360  # Times LTI_RETRY_SECONDS.
_State = ScoreDelivery.State


def platforms_owed(now: datetime) -> list[int]:
    owed = Platform.objects.filter(Exists(_due(now).filter(assignment__course__platform=OuterRef("pk"))))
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


def retry_failed(assignment: Assignment, now: datetime) -> int:
    """Queue again every score that has failed, parked or not. Returns how many."""
    failed = assignment.deliveries.exclude(state=_State.SENT).exclude(state=_State.WAITING, attempts=0)
    if count := failed.update(state=_State.WAITING, attempts=0, due_at=now, error=""):
        wake()
    return count


def no_column_advice() -> str:
    return _(
        "The LMS has given this assignment no gradebook column, so grades cannot be sent. "
        "Let the activity accept grades in the LMS, then open it again."
    )


def _due(now: datetime) -> QuerySet[ScoreDelivery]:
    return ScoreDelivery.objects.filter(state=_State.WAITING, due_at__lte=now)


@dataclass
class _Call:
    row: ScoreDelivery
    link: ResourceLink
    token: str
    token_is_new: bool


class _Run:
    """One holder of a platform's lease. Threads make the calls; only the holder's own thread touches tables."""

    def __init__(self, platform: Platform, session: outbound.Session) -> None:
        self._platform, self._session = platform, session
        self._holder = secrets.token_hex(16)
        self._lease = timedelta(seconds=min(settings.JOB_LEASE_SECONDS, 4 * settings.LTI_TIMEOUT_SECONDS + 1))
        self._renewed_at = timezone.now()
        self._stop_at = time.monotonic() + RUN_SECONDS
        self._pause = 0.0
        self._failures_in_a_row = 0
        self._links: dict[int, ResourceLink | None] = {}
        self._connectors: dict[int, services.Connector] = {}
        self._refusals: dict[int, CallFailed] = {}
        self._tokens_renewed: set[int] = set()
        self._in_flight: dict[Future[None], _Call] = {}

    def take_lease(self) -> bool:
        now = timezone.now()
        ScoreSender.objects.get_or_create(platform=self._platform, defaults={"busy_until": now})
        free = ScoreSender.objects.filter(platform=self._platform, busy_until__lte=now)
        return free.update(holder=self._holder, busy_until=now + self._lease) == 1

    def release_lease(self) -> None:
        self._ours().update(holder="", busy_until=timezone.now() + timedelta(seconds=self._pause))

    def send(self) -> None:
        with ThreadPoolExecutor(self._platform.call_limit) as threads:
            while self._may_go_on() and (batch := self._next_batch()):
                for row in batch:
                    self._settle(down_to=self._platform.call_limit - 1)
                    if not self._may_go_on():
                        break
                    self._start(row, threads)
                self._settle(down_to=0)

    def _ours(self) -> QuerySet[ScoreSender]:
        return ScoreSender.objects.filter(platform=self._platform, holder=self._holder)

    def _may_go_on(self) -> bool:
        now = timezone.now()
        if now > self._renewed_at + self._lease / 4:
            self._renewed_at = now
            if not self._ours().update(busy_until=now + self._lease):
                self._stop_at = 0
        return not self._pause and time.monotonic() < self._stop_at

    def _next_batch(self) -> list[ScoreDelivery]:
        due = _due(timezone.now()).filter(assignment__course__platform=self._platform)
        attempts = Attempt.objects.filter(assignment=OuterRef("assignment"), member=OuterRef("member"))
        handed_in = attempts.exclude(submission=None).order_by("-number").values("submission__submitted_at")[:1]
        return list(due.select_related("member").annotate(handed_in=Subquery(handed_in)).order_by("due_at")[:_BATCH])

    def _start(self, row: ScoreDelivery, threads: ThreadPoolExecutor) -> None:
        # The stamp is stored with the percent that it was made for. So if a stalled worker's old score arrives
        # after a newer one, it bears the older stamp and the LMS refuses it. Moodle compares whole seconds.
        now = timezone.now()
        stamp = max(now, row.stamped_at + timedelta(seconds=1)) if row.stamped_at else now
        if not _unchanged(row).update(stamped_at=stamp):
            return
        row.stamped_at = stamp
        try:
            link, connector = self._route(row.assignment_id)
        except CallFailed as failure:
            self._record(row, failure)
            return
        score = gradebook.make_score(link, row, stamp, getattr(row, "handed_in", None))
        attempt = _Call(row, link, connector.token, link.registration_id in self._tokens_renewed)
        self._in_flight[threads.submit(gradebook.post_score, connector, link.lineitem_url, score)] = attempt

    def _route(self, assignment_id: int) -> tuple[ResourceLink, services.Connector]:
        """Return where an assignment's scores go. A failure holds for all of them, so the LMS is asked only once."""
        if assignment_id in self._refusals:
            raise self._refusals[assignment_id].with_traceback(None)
        if assignment_id not in self._links:
            links = ResourceLink.objects.select_related("registration__platform", "assignment")
            self._links[assignment_id] = links.filter(assignment=assignment_id).first()
        link = self._links[assignment_id]
        if link is None or not (link.lineitem_url or link.lineitems_url):
            raise CallFailed(no_column_advice())
        try:
            link.lineitem_url = link.lineitem_url or gradebook.find_or_create_column(self._session, link)
            if link.registration_id not in self._connectors:
                self._connectors[link.registration_id] = services.connect(self._session, link.registration, SCORE_SCOPE)
        except CallFailed as failure:
            self._refusals[assignment_id] = failure
            raise
        return link, self._connectors[link.registration_id]

    def _settle(self, down_to: int) -> None:
        while len(self._in_flight) > down_to:
            done, _pending = wait(self._in_flight, self._lease.total_seconds() / 4, FIRST_COMPLETED)
            self._may_go_on()
            for future in done:
                attempt, failure = self._in_flight.pop(future), future.exception()
                if isinstance(failure, TokenRejected) and not attempt.token_is_new:
                    self._renew_token(attempt)  # The row is still due, so the next batch has it.
                else:
                    self._record(attempt.row, failure)

    def _renew_token(self, attempt: _Call) -> None:
        registration = attempt.link.registration
        if registration.pk not in self._tokens_renewed:
            self._tokens_renewed.add(registration.pk)
            services.drop_token(registration, attempt.token)
            del self._connectors[registration.pk]

    def _record(self, row: ScoreDelivery, failure: BaseException | None) -> None:
        now = timezone.now()
        if failure is None:
            self._failures_in_a_row = 0
            if not _unchanged(row).update(state=_State.SENT, sent_at=now, error=""):
                ScoreDelivery.objects.filter(pk=row.pk).update(sent_at=now)
            return
        if not isinstance(failure, CallFailed):
            _log.error("Sending a score failed unexpectedly.", exc_info=failure)
            failure = Unavailable(_("An internal error stopped this score. The operator's log has the details."))
        attempts = row.attempts + 1
        delay = settings.LTI_RETRY_SECONDS * min(2 ** (attempts - 1), _LONGEST_BACK_OFF)
        state = _State.WAITING if attempts < _attempts_allowed(failure) else _State.FAILED
        _unchanged(row).update(
            state=state, attempts=attempts, due_at=now + timedelta(seconds=delay), error=str(failure)
        )
        _log.warning("The score of member %s is %s after try %s.", row.member_id, state, attempts)
        # One student's 500 is that student's trouble; several in a row are the platform's.
        self._failures_in_a_row = self._failures_in_a_row + 1 if isinstance(failure, Unavailable) else 0
        if isinstance(failure, Throttled):
            self._pause = max(self._pause, failure.seconds or settings.LTI_RETRY_SECONDS)
        elif self._failures_in_a_row >= _FAILURES_BEFORE_PAUSE:
            self._pause = max(self._pause, settings.LTI_RETRY_SECONDS)


def _unchanged(row: ScoreDelivery) -> QuerySet[ScoreDelivery]:
    """Return the row, unless a regrade or another sender has touched it since we read it."""
    return ScoreDelivery.objects.filter(pk=row.pk, state=_State.WAITING, percent=row.percent, stamped_at=row.stamped_at)


def _attempts_allowed(failure: CallFailed) -> int:
    if isinstance(failure, Unavailable):
        return int(settings.LTI_MAX_ATTEMPTS)
    return min(_DISPUTED_ATTEMPTS, int(settings.LTI_MAX_ATTEMPTS)) if isinstance(failure, Disputed) else 1
