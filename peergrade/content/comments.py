"""Comments, reasons and descriptions, which are plain text: every character is shown."""

from django.utils.html import escape, format_html
from django.utils.safestring import SafeString, mark_safe

from peergrade.content.direction import direction_of, has_right_to_left
from peergrade.content.links import split_at_addresses


def render_comment(text: str) -> SafeString:
    """With links, and a direction for each line. It belongs in a `.typed` element, which keeps the line breaks."""
    if not has_right_to_left(text):
        return _linked(text)
    runs: list[tuple[str, list[str]]] = []
    for line in text.splitlines(keepends=True):
        direction = direction_of(line) or (runs[-1][0] if runs else direction_of(text) or "rtl")
        if not runs or runs[-1][0] != direction:
            runs.append((direction, []))
        runs[-1][1].append(line)
    spans = (format_html('<span dir="{}">{}</span>', direction, _linked("".join(lines))) for direction, lines in runs)
    return mark_safe("".join(spans))


def _linked(text: str) -> SafeString:
    link = '<a href="{}" target="_blank" rel="noopener noreferrer nofollow">{}</a>'
    pieces = split_at_addresses(text)
    return mark_safe(
        "".join(format_html(link, address, piece) if address else escape(piece) for piece, address in pieces)
    )
