"""Rubrics as spreadsheets: a row for each level, or one row without a level for a numeric range."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from django.utils.translation import gettext as _

from peergrade.mechanism.rubric import Criterion, Level, Rubric, RubricError
from peergrade.sheets.errors import SheetError, excerpt
from peergrade.sheets.grids import Limits
from peergrade.sheets.tables import TOTAL_LABELS, Column, read_table
from peergrade.sheets.writing import BYTE_ORDER_MARK, csv_lines, xlsx_bytes

LIMITS = Limits(megabytes=25, expanded_megabytes=50, rows=2_000)
"""The largest rubric that `Rubric` allows fits, in any script."""

_COLUMNS = (
    Column("criterion", ("criteria", "criterion name")),
    Column("level", ("levels", "level name", "rating", "option")),
    Column("points", ("point", "pts", "score", "marks"), numeric=True),
    Column("description", ("descriptions", "level description", "descriptor"), required=False),
    Column("criterion_description", ("criteria description",), required=False),
    Column("step", required=False, numeric=True),
)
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


def read_rubric(data: bytes, name: str) -> Rubric:
    """Read an uploaded CSV or xlsx file called `name`. Raises SheetError, whose message is for the instructor."""
    table = read_table(data, name, _COLUMNS, LIMITS)
    cells = [table.numbers(column) if column.numeric else table.texts(column) for column in _COLUMNS]
    rows = [row for row in map(_Row._make, zip(table.rows, *cells, strict=True)) if set(row[1:]) - {"", None}]
    if not rows:
        raise SheetError(_("The file has a header but no criteria."))
    try:
        return Rubric(tuple(_criterion(group) for group in _by_criterion(_without_total(rows))))
    except RubricError as error:
        raise SheetError(error.translated(_)) from None


def rubric_csv(rubric: Rubric) -> bytes:
    return (BYTE_ORDER_MARK + "".join(csv_lines(_sheet_rows(rubric)))).encode()


def rubric_xlsx(rubric: Rubric) -> bytes:
    return xlsx_bytes("Rubric", _sheet_rows(rubric), widths=(24, 20, 8, 60, 40, 8))


def _sheet_rows(rubric: Rubric) -> Iterator[list[str | float | None]]:
    yield [column.name for column in _COLUMNS]
    for criterion in rubric.criteria:
        about = criterion.description or None
        if not criterion.levels:
            yield [criterion.name, None, criterion.out_of, None, about, criterion.step]
        for index, level in enumerate(criterion.levels):
            yield [criterion.name, level.name, level.points, level.description or None, None if index else about, None]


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
