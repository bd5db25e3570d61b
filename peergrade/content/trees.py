"""XML from strangers."""

from lxml import etree

from peergrade.content.limits import MAX_PARSED_BYTES


def parse_xml(data: bytes) -> etree._Element:
    """Without comments, and without fetching anything that the document refers to."""
    if len(data) > MAX_PARSED_BYTES:
        raise ValueError("too large to parse")
    parser = etree.XMLParser(resolve_entities="internal", no_network=True, remove_comments=True)
    return etree.fromstring(data, parser)
