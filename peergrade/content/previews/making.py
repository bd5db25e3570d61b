"""Makes previews, in a child process for all but plain text."""

from peergrade.content.isolation import Unreadable, run_isolated
from peergrade.content.kinds import Kind
from peergrade.content.previews.preview import Part, Preview
from peergrade.content.sanitising import sanitise
from peergrade.content.text import render_text

_CONVERTED = {Kind.DOCUMENT, Kind.SLIDES, Kind.SHEETS, Kind.ARCHIVE}
HAS_PREVIEW = {*_CONVERTED, Kind.TEXT, Kind.NOTEBOOK, Kind.REPORT, Kind.PDF}


def make_preview(data: bytes, kind: str, extension: str) -> Preview:
    """A file that cannot be shown gives a preview that holds only its problem."""
    if kind == Kind.TEXT:
        html, whole = render_text(data, extension)
        return Preview([Part("", html)], whole=whole)
    try:
        preview = Preview(**run_isolated("peergrade.content.previews.converting:convert", data, kind)[0])
    except Unreadable as error:
        return Preview(problem=error.problem)
    if kind in _CONVERTED:
        # Again, in case the file took over the process that decoded its pictures.
        preview.parts = [Part(title, sanitise(html)) for title, html in preview.parts]
    return preview


def draw_page(data: bytes, number: int) -> bytes:
    """A PDF's page as WebP. Pages count from 1. Raises Unreadable."""
    return run_isolated("peergrade.content.previews.pdf_pages:draw", data, str(number))[1]
