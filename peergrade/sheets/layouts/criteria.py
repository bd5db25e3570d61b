"""A table with a row for each criterion: a grid with a column for each level, or a list with a column of points."""

import math
from dataclasses import dataclass, field, replace
from itertools import groupby

from django.utils.translation import gettext as _

from peergrade.sheets.layouts import words
from peergrade.sheets.layouts.columns import Columns, columns_of
from peergrade.sheets.layouts.frames import Rows, filled
from peergrade.sheets.layouts.levels import levels_of
from peergrade.sheets.layouts.points import Points, bare_points, cell_points, heading_points, value_of, weight_in
from peergrade.sheets.layouts.readings import (
    ReadCriterion,
    Reading,
    ReadLevel,
    first_line_apart,
    listed,
    tidy_points,
    weighted_readings,
)

_LONGEST_HEADING = 60


@dataclass
class _Entry:
    """A criterion's row, and the rows without a name that follow it."""

    label: str
    rows: Rows = field(default_factory=list)

    def cells(self, place: int) -> list[str]:
        return [row[place] for row in self.rows if row[place]]


def read_rows(rows: Rows, reading: Reading) -> list[Reading]:
    """Fill `reading` from a table whose first row is its header. Return it, or its variants if weights are unclear."""
    head, body = _split(rows)
    columns = columns_of(head, body, reading)
    totals = [row for row in body if is_total(row)]
    entries = _entries([row for row in body if row not in totals], columns, reading)
    weights = [_weight(entry, columns) for entry in entries]
    if columns.levels:
        if len(head) > 1 and any(len(entry.rows) > 1 for entry in entries):
            reading.ask(_("Some rows have no name, and were read with the criterion above them. Is that right?"))
        if remarks := [entry.label for entry in entries if entry.label in words.REMARKS]:
            reading.ask(_("Is %s a criterion, and not a place for remarks?") % listed(remarks))
        for entry, weight in zip(entries, weights, strict=True):
            criterion = _criterion(entry, weight, columns, reading)
            stacks = [(columns.headings[place], entry.cells(place)) for place in columns.levels]
            reading.criteria.append(levels_of(criterion, stacks, reading))
    else:
        _read_list(entries, weights, columns, reading)
    multiplies = any(weight and weight.unit == "times" for weight in weights)
    if multiplies:
        reading.criteria = [replace(c, out_of=c.out_of or 1) if c.levels else c for c in reading.criteria]
    is_factor = columns.is_weight and all(weight is None or not weight.unit for weight in weights)
    found = weighted_readings(reading, may_multiply=multiplies or is_factor)
    scored = [criterion for criterion in reading.criteria if criterion.maximum is not None]
    if not columns.levels and 0 < len(scored) < len(reading.criteria):
        found = [reading.variant(_("Without the rows that have no points"), scored), reading.variant(_("Every row"))]
    for each in found:
        check_total(each, totals)
    return found


def is_total(row: list[str]) -> bool:
    """A criterion may be called Total too, but it then has words for its levels."""
    first, *rest = [cell for cell in row if cell] or [""]
    return first in words.TOTAL and sum(len(cell) > 12 and not cell_points(cell) for cell in rest) < 2


def check_total(reading: Reading, totals: Rows) -> None:
    """Ask if the file's own total is not the sum of what was read."""
    cells = [cell for row in totals for cell in row]
    found = filter(None, (bare_points(cell.strip("/_ ")) or weight_in(cell) or heading_points(cell) for cell in cells))
    stated, read = [points.value for points in found if points.unit != "percent" and points.value], reading.maximum
    if stated and read is not None and not any(math.isclose(read, total) for total in stated):
        question = _("The file gives a total of %(stated)g, but what was read adds up to %(read)g. Which is right?")
        reading.ask(question % {"stated": max(stated), "read": read})


def _split(rows: Rows) -> tuple[Rows, Rows]:
    """Return the rows that name the levels or give their points, and the rest."""

    def names_the_scale(row: list[str]) -> bool:
        return any(row[0] in kind for kind in (words.POINTS, words.SCALE, words.CRITERION)) and filled(row) > 2

    head, body = rows[:1], rows[1:]
    while body and (not body[0][0] or names_the_scale(body[0])) and max(map(len, body[0])) <= _LONGEST_HEADING:
        # Without a first column, every row would pass for a heading.
        if not any(row[0] for row in body[1:]) or any(body[0][0] in k for k in (words.DESCRIPTION, words.TOTAL)):
            break
        head.append(body.pop(0))
    if len(scale := [row for row in body if names_the_scale(row)]) == 1 and body[-1] is scale[0]:
        head.append(body.pop())
    return head, body


