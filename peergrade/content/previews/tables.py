"""Tables of plain values: a sheet's cells, and the numbers behind a chart."""

from collections.abc import Sequence
from html import escape
from itertools import count, product
from string import ascii_uppercase
from typing import NamedTuple

from django.utils.translation import gettext as _

from peergrade.content import limits
from peergrade.content.previews.preview import LeftOut, Preview

_MOST_CHART_ROWS = 50


class Cell(NamedTuple):
    html: str = ""
    is_number: bool = False


def sheet_table(rows: dict[int, list[Cell]], preview: Preview) -> str:
    """`rows` are by their number, and only those that hold something. One more than can be shown says it is cut."""
    if not rows:
        return ""
    width = max(max((n for n, cell in enumerate(cells, 1) if cell.html), default=0) for cells in rows.values())
    cut = len(rows) > limits.MAX_SHEET_ROWS or width > limits.MAX_SHEET_COLUMNS
    width = min(width, limits.MAX_SHEET_COLUMNS)
    letters = ("".join(name) for length in count(1) for name in product(ascii_uppercase, repeat=length))
    head = "".join(f"<th>{next(letters)}</th>" for _column in range(width))
    body = "".join(
        f"<tr><th>{number}</th>{_cells([*cells, *[Cell()] * width][:width])}</tr>"
        for number, cells in list(rows.items())[: limits.MAX_SHEET_ROWS]
    )
    table = f"<table><thead><tr><td></td>{head}</tr></thead><tbody>{body}</tbody></table>"
    if not cut:
        return table
    preview.whole = False
    message = _("At most %(rows)d rows and %(columns)d columns of a sheet are shown.")
    sizes = {"rows": limits.MAX_SHEET_ROWS, "columns": limits.MAX_SHEET_COLUMNS}
    return f'{table}<p class="left-out">{escape(message % sizes)}</p>'


def chart_table(title: str, rows: Sequence[Sequence[str]], preview: Preview) -> str:
    """The first row is the headings."""
    preview.leave_out(LeftOut.CHARTS)
    name = (
        _("A chart, “%(title)s”, is not drawn here.") % {"title": title} if title else _("A chart is not drawn here.")
    )
    html = f'<p class="left-out">{escape(name)}</p>'
    if len(rows) < 2:
        return html
    rows = [row[: limits.MAX_SHEET_COLUMNS] for row in rows]
    head = "".join(f"<th>{escape(heading)}</th>" for heading in rows[0])
    body = "".join(f"<tr>{_cells([_value(text) for text in row])}</tr>" for row in rows[1 : _MOST_CHART_ROWS + 1])
    label = _("The chart’s numbers") if len(rows) <= _MOST_CHART_ROWS + 1 else _("The first of the chart’s numbers")
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f"{html}<details><summary>{escape(label)}</summary>{table}</details>"


def _value(text: str) -> Cell:
    """Without the digits that binary fractions add."""
    try:
        return Cell(f"{float(text):.12g}", True) if len(text) > 15 else Cell(escape(text))
    except ValueError:
        return Cell(escape(text))


def _cells(cells: Sequence[Cell]) -> str:
    return "".join(
        f'<td align="right">{cell.html}</td>' if cell.is_number else f"<td>{cell.html}</td>" for cell in cells
    )
