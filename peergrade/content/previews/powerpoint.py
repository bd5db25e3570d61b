"""PowerPoint files: each slide's title, then its text, tables and pictures from top to bottom, then its notes."""

from collections.abc import Iterator
from html import escape

from django.utils.translation import gettext as _
from lxml import etree

from peergrade.content import limits
from peergrade.content.previews.drawings import choose_alternatives, drawing_html, object_html, whole_number
from peergrade.content.previews.package import Package
from peergrade.content.previews.preview import LeftOut, Part
from peergrade.content.previews.word import equations_html
from peergrade.content.trees import attribute, local

_TITLES = {"title", "ctrTitle"}
_MARGINS = {"dt", "ftr", "hdr", "sldNum", "sldImg"}
_ON = {"1", "true"}
_LIST_TYPES = {"alphaLc": "a", "alphaUc": "A", "romanLc": "i", "romanUc": "I"}


def read(package: Package) -> None:
    main, preview = package.main_part(), package.preview
    keys = [value for slide in package.xml(main).iter("{*}sldId") for key, value in slide.items() if "}" in str(key)]
    names = [name for key in keys if (name := package.target(main, key))]
    preview.whole = len(names) <= limits.MAX_SLIDES
    slides = {name: package.xml(name) for name in names[: limits.MAX_SLIDES]}
    for slide in slides.values():
        choose_alternatives(slide)
    found = [equation for slide in slides.values() for equation in slide.iterfind(".//{*}p/{*}m/*")]
    equations = dict(zip(found, equations_html(found), strict=True)) if found else {}
    for name, slide in slides.items():
        html = "".join(_Slide(package, name, equations).shapes(slide.find(".//{*}spTree")))
        if slide.find("{*}cSld/{*}bg//{*}blip") is not None and not html:
            html = drawing_html(package, name, next(slide.iter("{*}bg")))
        for notes in package.related(name, "notesSlide"):
            if spoken := "".join(_Slide(package, notes, {}).shapes(package.xml(notes).find(".//{*}spTree"))):
                html += f"<blockquote><p><strong>{escape(_('Speaker’s notes'))}</strong></p>{spoken}</blockquote>"
        if package.related(name, "comments"):
            preview.leave_out(LeftOut.COMMENTS)
        preview.parts.append(Part("", html))


