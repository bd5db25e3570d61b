"""Rubrics as other programs export them: Open edX's, Brightspace's and Blackboard's XML, and Turnitin's JSON."""

import json
from typing import Any

from django.utils.translation import gettext as _
from lxml import etree

from peergrade.mechanism.numbers import read_number
from peergrade.sheets.errors import SheetError, excerpt
from peergrade.sheets.grids import cell_text
from peergrade.sheets.layouts.documents import html_text
from peergrade.sheets.layouts.readings import ReadCriterion, Reading, ReadLevel, listed, tidy_points, weighted_readings

_TURNITIN_CUSTOM = 4
_BLACKBOARD_POINTS = {
    "NUMERIC": "NumericPoints",
    "NUMERIC_RANGE": "NumericEndPointRange",
    "PERCENTAGE": "Percentage",
    "PERCENTAGE_RANGE": "PercentageMax",
}


def parse_xml(source: bytes | str) -> Any:
    """Text has been decoded already, so its declared encoding no longer applies. Entities are never expanded."""
    encoding = "utf-8" if isinstance(source, str) else None
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, encoding=encoding)
    try:
        return etree.fromstring(source.encode(errors="replace") if isinstance(source, str) else source, parser)
    except etree.XMLSyntaxError as error:
        raise SheetError(_("The XML is damaged: %s") % excerpt(str(error.msg)), error.lineno) from None


def read_xml(root: Any) -> list[Reading]:
    if root.tag == "LEARNRUBRICS":
        return [_blackboard(rubric) for rubric in root.iter("Rubric")]
    return [
        _open_edx(rubric) if rubric.find("criteria_groups") is None else _brightspace(rubric)
        for rubric in root.iter("rubric")
    ]


def read_json(text: str) -> list[Reading]:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise SheetError(_("The JSON is damaged: %s") % excerpt(str(error))) from None
    try:
        if "RubricCriterion" in data:
            return _turnitin(data)
        if criteria := data.get("CFRubricCriterion") or data.get("CFRubricCriteria"):
            return weighted_readings(Reading([_ims_criterion(each) for each in _in_order(criteria)]), may_multiply=True)
    except (AttributeError, LookupError, TypeError):
        raise SheetError(_("The rubric in this JSON file lacks parts that Turnitin writes. Export it again.")) from None
    raise SheetError(_("This JSON file holds no rubric in Turnitin’s format or in the IMS format."))


def _text(value: object) -> str:
    return "" if value is None else cell_text(value)


def _number(value: object) -> float | None:
    number = read_number(_text(value))
    return None if number is None else tidy_points(number, 6)


def _open_edx(rubric: Any) -> Reading:
    def child(element: Any, *names: str) -> str:
        """The first that has text. A `name` may be a random id, so `label` comes before it."""
        texts = (" ".join("".join(found.itertext()).split()) for name in names for found in element.findall(name))
        return _text(next(filter(None, texts), ""))

    parent = rubric.getparent()
    reading, unscored = Reading(title="" if parent is None else child(parent, "title")), []
    for criterion in rubric.iterfind("criterion"):
        levels = tuple(
            ReadLevel(child(option, "label", "name"), _number(option.get("points")), child(option, "explanation"))
            for option in criterion.iterfind("option")
        )
        if levels:
            name = child(criterion, "label", "name")
            reading.criteria.append(ReadCriterion(name, levels, child(criterion, "prompt")))
        else:
            unscored.append(child(criterion, "label", "name"))
    if unscored:
        reading.note(_("These criteria ask only for a comment, and were left out: %s.") % listed(unscored))
    return reading


