"""Jupyter notebooks, as Jupyter shows them. Nothing in one is ever run."""

import json
import re
from collections.abc import Iterator
from html import escape, unescape
from itertools import groupby
from typing import Any
from urllib.parse import unquote

from django.utils.translation import gettext as _

from peergrade.content import limits
from peergrade.content.formatting_time import Clock
from peergrade.content.formulas import Macros, render_formula
from peergrade.content.highlighting import highlight
from peergrade.content.inline_pictures import showable_address, svg_address
from peergrade.content.markup import Dialect, markdown_to_html
from peergrade.content.notebook_cleaning import Notebook, clean_pictures, joined, read_notebook
from peergrade.content.printed_output import left_out, render_output
from peergrade.content.sanitising import sanitise_document
from peergrade.content.words import shown_length, shows_anything

_PICTURES = ("image/png", "image/jpeg", "image/gif", "image/webp", "image/bmp")
_ATTACHMENT = re.compile(r"""(?<=src=["'])attachment:([^"'<>]*)""")
_PASTED_PICTURE = re.compile(r"""(?<=[("'])data:(image/(?:png|jpeg|gif|webp));base64,([A-Za-z0-9+/=]+)""")
# A picture that is mentioned many times must not be copied as often.
_COPIES_OF_AN_ATTACHMENT = 2
# What a library prints for an object that it meant to draw.
_PLACEHOLDER = re.compile(r"<[^<>\n]*>|\w+\(.*\)|alt\.\w+.*", re.S)
_SHORT_OUTPUT = 200
_MOST_ROWS, _ROWS_KEPT = 120, 60
_ROW = re.compile(r"(?=<tr[\s>])", re.I)


def clean_notebook(data: bytes) -> bytes:
    notebook = read_notebook(data)
    for cell in notebook["cells"]:
        clean_pictures(cell)
    return json.dumps(notebook, indent=1).encode()


def render_notebook(data: bytes) -> tuple[str, bool]:
    """The HTML, and whether it reaches the notebook's end. It cleans again, as older copies hold account names."""
    parts, characters = list[str](), 0
    notebook = read_notebook(data)
    for cell in notebook["cells"]:
        if cell.get("cell_type") == "markdown":
            _attach_pasted_pictures(cell)
    clock = Clock(texts=3)
    for html in _pieces(notebook, clock):
        if characters > limits.MAX_PREVIEW_CHARACTERS or clock.is_spent():
            return "".join(parts), False
        characters += shown_length(html)
        parts.append(html)
    if not parts:
        return left_out(_("This notebook is empty.")), True
    longest = max(len(joined(cell.get("source"))) for cell in notebook["cells"])
    return "".join(parts), longest <= limits.MAX_PREVIEW_CHARACTERS


def _attach_pasted_pictures(cell: dict[str, Any]) -> None:
    """Colab pastes a picture into the text itself, where it would use up the limits on length and time."""
    attachments = cell["attachments"] = cell.get("attachments") or {}

    def attach(found: re.Match[str]) -> str:
        name = f"pasted-{len(attachments)}"
        attachments[name] = {found[1]: found[2]}
        return f"attachment:{name}"

    cell["source"] = _PASTED_PICTURE.sub(attach, joined(cell.get("source")))


