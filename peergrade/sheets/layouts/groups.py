"""A row for each criterion, with the same few columns repeated for each level. Canvas's CSV is of this kind."""

import re
from dataclasses import dataclass
from itertools import pairwise

from django.utils.translation import gettext as _

from peergrade.sheets.layouts import words
from peergrade.sheets.layouts.columns import is_aside, name_place
from peergrade.sheets.layouts.criteria import check_total, is_total
from peergrade.sheets.layouts.frames import Frame
from peergrade.sheets.layouts.points import bare_points, value_of
from peergrade.sheets.layouts.readings import ReadCriterion, Reading, ReadLevel, listed, weighted_readings

_ROLES = {
    "points": re.compile(r"\b(points?|pts|scores?|marks?|value)\b"),
    "description": re.compile(r"\b(description|descriptor|desc|definition|explanation|text|details?)\b"),
    "name": re.compile(r"\b(name|title|label)\b"),
}
_GENERIC = words.Words(r"((level|rating|tier|option|scale|band) ?)?\d*")


@dataclass(frozen=True)
class _Group:
    """The places of one level's columns, and the name that its headings give it."""

    title: str
    points: int
    name: int | None
    description: int | None


def read_groups(frame: Frame) -> list[Reading]:
    """Return a reading for each rubric in the table, or none if its columns do not repeat."""
    header, *body = frame.rows
    start, groups = _groups(header)
    if not groups:
        return []
    used = {place for group in groups for place in (group.points, group.name, group.description)}
    others = {heading: place for place, heading in enumerate(header) if place not in used}

    def place_of(*kinds: words.Words) -> int | None:
        return next((place for heading, place in others.items() if any(heading in kind for kind in kinds)), None)

    rubric, ranges = place_of(words.Words("rubric( name| title)?")), place_of(words.Words(".*enable range"))
    before = [place for place in range(start) if place != rubric] or [0]
    name = before[name_place([header[place] for place in before])]
    others.pop(header[name], None)
    about, worth = place_of(words.DESCRIPTION), place_of(words.MAXIMUM, words.WEIGHT, words.POINTS)
    unused = [h for h, p in others.items() if p not in {rubric, ranges, about, worth} and any(row[p] for row in body)]

    readings: dict[str, Reading] = {}
    title = ""
    for row in (row for row in body if not is_total(row)):
        title = _at(row, rubric) or title
        reading = readings.setdefault(title, frame.reading().variant(title))
        weight = bare_points(_at(row, worth))
        levels = tuple(filter(None, (_level(row, group, reading) for group in groups)))
        reading.criteria.append(ReadCriterion(row[name], levels, _at(row, about), value_of(weight, reading)))
        if _at(row, ranges).casefold() in {"true", "1"}:
            reading.note(_("Canvas allows points between the levels. Here a reviewer chooses one of the levels."))
        if unused:
            reading.note(_("These columns were left out: %s.") % listed(unused))
    multiplies = worth is not None and header[worth] in words.WEIGHT
    found = [each for reading in readings.values() for each in weighted_readings(reading, may_multiply=multiplies)]
    for reading in found:
        check_total(reading, list(filter(is_total, body)))
    return found


def _at(row: list[str], place: int | None) -> str:
    return "" if place is None else row[place]


def _level(row: list[str], group: _Group, reading: Reading) -> ReadLevel | None:
    name, description, points = _at(row, group.name), _at(row, group.description), bare_points(row[group.points])
    if not (name or description or row[group.points]):
        return None
    return ReadLevel(name or group.title, value_of(points, reading), description)


def _groups(header: list[str]) -> tuple[int, list[_Group]]:
    """Return where the groups begin, and the groups: evenly spaced columns of points, with their neighbours."""
    parts = [_parts(heading) for heading in header]
    scored = [n for n, (role, _tag) in enumerate(parts) if role == "points" and header[n] not in words.MAXIMUM and n]
    # One more column of points, before or after the levels, is the criterion's own or the marker's.
    for points in (scored, scored[1:], scored[:-1]):
        gaps = {second - first for first, second in pairwise(points)}
        if [words.plain(header[place]) for place in points] == ["rating points"]:
            gaps = {3}
        if len(gaps) != 1 or (size := gaps.pop()) not in {2, 3}:
            continue
        for offset in reversed(range(size)):
            spans = [range(place - offset, place - offset + size) for place in points]
            if spans[0].start > 0 and spans[-1].stop <= len(header) and _are_alike(spans, parts, header):
                return spans[0].start, [_group(span, parts, header) for span in spans]
    return 0, []


def _parts(heading: str) -> tuple[str, str]:
    """Return a heading's role and the rest of it: “Tier 1 points” is ("points", "tier 1")."""
    text = words.plain(re.sub(r"(?<=[a-z])(?=[A-Z\d])|[()]", " ", heading[:100]))
    role = next((role for role, pattern in _ROLES.items() if pattern.search(text)), "")
    return role, " ".join(_ROLES[role].sub("", text).split()) if role else text


def _are_alike(spans: list[range], parts: list[tuple[str, str]], header: list[str]) -> bool:
    """Whether each has the same roles in the same order, under headings that speak of one level."""
    if len({tuple(parts[place][0] for place in span) for span in spans}) > 1:
        return False
    for span in spans:
        tags = {re.sub(r"^\D+(?=\d)", "", parts[place][1]) for place in span} - {""}
        plain = [header[place] for place in span if not parts[place][0] and header[place] not in words.SCALE]
        if len(tags) > 1 or any(map(is_aside, plain)):
            return False
    return True


def _group(span: range, parts: list[tuple[str, str]], header: list[str]) -> _Group:
    places = {parts[place][0]: place for place in span}
    name, description, bare = places.get("name"), places.get("description"), places.get("")
    if description is None:
        description = bare
    elif name is None:
        name = bare
    tag = max((parts[place][1] for place in span), key=len)
    title = header[bare] if bare is not None else tag.capitalize()
    return _Group("" if title in _GENERIC else title, places["points"], name, description)
