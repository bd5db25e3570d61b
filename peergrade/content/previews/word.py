"""Word files. pandoc reads the text, lists, tables, notes and equations, and we add what it would drop."""

import re
from collections.abc import Sequence
from copy import deepcopy
from html import escape
from io import BytesIO
from zipfile import ZipFile

from django.utils.translation import gettext as _
from lxml import etree

from peergrade.content.previews import pandoc
from peergrade.content.previews.drawings import choose_alternatives, drawing_html, object_html
from peergrade.content.previews.package import Package
from peergrade.content.previews.pictures import note
from peergrade.content.previews.preview import LeftOut, Part
from peergrade.content.trees import as_xml, attribute, local

_WORD = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
_MATHS = "http://schemas.openxmlformats.org/officeDocument/2006/math"
_RELATIONS = "http://schemas.openxmlformats.org/package/2006/relationships"
_MAIN = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
# Unicode keeps these two for a program's own use.
_MARKER = re.compile("\ufdd0([0-9]{1,9})\ufdd1")
# pandoc takes paragraphs in these styles out of their place, or out of the text.
_MOVED_STYLES = {"subtitle", "author", "date", "abstract", "caption", "table caption", "image caption"}
_LOOKS = ("sz", "szCs", "color", "lang", "spacing", "shd", "kern", "noProof", "proofErr", "lastRenderedPageBreak")
_DRAWINGS = ("{*}drawing", "{*}pict", "{*}object")


def read(package: Package) -> None:
    main, insets = package.main_part(), list[str]()
    changed = {name: _plain_styles(package.xml(name)) for name in package.related(main, "styles")}
    for name in (main, *package.related(main, "footnotes"), *package.related(main, "endnotes")):
        changed[name] = root = package.xml(name)
        choose_alternatives(root)
        _note_what_is_dropped(package, root)
        for drawing in list(root.iter(*_DRAWINGS)):
            _replace_drawing(package, name, drawing, insets)
        _join_runs(root)
    for kind, what in (("header", LeftOut.HEADERS), ("footer", LeftOut.HEADERS), ("comments", LeftOut.COMMENTS)):
        if any("".join(package.xml(name).itertext()).strip() for name in package.related(main, kind)):
            package.preview.leave_out(what)
    parts = {name: package.read(name) or b"" for name in package.names if name.endswith((".xml", ".rels"))}
    html = _converted(parts | {name: as_xml(root) for name, root in changed.items() if package.has(name)})
    unused = dict(enumerate(insets))
    package.preview.parts.append(Part("", _MARKER.sub(lambda found: unused.pop(int(found[1]), ""), html)))


def equations_html(equations: Sequence[etree._Element]) -> list[str]:
    """MathML for each of Office's equations. pandoc reads them only in a Word file, so they are put in one."""
    body = etree.Element(f"{{{_WORD}}}body", nsmap={"w": _WORD, "m": _MATHS})
    for number, equation in enumerate(equations):
        paragraph = etree.SubElement(body, f"{{{_WORD}}}p")
        etree.SubElement(etree.SubElement(paragraph, f"{{{_WORD}}}r"), f"{{{_WORD}}}t").text = f"\ufdd0{number}\ufdd1"
        paragraph.append(deepcopy(equation))
    document = etree.Element(f"{{{_WORD}}}document", nsmap={"w": _WORD, "m": _MATHS})
    document.append(body)
    main = f'<Relationship Id="a" Type="{_MAIN}" Target="word/document.xml"/>'
    start = f'<Relationships xmlns="{_RELATIONS}">{main}</Relationships>'
    html = _converted({"_rels/.rels": start.encode(), "word/document.xml": as_xml(document)})
    found = dict(re.findall(f"{_MARKER.pattern}(.*?)</p>", html, re.S))
    return [found.get(str(n)) or escape("".join(equation.itertext())) for n, equation in enumerate(equations)]


def _converted(parts: dict[str, bytes]) -> str:
    out = BytesIO()
    with ZipFile(out, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return pandoc.to_html(out.getvalue(), "docx")


def _plain_styles(styles: etree._Element) -> etree._Element:
    for name in styles.iterfind("{*}style/{*}name"):
        for key, value in name.items():
            if value.lower() == "title":
                name.set(key, "heading 1")
            elif value.lower() in _MOVED_STYLES:
                name.set(key, f"plain {value}")
    return styles


def _join_runs(root: etree._Element) -> None:
    """Pasted code has a run for each word, in looks that are not shown anyway. pandoc would take minutes over it."""
    etree.strip_elements(root, *(f"{{{_WORD}}}{name}" for name in _LOOKS))
    for look in list(root.iter("{*}rFonts", "{*}highlight")):
        # pandoc needs to know a font of symbols, and shows a highlight.
        if not attribute(look, "ascii").startswith(("Symbol", "Wingdings")) and attribute(look, "val") != "yellow":
            look.tag = "unshown"
    etree.strip_elements(root, "unshown")
    for paragraph in root.iter(f"{{{_WORD}}}p"):
        last_text, last_style = None, None
        for run in list(paragraph):
            is_plain = run.tag == f"{{{_WORD}}}r" and [local(child.tag) for child in run] in (["t"], ["rPr", "t"])
            style = [(each.tag, each.items()) for each in run.iterfind("{*}rPr//*")]
            if is_plain and last_text is not None and style == last_style:
                last_text.text = (last_text.text or "") + (run[-1].text or "")
                paragraph.remove(run)
            else:
                last_text, last_style = run[-1] if is_plain else None, style


def _note_what_is_dropped(package: Package, root: etree._Element) -> None:
    if next(root.iter("{*}del", "{*}ins", "{*}moveFrom"), None) is not None:
        package.preview.leave_out(LeftOut.CHANGES)
    if next(root.iter("{*}altChunk"), None) is not None:
        package.preview.leave_out(LeftOut.OBJECTS)


def _replace_drawing(package: Package, part: str, drawing: etree._Element, insets: list[str]) -> None:
    """Leaves a marker for its HTML, which joins `insets`. The text of its boxes follows the paragraph."""
    boxes = [box for box in drawing.iter("{*}txbxContent") if next(box.iterancestors("{*}txbxContent"), None) is None]
    paragraph = next(drawing.iterancestors("{*}p"), drawing)
    has_text = any("".join(box.itertext()).strip() for box in boxes)
    for block in reversed([block for box in boxes for block in box]):
        paragraph.addnext(block)
    html = (object_html if local(drawing.tag) == "object" else drawing_html)(package, part, drawing)
    is_rule = any(attribute(shape, "hr") for shape in drawing.iter("{*}rect"))
    if not html and not is_rule:
        package.preview.leave_out(LeftOut.DRAWINGS)
        # A line or an arrow that floats over the page needs no note of its own.
        is_large = drawing.find("{*}inline") is not None or drawing.find(".//{*}wgp") is not None
        html = note(_("A drawing here cannot be shown.")) if is_large and not has_text else ""
    insets.append("<hr>" if is_rule else html)
    drawing.clear(keep_tail=True)
    drawing.tag = str(drawing.tag).replace(f"}}{local(drawing.tag)}", "}t") if "}" in str(drawing.tag) else "t"
    drawing.text = f"\ufdd0{len(insets) - 1}\ufdd1" if insets[-1] else ""
