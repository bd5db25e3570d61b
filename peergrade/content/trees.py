"""XML and HTML from strangers."""

from lxml import etree

from peergrade.content.limits import MAX_PARSED_BYTES

_INLINE = {"a", "b", "code", "del", "em", "i", "kbd", "mark", "s", "small", "span", "strong", "u"}


def parse_xml(data: bytes) -> etree._Element:
    """Without comments, and without fetching anything that the document refers to."""
    if len(data) > MAX_PARSED_BYTES:
        raise ValueError("too large to parse")
    parser = etree.XMLParser(resolve_entities="internal", no_network=True, remove_comments=True)
    return etree.fromstring(data, parser)


def parse_html(html: str) -> etree._Element:
    """A fragment, as the children of a `div`."""
    parser = etree.HTMLParser(huge_tree=True, remove_comments=True, encoding="utf-8")
    body = etree.fromstring(f"<html><body>{html}</body></html>".encode(errors="replace"), parser).find("body")
    assert body is not None
    body.tag = "div"
    return body


def text_of(html: str) -> str:
    """What can be read in it, with pictures' descriptions and links' addresses. Blocks do not run together."""
    root = parse_html(html)
    for element in root.iter(etree.Element):
        hidden = element.get("alt") or element.get("href")
        element.tail = (f" {hidden} " if hidden else "") + (element.tail or "")
        if element.tag not in _INLINE:
            element.text, element.tail = f"\n{element.text or ''}", f"\n{element.tail}"
    return "".join(root.itertext())
