"""Markdown, maths and code as HTML that is safe to put in a page."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from html import escape
from typing import Any
from xml.etree.ElementTree import tostring

import nh3
from django.utils.safestring import SafeString, mark_safe
from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.rules_core import StateCore
from markdown_it.token import Token
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.token import STANDARD_TYPES
from pygments.util import ClassNotFound

# Lexers backtrack, and the maths converter expands macros: past these sizes the source is shown plain.
_LONGEST_HIGHLIGHTED = 50_000
_LONGEST_HIGHLIGHTED_LINE = 500
_LONGEST_FORMULA = 4_000
_MACRO = re.compile(r"\\(?:(?:re)?new(?:command|environment)|def|DeclareMathOperator)\b")

_EMBEDDED_IMAGE = re.compile(r"data:image/(?:png|jpeg|gif|webp);base64,")
_TEXT_TAGS = (
    "a b blockquote br caption code dd del div dl dt em h3 h4 h5 h6 hr i img kbd li ol p pre s span strong sub sup "
    "table tbody td tfoot th thead tr u ul"
)
_MATH_TAGS = (
    "math menclose mfrac mi mn mo mover mpadded mphantom mroot mrow mspace msqrt mstyle msub msubsup msup mtable mtd "
    "mtext mtr munder munderover"
)
_MATH_ATTRIBUTES = (
    "accent columnalign display displaystyle fence form largeop linethickness lspace mathvariant maxsize minsize "
    "movablelimits notation rspace scriptlevel separator stretchy width"
)


def _keep_attribute(tag: str, name: str, value: str) -> str | None:
    # A remote image would tell its author who is reviewing, and when.
    if name == "src":
        return value if _EMBEDDED_IMAGE.match(value) else None
    return None if name == "href" and not value.lower().startswith(("http:", "https:", "mailto:")) else value


_CLEANER = nh3.Cleaner(
    tags={*_TEXT_TAGS.split(), *_MATH_TAGS.split()},
    attributes={
        "*": set(),
        "a": {"href", "title"},
        "img": {"src", "alt"},
        "ol": {"start"},
        "td": {"colspan", "rowspan"},
        "th": {"colspan", "rowspan"},
        **{tag: set(_MATH_ATTRIBUTES.split()) for tag in _MATH_TAGS.split()},
    },
    allowed_classes={
        "span": {f"hl-{name}" for name in STANDARD_TYPES.values()},
        "div": {"scrolls"},
        "td": {"center", "right"},
        "th": {"center", "right"},
    },
    tag_attribute_values={"div": {"tabindex": {"0"}}},
    set_tag_attribute_values={"a": {"target": "_blank"}},
    link_rel="noopener noreferrer nofollow",
    url_schemes={"http", "https", "mailto", "data"},
    attribute_filter=_keep_attribute,
)


def sanitise(html: str) -> SafeString:
    return mark_safe(_CLEANER.clean(html))


@lru_cache(maxsize=32)
def render_markdown(text: str, *, with_html: bool = False) -> SafeString:
    """HTML in the text stays text, unless `with_html` (notebooks) lets its harmless part through."""
    return sanitise(_parser(with_html).render(text))


def render_code(source: str, language: str = "") -> SafeString:
    body = escape(source)
    if len(source) <= _LONGEST_HIGHLIGHTED and max(map(len, source.split("\n"))) <= _LONGEST_HIGHLIGHTED_LINE:
        try:
            lexer = get_lexer_by_name(language, stripnl=False)
            body = highlight(source, lexer, HtmlFormatter(nowrap=True, classprefix="hl-"))
        except ClassNotFound:
            pass
    return sanitise(f"<pre><code>{body}</code></pre>")


def _formula(latex: str, display: str) -> str:
    if len(latex) <= _LONGEST_FORMULA and not _MACRO.search(latex):
        try:
            element = convert_to_element(latex.strip(), display=display)
        except Exception:  # The converter has no common base for its errors, and also raises built-in ones.
            pass
        else:
            # It leaves symbols as character references; all other text must stay escaped.
            return re.sub(r"&amp;(#x[0-9A-Fa-f]+;)", r"&\1", tostring(element, encoding="unicode"))
    return f"<code>{escape(latex)}</code>"


def _inline_formula(_: RendererHTML, tokens: Sequence[Token], index: int, *rest: Any) -> str:
    return _formula(tokens[index].content, "inline")


def _block_formula(_: RendererHTML, tokens: Sequence[Token], index: int, *rest: Any) -> str:
    return f'<div class="scrolls" tabindex="0">{_formula(tokens[index].content, "block")}</div>'


def _fence(_: RendererHTML, tokens: Sequence[Token], index: int, *rest: Any) -> str:
    return render_code(tokens[index].content, tokens[index].info.strip().partition(" ")[0])


def _image(_: RendererHTML, tokens: Sequence[Token], index: int, *rest: Any) -> str:
    source, label = str(tokens[index].attrs["src"]), tokens[index].content
    if _EMBEDDED_IMAGE.match(source):
        return f'<img src="{escape(source)}" alt="{escape(label)}">'
    return f'<a href="{escape(source)}">{escape(label or source)}</a>'


def _fit_into_page(state: StateCore) -> None:
    """Headings rank below the page's own, and alignment needs no inline style."""
    for token in state.tokens:
        if token.type in {"heading_open", "heading_close"}:
            token.tag = f"h{min(int(token.tag[1]) + 2, 6)}"
        elif style := token.attrs.pop("style", None):
            token.attrs["class"] = str(style).removeprefix("text-align:")


@cache
def _parser(with_html: bool) -> MarkdownIt:
    # Line breaks are kept, as people who do not know Markdown expect.
    parser = MarkdownIt("commonmark", {"html": with_html, "breaks": not with_html}).enable(["table", "strikethrough"])
    # The two refusals keep "between $5 and $10" from becoming a formula.
    parser.use(dollarmath_plugin, allow_labels=False, allow_space=False, allow_digits=False, double_inline=True)
    parser.use(amsmath_plugin)
    parser.core.ruler.push("fit_into_page", _fit_into_page)
    parser.add_render_rule("math_inline", _inline_formula)
    for name in ("math_block", "math_inline_double", "amsmath"):
        parser.add_render_rule(name, _block_formula)
    parser.add_render_rule("fence", _fence)
    parser.add_render_rule("image", _image)
    parser.add_render_rule("table_open", lambda *_: '<div class="scrolls" tabindex="0"><table>')
    parser.add_render_rule("table_close", lambda *_: "</table></div>")
    return parser
