"""RTF files. pandoc reads them, once their letters are in Unicode and their pictures are set aside."""

import codecs
import re
from contextlib import suppress

from peergrade.content.previews import pandoc
from peergrade.content.previews.pictures import Pictures, Placing
from peergrade.content.previews.preview import LeftOut, Part, Preview
from peergrade.content.rtf import groups

_TOKEN = re.compile(r"((?:\\'[0-9a-fA-F]{2}|[\x80-\xff])+)|\\([a-zA-Z]+)(-?[0-9]{1,9})? ?|\\.|[{}]|[^\\{}]", re.S)
_FONT = re.compile(r"\\f([0-9]+)[^;]{0,200}?\\fcharset([0-9]+)")
_CODE_PAGES = {
    77: "mac_roman",
    128: "cp932",
    129: "cp949",
    134: "cp936",
    136: "cp950",
    161: "cp1253",
    162: "cp1254",
    163: "cp1258",
    177: "cp1255",
    178: "cp1256",
    186: "cp1257",
    204: "cp1251",
    222: "cp874",
    238: "cp1250",
}
_TWIPS_IN_A_PIXEL = 15
_MARKER = re.compile("\ufdd0([0-9]{1,9})\ufdd1")
# pandoc does not join the two halves of a letter beyond the first 65,536, so each passes through it as a number.
_HALF = re.compile("\ufdd2([0-9]{5})")
_LEFT_OUT = {
    r"(?:header|footer)[lrf]?": LeftOut.HEADERS,
    "annotation": LeftOut.COMMENTS,
    "objdata": LeftOut.OBJECTS,
    "mmath": LeftOut.OBJECTS,
}


def read(data: bytes) -> Preview:
    preview, text = Preview(left_out=[LeftOut.LAYOUT]), data.decode("latin-1")
    text = text[text.index("{") :].rstrip("\0 \r\n")
    for word, what in _LEFT_OUT.items():
        for start, end in groups(text, _opening(word)):
            if words := re.sub(r"\\[a-z]+-?\d* ?|\\\*|[{}\r\n]", "", text[start : min(end, start + 20_000)]).strip():
                preview.leave_out(what)
                preview.other_text += f"{words}\n" if what != LeftOut.OBJECTS else ""
    if re.search(r"\\deleted\b", text):
        preview.leave_out(LeftOut.CHANGES)
    text, pictures = _without_pictures(text, Pictures(preview))
    html = _HALF.sub(lambda half: chr(int(half[1])), pandoc.to_html(_in_unicode(text).encode(), "rtf"))
    html = html.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    preview.parts.append(Part("", _MARKER.sub(lambda found: pictures.pop(int(found[1]), ""), html)))
    return preview


def _opening(word: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\\)\{{\s*(?:\\\*\s*)?\\(?:{word})(?![a-zA-Z])")


def _without_pictures(text: str, pictures: Pictures) -> tuple[str, dict[int, str]]:
    """Each leaves a marker, and its HTML by that marker's number."""
    parts, found, done = list[str](), dict[int, str](), 0
    for start, end in groups(text, _opening("shppict|nonshppict|pict|shp|NeXTGraphic")):
        group = text[start:end]
        parts.append(text[done:start])
        done = end
        if _opening("nonshppict").match(group):  # The picture before it again, for older programs.
            continue
        if boxes := [group[first:last] for first, last in groups(group, _opening("shptxt"))]:
            parts += [box.replace("\\shptxt", "", 1) for box in boxes]
        elif "\\pict" in group or "\\NeXTGraphic" in group:
            digits = max(re.findall(r"(?<![\w\\-])[0-9a-fA-F\s]{64,}", group), key=len, default="")
            width = re.search(r"\\picwgoal([0-9]{1,6})", group)
            scale = re.search(r"\\picscalex([0-9]{1,4})", group)
            pixels = int(width[1]) * (int(scale[1]) if scale else 100) // 100 // _TWIPS_IN_A_PIXEL if width else 0
            data = None
            with suppress(ValueError):
                data = bytes.fromhex("".join(digits.split()))
            parts.append(f"\\u64976?{len(found)}\\u64977?".join(["{\\uc1 ", "}"]))
            found[len(found)] = pictures.html(data, Placing(width=pixels))
    return "".join([*parts, text[done:]]), found


def _in_unicode(text: str) -> str:
    """pandoc knows few code pages, and not that each font may have its own."""
    declared = re.search(r"\\ansicpg([0-9]+)", text[:1000])
    usual = "cp1252"
    with suppress(LookupError):
        usual = codecs.lookup(f"cp{declared[1]}").name if declared else usual
    fonts = {font: _CODE_PAGES.get(int(charset), usual) for font, charset in _FONT.findall(text[:200_000])}
    # A group's code page, and how many characters follow a Unicode letter for programs that do not know it.
    states, skip, out = [(usual, 1)], 0, []
    for token in _TOKEN.finditer(text):
        encoded, word, value = token.groups()
        piece, (page, stand_ins) = token[0], states[-1]
        if encoded:
            data = re.sub(r"\\'(..)", lambda byte: chr(int(byte[1], 16)), encoded).encode("latin-1")
            piece, skip = _escaped(data[skip:].decode(page, "replace")), max(skip - len(data), 0)
        elif piece in "{}":
            states, skip = [*states, states[-1]] if piece == "{" else states[:-1] or states, 0
        elif word == "u" and value:
            piece, skip = _escaped(chr(int(value) % 65536)), stand_ins
        elif word in {"f", "uc"}:
            states[-1] = (fonts.get(value, usual), stand_ins) if word == "f" else (page, int(value or 0))
        elif word == "ansicpg":
            piece = ""
        elif skip and piece not in "\r\n":
            piece, skip = "", skip - 1
        out.append(piece)
    return "".join(out)


def _escaped(text: str) -> str:
    text = re.sub("[\ud800-\udfff]", lambda half: f"\ufdd2{ord(half[0])}", text)
    return "{\\uc0 " + "".join(f"\\u{ord(letter)} " for letter in text) + "}" if text else ""
