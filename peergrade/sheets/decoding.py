"""Bytes to text: what the file marks, else UTF-8, else the Windows code page in which its words make sense."""

import codecs
import re
from itertools import islice

from charset_normalizer import from_bytes
from django.utils.translation import gettext as _

from peergrade.sheets.errors import SheetError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# The accented letters of each language that a code page serves. Statistical detectors need far more accented
# text than a rubric holds: they read the one "é" of an English file as Hebrew or Polish.
_LATIN_PAGES = {
    "cp1252": ["àâæçéèêëîïôœùûü", "äöüßé", "áéíñóúü", "áàâãçéêíóôõúü", "àèéìòù", "åäöéšž", "æøåé", "áéèëïóöü"],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
    "cp1254": ["âçğıİîöşûü"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"],
}
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_WORD = re.compile(rb"[@-~\x80-\xff]+")
_SIGN_IN_WORD = re.compile(r"(?<=[^\W\d])[^\x00-\x7f’‘–—…·´\xa0\xad](?=[^\W\d])")


def decode(data: bytes) -> str:
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), _unmarked_utf16(data))
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        row = len((data[: error.start].decode(marked or "utf-8", "ignore") + ".").splitlines())
    page = None if marked or _is_mostly_utf8(data) else _code_page(data)
    if page is None:
        cause = _("the text is not UTF-8, and its encoding cannot be told. Save the file as “CSV UTF-8” or as xlsx.")
        raise SheetError(cause, row)
    return data.decode(page)


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    """Such a file mixes two encodings, and any one code page would garble part of it."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= broken


def _code_page(data: bytes) -> str | None:
    words = list(islice((match[0] for match in _WORD.finditer(data) if not match[0].isascii()), 2000))
    sample = b" ".join(words)
    # Latin script has an accent here and there; other scripts have whole words of high bytes.
    high = sum(byte > 127 for byte in sample)
    in_runs = sum(len(run) for run in re.findall(rb"[\x80-\xff]{3,}", sample))
    page = _other_page(sample) if in_runs > high / 3 else _latin_page(sample)
    return page if page and _read(data, page) is not None else None


def _latin_page(sample: bytes) -> str | None:
    """The page whose reading has the fewest oddities. Western European, by far the commonest, wins a tie."""
    readings = {page: text for page in _LATIN_PAGES if (text := _read(sample, page)) is not None}
    oddities = {page: _oddities(text, _LATIN_PAGES[page]) for page, text in readings.items()}
    best = min(oddities, key=oddities.__getitem__, default=None)
    if best is None or oddities[best] > 2:
        return None
    rivals = {readings[page] for page in oddities if oddities[page] == oddities[best]}
    return best if best == "cp1252" or len(rivals) == 1 else None


def _oddities(text: str, alphabets: list[str]) -> int:
    letters = {letter for letter in text if letter.isalpha() and not letter.isascii()} - set("ªºµ")
    foreign = min(len(letters - set(alphabet + alphabet.upper())) for alphabet in alphabets)
    signs = {sign for sign in _SIGN_IN_WORD.findall(text) if not sign.isalpha()}
    return foreign + 3 * len(signs)


def _other_page(sample: bytes) -> str | None:
    matches = from_bytes(sample, cp_isolation=_OTHER_PAGES, preemptive_behaviour=False)
    best = matches.best()
    if best is None or best.coherence < 0.1 or best.chaos > 0.1:
        return None
    rivals = [match for match in matches if match.chaos <= best.chaos and match.coherence > best.coherence - 0.02]
    return best.encoding if len(rivals) == 1 else None


def _read(data: bytes, page: str) -> str | None:
    try:
        return data.decode(page)
    except UnicodeDecodeError:
        return None
