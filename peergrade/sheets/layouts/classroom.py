"""Google Classroom's “Export to Sheets”: each criterion's title and description, then rows that hold its levels."""

from itertools import zip_longest

from django.utils.translation import gettext as _

from peergrade.sheets.grids import Grid
from peergrade.sheets.layouts.frames import Rows
from peergrade.sheets.layouts.points import bare_points, value_of
from peergrade.sheets.layouts.readings import ReadCriterion, Reading, ReadLevel

_MARKER = "v1.0-s"
_LONGEST_TITLE = 40


def read_classroom(grid: Grid) -> list[Reading]:
    """Return no reading unless the sheet has Classroom's marker. Empty rows are gone, so blocks vary in length."""
    rows = [cells for _number, cells in grid.lines]
    start = next((place for place, row in enumerate(rows[:5]) if _MARKER in map(str.casefold, row)), None)
    if start is None:
        return []
    left = [*map(str.casefold, rows[start])].index(_MARKER)
    blocks: list[tuple[list[str], Rows]] = []
    for first, *rest in (row[left:] or [""] for row in rows[start + 1 :]):
        if not blocks or (first and blocks[-1][1]):
            blocks.append(([], []))
        if first:
            blocks[-1][0].append(first)
        if any(rest):
            blocks[-1][1].append(rest)
    reading = Reading()
    for texts, level_rows in blocks:
        name, *about = texts or [""]
        if len(about) > 1 or len(level_rows) > 3:
            reading.ask(_("A criterion has more rows than Google Classroom writes. Was it read correctly?"))
        reading.criteria.append(ReadCriterion(name, _levels(level_rows, reading), "\n".join(about)))
    return [reading]


def _levels(rows: Rows, reading: Reading) -> tuple[ReadLevel, ...]:
    scored = bool(rows) and any(map(bare_points, rows[0]))
    points, texts = (rows[0], rows[1:]) if scored else ([], rows)
    if not texts or (len(texts) == 1 and max(map(len, texts[0])) > _LONGEST_TITLE):
        texts = [[], *texts]
    levels = []
    for number, name, *about in zip_longest(points, *texts, fillvalue=""):
        if number or name or any(about):
            found = bare_points(number)
            levels.append(ReadLevel(name, value_of(found, reading), "\n".join(filter(None, about))))
    return tuple(levels)
