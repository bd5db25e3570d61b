"""The messages that the LMS sends through the browser."""

import time
from dataclasses import dataclass
from typing import Any, Self
from urllib.parse import urlencode

from django.core import signing

from peergrade.lti.claims import DEEP_LINKING, GRADES, LINEITEM_SCOPE, LTI, RESULT_SCOPE, ROSTER, SCORE_SCOPE
from peergrade.sandbox.lms.habits import CANVAS_ENROLMENTS, habits_of
from peergrade.sandbox.lms.models import Activity, Course, Person, Tool

STORAGE_FRAME = "post_message_forwarding"


@dataclass(frozen=True)
class Visit:
    """A person opening an activity or, with none, adding one by deep linking."""

    person: Person
    tool: Tool
    activity: Activity | None = None
    student: Person | None = None
    """Whose work they open from the gradebook."""

    @classmethod
    def from_hint(cls, hint: str) -> Self:
        person, tool, activity, student = signing.loads(hint, salt=__name__, max_age=600)
        return cls(
            Person.objects.select_related("course__site").get(pk=person),
            Tool.objects.get(pk=tool),
            Activity.objects.get(pk=activity) if activity else None,
            Person.objects.get(pk=student) if student else None,
        )

    def login_parameters(self) -> dict[str, str]:
        site = self.person.course.site
        rows = (self.person, self.tool, self.activity, self.student)
        hint = signing.dumps([row and row.pk for row in rows], salt=__name__)
        parameters = {
            "iss": site.issuer,
            "client_id": self.tool.client_id,
            "lti_deployment_id": self.tool.deployment_id,
            "target_link_uri": self.tool.launch_url,
            "login_hint": self.person.subject,
            "lti_message_hint": hint,
        }
        return parameters | ({"lti_storage_target": STORAGE_FRAME} if site.offers_storage else {})

    def claims(self, nonce: str) -> dict[str, Any]:
        course, now = self.person.course, int(time.time())
        habits = habits_of(course.site)
        roles = habits.roles_of(self.person.role)
        if course.is_concluded and habits.concluded_has_no_roles:
            roles = [role for role in roles if "/membership" not in role]
        claims = {
            "iss": course.site.issuer,
            "aud": self.tool.client_id,
            "sub": self.person.subject,
            "iat": now,
            "exp": now + habits.launch_seconds,
            "nonce": nonce,
            LTI + "version": "1.3.0",
            LTI + "deployment_id": self.tool.deployment_id,
            LTI + "target_link_uri": self.tool.launch_url,
            LTI + "roles": roles,
            LTI + "context": {"id": course.context_id, "title": course.title},
            **personal_data(self.person),
        }
        if course.site.offers_roster:
            claims[ROSTER] = {"context_memberships_url": f"{course_url(course)}/members", "service_versions": ["2.0"]}
        if self.activity and self.student:
            return claims | self._submission_review(self.activity, self.student)
        return claims | (self._resource_link(self.activity) if self.activity else self._deep_linking())

    def _resource_link(self, activity: Activity) -> dict[str, Any]:
        course = self.person.course
        scopes = [SCORE_SCOPE, RESULT_SCOPE, *([LINEITEM_SCOPE] if habits_of(course.site).makes_columns else [])]
        column = {} if activity.points is None else {"lineitem": lineitem_url(course, activity)}
        return {
            LTI + "message_type": "LtiResourceLinkRequest",
            LTI + "resource_link": {"id": activity.link_id, "title": activity.title},
            LTI + "custom": self._variables() | activity.custom,
            GRADES: {"scope": scopes, "lineitems": f"{course_url(course)}/lineitems", **column},
        }

    def _submission_review(self, activity: Activity, student: Person) -> dict[str, Any]:
        course, claims = self.person.course, self._resource_link(activity)
        if course.site.kind != "canvas":
            review = {
                LTI + "message_type": "LtiSubmissionReviewRequest",
                LTI + "for_user": {"user_id": student.subject},
            }
            return claims | review
        # SpeedGrader launches the address that came with the score, under the course's id and with no column.
        if url := activity.scores.filter(person=student).values_list("launch_url", flat=True).first():
            claims |= {LTI + "target_link_uri": url, LTI + "resource_link": {"id": course.context_id}, GRADES: {}}
            claims[LTI + "custom"] = self._variables()
        return claims

    def _deep_linking(self) -> dict[str, Any]:
        course = self.person.course
        wishes = {
            "deep_link_return_url": f"{course_url(course)}/content?person={self.person.pk}",
            "accept_types": ["ltiResourceLink"],
            "accept_presentation_document_targets": ["iframe", "window"],
        }
        # Moodle suggests the tool's own name as the title.
        data = {"title": "peergrade"} if course.site.kind == "moodle" else {"data": course.context_id}
        return {LTI + "message_type": "LtiDeepLinkingRequest", DEEP_LINKING + "deep_linking_settings": wishes | data}

    def _variables(self) -> dict[str, str]:
        course = self.person.course
        if course.site.kind == "openedx":
            return {}
        history, earlier = [], course.copied_from
        while earlier:
            history.append(earlier.context_id)
            earlier = earlier.copied_from
        variables = {"context_history": ",".join(history), "link_history": "$ResourceLink.id.history"}
        if course.site.kind == "canvas":
            variables["canvas_roles"] = CANVAS_ENROLMENTS.get(self.person.role, "")
            variables["canvas_user_id"] = str(self.person.pk)
        return variables


def personal_data(person: Person) -> dict[str, str]:
    return {"name": person.name} if person.course.site.shares_names else {}


def course_url(course: Course) -> str:
    return f"{course.site.issuer}/courses/{course.pk}"


def lineitem_url(course: Course, activity: Activity) -> str:
    parts = {"type_id": course.site.kind == "moodle" and activity.tool_id, "column": activity.column}
    query = urlencode({name: value for name, value in parts.items() if value})
    return f"{course_url(course)}/lineitems/{activity.pk}{'?' if query else ''}{query}"
