"""Our own layout: a row for each level, or one row without a level for a numeric range."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from django.utils.translation import gettext as _

from peergrade.mechanism.numbers import read_number
from peergrade.mechanism.rubric import Criterion, Level, Rubric, RubricError
from peergrade.sheets.errors import SheetError, excerpt
from peergrade.sheets.grids import Grid
from peergrade.sheets.layouts.columns import is_level
from peergrade.sheets.layouts.points import bare_points, heading_points, value_of
from peergrade.sheets.layouts.readings import ReadCriterion, Reading, ReadLevel, weighted_readings
from peergrade.sheets.tables import TOTAL_LABELS, Column, Table, header_of, table_in

_POINTS = Column("points", ("point", "pts", "score", "marks", "value", "point value"), required=False, numeric=True)
COLUMNS = (
    Column("criterion", ("criteria", "criterion name")),
    Column("level", ("levels", "level name", "rating", "option", "performance level")),
    _POINTS,
    Column("description", ("descriptions", "level description", "descriptor"), required=False),
    Column("criterion_description", ("criteria description",), required=False),
    Column("step", required=False, numeric=True),
)
_BY_CATEGORY = (Column("category", ("dimension", "aspect", "component", "trait")), *COLUMNS[1:])
_WEIGHT = Column("weight", ("weighting", "weights", "criterion weight"), required=False)
# Lets a first level be checked alone. Cells are trimmed, so no real level has this name.
_SECOND_LEVEL = Level(" -", 0)


class _Row(NamedTuple):
    number: int
    criterion: str
    level: str
    points: float | None
    description: str
    criterion_description: str
    step: float | None


def read_level_rows(grid: Grid) -> list[Reading]:
    """Return no reading unless the table has this layout. If it has, a fault raises SheetError with its row."""
    for columns in (COLUMNS, _BY_CATEGORY):
        header = header_of(grid, columns)
        if header and sum(map(is_level, header[1])) < 2:
            table = table_in(grid, [*columns, _WEIGHT])
            if table.has(_POINTS):
                return weighted_readings(_read(table, columns), may_multiply=True)
            names, levels = table.texts(columns[0]), table.texts(columns[1])
            # "Levels" may also span a grid's columns. Here each criterion has several rows.
            if any(names[:1]) and sum(map(bool, levels)) >= 2 * len({*names} - {""}):
                return [_without_points(table, columns, header[0])]
    return []


def _read(table: Table, columns: Sequence[Column]) -> Reading:
    reading = Reading()
    # Such as "4 pts" and "9-10". Plain numbers are the table's to read, which knows its decimal mark.
    worded = [found for text in table.texts(_POINTS) if (found := bare_points(text)) and read_number(text) is None]
    meanings = {found.source: value_of(found, reading) or 0 for found in worded if found.unit != "percent"}
    cells = [table.numbers(column, meanings) if column.numeric else table.texts(column) for column in columns]
    rows = [row for row in map(_Row._make, zip(table.rows, *cells, strict=True)) if set(row[1:]) - {"", None}]
    if not rows:
        raise SheetError(_("The file has a header but no criteria."))
    try:
        rubric = Rubric(tuple(_criterion(group) for group in _by_criterion(_without_total(rows))))
    except RubricError as error:
        raise SheetError(error.translated(_)) from None
    reading.criteria = Reading.of(rubric).criteria
    if any(table.texts(_WEIGHT)):
        weights = dict(zip(table.rows, map(bare_points, table.texts(_WEIGHT)), strict=True))
        for place, group in enumerate(_by_criterion(_without_total(rows))):
            weight = next(filter(None, (weights[row.number] for row in group)), None)
            if weight and reading.criteria[place].levels:
                reading.criteria[place] = replace(reading.criteria[place], out_of=value_of(weight, reading))
            elif weight:
                reading.ask(_("The column of weights was not applied to numeric ranges. Are their points right?"))
    return reading


def _without_points(table: Table, columns: Sequence[Column], header_row: int) -> Reading:
    """The levels' names may hold the points."""
    reading = Reading(questions=[str(SheetError(_("the header has no column “points”."), header_row))])
    cells = [[None] * len(table.rows) if column.numeric else table.texts(column) for column in columns]
    for rows in _by_criterion([*map(_Row._make, zip(table.rows, *cells, strict=True))]):
        named = [(row, heading_points(row.level)) for row in rows if row.level]
        levels = tuple(ReadLevel(row.level, value_of(found, reading), row.description) for row, found in named)
        reading.criteria.append(ReadCriterion(rows[0].criterion, levels, _description(rows, rows[0].criterion)))
    return reading


