"""CSV and xlsx in which text stays text: a spreadsheet program never runs `=1+1` as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

BYTE_ORDER_MARK = "\ufeff"
"""Send it before the first line of a download, or Excel reads UTF-8 as the local code page."""

# Apostrophes that are already there count too, so that removing one always gives the original back.
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]")
_UNWRITABLE = re.compile(r"[\x00\ud800-\udfff]")
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def csv_lines(rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """One line of CSV for each row, made as it is asked for.

    Pass numbers as numbers: a string that starts like a formula, "-1" included, gets an apostrophe in front.
    None is an empty cell, and 7.0 is written 7.
    """
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for row in rows:
        writer.writerow([_csv_cell(value) for value in row])
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()


def unprotect(text: str) -> str:
    """Remove the apostrophe that `csv_lines` adds."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _csv_cell(value: object) -> object:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if value is None or isinstance(value, int | float):
        return value
    text = _UNWRITABLE.sub("\ufffd", str(value))
    return f"'{text}" if _FORMULA.match(text) else text


def xlsx_bytes(title: str, rows: Iterable[Sequence[str | float | None]], widths: Sequence[int]) -> bytes:
    """A workbook of one sheet, whose first row is its header."""
    from openpyxl import Workbook  # Slow to import, and seldom needed.
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook()
    sheet = workbook.worksheets[0]
    sheet.title, sheet.freeze_panes = title, "A2"
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, str):
                cell = sheet.cell(number, column, _NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
                # The prefix keeps the cell text even after somebody edits it.
                cell.data_type, cell.quotePrefix = "s", bool(_FORMULA.match(value))
            else:
                cell = sheet.cell(number, column, value)
            cell.font, cell.alignment = Font(bold=number == 1), Alignment(wrap_text=True, vertical="top")
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()
