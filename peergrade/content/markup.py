"""Markdown, maths and code as HTML that is safe to put in a page."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from functools import cache, lru_cache
from html import escape

from django.utils.safestring import SafeString
from django.utils.translation import get_language
from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token
from markdown_it.utils import EnvType, OptionsDict

from peergrade.content.formatting_time import Clock, TooSlow
from peergrade.content.formula_finding import find_formulas
from peergrade.content.formulas import Macros, render_formula
from peergrade.content.highlighting import highlight
from peergrade.content.markdown_blocks import keep_numbers, use_strict_blocks
from peergrade.content.markdown_inline import use_strict_marks
from peergrade.content.markdown_tables import use_tables
from peergrade.content.sanitising import sanitise, sanitise_document
from peergrade.content.words import count_shown_words, shows_anything


class Dialect(Enum):
    TYPED = auto()
    """By someone who may not know Markdown. Only what is unmistakably markup counts, and HTML stays text."""
    FILE = auto()
    """A Markdown file, in which harmless HTML counts too."""
    NOTEBOOK = auto()
    """As a file, but lines are joined and dollars mean maths, as in Jupyter."""


# While the Markdown is read, each formula is one character of a range that Unicode leaves to programs.
_FIRST_PLACE, _PLACES = 0xF0000, 0xFFFE
_PLACE = re.compile("[\U000f0000-\U000ffffd]")
_PLACE_OR_LITERAL = re.compile(rf"<code\b[^<>]*>[^<]*|<[^<>]*>|({_PLACE.pattern})")
_BREAK_BESIDE_A_DISPLAY = re.compile(r'<br />\s*(?=<span[^<>]*><math[^<>]*"block")')
_DISPLAY_BEFORE_A_BREAK = re.compile(r'(<math[^<>]*"block"(?:(?!</math>).)*+</math></span>) *<br />', re.S)
_TYPED_ADDRESS = re.compile(r"https?://|mailto:|data:image/(?:png|jpeg|gif|webp);", re.I)


def render_markdown(text: str, dialect: Dialect = Dialect.TYPED) -> SafeString:
    return _render(text, dialect, get_language())


def has_visible_content(text: str) -> bool:
    """Whether a reader would see anything but blanks and stray marks of Markdown."""
    return shows_anything(render_markdown(text))


def count_words(text: str) -> int:
    """Of what a reader sees."""
    return count_shown_words(render_markdown(text))


def render_code(source: str, language: str = "") -> SafeString:
    return sanitise(highlight(source, language, Clock()))


@lru_cache(maxsize=32)
def _render(text: str, dialect: Dialect, language: str) -> SafeString:
    """The language is only part of the cache's key: a note about a picture is translated."""
    return sanitise_document(markdown_to_html(text, dialect, {}))


def markdown_to_html(text: str, dialect: Dialect, macros: Macros) -> str:
    """Not yet sanitised. A text that takes too long to format is shown as typed."""
    clock = Clock()
    try:
        source, formulas = _set_formulas_aside(
            re.sub("\r\n?|[\x0b\x0c\u2028\u2029]", "\n", text), dialect, macros, clock
        )
        html = _parser(dialect, _has_few_references(source)).render(source, {"clock": clock, "prose_until": 0})
    except TooSlow:
        return highlight(text, "", clock)

    def put_back(found: re.Match[str]) -> str:
        if found[1]:
            return formulas.get(found[1], ("", found[1]))[1]
        return _PLACE.sub(lambda place: escape(formulas.get(place[0], place[0])[0]), found[0])

    if formulas:
        html = _PLACE_OR_LITERAL.sub(put_back, html)
    return _DISPLAY_BEFORE_A_BREAK.sub(r"\1", _BREAK_BESIDE_A_DISPLAY.sub("", html))


def _set_formulas_aside(
    text: str, dialect: Dialect, macros: Macros, clock: Clock
) -> tuple[str, dict[str, tuple[str, str]]]:
    """The text with a stand-in for each formula, and for each stand-in the formula as typed and as HTML."""
    taken = set(_PLACE.findall(text))
    places = (chr(code) for code in range(_FIRST_PLACE, _FIRST_PLACE + _PLACES) if chr(code) not in taken)
    parts, formulas, done = list[str](), {}, 0
    for formula, place in zip(find_formulas(text, clock, as_jupyter=dialect is Dialect.NOTEBOOK), places, strict=False):
        html = render_formula(formula.latex, display=formula.display, macros=macros)
        formulas[place] = text[formula.start : formula.end], html
        parts += [text[done : formula.start], place]
        done = formula.end
    return "".join([*parts, text[done:]]), formulas


def _has_few_references(text: str) -> bool:
    """A definition such as "[1]: https://…" is copied at each use. If none is used, it is a citation to read."""
    lengths = [len(definition) for definition in re.findall(r"\]:\s*\S[^\n]*(?:\n\s*[\"'(][^\0]*)?", text)]
    return "][" in text and bool(lengths) and max(lengths) * text.count("[") <= 10 * len(text) + 10_000


def _fence(_: RendererHTML, tokens: Sequence[Token], index: int, options: OptionsDict, env: EnvType) -> str:
    # R Markdown and Quarto write the language as {r name, echo=FALSE}.
    language = re.split(r"[\s,}]", tokens[index].info.strip().lstrip("{."))[0]
    source = tokens[index].content
    return highlight(source, "" if _PLACE.search(source) else language, env["clock"])


class _TypedMarkdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        """`handlers[0](event)` is not a link."""
        return bool(_TYPED_ADDRESS.match(url))

    def normalizeLinkText(self, link: str) -> str:
        return link


@cache
def _parser(dialect: Dialect, with_references: bool) -> MarkdownIt:
    is_typed = dialect is Dialect.TYPED
    options = {"html": not is_typed, "breaks": dialect is not Dialect.NOTEBOOK}
    parser = (_TypedMarkdown if is_typed else MarkdownIt)("commonmark", options).enable("strikethrough")
    if is_typed or not with_references:
        parser.disable("reference")
    use_strict_marks(parser, is_typed=is_typed)
    use_tables(parser, with_tabs=is_typed)
    if is_typed:
        use_strict_blocks(parser)
    parser.block.ruler.before("table", "clock", lambda state, *_: state.env["clock"].check(), {"alt": ["paragraph"]})
    parser.inline.ruler.before("text", "clock", lambda state, *_: state.env["clock"].check())
    parser.core.ruler.push("keep_numbers", keep_numbers)
    parser.add_render_rule("fence", _fence)
    return parser
