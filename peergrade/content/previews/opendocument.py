"""OpenDocument text, slides and sheets. One reader serves all three, since they share their paragraphs and frames."""

from collections.abc import Iterator
from html import escape

from django.utils.translation import gettext as _
from lxml import etree

from peergrade.content import limits
from peergrade.content.previews.opendocument_text import TextReader, repeats
from peergrade.content.previews.package import Package
from peergrade.content.previews.preview import LeftOut, Part
from peergrade.content.previews.tables import Cell, sheet_table
from peergrade.content.trees import attribute, local

_NUMBERS = {"float", "percentage", "currency", "date", "time"}


def read(package: Package) -> None:
    content, styles, preview = package.xml("content.xml"), package.xml("styles.xml"), package.preview
    reader, body = TextReader(package, styles, content), next(content.iterfind("{*}body/*"))
    if local(body.tag) == "presentation":
        slides = body.findall("{*}page")
        preview.parts += [Part("", _slide(reader, slide)) for slide in slides[: limits.MAX_SLIDES]]
        preview.whole = len(slides) <= limits.MAX_SLIDES
    elif local(body.tag) == "spreadsheet":
        sheets = list(_sheets(package, reader, body))
        preview.parts += sheets[: limits.MAX_SHEETS]
        preview.whole &= len(sheets) <= limits.MAX_SHEETS
    else:
        preview.parts.append(Part("", reader.inside(body) + reader.footnotes()))
        if any("".join(margin.itertext()).strip() for margin in styles.iter("{*}header", "{*}footer")):
            preview.leave_out(LeftOut.HEADERS)


def _slide(reader: TextReader, slide: etree._Element) -> str:
    html = notes = ""
    for shape in sorted(slide, key=lambda shape: (attribute(shape, "class") != "title", reader.pixels(shape, "y"))):
        role = attribute(shape, "class")
        if local(shape.tag) == "notes":
            notes = "".join(reader.inside(box) for box in shape.iter("{*}text-box") if "".join(box.itertext()).strip())
        elif role == "title":
            title = " ".join(map(reader.inside, shape.iter("{*}p"))).strip()
            html += title and f"<h2>{title}</h2>"
        elif role not in {"footer", "header", "date-time", "page-number"}:
            html += f"<div>{reader.element(shape)}</div>"
    if notes:
        html += f"<blockquote><p><strong>{escape(_('Speaker’s notes'))}</strong></p>{notes}</blockquote>"
    return html


def _sheets(package: Package, reader: TextReader, body: etree._Element) -> Iterator[Part]:
    for sheet in body.iterfind("{*}table"):
        if reader.style(sheet).get("display") == "false":
            package.preview.leave_out(LeftOut.HIDDEN)
            continue
        html = sheet_table(_rows(package, reader, sheet), package.preview)
        html += "".join(f"<div>{reader.element(frame)}</div>" for frame in sheet.iter("{*}frame"))
        if html:
            yield Part(attribute(sheet, "name"), html)


def _rows(package: Package, reader: TextReader, sheet: etree._Element) -> dict[int, list[Cell]]:
    """A cell holds its text as it was last shown, so no number needs formatting."""
    rows: dict[int, list[Cell]] = {}
    number = 1
    for row in sheet.iter("{*}table-row"):
        cells: list[Cell] = []
        for cell in row:
            if attribute(cell, "formula"):
                package.preview.leave_out(LeftOut.FORMULAS)
            if cell.find("{*}annotation") is not None:
                package.preview.leave_out(LeftOut.COMMENTS)
            html = "<br>".join(map(reader.inside, cell.iterfind("{*}p"))) or escape(attribute(cell, "value"))
            times = min(repeats(cell, "columns"), limits.MAX_SHEET_COLUMNS + 1)
            cells += [Cell(html, attribute(cell, "value-type") in _NUMBERS)] * times
        times = repeats(row, "rows")
        if any(cell.html for cell in cells):
            rows |= dict.fromkeys(range(number, number + min(times, limits.MAX_SHEET_ROWS + 1)), cells)
        if len(rows) > limits.MAX_SHEET_ROWS:
            break
        number += times
    return rows
