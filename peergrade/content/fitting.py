"""Reshapes a stranger's HTML to sit inside our page. Its result is not safe until it is sanitised."""

import re
from html import escape
from urllib.parse import unquote

from django.utils.translation import gettext as _
from lxml import etree
from lxml.html import Element, HtmlElement, HTMLParser, document_fromstring, tostring

from peergrade.content.direction import set_directions
from peergrade.content.inline_pictures import drawings_as_pictures, showable_address

ID_PREFIX = "user-"
_UNSEEN = ("script", "style", "template", "title", "noscript", "button", "select", "colgroup")
_BLOCKS = ("section", "article", "aside", "header", "footer", "main", "nav", "center", "address", "fieldset")
_RENAMED = {"tt": "code", "samp": "code", "strike": "s", "var": "i", "textarea": "pre"} | dict.fromkeys(_BLOCKS, "div")
_EMBEDDED = ("iframe", "video", "audio", "object", "embed", "canvas")
_HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
_ALIGNMENT = re.compile(r"text-align:\s*(center|right)")
_WEB = re.compile(r"(?:https?:)?//", re.I)
_END_OF_DOCUMENT = re.compile(r"</(?:body|html)\s*>", re.I)
_CONTROL = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
    r"|&#0*(?:[1-8]|1[124-9]|2\d|3[01]|6553[45])(?!\d);?|&#[xX]0*(?i:[1-8bcef]|1[\da-f]|fff[ef])(?![\da-fA-F]);?"
)


def without_controls(html: str) -> str:
    """They show as nothing, and the tree cannot hold them."""
    return _CONTROL.sub(lambda found: "\n" if found[0] in "\x0b\x0c" else "", html)


def parse_html(html: str) -> HtmlElement:
    """The `html` element, with everything in its `body`."""
    # The parser would drop what follows an end tag, and browsers do not.
    html = _END_OF_DOCUMENT.sub("", html)
    parser = HTMLParser(encoding="utf-8", huge_tree=True, remove_comments=True, remove_pis=True)
    return document_fromstring(f"<body>{html}".encode(errors="replace"), parser)


def inner_html(element: HtmlElement) -> str:
    return escape(element.text or "", quote=False) + "".join(tostring(child, encoding="unicode") for child in element)


def fit_into_page(html: str, document_id: str) -> str:
    root = parse_html(drawings_as_pictures(html))
    etree.strip_tags(root, "body")
    etree.strip_elements(root, *_UNSEEN, with_tail=False)
    for element in root.iter(*_RENAMED):
        element.tag = _RENAMED[str(element.tag)]
    for heading in list(root.iter(*_HEADINGS)):
        # They rank below the page's own.
        heading.tag = f"h{min(_HEADINGS.index(str(heading.tag)) + 3, 6)}"
    for picture in list(root.iter("img")):
        _fit_picture(picture)
    for element in list(root.iter(*_EMBEDDED)):
        _stand_in(element, element.get("src", ""), _("Embedded content"), _("Embedded content cannot be shown here."))
    for box in root.iter("input"):
        if box.get("type") == "checkbox":
            box.tail = ("☐" if box.get("checked") is None else "☑") + (box.tail or "")
    _fit_tables(root)
    _fit_links(root, f"{ID_PREFIX}{document_id}-")
    set_directions(root)
    return inner_html(root)


def _fit_picture(picture: HtmlElement) -> None:
    source, label = picture.get("src", "").strip(), picture.get("alt", "").strip()
    if not source and not label:
        picture.drop_tree()
        return
    if address := showable_address(source):
        picture.set("src", address)
        picture.set("alt", label or _("Picture"))
        if not picture.get("width", "").removesuffix("px").removesuffix("%").isdecimal():
            picture.attrib.pop("width", "")
        return
    if source.startswith("data:") or not source:
        note = _("A picture here is in a format that cannot be shown.")
    else:
        note = _("A picture here is a separate file, and not part of this one.")
    _stand_in(picture, source, label or _("Picture on another site"), f"{note} ({label})" if label else note)


def _stand_in(element: HtmlElement, address: str, label: str, note: str) -> None:
    """Turns the element into a link, if it is on the web, or else into a note."""
    element.clear(keep_tail=True)
    element.tag = "span"
    if not _WEB.match(address):
        element.text = note
        element.set("class", "left-out")
        return
    element.text = label
    if next(element.iterancestors("a"), None) is None:
        element.tag = "a"
        element.set("href", f"https:{address}" if address.startswith("//") else address)


def _fit_tables(root: HtmlElement) -> None:
    """Alignment needs no inline style, and a wide table scrolls by itself."""
    for cell in root.iter("td", "th"):
        if aligned := _ALIGNMENT.search(f"{cell.get('style', '')};text-align:{cell.get('align', '')}"):
            cell.set("class", aligned[1])
    for table in list(root.iter("table")):
        if not any(outer.tag == "table" or outer.get("class") == "scrolls" for outer in table.iterancestors()):
            wrapper = Element("div", {"class": "scrolls", "tabindex": "0"})
            wrapper.tail, table.tail = table.tail, None
            table.addprevious(wrapper)
            wrapper.append(table)


def _fit_links(root: HtmlElement, prefix: str) -> None:
    """Links within the document get ids of our own making. The others open in a new tab."""
    targets: dict[str, HtmlElement] = {}
    for element in root.iter(etree.Element):
        if name := element.attrib.pop("id", "") or (element.get("name", "") if element.tag == "a" else ""):
            targets.setdefault(name, element)
    numbers = {name: number for number, name in enumerate(targets)}
    for link in list(root.iter("a")):
        address = link.attrib.pop("href", "").strip()
        if address.startswith("#") and (name := unquote(address[1:])) in targets:
            targets[name].set("id", f"{prefix}{numbers[name]}")
            link.set("href", f"#{prefix}{numbers[name]}")
            link.attrib.pop("target", "")
        elif address.lower().startswith(("http:", "https:", "mailto:")):
            link.attrib.update({"href": address, "target": "_blank"})
        else:
            link.tag = "span"
