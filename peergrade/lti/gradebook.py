"""Assignment and Grade Services: one column, one score."""

import json
from datetime import UTC, datetime
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django.utils.translation import gettext as _
from pylti1p3.assignments_grades import AssignmentsGradesService
from pylti1p3.grade import Grade

from peergrade.lti import outbound, services
from peergrade.lti.claims import LINEITEM_SCOPE, SCORE_SCOPE, as_object, as_url
from peergrade.lti.errors import CallFailed
from peergrade.mechanism.results import points_for
from peergrade.models import Platform, ResourceLink, ScoreDelivery

_TINY_SHARE = 0.00001
_LINEITEM = "application/vnd.ims.lis.v2.lineitem+json"
_LINEITEMS = "application/vnd.ims.lis.v2.lineitemcontainer+json"


def make_score(link: ResourceLink, owed: ScoreDelivery, stamp: datetime, submitted_at: datetime | None) -> Grade:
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
    if registration.platform.kind == Platform.Kind.CANVAS:
        # Canvas would count each score as a further attempt, handed in at the time of sending.
        extension: dict[str, Any] = {"new_submission": owed.sent_at is None and owed.percent is not None}
        extra = {"https://canvas.instructure.com/lti/submission": extension}
        if submitted_at:
            extension["submitted_at"] = _iso(submitted_at)
            extra["submission"] = {"submittedAt": _iso(submitted_at)}
        score.set_extra_claims(extra)
    return score


def post_score(connector: services.Connector, lineitem_url: str, score: Grade) -> None:
    endpoint: Any = {"scope": [SCORE_SCOPE], "lineitem": lineitem_url}
    AssignmentsGradesService(connector, endpoint).put_grade(score)


def find_or_create_column(session: outbound.Session, link: ResourceLink) -> str:
    """For a link whose launches name no column, but which may have one made."""
    url = services.call(session, link.registration, LINEITEM_SCOPE, partial(_column, link))
    ResourceLink.objects.filter(pk=link.pk, lineitem_url="").update(lineitem_url=url)
    return url


def _column(link: ResourceLink, connector: services.Connector) -> str:
    query = ("&" if "?" in link.lineitems_url else "?") + urlencode({"resource_link_id": link.link_id})
    for page in connector.pages(link.lineitems_url + query, _LINEITEMS):
        for column in map(as_object, page if isinstance(page, list) else []):
            if str(column.get("resourceLinkId")) == link.link_id and as_url(column.get("id")):
                return as_url(column["id"])
    wanted = {"label": link.assignment.title, "scoreMaximum": link.assignment.points, "resourceLinkId": link.link_id}
    reply = connector.make_service_request([], link.lineitems_url, True, json.dumps(wanted), _LINEITEM, _LINEITEM)
    if url := as_url(as_object(reply["body"]).get("id")):
        return url
    raise CallFailed(_("The LMS did not say where the new gradebook column is."))


def _iso(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds")
