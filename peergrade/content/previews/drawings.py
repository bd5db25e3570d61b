"""The pictures, charts and diagrams of Word, PowerPoint and Excel, which all three store in the same way."""

import re
from html import escape

from django.utils.translation import gettext as _
from lxml import etree

from peergrade.content.previews.package import Package
from peergrade.content.previews.pictures import Placing, note
from peergrade.content.previews.preview import LeftOut
from peergrade.content.previews.tables import chart_table
from peergrade.content.trees import attribute, local

_UNITS_IN_A_PIXEL = 9525
_UNITS_IN_A_DEGREE = 60_000
_WIDTH_IN_POINTS = re.compile(r"\bwidth:\s*(\d+(?:\.\d+)?)pt")


def drawing_html(package: Package, part: str, drawing: etree._Element) -> str:
    """All the pictures, charts and diagrams in the element, which is in `part`."""
    html = []
    for element in drawing.iter("{*}blip", "{*}imagedata", "{*}chart", "{*}relIds"):
        tag = local(element.tag)
        if tag == "chart":
            html.append(_chart(package, package.xml(package.target(part, attribute(element, "id")))))
        elif tag == "relIds":
            html.append(_diagram(package, package.xml(package.target(part, attribute(element, "dm")))))
        elif key := attribute(element, "embed") or attribute(element, "link") or _relation_id(element):
            placing = _placing(element) if tag == "blip" else _old_placing(element)
            html.append(package.pictures.html(package.read(package.target(part, key)), placing))
    if next(drawing.iter("{*}videoFile", "{*}audioFile"), None) is not None:
        package.preview.leave_out(LeftOut.MEDIA)
    return " ".join(html)


def object_html(package: Package, part: str, embedded: etree._Element) -> str:
    """Another program's object, such as an old equation, has a picture of itself. Few are in a format of the web."""
    package.preview.leave_out(LeftOut.OBJECTS)
    html = drawing_html(package, part, embedded)
    return html if "<img" in html else note(_("An embedded object here cannot be shown."))


def choose_alternatives(root: etree._Element) -> None:
    """Office stores some things twice, the second time for older programs. The first stays, if we can read it."""
    for both in list(root.iter("{*}AlternateContent")):
        choice, fallback = both.find("{*}Choice"), both.find("{*}Fallback")
        if choice is not None and fallback is not None:
            is_ink = next(choice.iter("{*}contentPart", "{*}model3d", "{*}symEx"), None) is not None
            both.remove(choice if is_ink else fallback)
    etree.strip_tags(root, "{*}AlternateContent", "{*}Choice", "{*}Fallback")


def whole_number(text: str | None) -> int:
    return int(text) if text and re.fullmatch(r"-?[0-9]{1,12}", text) else 0


def _relation_id(element: etree._Element) -> str:
    return next((value for key, value in element.items() if str(key).endswith("relationships}id")), "")


def _placing(blip: etree._Element) -> Placing:
    picture = next(blip.iterancestors("{*}pic"), blip)
    frame = next(picture.iterancestors("{*}inline", "{*}anchor"), picture)
    names = (*picture.iter("{*}cNvPr"), *frame.iter("{*}docPr"))
    description = next(filter(None, (name.get("descr") or name.get("title") for name in names)), "")
    size = picture.find(".//{*}xfrm/{*}ext")
    size = frame.find("{*}extent") if size is None else size
    degrees = whole_number(attribute(picture.find(".//{*}xfrm"), "rot")) / _UNITS_IN_A_DEGREE
    width = whole_number(attribute(size, "cy" if round(degrees / 90) % 2 else "cx")) // _UNITS_IN_A_PIXEL
    crop = tuple(whole_number(attribute(picture.find(".//{*}srcRect"), side)) / 100_000 for side in "ltrb")
    return Placing(description, width, crop, degrees)


def _old_placing(image: etree._Element) -> Placing:
    shape = image.getparent()
    points = _WIDTH_IN_POINTS.search(attribute(shape, "style"))
    return Placing(attribute(shape, "alt"), round(float(points[1]) * 4 / 3) if points else 0)


def _chart(package: Package, chart: etree._Element) -> str:
    columns: list[tuple[str, dict[int, str]]] = []
    last_labels: dict[int, str] = {}
    for series in chart.iter("{*}ser"):
        labels = _points(series, "cat") or _points(series, "xVal")
        if labels and labels != last_labels:
            columns.append(("", last_labels := labels))
        name = " ".join(value.text or "" for value in series.iterfind("{*}tx//{*}v"))
        columns.append((name, _points(series, "val") or _points(series, "yVal")))
    indexes = sorted({index for _name, points in columns for index in points})
    rows = [[points.get(index, "") for _name, points in columns] for index in indexes]
    title = "".join(text.text or "" for text in chart.iterfind("{*}chart/{*}title//{*}t"))
    return chart_table(title, [[name for name, _points in columns], *rows], package.preview)


def _points(series: etree._Element, tag: str) -> dict[int, str]:
    return {
        whole_number(point.get("idx")): point.findtext("{*}v", "") for point in series.iterfind(f"{{*}}{tag}//{{*}}pt")
    }


def _diagram(package: Package, diagram: etree._Element) -> str:
    """SmartArt, as a list of its words."""
    package.preview.leave_out(LeftOut.DRAWINGS)
    texts = (" ".join("".join(line.itertext()) for line in point.iter("{*}p")) for point in diagram.iter("{*}pt"))
    return "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts if text.strip()) + "</ul>"
