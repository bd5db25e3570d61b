"""Jupyter notebooks: without their metadata, and as HTML. Nothing in one is ever run."""

import json
import re
from collections.abc import Iterator
from html import escape
from time import thread_time
from typing import Any

from django.utils.translation import gettext as _

from peergrade.content import limits
from peergrade.content.markup import render_code, render_markdown
from peergrade.content.sanitising import sanitise

_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_PICTURES = ("image/png", "image/jpeg", "image/gif")


def clean_notebook(data: bytes) -> bytes:
    """Colab and others record who ran each cell, and a kernel is often named after its owner."""
    if len(data) > limits.MAX_PARSED_BYTES:
        raise ValueError("too large to parse")
    notebook = json.loads(data)
    language = _language(notebook)
    kernel = {"python": "python3", "r": "ir"}.get(language, language)
    notebook["metadata"] = {
        "language_info": {"name": language},
        "kernelspec": {"name": kernel, "display_name": language, "language": language},
    }
    for cell in notebook["cells"]:
        cell["metadata"] = {}
        for output in cell.get("outputs", ()):
            if "metadata" in output:
                output["metadata"] = {}
    return json.dumps(notebook, indent=1).encode()


def render_notebook(data: bytes) -> tuple[str, bool]:
    """The HTML, and whether it is the whole notebook."""
    notebook = json.loads(data)
    parts, characters, end = list[str](), 0, thread_time() + 3 * limits.FORMATTING_SECONDS
    for html, length in _pieces(notebook):
        characters += length
        if characters > limits.MAX_PREVIEW_CHARACTERS or thread_time() > end:
            return "".join(parts), False
        parts.append(html)
    return "".join(parts), True


def _pieces(notebook: dict[str, Any]) -> Iterator[tuple[str, int]]:
    """The HTML of each cell and output, with the number of characters that it was made from."""
    language = _language(notebook)
    for cell in notebook["cells"]:
        source = _joined(cell.get("source", ""))[: limits.MAX_PREVIEW_CHARACTERS + 1]
        is_text = cell.get("cell_type") == "markdown"
        yield (
            _markdown(source, cell.get("attachments") or {}) if is_text else render_code(source, language),
            len(source),
        )
        for output in cell.get("outputs", ()):
            html, length = _output(output)
            yield f'<div class="output scrolls" tabindex="0">{html}</div>', length


def _language(notebook: dict[str, Any]) -> str:
    about = notebook.get("metadata", {})
    name = about.get("language_info", {}).get("name") or about.get("kernelspec", {}).get("language") or "python"
    return str(name).lower()[:20]


def _joined(lines: str | list[str]) -> str:
    return "".join(lines).encode(errors="replace").decode()


def _address(bundle: dict[str, Any]) -> str:
    kind = next((kind for kind in _PICTURES if kind in bundle), None)
    return f"data:{kind};base64,{''.join(_joined(bundle[kind]).split())}" if kind else ""


def _picture(bundle: dict[str, Any]) -> str:
    return sanitise(f'<img src="{escape(_address(bundle))}" alt="{escape(_("Picture in the notebook"))}">')


def _markdown(source: str, attachments: dict[str, Any]) -> str:
    """Pasted pictures follow their cell: one that is mentioned many times must not be copied as often."""
    text = re.sub(r"!\[[^\]\n]{0,200}\]\(attachment:[^)\n]{1,200}\)", "", source)
    return render_markdown(text, with_html=True) + "".join(_picture(bundle) for bundle in attachments.values())


def _output(output: dict[str, Any]) -> tuple[str, int]:
    bundle, most = output.get("data", {}), limits.MAX_PREVIEW_CHARACTERS + 1
    if _address(bundle):
        return _picture(bundle), 0
    for kind in ("text/markdown", "text/latex"):
        if text := _joined(bundle.get(kind, ""))[:most]:
            return render_markdown(text, with_html=True), len(text)
    # Interactive output is all script, and leaves nothing.
    if (html := sanitise(_joined(bundle.get("text/html", ""))[:most])) and re.search(r">\s*[^<\s]", f">{html}"):
        return html, len(html) // 4
    text = _joined(output.get("text") or bundle.get("text/plain") or "\n".join(output.get("traceback", ())))[:most]
    return render_code(_TERMINAL_COLOUR.sub("", text)), len(text)
