"""XML and HTML from strangers."""

import re

from lxml import etree

from peergrade.content.limits import MAX_PARSED_BYTES, TooLarge

_INLINE = {"a", "b", "code", "del", "em", "i", "kbd", "mark", "s", "small", "span", "strong", "u"}
_PIECE = re.compile(r"<[^>]*>?|[^<]+")


def parse_xml(data: bytes) -> etree._Element:
    """Without comments, and without fetching anything that the document refers to."""
    if len(data) > MAX_PARSED_BYTES:
        raise TooLarge
    parser = etree.XMLParser(resolve_entities="internal", no_network=True, remove_comments=True)
    return etree.fromstring(data, parser)


def as_xml(root: etree._Element) -> bytes:
    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, standalone=True))


def local(name: object) -> str:
    """A tag's or an attribute's name without its namespace, which differs between versions of a format."""
    return str(name).rpartition("}")[2]


def attribute(element: etree._Element | None, name: str, default: str = "") -> str:
    """In whichever namespace."""
    items = [] if element is None else element.items()
    return next((value for key, value in items if local(key) == name), default)


def text_of(html: str) -> str:
    """What can be read in it, with pictures' descriptions and links' addresses. Blocks do not run together."""
    parser = etree.HTMLParser(huge_tree=True, remove_comments=True, encoding="utf-8")
    root = etree.fromstring(f"<html><body>{html}</body></html>".encode(errors="replace"), parser)
    for element in root.iter(etree.Element):
        hidden = element.get("alt") or element.get("href")
        element.tail = (f" {hidden} " if hidden else "") + (element.tail or "")
        if element.tag not in _INLINE:
            element.text, element.tail = f"\n{element.text or ''}", f"\n{element.tail}"
    return "".join(root.itertext())


def cut_html(html: str, room: int) -> tuple[str, int]:
    """Its start, and the room that is left: below 0 if it was cut. A tag takes the room of two characters."""
    for piece in _PIECE.finditer(html):
        is_tag = piece[0].startswith("<")
        cost = 2 if is_tag else len(piece[0])
        if cost > room:
            return html[: piece.start() + (0 if is_tag else room)], -1
        room -= cost
    return html, room
