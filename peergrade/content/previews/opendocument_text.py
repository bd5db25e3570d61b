"""OpenDocument's paragraphs, lists, tables, notes and frames as HTML."""

import posixpath
import re
from base64 import b64decode
from html import escape

from django.utils.translation import gettext as _
from lxml import etree

from peergrade.content.previews.drawings import whole_number
from peergrade.content.previews.package import Package
from peergrade.content.previews.pictures import Placing, note
from peergrade.content.previews.preview import LeftOut
from peergrade.content.previews.tables import chart_table
from peergrade.content.trees import attribute, local

_PIXELS = {"cm": 96 / 2.54, "mm": 96 / 25.4, "in": 96, "pt": 96 / 72, "px": 1}
_LENGTH = re.compile(r"(-?[0-9]{1,6}(?:\.[0-9]+)?)(cm|mm|in|pt|px)")
_FIXED = {"s": " ", "tab": " ", "line-break": "<br>", "covered-table-cell": ""}
_DROPPED = {"annotation": LeftOut.COMMENTS, "tracked-changes": LeftOut.CHANGES, "plugin": LeftOut.MEDIA}
_UNSEEN = re.compile(r".*-source|.*-decls|forms|title|desc|number|table-columns?|event-listeners|enhanced-geometry|par")
_SHAPES = {"custom-shape", "line", "connector", "rect", "ellipse", "circle", "path", "polygon", "polyline"}
_MOST_REPEATS = 100


def repeats(element: etree._Element, what: str) -> int:
    return max(whole_number(attribute(element, f"number-{what}-repeated")), 1)


