"""Bytes to text: what the file marks, else UTF-8, else the Windows code page in which its words make sense."""

import codecs
import re
from itertools import islice, pairwise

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
# General detectors need far more text than a rubric holds: they take the one "é" of an English file for another
# script, and are unsure of a few sentences of Chinese. So each code page is judged by the languages that it serves.
_WESTERN = "àâæçéèêëîïôœùûü äöüßé áéíñóúü áàâãçéêíóôõúü àçèéíïòóúü àèéìòù åäöéšž æøåé áéèëïóöü áðéíóúýþæö"
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "âçğıİîöşûü",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
    "mac_roman": _WESTERN,
}
# For other scripts: the commonest letters, and about what share of ordinary text they make up.
_COMMON_LETTERS = {
    "cp1251": ("оеаинтсрвл", 0.65),
    "cp1253": ("αοιετσνηρπς", 0.65),
    "cp1255": ("יוהלארתבמש", 0.65),
    "cp1256": ("اليمونرتبة", 0.65),
    "cp874": ("านรอกเงมยลวดทสต", 0.55),
    "cp932": ("のにはをたがでてとしれさいるなかすまっもりらくうンスト", 0.35),
    "cp949": ("이다는의에을를하고가지로한기서은도사어리자있없정수시적으나대", 0.35),
    "gb18030": ("的一是不了在有和人这中大为上个要以用到作分对成可主能出没明确内容文论点清据", 0.25),
    "cp950": ("的一是不了在有和人這中大為上個要以用到作分對成可主能出沒明確內容文論點清據", 0.25),
}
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
    readings = {page: text for page in _ALPHABETS if (text := _read(sample, page)) is not None}
    oddities = {page: _oddities(text, _ALPHABETS[page].split()) for page, text in readings.items()}
    best = min(oddities, key=oddities.__getitem__, default=None)
    if best is None or oddities[best] > 2:
        return None
    rivals = {readings[page] for page in oddities if oddities[page] == oddities[best]}
    return best if best == "cp1252" or len(rivals) == 1 else None


def _oddities(text: str, alphabets: list[str]) -> int:
    letters = {letter for letter in text if letter.isalpha() and not letter.isascii()} - set("ªºµ")
    foreign = min(len(letters - set(alphabet + alphabet.upper())) for alphabet in alphabets)
    signs = {sign for sign in _SIGN_IN_WORD.findall(text) if not sign.isalpha()}
    capitals = {second for first, second in pairwise(text) if first.islower() and second.isupper()} & letters
    return foreign + 3 * len(signs | capitals)


def _other_page(sample: bytes) -> str | None:
    """The page whose reading is made of its language's common letters, if no other comes near."""
    fits = {}
    for page, (common, usual_share) in _COMMON_LETTERS.items():
        letters = [letter for letter in _read(sample, page) or "" if not letter.isascii()]
        fits[page] = sum(letter in common for letter in letters) / max(len(letters), 15) / usual_share
    best, second = sorted(fits, key=fits.__getitem__, reverse=True)[:2]
    return best if fits[best] >= max(0.7, fits[second] + 0.2) else None


def _read(data: bytes, page: str) -> str | None:
    try:
        return data.decode(page)
    except UnicodeDecodeError:
        return None
