"""Pictures without their metadata."""

import re
import warnings
from base64 import b64decode, b64encode
from contextlib import suppress
from io import BytesIO
from typing import NamedTuple

from lxml import etree
from PIL import ExifTags, Image, ImageCms, ImageOps, ImageSequence

from peergrade.content import jpeg, limits, png
from peergrade.content.colour_profiles import without_descriptions
from peergrade.content.leftovers import scrub, scrub_link
from peergrade.content.trees import parse_xml

# Pillow reads many more, some through outside programs.
_FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "AVIF", "TIFF", "BMP")
_START = re.compile(rb"\xff\xd8\xff|\x89PNG|GIF8[79]a|RIFF....WEBP|....ftypavi[fs]|II\*\0|MM\0\*|BM....\0{4}", re.S)
_HEIC_START = re.compile(rb"....ftyp(?:hei[cxms]|hev[cx]|m[is]f1)", re.S)
_MOST_FRAMES = 5_000
_SVG = "{http://www.w3.org/2000/svg}"
_SVG_NAMESPACES = ("{http://www.w3.org/",)


class Picture(NamedTuple):
    data: bytes
    extension: str
    width: int
    height: int


def is_picture(start: bytes) -> bool:
    return bool(_START.match(start) or _HEIC_START.match(start))


def open_image(data: bytes) -> Image.Image:
    """Reads only the header."""
    formats: tuple[str, ...] = _FORMATS
    if _HEIC_START.match(data):
        import pi_heif  # Only here, because it is slow to load.

        pi_heif.register_heif_opener(thumbnails=False, depth_images=False, aux_images=False, decode_threads=2)
        formats = ("AVIF",) if b"avif" in data[:40] else ("HEIF",)
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(BytesIO(data), formats=formats)
    except Image.DecompressionBombError:
        raise limits.Refusal("pixels") from None
    _check_pixels(image.width * image.height)
    return image


def clean_image(data: bytes, *, keep_format: bool = False) -> Picture:
    """Formats that browsers cannot show become PNG, and HEIC becomes JPEG, unless `keep_format`."""
    with open_image(data) as image:
        if image.format in {"JPEG", "MPO"}:
            return _clean_jpeg(image, data)
        if image.format == "HEIF":
            if keep_format:
                raise ValueError("HEIC cannot be written")
            return _heic_as_jpeg(image)
        if image.format == "PNG" and not _is_turned_png(image, data):
            _check_pixels(image.width * image.height * getattr(image, "n_frames", 1))
            return Picture(png.without_metadata(data, image.info.get("icc_profile")), "png", *image.size)
        return _redraw(image, keep_format)


def clean_svg(data: bytes, *, photos: bool = False) -> bytes:
    """Editors keep the author and the file's path in `metadata` and in namespaces of their own.

    `photos` also cleans the pictures inside it. That may decode them, so it is for the child process only.
    """
    root = parse_xml(data)
    if root.tag != f"{_SVG}svg":
        raise ValueError("not an SVG drawing")
    etree.strip_elements(root, f"{_SVG}metadata", f"{_SVG}script", with_tail=False)
    for element in root.iter(etree.Element):
        for name in element.attrib:
            # draw.io keeps the whole source document in `content`.
            if name == "content" or (name.startswith("{") and not name.startswith(_SVG_NAMESPACES)):
                del element.attrib[name]
            elif name.endswith("href"):
                element.set(name, _clean_address(element.attrib[name], photos))
    for element in root.iter(f"{_SVG}title", f"{_SVG}desc", f"{_SVG}text", f"{_SVG}tspan"):
        element.text = element.text and scrub(element.text)
    return bytes(etree.tostring(root, encoding="utf-8"))


def to_srgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    """In the colours that a picture without a profile is taken to have, as RGB or RGBA."""
    mode = "RGBA" if image.has_transparency_data else "RGB"
    if image.mode.startswith("I;16"):
        image = image.point(lambda value: value / 257)
    if profile:
        source = image if image.mode in {"CMYK", "L"} else image.convert(mode)
        with suppress(ImageCms.PyCMSError, OSError):
            srgb = ImageCms.createProfile("sRGB")
            return ImageCms.profileToProfile(source, BytesIO(profile), srgb, outputMode=mode) or source.convert(mode)
    return image.convert(mode)


def _clean_address(address: str, photos: bool) -> str:
    prefix, is_embedded, encoded = address.partition(";base64,")
    if is_embedded and photos:
        with suppress(ValueError, OSError):
            return prefix + is_embedded + b64encode(clean_image(b64decode(encoded), keep_format=True).data).decode()
    return address if address.startswith(("#", "data:")) else scrub_link(address)


def _heic_as_jpeg(image: Image.Image) -> Picture:
    """The file's main picture, which the decoder has turned upright."""
    upright, out = image.convert("RGB"), BytesIO()
    upright.info = {}
    upright.save(out, "JPEG", quality=92, icc_profile=_bare_profile(image))
    return Picture(out.getvalue(), "jpg", *upright.size)


def _is_turned_png(image: Image.Image, data: bytes) -> bool:
    # Asking Pillow decodes the whole picture, in case the answer follows it.
    return b"eXIf" in data and image.getexif().get(ExifTags.Base.Orientation, 1) != 1


def _bare_profile(image: Image.Image) -> bytes:
    return without_descriptions(image.info.get("icc_profile") or b"")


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
    form, profile = image.format or "PNG", _bare_profile(image)
    if form in {"TIFF", "BMP"} and len(frames) == 1 and not keep_format:
        form = "PNG"
        if frames[0].mode not in {"1", "L", "LA", "P", "RGB", "RGBA", "I;16"}:
            frames[0], profile = to_srgb(frames[0], profile), b""
    options = {"save_all": True, "append_images": frames[1:], "duration": durations, "loop": 0} if frames[1:] else {}
    out = BytesIO()
    if form in {"WEBP", "AVIF"}:
        options["quality"] = 95
    frames[0].save(out, form, icc_profile=profile, **options)
    return Picture(out.getvalue(), form.lower(), *frames[0].size)


def _check_pixels(pixels: int) -> None:
    if pixels > limits.MAX_PIXELS:
        raise limits.Refusal("pixels")
