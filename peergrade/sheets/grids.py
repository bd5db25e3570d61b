"""A CSV or xlsx file as numbered rows of cleaned text, within stated limits."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _

from peergrade.sheets.decoding import code_page_warning, decode
from peergrade.sheets.errors import SheetError
from peergrade.sheets.writing import unprotect

_MEGABYTE = 2**20
ZIP = b"PK\x03\x04"
OLD_OFFICE = b"\xd0\xcf\x11\xe0"
HEADER_WITHIN = 50
"""Filled rows in which the header is looked for."""
MAX_COLUMNS = 200
_MAX_SHEETS = 50
_LAST_XLSX_ROW = 2**20
_SEPARATORS = ",;|\t"
_CONTROL = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff\ufeff]")
_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\r": "\n", "\x0b": "\n", "\x0c": "\n"})

Line = tuple[int, list[str]]


@dataclass(frozen=True)
class Limits:
    megabytes: int
    expanded_megabytes: int
    rows: int

    @property
    def bytes_to_read(self) -> int:
        """How much of a file to read: one byte past the limit, which is enough for `read_grids` to refuse it."""
        return self.megabytes * _MEGABYTE + 1


@dataclass(frozen=True)
class Grid:
    lines: list[Line]
    """The rows that are not empty, each with the number that a spreadsheet program shows beside it."""
    sheet: str = ""
    separator: str = ""


def read_grids(data: bytes, name: str, limits: Limits, likeness: Callable[[list[str]], int]) -> list[Grid]:
    """One grid for a CSV file, or one for each visible sheet of a workbook. The content decides, not the name.

    `likeness` says how much a row looks like the expected header, which is what reveals the separator.
    """
    check_size(data, limits)
    if data.startswith(ZIP):
        return _workbook_grids(data, limits)
    if data.startswith((OLD_OFFICE, b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b")):
        raise _not_a_spreadsheet()
    try:
        text = decode(data)
    except SheetError:
        if name.lower().endswith((".xlsx", ".xls", ".ods")):
            raise _not_a_spreadsheet() from None
        raise
    return [_csv_grid(text, limits, likeness)]


def check_size(data: bytes, limits: Limits) -> None:
    if len(data) > limits.megabytes * _MEGABYTE:
        raise SheetError(_("The file is larger than the limit of %d MB.") % limits.megabytes)


def check_expansion(archive: zipfile.ZipFile, limits: Limits) -> None:
    # zipfile never yields more than an entry declares, so the declared sizes can be trusted.
    if sum(entry.file_size for entry in archive.infolist()) > limits.expanded_megabytes * _MEGABYTE:
        raise SheetError(_("The file expands past the limit of %d MB.") % limits.expanded_megabytes)


def declares_encoding(data: bytes) -> bool:
    """Whether it is XML that names an encoding other than Unicode's, which `decode` would have to guess."""
    return bool(re.match(rb"""<\?xml[^>]{1,40}encoding=["'](?!(?i:utf))""", data))


def encoding_warning(data: bytes) -> str:
    """Return what to tell the user about the encoding of a file that `read_grids` accepted. Usually nothing."""
    return "" if data.startswith((ZIP, OLD_OFFICE)) or declares_encoding(data) else code_page_warning(data)


def _not_a_spreadsheet() -> SheetError:
    return SheetError(
        _("The file is damaged, has a password, or is neither CSV nor xlsx. Save it again as CSV or as xlsx.")
    )


def _clean(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _CONTROL.sub("", text).replace("\r\n", "\n").translate(_SPACES))
    return text.strip()


def filled_lines(lines: Iterable[Line], limits: Limits) -> list[Line]:
    kept = list(islice((line for line in lines if any(line[1])), limits.rows + 1))
    if len(kept) > limits.rows:
        raise SheetError(_("The file has more rows than the limit of %s.") % f"{limits.rows:,}")
    return kept