def _without_total(rows: list[_Row]) -> list[_Row]:
    """Return the rows without a last row of totals.

    Such a row looks just like a numeric range, and read as one it would double the rubric's worth.
    """
    *body, last = rows
    label = f"{last.criterion} {last.level}".strip(" :").casefold()
    if not body or last.points is None or last.step is not None or (last.criterion and last.level):
        return rows
    maxima = sum(max(row.points or 0 for row in group) for group in _by_criterion(body))
    adds_up = math.isclose(last.points, maxima) or math.isclose(last.points, sum(row.points or 0 for row in body))
    if label in TOTAL_LABELS and adds_up:
        return body
    if last.criterion and (label in TOTAL_LABELS or (adds_up and all(row.level for row in body))):
        cause = _("“%s” could be a total or a criterion. Delete the row, or give it a step to make it a numeric range.")
        raise SheetError(cause % excerpt(last.criterion), last.number)
    return rows


def _by_criterion(rows: list[_Row]) -> list[list[_Row]]:
    groups: dict[str, list[_Row]] = {}
    key = ""
    for row in rows:
        key = row.criterion.casefold() or key
        if not key:
            raise SheetError(_("the criterion has no name."), row.number)
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def _criterion(rows: list[_Row]) -> Criterion:
    name = Counter(row.criterion for row in rows if row.criterion).most_common(1)[0][0]
    first = rows[0]
    description = _description(rows, name)
    try:
        if len(rows) == 1 and not first.level:
            return Criterion(name, (), description, _points(first), 1 if first.step is None else first.step)
        # A first row with neither level nor points is a heading for the rows below it.
        levels = _levels(rows[1:] if not first.level and first.points is None else rows, name)
        return Criterion(name, levels, description)
    except RubricError as error:
        raise SheetError(error.translated(_), first.number) from None


def _description(rows: list[_Row], name: str) -> str:
    description = "" if rows[0].level else rows[0].description
    for row in rows:
        if description and row.criterion_description not in ("", description):
            raise SheetError(_("“%s” has two different descriptions. Keep one.") % excerpt(name), row.number)
        description = description or row.criterion_description
    return description


def _levels(rows: list[_Row], name: str) -> tuple[Level, ...]:
    levels: list[Level] = []
    for row in rows:
        if not row.level:
            raise SheetError(_("a level of “%s” has no name.") % excerpt(name), row.number)
        if row.step is not None:
            raise SheetError(_("a step belongs to a numeric range, so leave the level or the step empty."), row.number)
        levels.append(Level(row.level, _points(row), row.description))
        # The rubric's own rules, applied level by level so that a refusal names the row at fault.
        try:
            Criterion(name, tuple(levels) if len(levels) > 1 else (levels[0], _SECOND_LEVEL))
        except RubricError as error:
            raise SheetError(error.translated(_), row.number) from None
    if len(levels) == 1:
        cause = _("“%s” has only one level. Check how its name is spelled, or add a level.")
        raise SheetError(cause % excerpt(name), rows[0].number)
    return tuple(levels)


def _points(row: _Row) -> float:
    if row.points is None:
        raise SheetError(_("the column “points” is empty."), row.number)
    return int(row.points) if row.points.is_integer() else row.points
