"""Text and source files, in whatever encoding they were saved."""

import codecs
import re
from functools import cache

from pygments.lexers import get_all_lexers

from peergrade.content.account_names import scrub_account_names
from peergrade.content.encodings import guess_encoding
from peergrade.content.limits import MAX_PREVIEW_CHARACTERS
from peergrade.content.markup import Dialect, render_code, render_markdown
from peergrade.content.printed_output import TERMINAL_CODE

_MARKDOWN = {"md", "markdown", "rmd", "qmd"}
_FRONT_MATTER = re.compile(r"---[ \t]*\n([\w-]+:.*?\n)(?:---|\.\.\.)[ \t]*(?:\n|\Z)", re.S)
# Where several languages claim an extension, or none does.
_USUAL = {"h": "c", "m": "matlab", "r": "r", "pl": "perl", "sql": "sql", "html": "html", "xml": "xml", "s": "gas"}
_PLAIN = {"txt", "csv", "tsv", "log", "dat"}


@cache
def _languages() -> dict[str, str]:
    found = {
        pattern[2:].lower(): aliases[0]
        for _, aliases, patterns, _ in sorted(get_all_lexers(plugins=False), reverse=True)
        for pattern in patterns
        if aliases and pattern.startswith("*.")
    }
    return found | _USUAL | dict.fromkeys(_PLAIN | _MARKDOWN, "text")


def is_text_extension(extension: str) -> bool:
    return extension in _languages()


def decode(data: bytes) -> str | None:
    """The start of the file, a little longer than can be shown. None if it is not text."""
    start = data[: 4 * MAX_PREVIEW_CHARACTERS + 8]
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = start.decode("utf-16", errors="replace")
    elif b"\0" in start:
        return None
    else:
        try:
            text = codecs.getincrementaldecoder("utf-8-sig")().decode(start, final=len(start) == len(data))
        except UnicodeDecodeError:
            if (encoding := guess_encoding(start)) is None:
                return None
            text = start.decode(encoding, errors="replace")
    return None if "\0" in text else text


def render_text(data: bytes, extension: str) -> tuple[str, bool]:
    """The HTML, and whether it is the whole file."""
    text = decode(data) or ""
    shown = TERMINAL_CODE.sub("", text[:MAX_PREVIEW_CHARACTERS]).replace("\r\n", "\n")
    html = _markdown_file(shown) if extension in _MARKDOWN else render_code(shown, _languages().get(extension, ""))
    return html, len(text) <= MAX_PREVIEW_CHARACTERS


def _markdown_file(text: str) -> str:
    """Settings at its top, as R Markdown has, would otherwise read as a rule and a heading."""
    text = scrub_account_names(text)
    settings = _FRONT_MATTER.match(text)
    if not settings:
        return render_markdown(text, Dialect.FILE)
    return render_code(settings[1], "yaml") + render_markdown(text[settings.end() :], Dialect.FILE)