class TextReader:
    def __init__(self, package: Package, *with_styles: etree._Element) -> None:
        self._package, self._notes = package, list[str]()
        self._styles = {attribute(style, "name"): style for root in with_styles for style in root.iter("{*}style")}
        self._lists = {attribute(style, "name"): style for root in with_styles for style in root.iter("{*}list-style")}
        self._properties: dict[str, dict[str, str]] = {}
        # The next number in each style of list, for a list that goes on after a break.
        self._next_numbers: dict[str, int] = {}

    def inside(self, parent: etree._Element) -> str:
        return escape(parent.text or "") + "".join(self.element(child) + escape(child.tail or "") for child in parent)

    def element(self, element: etree._Element) -> str:
        tag = local(element.tag)
        if tag in _FIXED:
            return _FIXED[tag]
        if tag in _DROPPED:
            self._package.preview.leave_out(_DROPPED[tag])
            return ""
        if tag in _SHAPES:
            self._package.preview.leave_out(LeftOut.DRAWINGS)
        readers = {
            **dict.fromkeys(("p", "h"), self._paragraph),
            "span": self._styled,
            "a": self._link,
            "list": self._list,
            "note": self._note,
            "frame": self._frame,
            "table": lambda table: f"<table>{self.inside(table)}</table>",
            "table-row": lambda row: f"<tr>{self.inside(row)}</tr>",
            "table-cell": self._cell,
        }
        return "" if _UNSEEN.fullmatch(tag) else readers.get(tag, self.inside)(element)

    def footnotes(self) -> str:
        items = (f'<li id="note-{number}">{html}</li>' for number, html in enumerate(self._notes, 1))
        return f"<hr><ol>{''.join(items)}</ol>" if self._notes else ""

    def style(self, element: etree._Element) -> dict[str, str]:
        """Its properties, with those that it inherits. `names` has the names of its style and of that one's parents."""
        first = name = attribute(element, "style-name")
        if first not in self._properties:
            found, names = dict[str, str](), list[str]()
            while name in self._styles and name not in names:
                style = self._styles[name]
                found = {local(key): value for group in style for key, value in group.items()} | found
                names.append(name)
                name = attribute(style, "parent-style-name")
            self._properties[first] = found | {"names": " ".join(names)}
        return self._properties[first]

    def pixels(self, element: etree._Element, name: str) -> int:
        found = _LENGTH.fullmatch(attribute(element, name))
        return round(float(found[1]) * _PIXELS[found[2]]) if found else 0

    def _paragraph(self, paragraph: etree._Element) -> str:
        level = whole_number(attribute(paragraph, "outline-level")) or int(local(paragraph.tag) == "h")
        names = self.style(paragraph)["names"].split()
        if level > 0 or "Title" in names:
            tag, html = f"h{min(max(level, 1), 6)}", self.inside(paragraph)
        elif "Preformatted_20_Text" in names:
            for space in paragraph.iter("{*}s"):
                space.tail = " " * min(whole_number(attribute(space, "c")) - 1, _MOST_REPEATS) + (space.tail or "")
            tag, html = "pre", self.inside(paragraph)
        else:
            # A frame may hold paragraphs, and in HTML a paragraph may not.
            tag, html = "p" if paragraph.find(".//{*}p") is None else "div", self._styled(paragraph)
        return f"<{tag}>{html}</{tag}>" if html.strip() else ""

    def _styled(self, element: etree._Element) -> str:
        style, html = self.style(element), self.inside(element)
        position = style.get("text-position", "0")
        tags = {
            "strong": style.get("font-weight") in {"bold", "600", "700", "800", "900"},
            "em": style.get("font-style") == "italic",
            "u": style.get("text-underline-style", "none") != "none",
            "s": style.get("text-line-through-style", "none") != "none",
            "sub": position.startswith(("sub", "-")),
            "sup": not position.startswith(("sub", "-", "0")),
        }
        for tag in filter(tags.get, tags):
            html = f"<{tag}>{html}</{tag}>" if html.strip() else html
        return html

    def _link(self, link: etree._Element) -> str:
        return f'<a href="{escape(attribute(link, "href"))}">{self.inside(link)}</a>'

    def _list(self, items: etree._Element) -> str:
        lists = [items, *items.iterancestors("{*}list")]
        name = next(filter(None, (attribute(each, "style-name") for each in lists)), "")
        levels = self._lists.get(name, ())
        level = next((level for level in levels if attribute(level, "level") == str(len(lists))), None)
        form, key = attribute(level, "num-format"), f"{name} {len(lists)}"
        goes_on = attribute(items, "continue-numbering") == "true" or attribute(items, "continue-list")
        first = whole_number(attribute(level, "start-value")) or 1
        number, html = self._next_numbers.get(key, first) if goes_on else first, ""
        for item in items:
            if not (inside := self.inside(item)).strip():
                continue
            if local(item.tag) == "list-header" or (len(item) and local(item[0].tag) == "list"):
                html += inside
                continue
            number = whole_number(attribute(item, "start-value")) or number
            html += f'<li value="{number}">{inside}</li>' if form else f"<li>{inside}</li>"
            number += 1
        self._next_numbers[key] = number
        if "<li" not in html:
            return html
        return f'<ol type="{escape(form)}">{html}</ol>' if form else f"<ul>{html}</ul>"

    def _note(self, footnote: etree._Element) -> str:
        self._notes.append("".join(map(self.inside, footnote.iterfind("{*}note-body"))))
        return f'<a href="#note-{len(self._notes)}"><sup>{len(self._notes)}</sup></a>'

    def _cell(self, cell: etree._Element) -> str:
        columns, rows = (whole_number(attribute(cell, f"number-{what}-spanned")) or 1 for what in ("columns", "rows"))
        html = f'<td colspan="{columns}" rowspan="{rows}">{self.inside(cell)}</td>'
        return html * min(repeats(cell, "columns"), _MOST_REPEATS)

    def _frame(self, frame: etree._Element) -> str:
        """It holds one thing, and then pictures of that thing for programs that cannot show it."""
        for child in frame.iterchildren("{*}text-box", "{*}table", "{*}plugin", "{*}object", "{*}object-ole"):
            return self._object(child) if local(child.tag).startswith("object") else self.element(child)
        placing = Placing(frame.findtext("{*}desc") or frame.findtext("{*}title", ""), self.pixels(frame, "width"))
        images = [self._image(image) for image in frame.iterfind("{*}image")]
        usual = next((data for data in images if data and data.startswith((b"\x89PNG", b"\xff\xd8"))), None)
        return self._package.pictures.html(usual or images[0], placing) if images else ""

    def _image(self, image: etree._Element) -> bytes | None:
        inline = image.findtext("{*}binary-data")
        return b64decode(inline) if inline else self._package.read(posixpath.normpath(attribute(image, "href")))

    def _object(self, embedded: etree._Element) -> str:
        name = posixpath.normpath(f"{attribute(embedded, 'href')}/content.xml")
        root = embedded if len(embedded) and not self._package.has(name) else self._package.xml(name)
        if (formula := next(root.iter("{*}math"), None)) is not None:
            for element in formula.iter(etree.Element):
                element.tag = local(element.tag)
            # Its place in the text decides whether it stands alone.
            formula.attrib.update({"display": "inline", "displaystyle": "true"})
            # A formula has a margin of its own, so people type no space around it.
            return f" {etree.tostring(formula, encoding='unicode', method='html', with_tail=False)} "
        if (chart := root.find(".//{*}chart/{*}chart")) is not None:
            rows = [[_chart_value(cell) for cell in row] for row in chart.iter("{*}table-row")]
            title = " ".join("".join(line.itertext()) for line in chart.iterfind("{*}title/{*}p"))
            return chart_table(title, rows, self._package.preview)
        self._package.preview.leave_out(LeftOut.OBJECTS)
        return note(_("An embedded object here cannot be shown."))


def _chart_value(cell: etree._Element) -> str:
    return " ".join("".join(paragraph.itertext()) for paragraph in cell.iterfind("{*}p")).removeprefix("NaN")
