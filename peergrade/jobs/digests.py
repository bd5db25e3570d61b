"""The DIGEST job: tell the staff who asked for it that something needs them, at most once a day."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.jobs.mail import MailConnection, digest_message
from peergrade.jobs.mail_refusals import MailRefused
from peergrade.models import Assignment, Digest, Phase, Role, ScoreDelivery, has_role
from peergrade.reports import queue
from peergrade.workflow.grades.release import is_scored

_DAY = timedelta(days=1)
_RETRY = timedelta(minutes=15)
# Flags and appeals come in without owing this job.
_LOOK_AGAIN = timedelta(hours=1)


def send_digests(assignment: Assignment, now: datetime) -> datetime | None:
    """Write to those whose turn it is, if anything needs them, and return when it is next due."""
    wanted = assignment.digests.filter(wanted=True)
    if assignment.configured_at is None or not wanted.exists():
        return None
    # The one tried last comes last, so that an e-mail that the server keeps refusing holds up no other.
    due = list(_reachable(wanted).filter(quiet_until__lte=now).select_related("member").order_by("quiet_until", "pk"))
    if due and settings.EMAIL_HOST:
        for_all = [f"{kind.label}: {count}" for kind, count in queue.counts(assignment, now).items() if count]
        needs = {Role.TA: for_all, Role.INSTRUCTOR: for_all + _for_instructors(assignment, now)}
        for digest in due:
            if lines := needs[digest.member.role]:
                _send(assignment, digest, lines, now)
    return min([now + _LOOK_AGAIN, *wanted.filter(quiet_until__gt=now).values_list("quiet_until", flat=True)])


def _reachable(digests: QuerySet[Digest]) -> QuerySet[Digest]:
    is_staff = has_role(Role.INSTRUCTOR, "member") | has_role(Role.TA, "member")
    return digests.filter(is_staff, member__left_at=None).exclude(member__email="")


def _for_instructors(assignment: Assignment, now: datetime) -> list[str]:
    lines = []
    # Staff can do nothing about the grade of someone who has left.
    if undelivered := assignment.deliveries.filter(state=ScoreDelivery.State.FAILED, member__left_at=None).count():
        lines.append(_("Grades that did not reach the LMS: %d") % undelivered)
    if assignment.phase(now) == Phase.CLOSED and is_scored(assignment):
        lines.append(_("Reviewing has closed, and grades wait for an instructor to release them."))
    return lines


def _send(assignment: Assignment, digest: Digest, lines: list[str], now: datetime) -> None:
    row = Digest.objects.filter(pk=digest.pk, wanted=True)
    with MailConnection() as mail:
        # Recorded first. After a failure in which the server may have taken it, that day's e-mail is not sent again.
        if not row.filter(quiet_until__lte=now).update(quiet_until=now + _DAY):
            return
        try:
            settled = mail.send(digest.member, digest_message(assignment, digest, lines))
        except MailRefused:
            row.update(quiet_until=now)
            raise
        if not settled:
            row.update(quiet_until=now + _RETRY)