def _pieces(notebook: Notebook, clock: Clock) -> Iterator[str]:
    """The HTML of each cell and output.

    Outputs must not crowd out the cells below. Past three fifths of the limit they are brief, and past four fifths
    only short ones are shown.
    """
    language, macros = notebook["metadata"]["language_info"]["name"], Macros()
    budget = limits.MAX_PREVIEW_CHARACTERS * 3 // 5
    for cell in notebook["cells"]:
        source = joined(cell.get("source"))[: limits.MAX_PREVIEW_CHARACTERS]
        if cell.get("cell_type") == "markdown":
            yield _text_cell(source, cell.get("attachments") or {}, macros)
        elif source.strip():
            yield highlight(source, language if cell.get("cell_type") == "code" else "", clock)
        shown, is_cut = list[str](), False
        for output in _merged(cell.get("outputs") or []):
            html = "" if clock.is_spent() else _output(output, macros, is_brief=budget <= 0)
            length = shown_length(html)
            if clock.is_spent() or (length > _SHORT_OUTPUT and length - budget > limits.MAX_PREVIEW_CHARACTERS // 5):
                is_cut = True
            elif html and not ("left-out" in html and html in shown[-1:]):
                shown.append(html)
                budget -= length
        if is_cut:
            shown.append(left_out(_("More output is left out here. The download has all of it.")))
        if shown:
            yield f'<div class="output scrolls" tabindex="0">{"".join(shown)}</div>'


def _merged(outputs: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """A log is stored in as many pieces as it was printed in."""
    for is_stream, run in groupby(outputs, lambda output: output.get("output_type") == "stream"):
        if not is_stream:
            yield from run
            continue
        texts = ["".join(joined(part.get("text")) for part in parts) for _name, parts in groupby(run, _stream_name)]
        yield {"text": "".join(text if text.endswith("\n") else f"{text}\n" for text in texts)}


def _stream_name(output: dict[str, Any]) -> object:
    return output.get("name")


def _text_cell(source: str, attachments: dict[str, Any], macros: Macros) -> str:
    uses = dict.fromkeys(attachments, 0)

    def attached(found: re.Match[str]) -> str:
        name = unescape(found[1])
        name = name if name in uses else unquote(name)
        if uses.get(name, _COPIES_OF_AN_ATTACHMENT) >= _COPIES_OF_AN_ATTACHMENT:
            return found[0]
        uses[name] += 1
        return escape(_address(attachments[name]))

    # Jupyter names a pasted picture after its file, spaces and all.
    source = re.sub(r"\]\((attachment:[^()<>\"\n]{1,200})\)", r"](<\1>)", source)
    return sanitise_document(_ATTACHMENT.sub(attached, markdown_to_html(source, Dialect.NOTEBOOK, macros)))


def _address(bundle: dict[str, Any]) -> str:
    if kind := next((kind for kind in _PICTURES if kind in bundle), None):
        return showable_address(f"data:{kind};base64,{joined(bundle[kind])}")
    drawing = joined(bundle.get("image/svg+xml"))
    return svg_address(drawing.encode()) if "<" in drawing else showable_address(f"data:image/svg+xml;base64,{drawing}")


def _output(output: dict[str, Any], macros: Macros, *, is_brief: bool) -> str:
    bundle = output.get("data") or {}
    if html := _rich_output(bundle, macros):
        return html
    text = joined(output.get("text") or bundle.get("text/plain")) or "\n".join(output.get("traceback") or ())
    if not text and "ename" in output:
        text = f"{output['ename']}: {output.get('evalue', '')}"
    if not text and "application/json" in bundle:
        return render_output(json.dumps(bundle["application/json"], indent=1, ensure_ascii=False), is_brief=is_brief)
    if not _needs_jupyter(bundle):
        return render_output(text, is_brief=is_brief)
    note = left_out(
        _("This output is interactive, or of a kind that cannot be shown here. Open the download to see it.")
    )
    return note if _PLACEHOLDER.fullmatch(text.strip()) else render_output(text, is_brief=is_brief) + note


def _needs_jupyter(bundle: dict[str, Any]) -> bool:
    """Not if the HTML is only a style sheet, which libraries send by themselves."""
    others = bundle.keys() - {"text/plain", "text/html", "text/markdown", "text/latex", "application/json"}
    has_script = re.search(r"<(?:script|iframe|canvas)", joined(bundle.get("text/html")), re.I)
    return bool(has_script or any("colaboratory.intrinsic" not in kind for kind in others))


def _rich_output(bundle: dict[str, Any], macros: Macros) -> str:
    """The first form that can be shown, or ""."""
    # SymPy adds a picture of each formula, for programs that cannot draw one.
    if "text/latex" not in bundle and (address := _address(bundle)):
        return f'<img src="{escape(address)}" alt="{escape(_("Picture in the notebook"))}">'
    page = joined(bundle.get("text/html"))
    # A map or a player is a frame or a script, and scikit-learn's diagram is nothing without its style sheet.
    if page and not re.search(r'<iframe[^<>]*(?:srcdoc|src="(?:data|about):)|class="sk-top-container', page):
        html = _html_output(page)
        if shows_anything(html):
            has_drawing = re.search(r"Plotly\.newPlot|vegaEmbed|embed_items|new Animation|mpld3\.draw", page)
            return html + (left_out(_("An interactive plot here cannot be shown.")) if has_drawing else "")
    if text := joined(bundle.get("text/markdown") or bundle.get("text/latex"))[: limits.MAX_PREVIEW_CHARACTERS]:
        if "text/markdown" not in bundle and not re.search(r"\$|\\begin|\\[(\[]", text):
            return sanitise_document(render_formula(text, display=True, macros=macros))
        return sanitise_document(markdown_to_html(text, Dialect.NOTEBOOK, macros))
    return ""


def _html_output(page: str) -> str:
    rows = _ROW.split(page)
    if len(rows) <= _MOST_ROWS:
        return sanitise_document(page)
    note = _("%d rows are left out here. The download has them all.") % (len(rows) - _ROWS_KEPT - 5)
    return sanitise_document("".join([*rows[:_ROWS_KEPT], "<tr><td>…</td></tr>", *rows[-5:]])) + left_out(note)
