"""What there is to read in rendered text."""

import re
import unicodedata
from math import ceil

from peergrade.content.fitting import parse_html

# Letters and symbols by category, but drawn as blanks.
_FILLERS = "\u115f\u1160\u3164\uffa0\u2800\ufffc"
_MARKS_OF_MARKDOWN = "#>*+-_=~`|:$\\[]()!"
CHINESE_OR_JAPANESE = re.compile(
    "[\u3005\u3041-\u3096\u30a1-\u30fa\u30fc\u3400-\u9fff\uf900-\ufaff\uff66-\uff9d\U00020000-\U000323af]"
)
# Thai, Lao, Burmese and Khmer put no spaces between words.
UNSPACED = re.compile("[\u0e01-\u0eff\u1000-\u109f\u1780-\u17ff]+")
_CHARACTERS_IN_AN_UNSPACED_WORD = 4
_BETWEEN_WORDS = re.compile(r"[\s—]+")
_ENDS_A_WORD = ("br", "p", "div", "li", "td", "th", "pre", "h3", "h4", "h5", "h6")


def shows_anything(html: str) -> bool:
    root = parse_html(html)
    return root.find(".//img") is not None or any(
        unicodedata.category(character)[0] in "LNPS" and character not in _FILLERS + _MARKS_OF_MARKDOWN
        for character in root.text_content()
    )


def shown_length(html: str) -> int:
    """Of sanitised HTML, counting each tag as one character, so that an embedded picture is cheap."""
    return len(re.sub("<[^<>]*>", " ", html))


def count_shown_words(html: str) -> int:
    """A formula is one word, and so is each Chinese or Japanese character, as in word processors."""
    root = parse_html(html)
    for formula in list(root.iter("math")):
        formula.clear(keep_tail=True)
        formula.text = "x"
    for element in root.iter(*_ENDS_A_WORD):
        element.tail = f" {element.tail or ''}"
    text, characters = CHINESE_OR_JAPANESE.subn(" ", root.text_content())
    unspaced = sum(ceil(len(run) / _CHARACTERS_IN_AN_UNSPACED_WORD) for run in UNSPACED.findall(text))
    pieces = _BETWEEN_WORDS.split(UNSPACED.sub(" ", text))
    return characters + unspaced + sum(any(c.isalnum() and c not in _FILLERS for c in piece) for piece in pieces)
