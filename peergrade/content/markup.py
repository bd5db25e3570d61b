"""Markdown, maths and code as HTML that is safe to put in a page."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from html import escape
from time import thread_time
from xml.etree.ElementTree import tostring

import pygments
from django.utils.safestring import SafeString
from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token
from markdown_it.utils import EnvType
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

from peergrade.content import limits
from peergrade.content.sanitising import sanitise, sanitise_document
from peergrade.content.words import count_shown_words, shows_anything

# Lexers backtrack, and the maths converter expands macros: past these sizes the source is shown plain.
_LONGEST_HIGHLIGHTED_LINE = 500
_LONGEST_FORMULA = 4_000
_SYMBOLS_IN_A_LINE = 16
_MACRO = re.compile(r"\\(?:(?:re)?new(?:command|environment)|def|DeclareMathOperator)\b")
# The converter knows this environment under its other name only.
_ALIGNED = re.compile(r"\\(begin|end)\{aligned\}")
_FORMATTER = HtmlFormatter(nowrap=True, classprefix="hl-")


class _TooSlow(Exception):
    pass


def _clock() -> Callable[..., bool]:
    """Raises once the time for formatting is spent. Parsers take quadratic time on some odd texts."""
    end = thread_time() + limits.FORMATTING_SECONDS

    def check() -> bool:
        if thread_time() > end:
            raise _TooSlow
        return False

    return check


@lru_cache(maxsize=32)
def render_markdown(text: str, *, with_html: bool = False) -> SafeString:
    """HTML in the text stays text, unless `with_html` (notebooks) lets its harmless part through."""
    lines = text.split("\n")
    # Short rows are padded to the header's width, so a few characters could ask for millions of cells.
    with_tables = len(lines) * max(line.count("|") for line in lines) <= 2 * len(text) + 1000
    try:
        return sanitise_document(_parser(with_html, with_tables).render(text, {"check": _clock()}))
    except _TooSlow:
        return render_code(text)


def has_visible_content(text: str) -> bool:
    """Whether a reader would see anything but blanks and stray marks of Markdown."""
    return shows_anything(render_markdown(text))


def count_words(text: str) -> int:
    """Of what a reader sees."""
    return count_shown_words(render_markdown(text))


def render_code(source: str, language: str = "") -> SafeString:
    try:
        return sanitise(_code(source, language, _clock()))
    except _TooSlow:
        return render_code(source)


def _code(source: str, language: str, check: Callable[[], bool]) -> str:
    body = escape(source)
    if language and max(map(len, source.split("\n"))) <= _LONGEST_HIGHLIGHTED_LINE:
        with suppress(ClassNotFound):
            tokens = get_lexer_by_name(language, stripnl=False).get_tokens(source)
            body = pygments.format((token for token in tokens if not check()), _FORMATTER)
    return f"<pre><code>{body}</code></pre>"


def _formula(latex: str, display: str) -> str:
    if len(latex) <= _LONGEST_FORMULA and not _MACRO.search(latex):
        try:
            element = convert_to_element(_ALIGNED.sub(r"\\\1{align*}", latex.strip()), display=display)
        except Exception:  # The converter has no common base for its errors, and also raises built-in ones.
            pass
        else:
            # It leaves symbols as character references; all other text must stay escaped.
            return re.sub(r"&amp;(#x[0-9A-Fa-f]+;)", r"&\1", tostring(element, encoding="unicode"))
    return f"<code>{escape(latex)}</code>"


def _inline_formula(_: RendererHTML, tokens: Sequence[Token], index: int, options: object, env: EnvType) -> str:
    env["check"]()
    formula = _formula(tokens[index].content, "inline")
    # MathML never wraps, so one that may be wider than a phone must scroll.
    is_long = len(re.findall("<m[ion]", formula)) > _SYMBOLS_IN_A_LINE
    return f'<span class="scrolls" tabindex="0">{formula}</span>' if is_long else formula


def _block_formula(_: RendererHTML, tokens: Sequence[Token], index: int, options: object, env: EnvType) -> str:
    env["check"]()
    return f'<div class="scrolls" tabindex="0">{_formula(tokens[index].content, "block")}</div>'


def _fence(_: RendererHTML, tokens: Sequence[Token], index: int, options: object, env: EnvType) -> str:
    return _code(tokens[index].content, tokens[index].info.strip().partition(" ")[0], env["check"])


@cache
def _parser(with_html: bool, with_tables: bool) -> MarkdownIt:
    # Line breaks are kept, as people who do not know Markdown expect.
    parser = MarkdownIt("commonmark", {"html": with_html, "breaks": not with_html})
    parser.enable(["strikethrough", "table"] if with_tables else "strikethrough")
    # "[1]: https://…" is meant as a citation to read. As a definition it would vanish, and be copied at each use.
    parser.disable("reference")
    # The two refusals keep "between $5 and $10" from becoming a formula.
    parser.use(dollarmath_plugin, allow_labels=False, allow_space=False, allow_digits=False, double_inline=True)
    parser.use(amsmath_plugin)
    parser.block.ruler.before("table", "clock", lambda state, *_: state.env["check"]())
    parser.inline.ruler.before("text", "clock", lambda state, *_: state.env["check"]())
    parser.add_render_rule("math_inline", _inline_formula)
    for name in ("math_block", "math_inline_double", "amsmath"):
        parser.add_render_rule(name, _block_formula)
    parser.add_render_rule("fence", _fence)
    return parser
