"""Whole documents as text, in whatever encoding they were saved."""

import codecs
from contextlib import suppress

from charset_normalizer import from_bytes

_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"} | dict.fromkeys(
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"
)


def decode_whole(data: bytes, declared: str = "") -> tuple[str, str]:
    """The text and its encoding. A declared one is often stale, so it counts only if the bytes are not UTF-8."""
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), "")
    if not marked and data[:8].count(0) == 4:
        marked = "utf-16-le" if data[0] else "utf-16-be"
    if marked:
        return data.decode(marked, errors="replace"), marked
    with suppress(UnicodeDecodeError):
        return data.decode(), "utf-8"
    # Browsers read these labels as the wider code pages that people really had.
    wider = {"iso-8859-1": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932"}.get(declared.lower(), declared)
    with suppress(LookupError, ValueError):
        if "<".encode(wider) == b"<":
            return data.decode(wider), wider
    # Scripts and pictures are ASCII, and would drown the few lines that tell.
    guess = guess_encoding(b"\n".join(line[:2000] for line in data.splitlines() if not line.isascii())[:100_000])
    return data.decode(guess or "cp1252", errors="replace"), guess or "cp1252"


def guess_encoding(data: bytes) -> str | None:
    as_utf8 = data.decode(errors="replace")
    damaged = as_utf8.count("\ufffd")
    # Text in another encoding seldom forms UTF-8's sequences, so this is UTF-8 with a stray byte.
    if len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) > 4 * damaged:
        return "utf-8"
    guesses = from_bytes(data)
    best = guesses.best()
    if best is None:
        return None
    # On short texts many code pages fit equally, and this one is by far the most common.
    western = next((guess for guess in guesses if "cp1252" in guess.could_be_from_charset), None)
    return "cp1252" if western and western.chaos <= best.chaos else best.encoding
