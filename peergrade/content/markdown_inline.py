"""Stricter rules for Markdown's marks within a line. Where a mark may be meant as a character, it stays one."""

import re
import unicodedata
from html import unescape

from markdown_it import MarkdownIt, rules_inline
from markdown_it.rules_core import StateCore
from markdown_it.rules_inline.state_inline import Delimiter, StateInline
from markdown_it.token import Token

from peergrade.content.links import split_at_addresses

_RUN = re.compile(r"\*+|_+|~+|`+")
_MARKS = "*_~"
# Scripts that join words, or particles to words: Hebrew, Arabic, Thai, Chinese, Japanese, Korean and others.
_JOINING = re.compile("[\u0590-\u1cff\u3000-\ud7ff\uff00-\uffef]")
_PYTHON_NAME = re.compile(r"__[a-z][a-z_]*__|__[A-Z]+__")
_IN_A_PATH = re.compile(r"(?:[A-Za-z]:|\\\w[^\s\\]*|\.)\Z")
_ENTITY = re.compile(r"&#?\w{1,30};")
_TAG = re.compile(r"</?([A-Za-z][\w-]*)")
_HTML_TAGS = (
    "a abbr audio b big blockquote br button caption center cite code col colgroup dd del details div dl dt em embed "
    "figcaption figure font form h1 h2 h3 h4 h5 h6 hr i iframe img input ins kbd left li link mark math nobr ol p pre "
    "right s script section small source span strike strong style sub summary sup svg table tbody td tfoot th thead tr "
    "tt u ul video"
)


def use_strict_marks(parser: MarkdownIt, *, is_typed: bool) -> None:
    parser.inline.ruler.before("strikethrough", "literal_marks", _emphasis)
    parser.inline.ruler.at("html_inline", _known_tag)
    parser.core.ruler.push("addresses", _link_addresses)
    if is_typed:
        parser.inline.ruler.at("escape", _escape)
        parser.inline.ruler.at("entity", _blank_entity)
        parser.inline.ruler.at("backticks", _backticks)
        parser.inline.ruler.at("newline", _indented_line)


def _keep(state: StateInline, silent: bool, length: int) -> bool:
    if not silent:
        state.pending += state.src[state.pos : state.pos + length]
    state.pos += length
    return True


def _emphasis(state: StateInline, silent: bool) -> bool:
    """Emphasis starts before a word and ends after one, so that 2*3*4 and (a+b)*(c+d)*e keep their stars."""
    run = _RUN.match(state.src, state.pos, state.posMax)
    if silent or not run or run[0][0] not in _MARKS:
        return False
    marks = run[0]
    if name := _PYTHON_NAME.match(state.src, state.pos, state.posMax):
        return _keep(state, silent, len(name[0]))
    if len(marks) > 3 or (marks[0] == "~" and len(marks) != 2):
        return _keep(state, silent, len(marks))
    before, after = (
        state.src[max(state.pos - 2, 0) : state.pos].rjust(2),
        state.src[run.end() : state.posMax][:1] or " ",
    )
    is_double = len(marks) > 1 and marks[0] != "_"
    opens, closes = _can_open(before, after, is_double), _can_close(before[-1], after, is_double)
    if marks == "**" and state.md.options["html"]:
        # Jupyter long took "** Note: **" for bold, and many notebooks still have it.
        opens, closes = opens or not state.pos or before[-1] == "\n", closes or before[-1] == " "
    for piece in [marks] if marks == "~~" else marks:
        state.push("text", "", 0).content = piece
        length = 0 if marks == "~~" else len(marks)
        state.delimiters.append(Delimiter(ord(marks[0]), length, len(state.tokens) - 1, -1, opens, closes))
    state.pos = run.end()
    return True


