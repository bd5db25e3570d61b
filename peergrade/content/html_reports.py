"""Reports in HTML, such as R Markdown, Quarto and nbconvert make. None of their scripts or styles is ever used."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from html import escape

from django.utils.translation import gettext as _
from lxml import etree
from lxml.html import HtmlElement, fragment_fromstring

from peergrade.content import limits
from peergrade.content.account_names import scrub_account_names
from peergrade.content.encodings import decode_whole
from peergrade.content.fitting import inner_html, parse_html, without_controls
from peergrade.content.formatting_time import Clock, TooSlow
from peergrade.content.formula_finding import find_formulas
from peergrade.content.formulas import Macros, render_formula
from peergrade.content.highlighting import highlight
from peergrade.content.inline_pictures import drawings_as_pictures, without_picture_metadata
from peergrade.content.printed_output import left_out, render_output
from peergrade.content.sanitising import sanitise, sanitise_document
from peergrade.content.words import shows_anything

_CHARSET = re.compile(rb"<meta[^<>]{1,200}charset=[\"']?([\w-]+)", re.I)
_GENERATED = re.compile(
    r"<meta[^<>]{1,80}(?:pandoc|quarto|Microsoft Word)|jp-Notebook|notebook-container|<!-- Styles for R", re.I
)
_METADATA = re.compile(
    r"<meta\b[^<>]{0,2000}?\b(?:name|property|itemprop)\s*=\s*[\"']?[\w.:-]{0,30}?"
    r"(?:author|creator|contributor|publisher|copyright|owner|rights|changedby|reply-to|citation|designer)[^<>]*>"
    r"|<link\b[^<>]{0,500}?\brel\s*=\s*[\"']?(?:author|me|canonical|File-List)\b[^<>]*>"
    r"|<o:(Author|LastAuthor|Company|Manager)>[^<]*</o:\1>"
    r"|<!-- (?:saved from url|rnb-)[^<>]*>",
    re.I,
)
# A generator repeats its author field under the title, and may carry its whole source along for download.
_BYLINES = re.compile(
    r'<(h\d|p|div|span|address) class="(?:author|author_afil|affiliation)(?: [^"<>]*)?">.{0,2000}?</\1>'
    r'|<div class="quarto-title-meta-heading">(?:Authors?|Affiliations?)</div>'
    r'(?:\s*<div class="quarto-title-meta-contents">.{0,2000}?</div>)?'
    r'|<div id="rmd-source-code">[^<]*</div>'
    r'|<span class="an">author:</span>[^\n]{0,500}?(?=</span>\n)',
    re.S,
)
# Prompts, menus and the marks beside headings, which a style sheet would have tucked away.
_FURNITURE = {
    *("anchor-link", "prompt", "jp-InputPrompt", "jp-OutputPrompt", "dropdown-menu", "modal", "sr-only"),
    *("visually-hidden", "colab-df-buttons", "sk-container", "MathJax_Preview", "katex-html"),
}
_WIDGETS = {"html-widget", "plotly-graph-div", "bk-root", "vega-embed", "jupyter-widgets", "output_widget_view"}
_HIDDEN = re.compile(r"display:\s*none")
_LANGUAGE = re.compile(r"(?:language-|hl-|sourceCode |^)(?!sourceCode)i?(python|r|julia|sql|bash|cpp|java|matlab)3?\b")


def clean_report(data: bytes) -> bytes:
    """Reviewers' copy, which still works as a page. Raises ValueError for one that is too large."""
    text, encoding = _cleaned(data)
    return text.encode(encoding, errors="xmlcharrefreplace")


def render_report(data: bytes) -> tuple[str, bool]:
    """The sanitised HTML, and whether it reaches the report's end. Raises ValueError for one that is too large."""
    text = _cleaned(data)[0]
    root, clock = parse_html(drawings_as_pictures(without_controls(text))), Clock(texts=3)
    _replace_scripted_parts(root)
    etree.strip_elements(root, "script", "style", "title", with_tail=False)
    for block in root.xpath("//pre[not(ancestor::pre)]"):
        _replace(block, _preformatted(block, clock))
    is_whole = _cut_at_limit(root)
    if re.search('mathjax|katex|class="math', text, re.I):
        with suppress(TooSlow):
            _draw_formulas(root, clock, as_jupyter="notebook-container" in text or "jp-Notebook" in text)
    html: str = sanitise_document(inner_html(root))
    if not shows_anything(html):
        html = left_out(_("This page shows nothing without its scripts, which are not run here."))
    if not _GENERATED.search(text) and len(text) <= limits.MAX_PREVIEW_CHARACTERS:
        # In a page written by hand, the source may be what is marked.
        html += sanitise(
            f"<details><summary>{escape(_('HTML source'))}</summary>{highlight(text, 'html', clock)}</details>"
        )
    return html, is_whole


