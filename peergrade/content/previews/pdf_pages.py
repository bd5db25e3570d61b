"""A PDF's pages as pictures, which show in any frame and on any phone, and the text to lay over them."""

import math
import unicodedata
from collections.abc import Iterator
from io import BytesIO
from time import process_time
from typing import Any

import pypdfium2
from pypdfium2 import raw

from peergrade.content import limits
from peergrade.content.previews.preview import LeftOut, Line, Page, Preview

_PAGE_WIDTH, _TALLEST_PAGE = 1600, 6000
# The share of a line's height that lies above its baseline.
_ASCENT = 0.8
# PDFium's codes for a hyphen at the end of a line.
_HYPHENS = {"\x02", "\ufffe"}
# TeX may draw an accent by itself, and then the letter under it.
_ACCENTS = dict(
    zip("`´ˆ˜¯˘˙¨˚˝ˇ¸", "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", strict=True)
)

_Box = tuple[float, float, float, float]
"""Start, top, end and bottom, as the text is read."""


def draw(data: bytes, number: str) -> tuple[dict[str, Any], bytes]:
    """The child process's task of drawing one page."""
    document = pypdfium2.PdfDocument(data)
    document.init_forms()
    page = document[int(number) - 1]
    width, height = page.get_size()
    out = BytesIO()
    picture = page.render(scale=min(_PAGE_WIDTH / width, _TALLEST_PAGE / height)).to_pil()
    picture.save(out, "WEBP", quality=85, method=2)
    return {}, out.getvalue()


def read_pages(data: bytes) -> Preview:
    document, preview, room = pypdfium2.PdfDocument(data), Preview(), limits.MAX_DOCUMENT_CHARACTERS
    for index in range(len(document)):
        width, height = (max(round(side), 1) for side in document.get_page_size(index))
        lines: list[Line] = []
        if room > 0 and process_time() < limits.WORKER_PROCESSOR_SECONDS / 2:
            page = document[index]
            lines = list(_lines(page, room))
            room -= sum(len(line.text) + 10 for line in lines)
            page.close()
        else:
            preview.leave_out(LeftOut.TEXT)
        preview.pages.append(Page(width, height, lines))
    return preview


def _lines(page: pypdfium2.PdfPage, most: int) -> Iterator[Line]:
    """A line ends at a wide gap too, so that the cells of a table each lie over their own picture."""
    text, box, angle = "", (0.0, 0.0, 0.0, 0.0), 0
    for letter, place, turn in _letters(page, most):
        if place is None:
            text += " " if text and not text.endswith(" ") else ""
            continue
        size = box[3] - box[1]
        gap = max(place[0] - box[2], box[0] - place[2])
        if text and turn == angle and gap < size and min(place[3], box[3]) - max(place[1], box[1]) > size / 3:
            if text[-1] in _ACCENTS and place[0] < box[2] - size / 10:
                text, letter = text[:-1], unicodedata.normalize("NFC", letter.replace("ı", "i") + _ACCENTS[text[-1]])
            box = (min(box[0], place[0]), min(box[1], place[1]), max(box[2], place[2]), max(box[3], place[3]))
            text += letter
            continue
        if text:
            yield _line(text, box, angle)
        text, box, angle = letter, place, turn
    if text:
        yield _line(text, box, angle)


def _line(text: str, box: _Box, angle: int) -> Line:
    size = box[3] - box[1]
    x, y = _turned(box[0], box[1] + _ASCENT * size, angle)
    # Letters beyond the first 65,536 may come as two halves.
    text = text.strip().encode("utf-16", "surrogatepass").decode("utf-16", "ignore")
    return Line(text, round(x, 1), round(y, 1), round(box[2] - box[0], 1), round(size * 0.87, 1), angle)


def _letters(page: pypdfium2.PdfPage, most: int) -> Iterator[tuple[str, _Box | None, int]]:
    """Each with its place and its angle on the page as shown. A space has no place."""
    text, rotation, found = page.get_textpage(), page.get_rotation(), raw.FS_RECTF()
    left, bottom, right, top = page.get_bbox()
    origin = {0: (left, top), 90: (left, bottom), 180: (right, bottom), 270: (right, top)}[rotation]
    for index in range(min(text.count_chars(), most)):
        letter = chr(min(raw.FPDFText_GetUnicode(text.raw, index), 0x10FFFF))
        letter = "-" if letter in _HYPHENS else letter
        if letter.isspace() or letter < " " or not raw.FPDFText_GetLooseCharBox(text.raw, index, found):
            yield " ", None, 0
            continue
        if "\ufb00" <= letter <= "\ufdff" or "\ufe70" <= letter <= "\ufefc":
            # A search for "fi" must find the ligature.
            letter = unicodedata.normalize("NFKC", letter)
        angle = (round(math.degrees(raw.FPDFText_GetCharAngle(text.raw, index)) / 90) * 90 + rotation) % 360
        x1, y1 = _turned(found.left - origin[0], origin[1] - found.top, rotation - angle)
        x2, y2 = _turned(found.right - origin[0], origin[1] - found.bottom, rotation - angle)
        if math.isfinite(x1 + x2 + y1 + y2):
            yield letter, (min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)), angle


def _turned(x: float, y: float, degrees: int) -> tuple[float, float]:
    """Clockwise by whole quarters, with y running down."""
    return ((x, y), (-y, x), (-x, -y), (y, -x))[degrees % 360 // 90]
