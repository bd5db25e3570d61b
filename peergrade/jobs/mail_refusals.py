"""Whose fault a mail server's refusal is.

A 5xx code does not tell: servers answer 550 both to a dead address and to a sender whose daily quota is spent. So an
e-mail is given up only when the reply blames its address, and any other refusal counts as the server's.
"""

import re
from enum import Enum, auto


class MailRefused(Exception):
    """The server takes no e-mail from us now. The Jobs page shows the class's name."""


class MailQuotaExceeded(MailRefused):
    """The server has taken as much e-mail as it will for now."""


class Step(Enum):
    SENDER = auto()
    RECIPIENT = auto()
    MESSAGE = auto()


# RFC 3463's enhanced status, such as 5.1.1. Its last two numbers give the cause.
_STATUS = re.compile(r"\s*[45]\.(\d{1,3}\.\d{1,3})\b")
_BAD_ADDRESS = {"1.0", "1.1", "1.2", "1.3", "1.4", "1.6", "1.10"}
# These are the recipient's only in answer to its name. Later, Exchange means the sender's own mailbox by them.
_BAD_MAILBOX = {"2.1", "2.2", "4.1", "4.4"}
_CODES_FOR_AN_ADDRESS = {501, 550, 551, 552, 553}
_CLOSING = 421

_FULL_MAILBOX = re.compile(r"(mailbox|inbox)\b.*\b(full|quota)|over quota")
_QUOTA = re.compile(r"quota|limit|too many|too much|\brate\b|throttl|exceed")
_OUR_FAULT = re.compile(r"sender|relay|authenticat|spam|block|blacklist|prohibit|policy|suspend")
_ADDRESS_WORDS = re.compile(r"(illegal|invalid|bad) (address|recipient)")


def status_of(reply: bytes | str) -> str:
    """Return the reply's enhanced status, if it has one. Unlike the rest, it names nobody, so it may be logged."""
    found = _STATUS.match(_text(reply))
    return found[0].strip() if found else ""


def servers_fault(step: Step, code: int, reply: bytes | str) -> MailRefused | None:
    """Return the error to raise, or None if the refusal concerns this one address."""
    cause = status_of(reply)[2:]
    # An address may hold any word.
    words = re.sub(r"\S*(@|://)\S*", " ", _text(reply).lower())
    is_quota = cause == "4.5" or bool(_QUOTA.search(words))
    if code != _CLOSING and _blames_address(step, code, cause, words, is_quota):
        return None
    return MailQuotaExceeded() if is_quota else MailRefused()


def _blames_address(step: Step, code: int, cause: str, words: str, is_quota: bool) -> bool:
    if step == Step.SENDER or "sender" in words:
        return False
    if cause in _BAD_ADDRESS or _ADDRESS_WORDS.search(words):
        return True
    if step == Step.MESSAGE:
        return False
    if cause == "2.2" or _FULL_MAILBOX.search(words):
        return True
    if is_quota:
        return False
    if code < 500:
        return True  # Greylisting, mostly. The e-mail waits in either case.
    return cause in _BAD_MAILBOX if cause else code in _CODES_FOR_AN_ADDRESS and not _OUR_FAULT.search(words)


def _text(reply: bytes | str) -> str:
    return reply.decode(errors="replace") if isinstance(reply, bytes) else reply
