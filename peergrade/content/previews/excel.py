"""Excel files: the values on each sheet, then its charts, pictures and text boxes."""

from html import escape
from io import BytesIO
from typing import Any

from peergrade.content import limits
from peergrade.content.previews.drawings import choose_alternatives, drawing_html
from peergrade.content.previews.number_formats import formatted
from peergrade.content.previews.package import Package
from peergrade.content.previews.preview import LeftOut, Part, Preview
from peergrade.content.previews.tables import Cell, sheet_table
from peergrade.content.trees import attribute

# A formatted but empty sheet can have a million rows.
_MOST_ROWS_READ = 10_000


def read(package: Package, data: bytes) -> None:
    import openpyxl  # Only here, because it is slow to load.

    main, preview = package.main_part(), package.preview
    values, formulas = (
        openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
        for data_only in (True, False)
    )
    with_cells = {sheet.title for sheet in values.worksheets}
    for sheet in package.xml(main).iterfind("{*}sheets/{*}sheet"):
        title, name = sheet.get("name", ""), package.target(main, attribute(sheet, "id"))
        if sheet.get("state", "visible") != "visible":
            preview.leave_out(LeftOut.HIDDEN)
        elif len(preview.parts) == limits.MAX_SHEETS:
            preview.whole = False
        else:
            html = sheet_table(_rows(values[title], formulas[title], preview), preview) if title in with_cells else ""
            html += "".join(_drawings(package, drawings) for drawings in package.related(name, "drawing"))
            if package.related(name, "comments"):
                preview.leave_out(LeftOut.COMMENTS)
            if html:
                preview.parts.append(Part(title, html))


def _rows(values: Any, formulas: Any, preview: Preview) -> dict[int, list[Cell]]:
    rows: dict[int, list[Cell]] = {}
    for sheet in (values, formulas):
        # Some programs record a wrong size.
        sheet.reset_dimensions()
    for number, (shown, typed) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=False), 1):
        cells = [_cell(*pair, preview) for pair in zip(shown, typed, strict=False)]
        if any(cell.html for cell in cells):
            rows[number] = cells
        if len(rows) > limits.MAX_SHEET_ROWS or number > _MOST_ROWS_READ:
            break
    return rows


def _cell(shown: Any, typed: Any, preview: Preview) -> Cell:
    if typed.data_type == "f":
        preview.leave_out(LeftOut.FORMULAS)
        if shown.value is None and shown.data_type == "n":
            # A program that cannot calculate saves only the formula.
            return Cell(f"<code>{escape(str(getattr(typed.value, 'text', typed.value)))}</code>")
    if shown.value is None:
        return Cell()
    text = escape(formatted(shown.value, shown.number_format or "")).strip().replace("\n", "<br>")
    return Cell(text, not isinstance(shown.value, str))


def _drawings(package: Package, part: str) -> str:
    root = package.xml(part)
    choose_alternatives(root)
    texts = ("".join(text.text or "" for text in paragraph.iter("{*}t")) for paragraph in root.iter("{*}p"))
    return f"<div>{drawing_html(package, part, root)}</div>" + "".join(
        f"<p>{escape(text)}</p>" for text in texts if text
    )