def _entries(body: Rows, columns: Columns, reading: Reading) -> list[_Entry]:
    entries: list[_Entry] = []
    for row in body:
        label = row[columns.name]
        if entries and columns.levels and label in words.POINTS:
            entries[-1].rows.append(row)
        elif label:
            entries.append(_Entry(label, [row]))
        elif any(row[columns.name :]):
            entries = entries or [_Entry("")]
            entries[-1].rows.append(row)
    places = [*columns.levels, *columns.maxima]
    kept = [entry for entry in entries if any(map(entry.cells, places))]
    if not kept or len(kept) == len(entries):
        return entries
    if not columns.levels:
        # In a list, a name without points is as likely to be an oversight as a heading.
        return entries
    empty = [entry for entry in entries if entry not in kept and not weight_in(entry.label)]
    if empty:
        question = _("These rows have no levels, and were left out: %s. Are they only headings or remarks?")
        reading.ask(question % listed([entry.label for entry in empty]))
    if weighted := [entry.label for entry in entries if entry not in kept and entry not in empty]:
        reading.ask(_("These rows have no levels: %s. Are they criteria, or only headings?") % listed(weighted))
    return [entry for entry in entries if entry not in empty]


def _weight(entry: _Entry, columns: Columns) -> Points | None:
    cells = [cell for place in columns.maxima[:1] for cell in entry.cells(place)]
    if not cells:
        return weight_in(entry.label)
    return bare_points(cells[0].lstrip("/_ ")) or weight_in(f"- {cells[0]}")


def _criterion(entry: _Entry, weight: Points | None, columns: Columns, reading: Reading) -> ReadCriterion:
    name = weight.rest if weight and weight == weight_in(entry.label) else entry.label
    if name in words.DESCRIPTION and columns.levels and name not in words.CATEGORY:
        name = _("Overall")
    about = "\n".join(cell for place in columns.descriptions for cell in entry.cells(place))
    name, description = first_line_apart(name, about)
    step = next((bare_points(cell) for place in columns.steps for cell in entry.cells(place)), None)
    return ReadCriterion(name, (), description, value_of(weight, reading), value_of(step, reading))


def _read_list(entries: list[_Entry], weights: list[Points | None], columns: Columns, reading: Reading) -> None:
    """A criterion that has several rows of points has a level on each."""
    pairs = zip(entries, weights, strict=True)
    for _name, group in groupby(pairs, key=lambda pair: pair[0].label.casefold()):
        (first, weight), *others = group
        rows = [row for entry in (first, *(entry for entry, _ in others)) for row in entry.rows]
        if sum(bool(row[place]) for row in rows for place in columns.maxima[:1]) < 2:
            reading.criteria.append(_criterion(_Entry(first.label, rows), weight, columns, reading))
            continue
        levels = []
        for row in rows:
            points = heading_points(row[columns.maxima[0]])
            about = "\n".join(filter(None, (row[place] for place in columns.descriptions)))
            levels.append(ReadLevel(points.rest if points else "", value_of(points, reading), about))
        reading.criteria.append(ReadCriterion(first.label, tuple(levels)))
    _check_list(reading, weights)


def _check_list(reading: Reading, weights: list[Points | None]) -> None:
    maxima = [criterion.maximum or 0 for criterion in reading.criteria]
    is_ranges = not any(criterion.levels for criterion in reading.criteria)
    # A spreadsheet stores 30% as 0.3.
    if is_ranges and len(maxima) > 1 and math.isclose(sum(maxima), 1):
        reading.criteria = [replace(c, out_of=c.out_of and tidy_points(c.out_of * 100)) for c in reading.criteria]
        reading.ask(_("The points add up to 1, and were read as shares of 100. Is that right?"))
    elif any(weight and weight.unit == "percent" for weight in weights):
        reading.note(_("Each percentage was read as that many points."))
    for end in (0, -1) if is_ranges and len(maxima) > 2 else ():
        if maxima[end] and math.isclose(2 * maxima[end], sum(maxima)):
            question = _("%s is worth as much as all the rest. Is it a criterion, and not the total?")
            reading.ask(question % listed([reading.criteria[end].name]))
