"""A table cut down to its header and body, with rows of one length."""

import math
import re
from dataclasses import dataclass

from django.utils.translation import gettext as _

from peergrade.sheets.grids import HEADER_WITHIN, Grid
from peergrade.sheets.layouts import words
from peergrade.sheets.layouts.points import bare_points
from peergrade.sheets.layouts.readings import Reading, listed
from peergrade.sheets.tables import check_widths

Rows = list[list[str]]


@dataclass(frozen=True)
class Frame:
    rows: Rows
    """The header first."""
    above: Rows
    """The rows before the header that are more than a title."""

    def reading(self) -> Reading:
        """Return an empty reading that owns up to what was skipped."""
        reading = Reading()
        if skipped := [" ".join(filter(None, row)) for row in self.above]:
            # A number in a cell of its own may be points, and the header a criterion's row.
            tell = reading.ask if any(bare_points(cell) for row in self.above for cell in row) else reading.note
            tell(_("These rows above the table were left out: %s.") % listed(skipped))
        return reading


def frame_of(grid: Grid) -> Frame:
    rows = [cells for _number, cells in grid.lines]
    start = _header_place(rows)
    if grid.separator and len(rows[start]) > 1:
        check_widths(grid.lines[start:], len(rows[start]), grid.separator)
    # A table that runs over pages repeats its header.
    kept = [rows[start], *(row for row in rows[start + 1 :] if row != rows[start])]
    used = sorted({place for row in kept for place, cell in enumerate(row) if cell})
    square = [[_unmarked(row[place]) if place < len(row) else "" for place in used] for row in kept]
    if square[0][-1] in words.CRITERION and not any(cell in words.CRITERION for cell in square[0][:-1]):
        # Right to left.
        square = [row[::-1] for row in square]
    return Frame(square, [row for row in rows[:start] if filled(row) > 1])


def transposed(rows: Rows) -> Rows:
    return [list(column) for column in zip(*rows, strict=True)]


def filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _header_place(rows: Rows) -> int:
    """The first row that is nearly as full as any, unless one just after it begins with the word for a criterion."""
    widest = max(map(filled, rows))
    enough = min(widest, max(2, math.ceil(widest * 0.6)))
    full = [place for place, row in enumerate(rows[:HEADER_WITHIN]) if filled(row) >= enough] or [0]
    # A header is shorter than the rows below it if their commas were not quoted.
    short = [place for place in range(full[0]) if filled(rows[place]) > 2 and all(rows[place])]
    for place in [*short, *full[:4]]:
        if next(filter(None, rows[place])) in words.CRITERION:
            # Level names or points may stand on the row before, over an empty corner.
            corner = next(n for n, cell in enumerate(rows[place]) if cell)
            before = rows[place - 1][corner : corner + 1]
            return place - 1 if place - 1 in full and before == [""] else place
    return full[0]


def _unmarked(cell: str) -> str:
    """Without the stars of a heading that was copied from a chat."""
    return re.sub(r"^\*\*([^*]+)\*\*", r"\1", cell)