class _Slide:
    def __init__(self, package: Package, name: str, equations: dict[etree._Element, str]) -> None:
        self._package, self._name, self._equations = package, name, equations

    def shapes(self, group: etree._Element | None) -> Iterator[str]:
        for shape in sorted([] if group is None else group, key=self._place):
            tag = local(shape.tag)
            if tag == "grpSp":
                yield from self.shapes(shape)
            elif tag == "cxnSp":
                self._package.preview.leave_out(LeftOut.DRAWINGS)
            elif tag == "sp":
                yield self._shape(shape)
            elif (table := shape.find(".//{*}tbl")) is not None:
                yield self._table(table)
            elif tag in {"pic", "graphicFrame"}:
                show = drawing_html if shape.find(".//{*}oleObj") is None else object_html
                yield f"<div>{show(self._package, self._name, shape)}</div>"

    def _place(self, shape: etree._Element) -> tuple[bool, int, int]:
        """A placeholder that has not been moved lies where the slide's layout has it."""
        offset, holder = shape.find(".//{*}off"), shape.find("*/{*}nvPr/{*}ph")
        if offset is None and holder is not None:
            for layout in self._package.related(self._name, "slideLayout"):
                for model in self._package.xml(layout).iter("{*}sp"):
                    if attribute(model.find(".//{*}ph"), "idx", "none") == holder.get("idx"):
                        offset = model.find(".//{*}off")
        is_title = attribute(holder, "type") in _TITLES
        return not is_title, whole_number(attribute(offset, "y")), whole_number(attribute(offset, "x"))

    def _shape(self, shape: etree._Element) -> str:
        holder, paragraphs = shape.find(".//{*}ph"), shape.findall("{*}txBody/{*}p")
        role = attribute(holder, "type")
        if role in _MARGINS:
            return ""
        if role in _TITLES:
            title = " ".join(map(self._runs, paragraphs)).strip()
            return title and f"<h2>{title}</h2>"
        has_bullets = holder is not None and role in {"", "body", "obj"} and "notesSlide" not in self._name
        html = self._paragraphs(paragraphs, has_bullets)
        if (fill := shape.find("{*}spPr/{*}blipFill")) is not None:
            html += drawing_html(self._package, self._name, fill)
        if not html and holder is None:
            self._package.preview.leave_out(LeftOut.DRAWINGS)
        return html

    def _paragraphs(self, paragraphs: list[etree._Element], has_bullets: bool) -> str:
        html, open_lists = "", list[str]()
        for paragraph in paragraphs:
            if not (text := self._runs(paragraph)).strip():
                continue
            opening = _list_tag(paragraph, has_bullets)
            depth = min(whole_number(attribute(paragraph.find("{*}pPr"), "lvl")), len(open_lists)) + 1 if opening else 0
            while open_lists and (len(open_lists) > depth or (len(open_lists) == depth and open_lists[-1] != opening)):
                html += f"</li></{open_lists.pop()[:2]}>"
            if len(open_lists) < depth:
                open_lists.append(opening)
                html += f"<{opening}><li>{text}"
            else:
                html += f"</li><li>{text}" if opening else f"<p>{text}</p>"
        return html + "".join(f"</li></{opening[:2]}>" for opening in reversed(open_lists))

    def _runs(self, paragraph: etree._Element) -> str:
        html = ""
        for run in paragraph:
            tag = local(run.tag)
            if tag == "br":
                html += "<br>"
            elif tag == "m":
                html += "".join(self._equations.get(each) or escape("".join(each.itertext())) for each in run)
            elif text := run.findtext("{*}t"):
                html += self._styled(escape(text), run.find("{*}rPr"))
        return html

    def _styled(self, html: str, style: etree._Element | None) -> str:
        if style is None:
            return html
        raised = whole_number(style.get("baseline"))
        tags = {"strong": style.get("b") in _ON, "em": style.get("i") in _ON, "sup": raised > 0, "sub": raised < 0}
        for tag in filter(tags.get, tags):
            html = f"<{tag}>{html}</{tag}>"
        if style.get("strike", "noStrike") != "noStrike":
            html = f"<s>{html}</s>"
        address = self._package.target(self._name, attribute(style.find("{*}hlinkClick"), "id"))
        return f'<a href="{escape(address)}">{html}</a>' if address else html

    def _table(self, table: etree._Element) -> str:
        rows = ("".join(map(self._cell, row.iterfind("{*}tc"))) for row in table.iterfind("{*}tr"))
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"

    def _cell(self, cell: etree._Element) -> str:
        if cell.get("hMerge") in _ON or cell.get("vMerge") in _ON:
            return ""
        columns, rows = (whole_number(cell.get(name)) or 1 for name in ("gridSpan", "rowSpan"))
        return f'<td colspan="{columns}" rowspan="{rows}">{"<br>".join(map(self._runs, cell.iter("{*}p")))}</td>'


def _list_tag(paragraph: etree._Element, has_bullets: bool) -> str:
    """What opens the list that the paragraph is an item of, or nothing."""
    if (numbering := paragraph.find("{*}pPr/{*}buAutoNum")) is not None:
        kind = _LIST_TYPES.get(numbering.get("type", "")[:7], "1")
        return f'ol type="{kind}" start="{whole_number(numbering.get("startAt")) or 1}"'
    if paragraph.find("{*}pPr/{*}buNone") is not None:
        return ""
    return "ul" if has_bullets or paragraph.find("{*}pPr/{*}buChar") is not None else ""