def _cleaned(data: bytes) -> tuple[str, str]:
    if len(data) > limits.MAX_PARSED_BYTES:
        raise limits.TooLarge
    declared = _CHARSET.search(data, 0, 4096)
    text, encoding = decode_whole(data, declared[1].decode() if declared else "")
    if _GENERATED.search(text):
        text = _BYLINES.sub("", text)
    return scrub_account_names(without_picture_metadata(_METADATA.sub("", text))), encoding


def _replace(element: HtmlElement, html: str) -> None:
    """In place, so that a walk over the tree can go on."""
    new = fragment_fromstring(html, create_parent="div")
    element.clear(keep_tail=True)
    element.tag, element.text = "span" if element.tag in {"span", "script"} else "div", new.text
    element.extend(new)


def _replace_scripted_parts(root: HtmlElement) -> None:
    for element in root.xpath("//body//*[@class or @hidden or @style or @type or @data-pagedtable]"):
        if element.getparent() is None:  # It was in a part that has been replaced.
            continue
        classes = set(element.get("class", "").split())
        if element.tag == "script" and element.get("type", "").startswith("math/tex"):
            display = "display" in element.get("type")
            _replace(element, render_formula(without_controls(element.text or ""), display=display))
        elif element.get("data-pagedtable") is not None:
            _replace(element, _paged_table(element.findtext("script") or ""))
        elif classes & _WIDGETS:
            _replace(element, left_out(_("An interactive part here cannot be shown. Open the download to see it.")))
        elif classes & _FURNITURE or _HIDDEN.search(element.get("style", "")) or element.get("hidden") is not None:
            element.drop_tree()


def _paged_table(source: str) -> str:
    """R Markdown keeps a data frame as JSON, for a script to draw."""
    try:
        table = json.loads(source)
        columns = table["columns"]
        head = "".join(f"<th>{escape(''.join(column['label']))}</th>" for column in columns)
        rows = (
            [row.get("".join(map(str, column["name"])), "") for column in columns[:50]] for row in table["data"][:50]
        )
        body = "".join(f"<tr>{''.join(f'<td>{escape(str(cell))}</td>' for cell in row)}</tr>" for row in rows)
    except (ValueError, LookupError, TypeError, AttributeError):
        return left_out(_("An interactive part here cannot be shown. Open the download to see it."))
    more = len(table["data"]) > 50 or len(columns) > 50
    note = left_out(_("This is only the start of the table. The download has all of it.")) if more else ""
    return without_controls(f"<table><thead><tr>{head}</tr></thead>{body}</table>{note}")


def _preformatted(block: HtmlElement, clock: Clock) -> str:
    for line_break in block.iter("br"):
        line_break.tail = f"\n{line_break.tail or ''}"
    source = block.text_content().strip("\n")
    classes = block.xpath("@class | code/@class | ../@class")
    language = next((found[1] for name in classes if (found := _LANGUAGE.search(name))), "")
    if language or any("sourceCode" in name for name in classes):
        return highlight(source, language, clock)
    return render_output(source)


def _cut_at_limit(root: HtmlElement) -> bool:
    """Drops what is past the limit on text, and says whether all of it fits. An element counts as a character."""
    left = limits.MAX_PREVIEW_CHARACTERS
    for element in root.iter():
        text, tail = element.text or "", element.tail or ""
        length = 1 + len(text.strip()) + len(tail.strip())
        if length <= left:
            left -= length
        else:
            element.text, element.tail = text[:left], tail[: max(left - len(text), 0)]
            del element[:]
            for holder in (element, *element.iterancestors()):
                for later in list(holder.itersiblings()):
                    later.clear()
                    later.drop_tree()
            return False
    return True


def _draw_formulas(root: HtmlElement, clock: Clock, *, as_jupyter: bool) -> None:
    """Those that the page leaves to MathJax."""
    macros = Macros()

    def pieces(text: str) -> Iterator[str]:
        done = 0
        for formula in find_formulas(text, clock, as_jupyter=as_jupyter):
            yield escape(text[done : formula.start])
            yield render_formula(formula.latex, display=formula.display, macros=macros)
            done = formula.end
        yield escape(text[done:])

    for text in root.xpath("//text()[contains(., '$') or contains(., '\\')][not(ancestor::code or ancestor::math)]"):
        owner, drawn = text.getparent(), fragment_fromstring(f"<span>{''.join(pieces(text))}</span>")
        if text.is_tail:
            owner.tail = None
            owner.addnext(drawn)
        else:
            owner.text = None
            owner.insert(0, drawn)
