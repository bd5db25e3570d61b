"""Pictures without their metadata."""

import warnings
from io import BytesIO
from typing import NamedTuple

from django.utils.translation import gettext as _
from lxml import etree
from PIL import ExifTags, Image, ImageOps, ImageSequence

from peergrade.content import jpeg, limits
from peergrade.content.trees import parse_xml

# Pillow reads many more, some through outside programs.
_FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "AVIF", "TIFF", "BMP")
_MOST_FRAMES = 5_000
_SVG = "{http://www.w3.org/2000/svg}"
_SVG_NAMESPACES = ("{http://www.w3.org/",)


class Picture(NamedTuple):
    data: bytes
    extension: str
    width: int
    height: int


def clean_image(data: bytes, *, keep_format: bool = False) -> Picture:
    """Formats that browsers cannot show become PNG, unless `keep_format`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(BytesIO(data), formats=_FORMATS)
    except Image.DecompressionBombError:
        raise _too_many_pixels() from None
    with image:
        _check_pixels(image.width * image.height)
        if image.format in {"JPEG", "MPO"}:
            return _clean_jpeg(image, data)
        return _redraw(image, keep_format)


def clean_svg(data: bytes) -> bytes:
    """Editors keep the author and the file's path in `metadata` and in namespaces of their own."""
    root = parse_xml(data)
    if root.tag != f"{_SVG}svg":
        raise ValueError("not an SVG drawing")
    etree.strip_elements(root, f"{_SVG}metadata", f"{_SVG}script", with_tail=False)
    for element in root.iter(etree.Element):
        for name in element.attrib:
            # draw.io keeps the whole source document in `content`.
            if name == "content" or (name.startswith("{") and not name.startswith(_SVG_NAMESPACES)):
                del element.attrib[name]
    return bytes(etree.tostring(root, encoding="utf-8"))


def _clean_jpeg(image: Image.Image, data: bytes) -> Picture:
    width, height = image.size
    turn = image.getexif().get(ExifTags.Base.Orientation)
    exif = Image.Exif()
    if turn in range(2, 9):
        exif[ExifTags.Base.Orientation] = turn
        if turn in range(5, 9):
            width, height = height, width
    return Picture(jpeg.without_metadata(data, exif.tobytes() if exif else b""), "jpg", width, height)


def _redraw(image: Image.Image, keep_format: bool) -> Picture:
    frames: list[Image.Image] = []
    durations, pixels = [], 0
    for frame in ImageSequence.Iterator(image):
        # Tiny frames are charged as larger ones, so that the limit bounds their number too.
        pixels += max(frame.width * frame.height, limits.MAX_PIXELS // _MOST_FRAMES)
        _check_pixels(pixels)
        bare = ImageOps.exif_transpose(frame)
        durations.append(frame.info.get("duration", 100))
        bare.info = {key: value for key, value in bare.info.items() if key == "transparency"}
        frames.append(bare)
    form = image.format or "PNG"
    if form in {"TIFF", "BMP"} and len(frames) == 1 and not keep_format:
        form = "PNG"
        if frames[0].mode not in {"1", "L", "LA", "P", "RGB", "RGBA", "I;16"}:
            frames[0] = frames[0].convert("RGB")
    options = {"save_all": True, "append_images": frames[1:], "duration": durations, "loop": 0} if frames[1:] else {}
    out = BytesIO()
    frames[0].save(out, form, **options, **({"quality": 95} if form in {"WEBP", "AVIF"} else {}))
    return Picture(out.getvalue(), form.lower(), *frames[0].size)


def _check_pixels(pixels: int) -> None:
    if pixels > limits.MAX_PIXELS:
        raise _too_many_pixels()


def _too_many_pixels() -> limits.OverLimit:
    message = _("An image may have at most %(limit)d million pixels, counting all its frames. Save it smaller.")
    return limits.OverLimit(message % {"limit": limits.MAX_PIXELS // 1_000_000})
