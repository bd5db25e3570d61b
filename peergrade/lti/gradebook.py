"""Assignment and Grade Services: the score that gives a grade, takes one back, or tells of a hand-in."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from pylti1p3.assignments_grades import AssignmentsGradesService
from pylti1p3.grade import Grade

from peergrade.lti import services
from peergrade.lti.claims import SCORE_SCOPE
from peergrade.lti.submission_review import address_of_work
from peergrade.mechanism.results import points_for
from peergrade.models import HandInNotice, Platform, ResourceLink, ScoreDelivery

CANVAS_SUBMISSION = "https://canvas.instructure.com/lti/submission"
_TINY_SHARE = 0.00001


@dataclass(frozen=True)
class HandIn:
    student: UUID
    at: datetime
    is_news: bool
    """The LMS has not been told of it."""


def make_score(link: ResourceLink, owed: ScoreDelivery, stamp: datetime, work: HandIn | None) -> Grade:
    """Return the score that gives the LMS a final grade, in the points that the student sees, or takes one back.

    Any progress but "fully graded" blanks the grade in Moodle and Canvas. Open edX cannot blank one, so it gets 0.
    """
    registration, maximum = link.registration, link.assignment.points
    score = Grade().set_user_id(owed.member.subject).set_timestamp(_iso(stamp))
    if owed.percent is None and registration.platform.kind != Platform.Kind.OPENEDX:
        score.set_activity_progress("Initialized").set_grading_progress("NotReady")
    else:
        points = points_for(owed.percent or 0, maximum)
        score.set_score_given(_TINY_SHARE * maximum if points == 0 and registration.sends_tiny_zero else points)
        score.set_score_maximum(float(maximum)).set_activity_progress("Completed").set_grading_progress("FullyGraded")
    return score.set_extra_claims(_about_work(link, None if owed.percent is None else work))


def make_notice(link: ResourceLink, owed: HandInNotice, stamp: datetime, work: HandIn) -> Grade:
    """Return a score with no number, which says that work is in and awaits its grade."""
    score = Grade().set_user_id(owed.member.subject).set_timestamp(_iso(stamp))
    claims = _about_work(link, work)
    if CANVAS_SUBMISSION in claims:
        claims[CANVAS_SUBMISSION]["preserve_score"] = True
    return score.set_activity_progress("Submitted").set_grading_progress("PendingManual").set_extra_claims(claims)


def post_score(connector: services.Connector, lineitem_url: str, score: Grade) -> None:
    endpoint: Any = {"scope": [SCORE_SCOPE], "lineitem": lineitem_url}
    AssignmentsGradesService(connector, endpoint).put_grade(score)


def _about_work(link: ResourceLink, work: HandIn | None) -> dict[str, Any]:
    if link.registration.platform.kind != Platform.Kind.CANVAS:
        return {"submission": {"submittedAt": _iso(work.at)}} if work else {}
    if work is None:
        return {CANVAS_SUBMISSION: {"new_submission": False, "submission_type": "none"}}
    # Lateness is already in our grade. Canvas knows none of our extensions, and its late policy would deduct again.
    at = _iso(min(work.at, link.assignment.submit_by or work.at))
    extension = {
        "new_submission": work.is_news,  # Canvas would count each score as a further attempt.
        "submission_type": "basic_lti_launch",
        "submission_data": address_of_work(link.assignment.public_id, work.student),
        "submitted_at": at,
    }
    return {CANVAS_SUBMISSION: extension, "submission": {"submittedAt": at}}


def _iso(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds")
