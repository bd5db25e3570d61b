"""Tell which layout a table has and which way it runs. Where that is unclear, each way becomes a reading."""

import re
from collections.abc import Callable
from typing import Literal

from django.utils.translation import gettext as _

from peergrade.mechanism.rubric import MAX_CRITERIA, MAX_LEVELS
from peergrade.sheets.grids import Grid
from peergrade.sheets.layouts import words
from peergrade.sheets.layouts.classroom import read_classroom
from peergrade.sheets.layouts.columns import is_aside, is_level, name_place
from peergrade.sheets.layouts.criteria import read_rows
from peergrade.sheets.layouts.frames import Frame, Rows, filled, frame_of, transposed
from peergrade.sheets.layouts.groups import read_groups
from peergrade.sheets.layouts.points import bare_points, heading_points, weight_in
from peergrade.sheets.layouts.readings import Reading

# More than the largest rubric has, with three columns for each level.
_MOST_CELLS = 4 * MAX_CRITERIA * MAX_LEVELS
_BULLET = re.compile(r"^([-*•]|\d{1,2}[.)])\s+")


def read_any_table(grid: Grid) -> list[Reading]:
    """Return the ways to read it, which are none if it looks like no rubric."""
    if found := read_classroom(grid):
        return found
    if sum(filled(cells) for _number, cells in grid.lines) > _MOST_CELLS:
        return []
    frame = frame_of(_rejoined(grid))
    if headless := _without_header(frame.rows):
        return read_rows(headless, frame.reading())
    if len(frame.rows) < 2 or len(frame.rows[0]) < 2:
        return []
    return read_groups(frame) or _read_grid(frame)


def _rejoined(grid: Grid) -> Grid:
    """Lines such as “Spelling, grammar (5 points)” are prose, which the CSV reader has cut at its commas."""
    lines = [(number, [", ".join(filter(None, cells))]) for number, cells in grid.lines]
    if grid.separator == "," and sum(len(cells) == 1 for _number, cells in grid.lines) * 2 >= len(lines):
        has_cells = any(bare_points(cells[-1]) for _number, cells in grid.lines)
        if not has_cells and sum(bool(weight_in(line)) for _number, [line] in lines) * 2 > len(lines):
            return Grid(lines, grid.sheet)
    return grid


def _without_header(rows: Rows) -> Rows | None:
    """Give a header to a bare list, such as lines of “Style, 10” or “Style (10 points)”."""
    first = rows[0]
    if len(first) == 1:
        lines = [[_BULLET.sub("", line)] for [line] in rows]
        scored = [place for place, [line] in enumerate(lines) if weight_in(line)]
        # A first line without points is a title.
        return [["criterion"], *lines[min(scored[0], 1) :]] if len(scored) * 2 > len(lines) else None
    numeric = [place for place, cell in enumerate(first) if bare_points(cell)]
    if len(first) <= 3 and len(numeric) == 1 and numeric != [0] and first[0] and first[0] not in words.CRITERION:
        [points] = numeric
        if all(bare_points(row[points]) or not row[points] for row in rows):
            return [["criterion", *("points" if n == points else "description" for n in range(1, len(first)))], *rows]
    return None


def _read_grid(frame: Frame) -> list[Reading]:
    direction, found = _direction(frame.rows), []
    ways = {"rows": (_("A row for each criterion"), frame.rows)}
    ways["columns"] = (_("A column for each criterion"), transposed(frame.rows))
    for way, (title, rows) in ways.items():
        if direction == way:
            return read_rows(rows, frame.reading())
        if direction is None and len(rows) <= 2 * MAX_CRITERIA and len(rows[0]) <= 2 * MAX_LEVELS:
            reading = frame.reading().variant(title)
            reading.ask(_("Are the criteria in the rows, or in the columns?"))
            found += read_rows(rows, reading)
    return [each for each in found if any(sum(map(str.isalpha, c.name)) > 1 for c in each.criteria)]


def _direction(rows: Rows) -> Literal["rows", "columns"] | None:
    """Where the criteria are. Levels are known by their usual names, or by being bare points."""
    header, corner = rows[0], rows[0][0]
    top = [cell for cell in header[1:] if cell and not is_aside(cell)]
    side = [row[0] for row in rows[1:] if row[0] and not is_aside(row[0])]
    if name_place(header) > 0 and corner not in words.SCALE and corner not in words.POINTS:
        return "rows"
    # The levels' names may be on the second row, below their points or a heading that spans them.
    across = _mostly(top, is_level) or (not rows[1][0] and _mostly(rows[1][1:], is_level))
    down = _mostly(side, is_level)
    if across != down:
        return "rows" if across else "columns"
    if corner in words.CRITERION or corner in words.CATEGORY:
        return None if _mostly(side, heading_points) and not _mostly(top, heading_points) and len(top) > 1 else "rows"
    if corner in words.SCALE and not _mostly(top, heading_points):
        return "columns" if _mostly(side, heading_points) or any(cell in words.POINTS for cell in header) else None
    return "rows" if len(top) < 2 and any(character.isalpha() for cell in side for character in cell) else None


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    passed = sum(bool(test(cell)) for cell in cells if cell)
    return passed > 1 and passed * 2 >= len(cells)
