"""Deep Linking: the LMS asks for an assignment, and gets it once the instructor has set it up."""

import json
from datetime import datetime, timedelta
from typing import Any

from pylti1p3.deep_link import DeepLink

from peergrade.lti import keys, tool
from peergrade.lti.claims import ASSIGNMENT_PARAMETER, DEEP_LINKING, Claims
from peergrade.models import Assignment, DeepLinkRequest, Member, Registration

LIFETIME = timedelta(days=1)


def begin(assignment: Assignment, member: Member, registration: Registration, claims: Claims, now: datetime) -> None:
    DeepLinkRequest.objects.create(
        assignment=assignment,
        member=member,
        registration=registration,
        return_url=claims.deep_link_url,
        data=json.dumps(claims.deep_link_data),
        created_at=now,
    )


def waiting_for(assignment: Assignment, member: Member, now: datetime) -> DeepLinkRequest | None:
    return DeepLinkRequest.objects.filter(assignment=assignment, member=member, created_at__gt=now - LIFETIME).first()


def signed_response(waiting: DeepLinkRequest) -> str:
    assignment = waiting.assignment
    lms_settings: Any = {"data": json.loads(waiting.data)}
    deep_link: Any = DeepLink(keys.Signer(waiting.registration), assignment.course.deployment_id, lms_settings)
    # The library's own item has no dates, and its nulls make Open edX answer 500.
    message = deep_link.get_message_jwt([]) | {DEEP_LINKING + "content_items": [_content_item(assignment)]}
    return str(deep_link.encode_jwt({name: value for name, value in message.items() if value is not None}))


def _content_item(assignment: Assignment) -> dict[str, Any]:
    item: dict[str, Any] = {
        "type": "ltiResourceLink",
        "title": assignment.title,
        "url": tool.address("launch"),
        "custom": {ASSIGNMENT_PARAMETER: str(assignment.public_id)},
        "lineItem": {"label": assignment.title, "scoreMaximum": assignment.points},
    }
    if assignment.configured_at:
        # No end: Canvas would lock students out of their results.
        item["available"] = {"startDateTime": assignment.configured_at.isoformat(timespec="seconds")}
    if assignment.submit_by:
        item["submission"] = {"endDateTime": assignment.submit_by.isoformat(timespec="seconds")}
    return item