def _brightspace(rubric: Any) -> Reading:
    def ordered(elements: Any) -> list[Any]:
        return sorted(elements, key=lambda element: _number(element.get("sort_order")) or 0)

    reading = Reading(title=_text(rubric.get("name")))
    for group in ordered(rubric.iterfind("criteria_groups/criteria_group")):
        scale = ordered(group.iterfind("level_set/levels/level"))
        for criterion in ordered(group.iterfind("criteria/criterion")):
            cells, levels = {cell.get("level_id"): cell for cell in criterion.iterfind("cells/cell")}, []
            for level in (level for level in scale if level.get("level_id") in cells):
                cell = cells[level.get("level_id")]
                points = _number(cell.get("cell_value"))
                if points is None and (points := _number(level.get("level_value"))) is not None:
                    reading.ask(_("The points were taken from the levels, since the cells have none. Are they right?"))
                about = _text(html_text(cell.findtext("description/text") or ""))
                levels.append(ReadLevel(_text(level.get("name")), points, about))
            reading.criteria.append(ReadCriterion(_text(criterion.get("name")), tuple(levels)))
    return reading


def _blackboard(rubric: Any) -> Reading:
    def value(element: Any, path: str) -> str:
        found = element.find(path)
        return "" if found is None else _text(found.get("value"))

    reading, kind = Reading(title=value(rubric, "Title")), value(rubric, "Type")
    reading.ask(_("Blackboard does not document this file. Do the points match those that it shows you?"))
    field = _BLACKBOARD_POINTS.get(kind)
    for row in rubric.iterfind("RubricRows/Row"):
        levels = tuple(
            ReadLevel(
                value(column, "Header"),
                _number(value(column, f"Cell/{field}")) if field else None,
                value(column, "Cell/CellDescription"),
            )
            for column in row.iterfind("RubricColumns/Column")
        )
        criterion = ReadCriterion(value(row, "Header"), levels)
        if kind.startswith("PERCENTAGE") and criterion.maximum is not None:
            worth = (_number(value(rubric, "MaxValue")) or 100) * (_number(value(row, "Percentage")) or 0) / 100
            criterion = criterion.scaled(worth / 100)
        reading.criteria.append(criterion)
    return reading


def _in_order(items: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return sorted(items, key=lambda item: _number(item.get("position")) or 0)


def _turnitin(data: dict[str, Any]) -> list[Reading]:
    """Only a custom rubric has points in its cells. Other kinds have points on the scale, and weights, or neither."""
    rubric = (data.get("Rubric") or [{}])[0]
    cells = {(str(c["criterion"]), str(c["scale_value"])): c for c in data.get("RubricCriterionScale") or ()}
    scales, reading = _in_order(data.get("RubricScale") or []), Reading()
    is_custom = _number(rubric.get("scoring_method")) == _TURNITIN_CUSTOM
    scale_has_points = not is_custom and any(_number(scale.get("value")) for scale in scales)
    if scale_has_points:
        reading.ask(_("Turnitin does not document this kind of rubric. Do the points match those that it shows you?"))
    for criterion in _in_order(data["RubricCriterion"]):
        levels = []
        for scale in scales:
            cell = cells.get((str(criterion["id"]), str(scale["id"])), {})
            points = cell.get("value") if is_custom else scale.get("value") if scale_has_points else None
            # A custom rubric is a full grid, so a criterion with fewer levels has empty cells.
            if not is_custom or _number(points) or cell.get("description") or scale in (scales[0], scales[-1]):
                levels.append(ReadLevel(_text(scale.get("name")), _number(points), _text(cell.get("description"))))
        weight = None if is_custom else _number(criterion.get("value")) or None
        about = _text(criterion.get("description"))
        reading.criteria.append(ReadCriterion(_text(criterion.get("name")), tuple(levels), about, weight))
    return weighted_readings(reading)


def _ims_criterion(criterion: dict[str, Any]) -> ReadCriterion:
    levels = tuple(
        ReadLevel(_text(x.get("quality")), _number(x.get("score")), _text(x.get("Description", x.get("description"))))
        for x in _in_order(criterion["CFRubricCriterionLevels"])
    )
    about, category = _text(criterion.get("Description", criterion.get("description"))), criterion.get("category")
    name, about = (_text(category), about) if category else (about, "")
    weight = _number(criterion.get("weight"))
    return ReadCriterion(name, levels, about, None if weight == 1 else weight)
