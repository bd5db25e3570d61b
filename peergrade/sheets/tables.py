"""The one table reader: it finds the header in a CSV or xlsx file, and reads text and numbers by column."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from django.utils.translation import gettext as _

from peergrade.mechanism.numbers import MAYBE_THOUSANDS, NUMBER, plain_digits, read_number
from peergrade.sheets.errors import SheetError, excerpt
from peergrade.sheets.grids import HEADER_WITHIN, Grid, Limits, Line, read_grids

TOTAL_LABELS = {"total", "totals", "total points", "grand total", "sum"}


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    """Other headings that people give it. They count only when no column has the proper name."""
    required: bool = True
    numeric: bool = False


class Table:
    """The rows below a header. A column that the file lacks reads as empty cells."""

    def __init__(self, lines: list[Line], places: Mapping[Column, int], separator: str) -> None:
        self._lines, self._places, self._separator = lines, places, separator
        self.rows = [number for number, _cells in lines]
        """The number of each row, as a spreadsheet program shows it."""

    def texts(self, column: Column) -> list[str]:
        place = self._places.get(column, math.inf)
        return [cells[int(place)] if place < len(cells) else "" for _number, cells in self._lines]

    def has(self, column: Column) -> bool:
        return column in self._places

    def numbers(self, column: Column, meanings: Mapping[str, float] | None = None) -> list[float | None]:
        """Return the column's numbers, with None for an empty cell. `meanings` gives those of other texts."""
        texts = self.texts(column)
        known: dict[str, float | None] = {"": None, **(meanings or {})}
        for row, text in zip(self.rows, texts, strict=True):
            if text not in known:
                known[text] = self._number(text, column, row)
        return [known[text] for text in texts]

    def drop_totals(self, *columns: Column) -> None:
        """Leave out a last row that adds up the rest: in the first column if it is labelled so, else in all."""
        if len(self._lines) < 2:
            return
        labelled = any(cell.strip(" :").casefold() in TOTAL_LABELS for cell in self._lines[-1][1])
        sums = [(last, math.fsum(filter(None, rest))) for *rest, last in map(self.numbers, columns)]
        adds_up = [last is not None and math.isclose(last, total, rel_tol=1e-6) for last, total in sums]
        # Unlabelled, it takes a few rows to tell a total from a coincidence.
        if adds_up[0] if labelled else all(adds_up) and len(self._lines) > 3:
            del self._lines[-1], self.rows[-1]

    def _number(self, text: str, column: Column, row: int) -> float:
        plain = plain_digits(text)
        found = {"text": excerpt(text), "column": column.name}
        if (number := read_number(plain)) is None:
            raise SheetError(_("“%(text)s” in the column “%(column)s” is not a number.") % found, row)
        if MAYBE_THOUSANDS.fullmatch(plain) and self._decimal_marks != {plain[-4]}:
            cause = _(
                "“%(text)s” in the column “%(column)s” could have decimals or a thousands separator. "
                "Remove the separator, or add a 0 after the decimals."
            )
            raise SheetError(cause % found, row)
        return number

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that the file's other numbers show to be decimal. Semicolons suggest that a point is not."""
        texts = {plain_digits(text) for column in self._places if column.numeric for text in set(self.texts(column))}
        clear = (text for text in texts if NUMBER.fullmatch(text) and not MAYBE_THOUSANDS.fullmatch(text))
        marks = {mark for text in clear for mark in ".," if mark in text}
        return marks or (set() if self._separator == ";" else {"."})


def read_table(data: bytes, name: str, columns: Sequence[Column], limits: Limits) -> Table:
    """Read a CSV or xlsx file, whatever stands above its header and however the header is spelled."""
    known = {_heading(heading) for column in columns for heading in (column.name, *column.aliases)}
    grids = read_grids(data, name, limits, lambda cells: len(known.intersection(map(_heading, cells))))
    if not any(grid.lines for grid in grids):
        raise SheetError(_("The file is empty."))
    found = [grid for grid in grids if header_of(grid, columns)]
    if not found:
        raise _no_header([line for grid in grids for line in grid.lines[:HEADER_WITHIN]], columns)
    if len(found) > 1:
        names = {"first": found[0].sheet, "second": found[1].sheet}
        raise SheetError(_("The sheets “%(first)s” and “%(second)s” both hold such a table. Keep one.") % names)
    return table_in(found[0], columns)


def header_of(grid: Grid, columns: Sequence[Column]) -> Line | None:
    """Return the first row that has every required column."""
    return next((line for line in grid.lines[:HEADER_WITHIN] if not _missing(line[1], columns)), None)


def table_in(grid: Grid, columns: Sequence[Column]) -> Table:
    """For a grid in which `header_of` finds a header."""
    row, header = header_of(grid, columns) or grid.lines[0]
    places = _places(header, columns)
    for column, candidates in places.items():
        if len(candidates) > 1:
            raise SheetError(_("two columns could be “%s”. Remove or rename one.") % column.name, row)
    # Files that were joined end to end repeat their header.
    lines = [line for line in grid.lines if line[0] > row and line[1] != header]
    if grid.separator:
        check_widths(lines, len(header), grid.separator)
    return Table(lines, {column: candidates[0] for column, candidates in places.items()}, grid.separator)


def _heading(text: str) -> str:
    """Reduce a heading to its letters and digits, without a unit in brackets: “Max. Score (pts)” is “maxscore”."""
    return re.sub(r"\([^()]*\)\s*$|[\W_]", "", unicodedata.normalize("NFKC", text[:100]).casefold())


def _places(header: list[str], columns: Sequence[Column]) -> dict[Column, list[int]]:
    headings = [_heading(cell) for cell in header]
    places = {}
    for column in columns:
        for names in ({_heading(column.name)}, {_heading(alias) for alias in column.aliases}):
            if candidates := [place for place, heading in enumerate(headings) if heading in names]:
                places[column] = candidates
                break
    return places


def _missing(header: list[str], columns: Sequence[Column]) -> list[str]:
    places = _places(header, columns)
    return [column.name for column in columns if column.required and column not in places]


def _no_header(lines: list[Line], columns: Sequence[Column]) -> SheetError:
    needed = ", ".join(column.name for column in columns if column.required)
    row, cells = max(lines, key=lambda line: len(_places(line[1], columns)))
    if not _places(cells, columns):
        return SheetError(_("No header row was found. The table needs these columns: %s.") % needed)
    names = {"missing": _missing(cells, columns)[0], "needed": needed}
    return SheetError(_("the header has no column “%(missing)s”. It needs: %(needed)s.") % names, row)


def check_widths(lines: list[Line], width: int, separator: str) -> None:
    for row, cells in lines:
        if len(cells) > width and any(cells[width:]):
            cause = _("there are more cells than the header has columns. Put quotes around a cell that holds “%s”.")
            raise SheetError(cause % separator, row)
