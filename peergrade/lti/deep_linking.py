"""Deep Linking: the LMS asks for an assignment, and gets it once the instructor has set it up."""

import json
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from pylti1p3.deep_link import DeepLink

from peergrade.lti import keys, submission_review, tool
from peergrade.lti.claims import ASSIGNMENT_PARAMETER, DEEP_LINKING, Claims
from peergrade.models import Assignment, DeepLinkRequest, Member, Platform, Registration

LIFETIME = timedelta(days=1)
_BLACKBOARD_ISSUER = "https://blackboard.com"


def begin(
    assignment: Assignment, member: Member, registration: Registration, claims: Claims, frame_state: str, now: datetime
) -> None:
    DeepLinkRequest.objects.create(
        assignment=assignment,
        member=member,
        registration=registration,
        deployment_id=claims.deployment_id,
        frame_state=frame_state,
        return_url=claims.deep_link_url,
        data=json.dumps(claims.deep_link_data),
        created_at=now,
    )


def waiting_for(assignment: Assignment, member: Member, now: datetime) -> DeepLinkRequest | None:
    return DeepLinkRequest.objects.filter(assignment=assignment, member=member, created_at__gt=now - LIFETIME).first()


def awaited_by_frame(frame_state: str, now: datetime) -> DeepLinkRequest | None:
    """Return the request that a frame with no cookie passed on to a tab."""
    open_requests = DeepLinkRequest.objects.filter(created_at__gt=now - LIFETIME).exclude(frame_state="")
    return open_requests.filter(frame_state=frame_state).select_related("assignment").first()


@transaction.atomic
def answer_with(waiting: DeepLinkRequest, existing: Assignment) -> None:
    """Give the LMS an assignment that the course already has, and drop the blank one that was made for it."""
    blank = waiting.assignment_id
    DeepLinkRequest.objects.filter(assignment=existing).exclude(pk=blank).delete()
    DeepLinkRequest.objects.filter(pk=blank).update(assignment=existing)
    Assignment.objects.filter(pk=blank, configured_at=None, link=None).delete()


def points_fault(assignment: Assignment, points: float) -> str:
    """Return why the LMS that is waiting for this assignment would refuse these points, if it would."""
    platform = assignment.course.platform
    if points == _points_taken(platform, points) or not DeepLinkRequest.objects.filter(pk=assignment.pk).exists():
        return ""
    return _("This Moodle takes only a whole number of points, up to %(most)d.") % {"most": platform.most_points}


def _points_taken(platform: Platform, points: float) -> float:
    """Return the nearest number that the LMS's form accepts. It scales our scores to that."""
    return min(max(1, round(points)), platform.most_points) if platform.kind == Platform.Kind.MOODLE else points


def signed_response(waiting: DeepLinkRequest) -> str:
    assignment = waiting.assignment
    lms_settings: Any = {"data": json.loads(waiting.data)}
    registration, deployment_id = waiting.registration, waiting.deployment_id or assignment.course.deployment_id
    deep_link: Any = DeepLink(keys.Signer(registration), deployment_id, lms_settings)
    # The library's own item has no dates, and its nulls make Open edX answer 500.
    message = deep_link.get_message_jwt([]) | {DEEP_LINKING + "content_items": [_content_item(assignment)]}
    if registration.platform.kind == Platform.Kind.BLACKBOARD or registration.issuer == _BLACKBOARD_ISSUER:
        message["sub"] = registration.client_id
    return str(deep_link.encode_jwt({name: value for name, value in message.items() if value is not None}))


def _content_item(assignment: Assignment) -> dict[str, Any]:
    item: dict[str, Any] = {
        "type": "ltiResourceLink",
        "title": assignment.title,
        "url": tool.address("launch"),
        "custom": {ASSIGNMENT_PARAMETER: str(assignment.public_id)},
        "lineItem": {
            "label": assignment.title,
            "scoreMaximum": _points_taken(assignment.course.platform, assignment.points),
            **submission_review.line_item_fields(),
        },
    }
    if assignment.configured_at:
        # No end: Canvas would lock students out of their results.
        item["available"] = {"startDateTime": assignment.configured_at.isoformat(timespec="seconds")}
    if assignment.submit_by:
        item["submission"] = {"endDateTime": assignment.submit_by.isoformat(timespec="seconds")}
    return item
