"""The pictures in a document, made small enough to go in the page with it."""

import re
import struct
from base64 import b64encode
from html import escape
from io import BytesIO
from time import process_time
from typing import NamedTuple

from django.utils.translation import gettext as _
from PIL import Image

from peergrade.content import limits
from peergrade.content.images import is_picture, open_image, to_srgb
from peergrade.content.inline_pictures import svg_address
from peergrade.content.previews.preview import LeftOut, Preview

_LONGEST_SIDE = 1600
# Once half of the room is used, so that a document with many photos still shows them all.
_LONGEST_SIDE_LATER = 800
_BITMAP_HEADER = re.compile(rb"\x28\0\0\0(..\0\0..[\0\xff]{2})\x01\0([\x01\x04\x08\x10\x18\x20])\0[\0\x03]\0\0\0", re.S)


class Placing(NamedTuple):
    """How a document shows a picture."""

    description: str = ""
    width: int = 0
    crop: tuple[float, ...] = (0, 0, 0, 0)
    """The shares cut from the left, top, right and bottom."""
    degrees: float = 0


def note(text: str) -> str:
    """Stands where something cannot be shown."""
    return f'<span class="left-out">{escape(text)}</span>'


class Pictures:
    def __init__(self, preview: Preview) -> None:
        self._preview, self._room = preview, limits.MAX_PREVIEW_PICTURE_BYTES

    def html(self, data: bytes | None, placing: Placing) -> str:
        address = ""
        if data and self._room > 0 and process_time() < limits.WORKER_PROCESSOR_SECONDS / 2:
            address = self._address(data, placing)
        if not address or len(address) > self._room:
            self._preview.leave_out(LeftOut.PICTURES)
            return note(" ".join(filter(None, [_("A picture here cannot be shown."), placing.description])))
        self._room -= len(address)
        width = f' width="{placing.width}"' if placing.width > 0 else ""
        return f'<img src="{address}" alt="{escape(placing.description)}"{width}>'

    def _address(self, data: bytes, placing: Placing) -> str:
        if data.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
            return svg_address(data)
        side = _LONGEST_SIDE if 2 * self._room > limits.MAX_PREVIEW_PICTURE_BYTES else _LONGEST_SIDE_LATER
        try:
            with open_image(data if is_picture(data) else _bitmap_in(data)) as image:
                image.draft(None, (side, side))
                picture = _placed(to_srgb(image, image.info.get("icc_profile")), placing)
            picture.thumbnail((side, side))
            picture.info, out = {}, BytesIO()
            picture.save(out, "WEBP", quality=82, method=1)
        except (ValueError, OSError, SyntaxError, EOFError):
            return ""
        return f"data:image/webp;base64,{b64encode(out.getvalue()).decode()}"


def _placed(picture: Image.Image, placing: Placing) -> Image.Image:
    left, top, right, bottom = (max(share, 0) for share in placing.crop)
    if 0 < max(left + right, top + bottom) < 1:
        width, height = picture.size
        picture = picture.crop((left * width, top * height, (1 - right) * width, (1 - bottom) * height))
    quarters = round(placing.degrees / 90) % 4
    return picture.rotate(-90 * quarters, expand=True) if quarters else picture


def _bitmap_in(metafile: bytes) -> bytes:
    """We cannot draw a Windows metafile, but a pasted screenshot is one that holds little besides a bitmap."""
    for header in _BITMAP_HEADER.finditer(metafile):
        width, height = struct.unpack("<ii", header[1])
        if width * abs(height) * header[2][0] // 8 > 0.8 * len(metafile):
            return b"BM" + bytes(12) + metafile[header.start() :]
    raise ValueError("a drawing")
