"""The tables in a web page, Markdown, a Word document or an old Excel file, as grids."""

import io
import re
from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext as _
from lxml import etree, html
from markdown_it import MarkdownIt

from peergrade.sheets.errors import SheetError
from peergrade.sheets.grids import MAX_COLUMNS, Grid, Limits, cell_text, filled_lines

_WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_MARKDOWN_RULE = re.compile(r"^[ \t|:]*+-[ \t:-]*+\|[ \t|:-]*+$", re.MULTILINE)
_MAX_TABLES = 50


def has_markdown_table(text: str) -> bool:
    return bool(_MARKDOWN_RULE.search(text.replace("\r", "\n")))


def markdown_grids(text: str, limits: Limits) -> list[Grid]:
    # A table from a chat comes indented or in a code fence, where Markdown would not see it.
    parser = MarkdownIt("commonmark", {"html": False}).enable("table").disable(["code", "fence"])
    page = parser.render(re.sub(r"(?m)^```.*$", "", text))
    return html_grids(re.sub(r"(?i)&lt;br ?/?&gt;", "<br>", page), limits)


def html_grids(text: str, limits: Limits) -> list[Grid]:
    page = _parse_html(text)
    tables = [table for table in page.iter("table") if next(table.iterancestors("table"), None) is None]
    return _numbered((_html_rows(table) for table in tables[:_MAX_TABLES]), limits)


def html_text(markup: str) -> str:
    """Return the words of a piece of HTML, with a line for each paragraph."""
    return _words(_parse_html(markup))


def word_grids(document: Any, limits: Limits) -> list[Grid]:
    """`document` is the root of a docx file's main part."""

    def rows(table: Any) -> Iterable[list[str]]:
        for row in table.iterfind(f"{_WORD}tr"):
            cells = [""] * _span(row.find(f"{_WORD}trPr/{_WORD}gridBefore"), f"{_WORD}val", 0)
            for cell in row.iterfind(f"{_WORD}tc"):
                signs = {f"{_WORD}p": "\n", f"{_WORD}br": "\n", f"{_WORD}tab": " ", f"{_WORD}noBreakHyphen": "-"}
                text = "".join(signs.get(part.tag) or part.text or "" for part in cell.iter(*signs, f"{_WORD}t"))
                cells += [text, *[""] * (_span(cell.find(f"{_WORD}tcPr/{_WORD}gridSpan"), f"{_WORD}val") - 1)]
            yield cells

    tables = [table for table in document.iter(f"{_WORD}tbl") if next(table.iterancestors(table.tag), None) is None]
    return _numbered(map(rows, tables[:_MAX_TABLES]), limits)


def xls_grids(data: bytes, limits: Limits) -> list[Grid]:
    import xlrd  # Seldom needed.

    def value(cell: Any) -> object:
        # A date is stored as a number, which would pass for points. Excel makes one of a typed "3-4".
        return xlrd.xldate_as_datetime(cell.value, book.datemode) if cell.ctype == xlrd.XL_CELL_DATE else cell.value

    try:
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
        sheets = [sheet for sheet in book.sheets()[:_MAX_TABLES] if not sheet.visibility]
        return [_grid(([value(cell) for cell in row] for row in s.get_rows()), limits, s.name) for s in sheets]
    except SheetError:
        raise
    except Exception as error:  # For a damaged file xlrd raises whatever its parsers do.
        cause = _("The file is damaged, has a password, or is neither CSV nor xlsx. Save it again as xlsx or docx.")
        raise SheetError(cause) from error


def _numbered(tables: Iterable[Iterable[list[str]]], limits: Limits) -> list[Grid]:
    return [_grid(rows, limits, _("Table %d") % number) for number, rows in enumerate(tables, 1)]


def _grid(rows: Iterable[Iterable[object]], limits: Limits, name: str) -> Grid:
    lines = ((number, [*map(cell_text, row)][:MAX_COLUMNS]) for number, row in enumerate(rows, 1))
    return Grid(filled_lines(lines, limits), name)


def _parse_html(text: str) -> Any:
    page = etree.fromstring(f"<html>{text}".encode(errors="replace"), html.HTMLParser(encoding="utf-8"))
    etree.strip_elements(page, "script", "style", etree.Comment, with_tail=False)
    return page


def _html_rows(table: Any) -> Iterable[list[str]]:
    """The places that a merged cell covers stay empty, so that the others keep their columns."""
    covered: dict[int, int] = {}
    for number, row in enumerate(table.xpath("tr | thead/tr | tbody/tr | tfoot/tr")):
        cells: list[str] = []
        for cell in row.xpath("td | th")[:MAX_COLUMNS]:
            while covered.get(len(cells), 0) > number:
                cells.append("")
            for text in [_words(cell), *[""] * (_span(cell, "colspan") - 1)]:
                covered[len(cells)] = number + _span(cell, "rowspan")
                cells.append(text)
        yield cells


def _span(element: Any, attribute: str, default: int = 1) -> int:
    text = "" if element is None else element.get(attribute, "")
    return min(max(int(text), default), MAX_COLUMNS) if re.fullmatch(r"[0-9]{1,5}", text) else default


def _words(element: Any) -> str:
    pieces = []
    for event, part in etree.iterwalk(element, events=("start", "end")):
        pieces.append("\n" if part.tag in {"p", "br", "div", "li", "td", "th"} else "")
        text = part.text if event == "start" else None if part is element else part.tail
        pieces.append(re.sub(r"\s+", " ", text or ""))
    return "\n".join(filter(None, (" ".join(line.split()) for line in "".join(pieces).split("\n"))))