def _csv_grid(text: str, limits: Limits, likeness: Callable[[list[str]], int]) -> Grid:
    # A table copied from a chat or a README comes with its code fence.
    if text.lstrip().startswith("```"):
        text = text.rstrip().removesuffix("```")
    start = text[:100_000]

    def fit(separator: str) -> tuple[int, int, int]:
        """How much a row looks like the header, then how many rows have the same few cells. Commas are also prose."""
        reader = csv.reader(io.StringIO(start, newline=""), delimiter=separator, skipinitialspace=True)
        rows = list(islice(filter(any, reader), HEADER_WITHIN))
        alike = max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
        return max(map(likeness, rows), default=0), alike, _SEPARATORS.index(separator) if alike > 1 else 0

    separator = max(_SEPARATORS, key=fit)
    try:
        lines = filled_lines(_csv_lines(text, separator), limits)
    except SheetError:
        # Spaces after a closing quote are harmless, but the strict reader stops at them.
        lines = filled_lines(_csv_lines(re.sub(rf'" +(?=[{separator}\r\n]|\Z)', '"', text), separator), limits)
    return Grid(lines, separator=separator)


def _csv_lines(text: str, separator: str) -> Iterator[Line]:
    # Strict, because an unclosed quote would otherwise swallow the rows after it without a word.
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, row in enumerate(rows, 1):
            if any(row):
                yield number, [unprotect(_clean(cell)) for cell in row[:MAX_COLUMNS]]
    except csv.Error as error:
        if "field limit" in str(error):
            raise SheetError(_("a cell is too long, or a quotation mark is not closed."), number + 1) from None
        cause = _("a quotation mark is not closed, or text follows it. Inside a quoted cell, write it twice.")
        raise SheetError(cause, number + 1) from None


def _workbook_grids(data: bytes, limits: Limits) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_expansion(archive, limits)
        with warnings.catch_warnings(action="ignore"):
            sheets = _sheets(data, computed=False)
            if len(sheets) > _MAX_SHEETS:
                raise SheetError(_("The workbook has more sheets than the limit of %d.") % _MAX_SHEETS)
            grids = [Grid(filled_lines(_sheet_lines(sheet), limits), sheet.title) for sheet in sheets]
            if any(cell.startswith("=") for grid in grids for _number, cells in grid.lines for cell in cells):
                for grid, sheet in zip(grids, _sheets(data, computed=True), strict=True):
                    _fill_in_formulas(grid, sheet)
    except SheetError:
        raise
    except Exception as error:  # For a damaged file openpyxl raises whatever its zip, XML and number parsers do.
        raise _not_a_spreadsheet() from error
    return grids


def _sheets(data: bytes, computed: bool) -> list[Any]:
    from openpyxl import load_workbook  # Slow to import, and seldom needed.

    workbook = load_workbook(io.BytesIO(data), read_only=True, data_only=computed, keep_links=False)
    sheets: list[Any] = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut rows off.
    return sheets


def _sheet_lines(sheet: Any) -> Iterator[Line]:
    rows = sheet.iter_rows(max_col=MAX_COLUMNS, values_only=True)
    for number, values in enumerate(islice(rows, _LAST_XLSX_ROW), 1):
        if values.count(None) < len(values):
            cells = ["" if value is None else cell_text(value) for value in values]
            while cells and not cells[-1]:
                cells.pop()
            yield number, cells


def _fill_in_formulas(grid: Grid, computed: Any) -> None:
    """Put each formula's saved result in its place. One that was never computed stays as it was typed."""
    waiting = {number: cells for number, cells in grid.lines if any(cell.startswith("=") for cell in cells)}
    for number, row in enumerate(islice(computed.iter_rows(max_col=MAX_COLUMNS), max(waiting, default=0)), 1):
        for column, text in enumerate(waiting.get(number, ())):
            if text.startswith("=") and (row[column].value is not None or row[column].data_type == "str"):
                waiting[number][column] = "" if row[column].value is None else cell_text(row[column].value)
    grid.lines[:] = [line for line in grid.lines if any(line[1])]


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # What Excel shows: a computed 0.1 + 0.2 is 0.3.
    if hasattr(value, "ref"):  # An array formula.
        return str(getattr(value, "text", None) or "=")
    return _clean(re.sub("_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), str(value)))
