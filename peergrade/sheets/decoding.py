"""Decode a CSV file: by its byte-order mark, else as UTF-8, else in the code page that chardet finds."""

import codecs
import re
from itertools import islice, pairwise

import chardet
from django.utils.translation import gettext as _

from peergrade.sheets.errors import SheetError, excerpt

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# What Excel's plain "CSV" is written in, by the computer's language.
_WESTERN = "cp1252"
_CODE_PAGES = [*(f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949, 950)), "gb18030", "mac_roman"]
# A reading whose confidence is at least this share of the best one's is as likely to be right.
_CLOSE = 0.85
_SAMPLE_BYTES = 50_000
_WORD = re.compile(rb"[0-9@-~\x80-\xff]+")
_SIGN_IN_WORD = re.compile(r"[A-Za-z][^\x00-\x7f\w’‘–—…·´\xa0\xad][a-z]")


def decode(data: bytes) -> str:
    """Return the file's text. Raise SheetError if it mixes encodings, or if its code page cannot be told."""
    return _decode(data)[0]


def code_page_warning(data: bytes) -> str:
    """Return a warning that shows how the file was read if its code page had to be detected, or else "".

    Such a file does not record its encoding, so only its author can be sure that the letters are right.
    """
    text, page = _decode(data)
    if page is None:
        return ""
    lines = islice((line for line in text.splitlines() if not line.isascii()), 50)
    words = dict.fromkeys(word for line in lines for word in re.split(r'[\s",;|]', line[:10_000]) if not word.isascii())
    warning = _(
        "The file does not name its encoding, and was read as %(page)s: “%(words)s”. "
        "If those letters are wrong, save it as “CSV UTF-8” or as xlsx."
    )
    return warning % {"page": page, "words": excerpt(" ".join(words))}


def _decode(data: bytes) -> tuple[str, str | None]:
    """Return the text, and its code page if that was detected."""
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), _unmarked_utf16(data))
    try:
        return data.decode(marked or "utf-8"), None
    except UnicodeDecodeError as error:
        row = len((data[: error.start].decode(marked or "utf-8", "ignore") + ".").splitlines())
    page = None if marked or _is_mostly_utf8(data) else _code_page(_sample(data))
    if page is None or (text := _read(data, page)) is None:
        cause = _("the text is not UTF-8, and its encoding cannot be told. Save the file as “CSV UTF-8” or as xlsx.")
        raise SheetError(cause, row)
    return text, page


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    """Say whether most of what is not ASCII is valid UTF-8. Any code page would garble that part of the file."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= broken


def _sample(data: bytes) -> bytes:
    """Return a short file whole, and of a long one the words that are not ASCII, wherever they stand."""
    if len(data) <= _SAMPLE_BYTES:
        return data
    words = (match[0] for match in _WORD.finditer(data) if not match[0].isascii() and len(match[0]) <= 1000)
    return b" ".join(islice(words, 2000))


def _code_page(sample: bytes) -> str | None:
    """Return the code page that reads clearly best, or None.

    A lone "é" or "ñ" in English text fits several, so Western European, by far the commonest, wins a close call.
    """
    readings: dict[str, tuple[float, str]] = {}
    for guess in chardet.detect_all(sample, ignore_threshold=True, include_encodings=_CODE_PAGES, compat_names=False):
        if (page := guess["encoding"]) and (text := _read(sample, page)):
            readings.setdefault(text, (guess["confidence"], page))
    likely = {text: guess for text, guess in readings.items() if not _looks_garbled(text)} or readings
    best = max((confidence for confidence, _page in likely.values()), default=0)
    close = {text: page for text, (confidence, page) in likely.items() if confidence >= _CLOSE * best}
    western = _read(sample, _WESTERN) or ""
    # Turkish and Baltic letters read as these Icelandic ones.
    if western in close and (len(close) == 1 or set(western.lower()).isdisjoint("ðþý")):
        return _WESTERN
    return next(iter(close.values())) if len(close) == 1 else None


def _looks_garbled(text: str) -> bool:
    """Say whether a sign or an accented capital stands inside a word, as in "na•ve" or "JosÈ"."""
    capital = any(first.islower() and second.isupper() and not second.isascii() for first, second in pairwise(text))
    return capital or bool(_SIGN_IN_WORD.search(text))


def _read(data: bytes, page: str) -> str | None:
    try:
        return data.decode(page)
    except UnicodeDecodeError:
        return None
