"""Reviewers' copy of a Jupyter notebook: in today's format, without metadata or account names."""

import json
import re
from collections.abc import Callable
from typing import Any

from peergrade.content import limits
from peergrade.content.account_names import find_account_names, scrub_account_names
from peergrade.content.encodings import decode_whole
from peergrade.content.inline_pictures import without_metadata, without_picture_metadata

Notebook = dict[str, Any]

_FORMAT_3_TYPES = {
    **{name: f"image/{name}" for name in ("png", "jpeg")},
    **{name: f"text/{name}" for name in ("html", "latex", "markdown")},
    "text": "text/plain",
    "svg": "image/svg+xml",
    "javascript": "application/javascript",
    "pdf": "application/pdf",
}
# The links that Colab and Kaggle put at the top, which lead to the author's own copy.
_BADGE = re.compile(r"<a href=[^<>]{1,500}>\s*<img [^<>]{0,200}(?:colab-badge|open-in-kaggle)\.svg[^<>]{0,200}>\s*</a>")


def read_notebook(data: bytes) -> Notebook:
    """Colab and others record who ran each cell, and a kernel is often named after its owner."""
    if len(data) > limits.MAX_PARSED_BYTES:
        raise limits.TooLarge
    original = json.loads(decode_whole(data)[0])
    language = _language(original.get("metadata") or {})
    kernel = {"python": "python3", "r": "ir"}.get(language, language)
    if "worksheets" in original:
        cells = [_from_format_3(cell) for sheet in original["worksheets"] for cell in sheet["cells"]]
    else:
        cells = original["cells"]
    return {
        "nbformat": 4,
        "nbformat_minor": original.get("nbformat_minor", 0) if "cells" in original else 0,
        "metadata": {
            "language_info": {"name": language},
            "kernelspec": {"name": kernel, "display_name": language, "language": language},
        },
        "cells": _without_account_names([_without_metadata(cell) for cell in cells]),
    }


def joined(lines: str | list[str] | None) -> str:
    """A notebook may store any text as a list of lines."""
    return "".join(lines or "").encode(errors="replace").decode()


def _language(about: dict[str, Any]) -> str:
    name = (about.get("language_info") or {}).get("name") or (about.get("kernelspec") or {}).get("language")
    return str(name or about.get("language") or "python").lower()[:20]


def _from_format_3(cell: dict[str, Any]) -> dict[str, Any]:
    if cell["cell_type"] == "code":
        outputs = [_output_from_format_3(output) for output in cell.get("outputs", ())]
        number = cell.get("prompt_number")
        return {"cell_type": "code", "source": cell.get("input", ""), "execution_count": number, "outputs": outputs}
    source = joined(cell.get("source"))
    if cell["cell_type"] == "heading":
        source = f"{'#' * min(cell.get('level', 1), 6)} {' '.join(source.splitlines())}"
    return {"cell_type": "raw" if cell["cell_type"] == "raw" else "markdown", "source": source}


def _output_from_format_3(output: dict[str, Any]) -> dict[str, Any]:
    if output["output_type"] == "stream":
        return {"output_type": "stream", "name": output.get("stream", "stdout"), "text": output.get("text", "")}
    if output["output_type"] == "pyerr":
        return {**output, "output_type": "error"}
    bundle = {kind: output[name] for name, kind in _FORMAT_3_TYPES.items() if name in output}
    return {"output_type": "display_data", "data": bundle, "metadata": {}}


def _without_metadata(cell: dict[str, Any]) -> dict[str, Any]:
    cell["metadata"] = {}
    if cell.get("cell_type") == "markdown":
        cell["source"] = _BADGE.sub("", joined(cell.get("source")))
    for output in cell.get("outputs") or ():
        if "metadata" in output:
            output["metadata"] = {}
    return cell


def clean_pictures(cell: dict[str, Any]) -> None:
    """A pasted photo of someone's working names its owner and place like any other."""
    if cell.get("cell_type") == "markdown":
        cell["source"] = without_picture_metadata(cell["source"])
    outputs = cell.get("outputs") or ()
    for bundle in [*(cell.get("attachments") or {}).values(), *(output.get("data") or {} for output in outputs)]:
        for kind in bundle:
            if kind.startswith("image/"):
                bundle[kind] = without_metadata(kind, joined(bundle[kind]))
            elif kind in {"text/html", "text/markdown"}:
                bundle[kind] = without_picture_metadata(joined(bundle[kind]))


def _without_account_names(cells: list[Any]) -> Any:
    names = set[str]()

    def note(text: str) -> str:
        names.update(find_account_names(text))
        return text

    cells = _each_text(cells, note)
    return _each_text(cells, lambda text: scrub_account_names(text, names)) if names else cells


def _each_text(value: Any, change: Callable[[str], str], key: str = "") -> Any:
    if key.startswith("image/") and key != "image/svg+xml":
        return value
    if isinstance(value, str):
        return change(value)
    if isinstance(value, dict):
        return {name: _each_text(part, change, name) for name, part in value.items()}
    if not isinstance(value, list):
        return value
    if key.partition("/")[0] in {"source", "text"} and all(isinstance(line, str) for line in value):
        return change("".join(value))
    return [_each_text(part, change) for part in value]
