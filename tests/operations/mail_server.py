"""A real SMTP server on loopback, and classes whose students have addresses."""

import email.policy
from email import message_from_bytes

from peergrade.jobs.runner import run_due
from tests.support.classroom import Classroom


class Server:
    def __init__(self):
        self.messages, self.answers = [], {}
        self.quota, self.refusals, self.unwanted = None, {}, {}

    def _refusal(self, step):
        """The reply for this step, once the quota is spent."""
        return self.refusals.get(step) if self.quota is not None and len(self.messages) >= self.quota else None

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self._refusal("MAIL") or "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if refusal := self._refusal("RCPT"):
            return refusal
        if address not in self.answers:
            envelope.rcpt_tos.append(address)
        return self.answers.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if refusal := self._refusal("DATA") or self.unwanted.get(envelope.rcpt_tos[0]):
            return refusal
        self.messages.append(message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def take(self):
        """Who was written to since the last call."""
        self.last, self.messages = self.messages, []
        return sorted(message["To"].partition("@")[0] for message in self.last)


def class_of(*names, **options):
    room = Classroom(**options)
    for name in names:
        room.add_student(name=f"{name.title()} Quillfeather", email=f"{name}@example.edu")
    return room


def after(room, **duration):
    room.wait(**duration)
    run_due(room.now)
