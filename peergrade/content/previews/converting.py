"""The child process's task of making a preview.

Libraries are imported where they are needed, since each file pays for the start of that process.
"""

from dataclasses import asdict
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from peergrade.content import limits
from peergrade.content.kinds import Kind, Problem
from peergrade.content.previews.preview import LeftOut, Part, Preview


def convert(data: bytes, kind: str) -> tuple[dict[str, Any], bytes]:
    if kind == Kind.PDF:
        from peergrade.content.previews.pdf_pages import read_pages

        preview = read_pages(data)
    elif kind == Kind.NOTEBOOK:
        from peergrade.content.notebooks import render_notebook

        html, whole = render_notebook(data)
        preview = Preview([Part("", html)], whole=whole)
    elif kind == Kind.REPORT:
        from peergrade.content.html_reports import render_report

        html, whole = render_report(data)
        preview = Preview([Part("", html)], left_out=[LeftOut.LAYOUT, LeftOut.SCRIPTS], whole=whole)
    else:
        preview = _fitted(_read(data, kind))
    return asdict(preview), b""


def _read(data: bytes, kind: str) -> Preview:
    from peergrade.content.previews import excel, listing, opendocument, powerpoint, rich_text, word
    from peergrade.content.previews.package import Package

    if not data.startswith(b"PK"):
        return rich_text.read(data)
    with ZipFile(BytesIO(data)) as archive:
        if kind == Kind.ARCHIVE:
            return listing.read(archive)
        package = Package(archive)
        if package.has("content.xml"):
            opendocument.read(package)
        elif kind == Kind.SHEETS:
            excel.read(package, data)
        else:
            (powerpoint if kind == Kind.SLIDES else word).read(package)
        package.preview.other_text = package.all_text()
        return package.preview


def _fitted(preview: Preview) -> Preview:
    """Sanitised, and cut to a length that a page can hold."""
    from peergrade.content.sanitising import sanitise_document
    from peergrade.content.trees import cut_html, text_of

    parts, room = list[Part](), limits.MAX_DOCUMENT_CHARACTERS
    for title, whole in preview.parts:
        html, room = cut_html(whole, room)
        parts.append(Part(title, sanitise_document(html)))
        if room < 0:
            preview.whole = False
            break
    if not any("<img" in html or text_of(html).strip() for _, html in parts):
        parts, preview.problem = [], Problem.EMPTY
    preview.parts = parts
    return preview
