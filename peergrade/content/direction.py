"""Gives each paragraph its own writing direction."""

import re

from lxml.etree import XPath
from lxml.html import Element, HtmlElement

_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]")
_WORD = re.compile(r"[^\W\d_]\S*")
_BLOCKS = ("p", "h3", "h4", "h5", "h6", "ul", "ol", "li", "dt", "dd", "blockquote", "table", "td", "th", "figcaption")
_PROSE = XPath("descendant-or-self::text()[not(ancestor::math or ancestor::code)]", smart_strings=False)


def has_right_to_left(text: str) -> bool:
    return bool(_RIGHT_TO_LEFT.search(text))


def direction_of(text: str) -> str | None:
    """That of the first word, unless two thirds of the words run the other way. None if there are no words.

    Browsers go by the first letter alone, which is wrong for an Arabic sentence that starts with "DNA".
    """
    words = [bool(_RIGHT_TO_LEFT.match(word)) for word in _WORD.findall(text)]
    if not words:
        return None
    outvoted = 3 * words.count(words[0]) <= len(words)
    return "rtl" if words[0] != outvoted else "ltr"


def set_directions(root: HtmlElement) -> None:
    """A text that runs left to right throughout is left alone, since the element that holds it has `dir="auto"`."""
    if not has_right_to_left(root.text_content()):
        return
    for paragraph in list(root.iter("p")):
        _split_where_direction_changes(paragraph)
    latest = None
    for block in root.iter(*_BLOCKS):
        # A paragraph of figures goes with the one before it; a cell of figures, with its table.
        latest = direction_of(" ".join(_PROSE(block))) or (latest if block.tag == "p" else None)
        if latest:
            block.set("dir", latest)


def _split_where_direction_changes(paragraph: HtmlElement) -> None:
    """People end a paragraph with one press of Enter, which Markdown takes for a line break."""
    lines: list[tuple[HtmlElement | None, list[str]]] = [(None, [paragraph.text or ""])]
    for child in paragraph:
        if child.tag == "br":
            lines.append((child, []))
        lines[-1][1].extend([*_PROSE(child), child.tail or ""])
    current, changes = None, []
    for line_break, parts in lines:
        direction = direction_of(" ".join(parts)) or current
        if line_break is not None and current and direction != current:
            changes.append(line_break)
        current = direction
    for line_break in reversed(changes):
        rest = Element("p")
        rest.text = line_break.tail
        rest.extend(list(line_break.itersiblings()))
        paragraph.remove(line_break)
        paragraph.addnext(rest)
