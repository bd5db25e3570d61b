"""Writing and sending one e-mail. It names the course, the assignment, a date or counts: no person, and no mark."""

import logging
import smtplib
from contextlib import suppress
from datetime import datetime
from typing import Self
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core import mail, signing
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import formats
from django.utils.translation import gettext as _

from peergrade.jobs.mail_refusals import Step, servers_fault, status_of
from peergrade.mechanism.ids import MemberId
from peergrade.models import Assignment, Digest, Member, Notice

_log = logging.getLogger(__name__)

_SALT = "peergrade.email"
_DIGEST_SALT = "peergrade.digest"


def choice_token(member: Member) -> str:
    """Return the signed token for a member's opt-out link.

    It never expires, because an old e-mail's link must still stop the new ones.
    """
    return signing.Signer(salt=_SALT).sign(str(member.pk))


def member_of(token: str) -> Member | None:
    try:
        return Member.objects.filter(pk=MemberId(int(signing.Signer(salt=_SALT).unsign(token)))).first()
    except signing.BadSignature:
        return None


def digest_token(digest: Digest) -> str:
    """Return the signed token for the link that stops one daily e-mail. It never expires either."""
    return signing.Signer(salt=_DIGEST_SALT).sign(str(digest.pk))


def digest_of(token: str) -> Digest | None:
    try:
        return Digest.objects.filter(pk=int(signing.Signer(salt=_DIGEST_SALT).unsign(token))).first()
    except signing.BadSignature:
        return None


class MailConnection:
    """One connection to the mail server."""

    def __enter__(self) -> Self:
        self._connection = mail.get_connection()
        self._connection.open()
        return self

    def __exit__(self, *_error: object) -> None:
        with suppress(OSError):
            self._connection.close()

    def send(self, member: Member, message: mail.EmailMessage) -> bool:
        """Send one e-mail, and return False if it should be tried again later.

        It raises only when the server as a whole fails: with MailRefused if the e-mail has certainly not gone.
        """
        reply: bytes | str = b""
        try:
            self._connection.send_messages([message])
        except smtplib.SMTPSenderRefused as refusal:
            step, code, reply = Step.SENDER, refusal.smtp_code, refusal.smtp_error
        except smtplib.SMTPRecipientsRefused as refusal:
            step, (code, reply) = Step.RECIPIENT, next(iter(refusal.recipients.values()))
        except smtplib.SMTPDataError as refusal:
            step, code, reply = Step.MESSAGE, refusal.smtp_code, refusal.smtp_error
        except (ValueError, smtplib.SMTPNotSupportedError):
            step, code, reply = Step.RECIPIENT, 553, b""  # An address that cannot be written in SMTP.
        else:
            return True
        _log.warning("e-mail refused", extra={"member": member.pk, "smtp_code": code, "smtp_status": status_of(reply)})
        if fault := servers_fault(step, code, reply):
            raise fault
        return code >= 500


def notice_message(
    assignment: Assignment, member: Member, kind: Notice.Kind, deadline: datetime | None
) -> mail.EmailMessage:
    subjects = {
        Notice.Kind.HAND_IN: _("Reminder: hand in your work for %(title)s"),
        Notice.Kind.REVIEW: _("Reminder: finish your reviews for %(title)s"),
        Notice.Kind.RESULT: _("Your grade for %(title)s is ready"),
        Notice.Kind.ARRIVED: _("There is now work to review for %(title)s"),
        Notice.Kind.RETURNED: _("Your work for %(title)s was sent back to you"),
    }
    context: dict[str, object] = {"kind": kind, "needs_reviews": assignment.serves_reviewers_first}
    if deadline:
        local = deadline.astimezone(ZoneInfo(assignment.time_zone))
        context["deadline"] = f"{formats.date_format(local, 'l j F Y, H:i')} ({assignment.time_zone})"
    stop = reverse("email_choice", args=[choice_token(member)])
    return _message(assignment, member, subjects[kind], "email/notice.txt", stop, context)


def digest_message(assignment: Assignment, digest: Digest, lines: list[str]) -> mail.EmailMessage:
    stop = reverse("digest_choice", args=[digest_token(digest)])
    return _message(assignment, digest.member, _("%(title)s needs you"), "email/digest.txt", stop, {"lines": lines})


def _message(
    assignment: Assignment, member: Member, subject: str, template: str, stop_path: str, context: dict[str, object]
) -> mail.EmailMessage:
    title, stop = " ".join(assignment.title.split()), settings.PUBLIC_URL + stop_path
    headers = {
        "List-Unsubscribe": f"<{stop}>",
        "List-Unsubscribe-Post": "List-Unsubscribe=One-Click",
        "Auto-Submitted": "auto-generated",
    }
    body = render_to_string(template, {**context, "title": title, "course": assignment.course.title, "stop": stop})
    return mail.EmailMessage(subject % {"title": title}, body, to=[member.email], headers=headers)
