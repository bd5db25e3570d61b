"""A gradebook column in the LMS: finding or making it, its points, and the grades that it shows."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite
from typing import Any
from urllib.parse import urlencode, urlsplit

from django.utils.translation import gettext as _

from peergrade.lti.claims import LINEITEM_SCOPE, RESULT_SCOPE, SCORE_SCOPE, as_id, as_object, as_url
from peergrade.lti.errors import CallFailed
from peergrade.lti.services import Connector
from peergrade.lti.submission_review import line_item_fields
from peergrade.mechanism.results import points_for
from peergrade.models import GradebookColumn, Platform, ResourceLink, ScoreDelivery

_READ_LINEITEM_SCOPE = f"{LINEITEM_SCOPE}.readonly"
_LINEITEM = "application/vnd.ims.lis.v2.lineitem+json"
_LINEITEMS = "application/vnd.ims.lis.v2.lineitemcontainer+json"
_RESULTS = "application/vnd.ims.lis.v2.resultcontainer+json"
_RESULTS_PER_PAGE = 100
_TOLERANCE = 0.02  # In percent: more than an LMS loses in storing a score.


@dataclass(frozen=True)
class Shown:
    """What a column shows for one person."""

    percent: float | None
    readings: tuple[float, ...] = ()
    """The percentages that it could have been sent as. There are several after the column's points have changed."""

    def as_it_stands(self) -> "Shown":
        return Shown(self.percent, self.readings[:1])

    def matches(self, percent: float | None, points: float) -> bool:
        if percent is None or self.percent is None:
            return percent is None and self.percent is None
        sent = points_for(percent, points) / points * 100
        return any(min(abs(reading - percent), abs(reading - sent)) <= _TOLERANCE for reading in self.readings)


def is_edit(shown: Shown | None, row: ScoreDelivery, points: float) -> bool:
    """Return whether someone in the LMS, and not we, made it show this. None means that it has no entry at all."""
    if shown is None:
        return False
    if row.sent_at is None and row.state != ScoreDelivery.State.KEPT and not shown.percent:
        return False  # Blank, or the zero that an LMS gives to work that it takes for missing.
    return not any(shown.matches(ours, points) for ours in (row.percent, row.sent_percent, row.tried_percent))


class Column:
    """One link's column, and what the LMS lets us do with it. It touches no table, so any thread may use it."""

    def __init__(self, link: ResourceLink, known: GradebookColumn) -> None:
        self.link, self.known = link, known
        self.kind = link.registration.platform.kind
        granted = {*known.scopes.split(), *([LINEITEM_SCOPE] if link.lineitems_url else [])}
        self.may_change = LINEITEM_SCOPE in granted
        self.may_describe = self.may_change or _READ_LINEITEM_SCOPE in granted
        # Open edX's results repeat what we sent, whatever its gradebook shows.
        self.may_read = RESULT_SCOPE in granted and self.kind != Platform.Kind.OPENEDX
        wanted = {
            SCORE_SCOPE: True,
            RESULT_SCOPE: self.may_read,
            LINEITEM_SCOPE if self.may_change else _READ_LINEITEM_SCOPE: self.may_describe,
        }
        self.scope = " ".join(scope for scope, is_wanted in wanted.items() if is_wanted)

    def find(self, connector: Connector) -> str:
        """Return the address of the link's column, or "" if the LMS lists none."""
        link = self.link
        for page in connector.pages(_under(link.lineitems_url, "", resource_link_id=link.link_id), _LINEITEMS):
            for column in map(as_object, page if isinstance(page, list) else []):
                if str(column.get("resourceLinkId")) == link.link_id and as_url(column.get("id")):
                    return as_url(column["id"])
        return ""

    def create(self, connector: Connector) -> str:
        link, assignment = self.link, self.link.assignment
        wanted = {"label": assignment.title, "scoreMaximum": assignment.points, "resourceLinkId": link.link_id}
        body = json.dumps(wanted | line_item_fields())
        reply = connector.make_service_request([], link.lineitems_url, True, body, _LINEITEM, _LINEITEM)
        if url := as_url(as_object(reply["body"]).get("id")):
            return url
        raise CallFailed(_("The LMS did not say where the new gradebook column is."))

    def maximum(self, connector: Connector) -> float | None:
        """Return the column's points, after giving it the assignment's if that is owed."""
        url, points = self.link.lineitem_url, self.link.assignment.points
        column = as_object(connector.make_service_request([], url, accept=_LINEITEM)["body"])
        maximum = _number(column.get("scoreMaximum"))
        if self.may_change and maximum is not None and maximum == self.known.replaces_maximum != points:
            connector.put(url, json.dumps(column | {"scoreMaximum": points}), _LINEITEM)
            return points
        return maximum

    def shown_for(self, connector: Connector, subject: str) -> Shown | None:
        url = _under(self.link.lineitem_url, "/results", user_id=subject)
        body = connector.make_service_request([], url, accept=_RESULTS)["body"]
        return self._read(body, self.known.maximum).get(subject)

    def pages(self, connector: Connector, maximum: float | None) -> Iterator[dict[str, Shown]]:
        """Yield what the column shows, by the LMS's user id, given its points as they are now."""
        # Canvas's own pages hold ten. Moodle sends everyone unless it is given a limit, and then garbles its links.
        limit = {} if self.kind == Platform.Kind.MOODLE else {"limit": _RESULTS_PER_PAGE}
        for page in connector.pages(_under(self.link.lineitem_url, "/results", **limit), _RESULTS):
            yield self._read(page, maximum)

    def _read(self, page: object, maximum: float | None) -> dict[str, Shown]:
        if not isinstance(page, list):
            raise CallFailed(_("The LMS's reply is not a list of results."))
        return {as_id(result.get("userId")): self._shown(result, maximum) for result in map(as_object, page)}

    def _shown(self, result: dict[str, Any], maximum: float | None) -> Shown:
        score = _number(result.get("resultScore"))
        if score is None:
            return Shown(None)
        scales = [_number(result.get("resultMaximum")) or maximum or 1]
        # Moodle gives the score in the column's present points, beside the maximum that it had when the score came.
        if self.kind == Platform.Kind.MOODLE and maximum:
            scales.insert(0, maximum)
        if self.known.maximum and self.known.maximum != maximum:
            scales.append(self.known.maximum)
        readings = tuple(score / scale * 100 for scale in scales)
        return Shown(readings[0], readings)


def _under(url: str, path: str, **query: object) -> str:
    """Add to an address's path and query. Moodle's addresses already have a query."""
    parts = urlsplit(url)
    whole = "&".join(filter(None, [parts.query, urlencode(query)]))
    return parts._replace(path=parts.path.rstrip("/") + path if path else parts.path, query=whole).geturl()


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if isfinite(number) else None