def _can_open(before: str, after: str, is_double: bool) -> bool:
    last = before[-1]
    if (
        after.isspace()
        or after in ".,;:/\\)]}="
        or (before[0].isdigit() and last == " " and after.isdigit() and not is_double)
    ):
        return False
    if is_double and (_JOINING.match(last) or _JOINING.match(after) or last in ":>"):
        return True
    return last.isspace() or last in _MARKS + "\"'—–¿¡>、。，：" or unicodedata.category(last) in {"Ps", "Pi"}


def _can_close(last: str, after: str, is_double: bool) -> bool:
    if last.isspace() or last in "([{\\^=/":
        return False
    if is_double and (_JOINING.match(last) or _JOINING.match(after) or last in ":.!?"):
        return True
    if after.isspace() or after in _MARKS + "<":
        return True
    return unicodedata.category(after) in {"Pe", "Pf", "Pd", "Po"} and (is_double or after not in "/\\&%#@")


def _escape(state: StateInline, silent: bool) -> bool:
    """Only before a character that could be markup there. Paths and regular expressions keep their backslashes."""
    if state.src[state.pos] != "\\":
        return False
    before, after = state.src[max(state.pos - 80, 0) : state.pos], state.src[state.pos + 1 : state.posMax][:3]
    starts_a_line = re.fullmatch(r"\d*", before.rpartition("\n")[2]) and re.match(r"[#>+.)-]\s", after)
    if starts_a_line or (re.match(r"[_$`|]|\*(?!\.\w)", after) and not _IN_A_PATH.search(before)):
        return rules_inline.escape(state, silent)
    return _keep(state, silent, 2 if after[:1] == "\\" else 1)


def _blank_entity(state: StateInline, silent: bool) -> bool:
    """Someone who types `&lt;` is writing about HTML. Only one that stands for a blank, as `&nbsp;` does, is markup."""
    found = _ENTITY.match(state.src, state.pos)
    is_blank = found and all(unicodedata.category(character) in {"Zs", "Cf"} for character in unescape(found[0]))
    return bool(is_blank) and rules_inline.entity(state, silent)


def _backticks(state: StateInline, silent: bool) -> bool:
    """Not the accent that some keyboards give for an apostrophe."""
    last = state.src[state.pos - 1 : state.pos]
    if state.src[state.pos] == "`" and last.isalnum() and not _JOINING.match(last):
        return _keep(state, silent, 1)
    return rules_inline.backtick(state, silent)


def _indented_line(state: StateInline, silent: bool) -> bool:
    """Keeps a line's indentation, which in verse and in pasted code is part of the meaning."""
    start = state.pos
    if not rules_inline.newline(state, silent):
        return False
    indentation = state.src[start + 1 : state.pos].expandtabs(4)
    if len(indentation) > 1 and not silent:
        state.pending += "\xa0" * len(indentation)
    return True


def _known_tag(state: StateInline, silent: bool) -> bool:
    """A browser would hide the end of `List<String>`."""
    tag = _TAG.match(state.src, state.pos)
    return (not tag or tag[1].lower() in _HTML_TAGS.split()) and rules_inline.html_inline(state, silent)


def _link_addresses(state: StateCore) -> None:
    for block in state.tokens:
        if not block.children:
            continue
        children, in_link = list[Token](), False
        for token in block.children:
            tag = re.match(r"<(/?)a\b", token.content, re.I) if token.type == "html_inline" else None
            if token.type == "link_close" and children[-1].type == "link_open":
                children.append(Token("text", "", 0, content=str(children[-1].attrs["href"])))
            if tag or token.type in {"link_open", "link_close"}:
                in_link = not tag[1] if tag else token.type == "link_open"
            children += [token] if in_link or token.type != "text" else _linked(token.content)
        block.children = children


def _linked(text: str) -> list[Token]:
    tokens = []
    for piece, address in split_at_addresses(text):
        words = Token("text", "", 0, content=piece)
        opening, closing = Token("link_open", "a", 1, attrs={"href": address}), Token("link_close", "a", -1)
        tokens += [opening, words, closing] if address else [words]
    return tokens
