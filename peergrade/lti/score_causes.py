"""Why an LMS refused a score, in a teacher's words, and what they can do about it."""

from enum import StrEnum
from http import HTTPStatus

from django.utils.translation import gettext_lazy as _

from peergrade.lti.errors import CallFailed, Disputed, TokenRejected, Unavailable
from peergrade.models import Platform


class Cause(StrEnum):
    NOT_ENROLLED = "not_enrolled"
    LOCKED = "locked"
    GONE = "gone"
    NO_COLUMN = "no_column"
    NO_LINK = "no_link"
    CONCLUDED = "concluded"
    UNPUBLISHED = "unpublished"
    NO_ATTEMPTS = "no_attempts"
    NEWER = "newer"
    FORBIDDEN = "forbidden"
    UNAVAILABLE = "unavailable"
    OTHER = "other"
    AS_WORDED = ""
    """The failure is no answer of the LMS's, and its own text says what is wrong."""


WORDS = {
    Cause.NOT_ENROLLED: (
        _("The LMS says that this person is not a student of this course."),
        _("If they have left, do nothing. If not, enrol them as a student again, and their grade follows."),
    ),
    Cause.LOCKED: (
        _("Moodle would not save the grade, as happens when a grade or its column is locked."),
        _("Unlock it in Moodle's gradebook, then send it again."),
    ),
    Cause.GONE: (
        _("The activity or its gradebook column has been deleted in the LMS."),
        _("Restore the activity, or add a new one, then open it and connect it to this assignment."),
    ),
    Cause.NO_COLUMN: (
        _("The LMS has given this assignment no gradebook column, so grades cannot be sent."),
        _("Let the activity accept grades in the LMS, then open it again."),
    ),
    Cause.NO_LINK: (
        _("No activity in the LMS opens this assignment, so it has no gradebook column."),
        _("Connect it to an activity, or import a gradebook file from Downloads."),
    ),
    Cause.CONCLUDED: (
        _("The course has concluded, so the LMS takes no more grades."),
        _("Have the course reopened or its end date moved, then send them again."),
    ),
    Cause.UNPUBLISHED: (
        _("The assignment is not published in the LMS."),
        _("Publish it there, then send the grades again."),
    ),
    Cause.NO_ATTEMPTS: (
        _("The LMS says that this student has no attempts left."),
        _("Allow unlimited attempts in the LMS, then send it again."),
    ),
    Cause.NEWER: (
        _("The LMS holds a grade that is dated later than ours."),
        _("Send it again. If this repeats, a server's clock is wrong: tell whoever runs peergrade."),
    ),
    Cause.FORBIDDEN: (
        _("The LMS does not let peergrade write to this column."),
        _("Ask the LMS's administrator to allow the tool to send grades, then send them again."),
    ),
    Cause.UNAVAILABLE: (
        _("The LMS is down, busy or out of reach."),
        _("We keep trying for many hours. If a grade has failed for good, send it again once the LMS is back."),
    ),
    Cause.OTHER: (
        _("The LMS refused for a reason that we do not know."),
        _("Show its answer to the LMS's administrator, or import a gradebook file from Downloads."),
    ),
}
"""For each cause: what happened, and what to do."""

NEED_DETAIL = {Cause.FORBIDDEN, Cause.UNAVAILABLE, Cause.OTHER, Cause.AS_WORDED}
"""For these the error is the LMS's own answer, since an administrator will ask for it."""

# Moodle's "Incorrect score received" has one cause that a well-formed score can meet.
_PHRASES = {
    "incorrect score received": Cause.NOT_ENROLLED,
    "not a student": Cause.NOT_ENROLLED,
    "not enrolled": Cause.NOT_ENROLLED,
    "has concluded": Cause.CONCLUDED,
    "unpublished": Cause.UNPUBLISHED,
    "allowed attempts": Cause.NO_ATTEMPTS,
}


class Undeliverable(CallFailed):
    """A score that has nowhere to go."""

    def __init__(self, cause: Cause) -> None:
        super().__init__(str(WORDS[cause][0]))
        self.cause = cause


def cause_of(failure: CallFailed, kind: str) -> Cause:
    if isinstance(failure, Undeliverable):
        return failure.cause
    status, said = failure.answer
    if found := [cause for phrase, cause in _PHRASES.items() if phrase in said.lower()]:
        return found[0]
    # Moodle's score service answers an empty list when saving fails. A crash gives a page, or nothing.
    if kind == Platform.Kind.MOODLE and status == HTTPStatus.INTERNAL_SERVER_ERROR and said.endswith("[]"):
        return Cause.LOCKED
    if status in {HTTPStatus.NOT_FOUND, HTTPStatus.GONE}:
        return Cause.GONE
    if isinstance(failure, Disputed) and status:
        return Cause.NEWER
    if isinstance(failure, TokenRejected):
        return Cause.FORBIDDEN
    if isinstance(failure, Unavailable):
        return Cause.UNAVAILABLE
    return Cause.OTHER if status else Cause.AS_WORDED


def describe(failure: CallFailed, cause: Cause) -> str:
    return str(failure if cause in NEED_DETAIL else WORDS[cause][0])
