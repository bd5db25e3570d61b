"""What a program printed, as a terminal would have left it, and at a length that a reader can scroll past."""

import re
from html import escape

from django.utils.translation import ngettext

TERMINAL_CODE = re.compile(r"\x1b(?:\[[0-9;?]*[A-Za-z]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|\([A-Z])")
# The lines and characters that are kept at each end of an output three times as long.
_KEPT, _KEPT_IF_BRIEF = (40, 4_000), (4, 300)


def render_output(text: str, *, is_brief: bool = False) -> str:
    """The middle of a long output gives way to a note: the result is usually at its end."""
    lines = [_last_state(line) for line in TERMINAL_CODE.sub("", text).rstrip().split("\n")]
    text = "\n".join(lines)
    kept_lines, kept_characters = _KEPT_IF_BRIEF if is_brief else _KEPT
    if len(lines) <= 3 * kept_lines and len(text) <= 3 * kept_characters:
        return f"<pre><code>{escape(text)}</code></pre>" if text.strip() else ""
    start = "\n".join(lines[:kept_lines])[:kept_characters]
    end = "\n".join(lines[-kept_lines:])[-kept_characters:]
    count = max(text.count("\n", len(start), len(text) - len(end)) - 1, 1)
    note = ngettext(
        "%d line of output is shortened here. The download has all of it.",
        "%d lines of output are left out here. The download has them all.",
        count,
    )
    return f"<pre><code>{escape(start)}</code></pre>{left_out(note % count)}<pre><code>{escape(end)}</code></pre>"


def left_out(note: str) -> str:
    return f'<p class="left-out">{escape(note)}</p>'


def _last_state(line: str) -> str:
    """A progress bar redraws its line after a carriage return, or after backspaces."""
    line = line.rstrip("\r\b").rpartition("\r")[2]
    if "\b" not in line:
        return line
    shown = list[str]()
    for piece in re.split("(\b+)", line):
        if piece.startswith("\b"):
            del shown[-len(piece) :]
        else:
            shown.extend(piece)
    return "".join(shown)
