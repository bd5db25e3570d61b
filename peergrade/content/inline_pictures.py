"""Pictures that are kept inside a text, as `data:` addresses."""

import re
from base64 import b64decode, b64encode
from html import unescape
from urllib.parse import unquote_to_bytes

from lxml import etree

from peergrade.content.images import clean_image, clean_svg
from peergrade.content.trees import parse_xml

EMBEDDED_IMAGE = re.compile(r"data:image/(?:png|jpeg|gif|webp|avif|bmp|svg\+xml);base64,")
_ADDRESS = re.compile(r"data:image/([\w+.-]+)((?:;[^;,]*){0,3}),", re.I)
_ENCODED_PHOTO = re.compile(r"data:(image/(?:png|jpe?g|webp));base64,([A-Za-z0-9+/]+=*)(?=[\"')>])")
_METADATA = re.compile(
    rb"Exif\0|eXIf|EXIF|<x:xmpmeta|Photoshop 3|[tiz][ETX]Xt(?!Software)|\A\xff\xd8.{0,40}\xff\xfe", re.S
)
_SVG_TAG = re.compile(r"<(/?)svg\b[^<>]*>", re.I)
_NAMED_CHARACTER = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)\w+;")
_NAMESPACES = {"xmlns": "http://www.w3.org/2000/svg", "xmlns:xlink": "http://www.w3.org/1999/xlink"}
_ACTIVE = ("{*}script", "{*}iframe", "{*}object", "{*}embed", "{*}set", "{*}animate", "{*}meta", "{*}link", "{*}form")
_REMOTE_STYLE = re.compile(r"@import[^;]*;?|url\(\s*(?!['\"]?(?:#|data:))[^()]*\)", re.I)
# Icons get their size from a style sheet, and without it would fill the page.
_ICON = re.compile(r"aria-hidden=.true|class=.[^>]{0,80}\b(?:icon|bi|octicon)\b|display:\s*none|position:\s*absolute")


def showable_address(source: str) -> str:
    """The address in the form that the sanitiser lets through, or "" if it holds no picture that a browser shows."""
    found = _ADDRESS.match(source)
    if not found:
        return ""
    kind, body, is_base64 = found[1].lower().replace("jpg", "jpeg"), source[found.end() :], "base64" in found[2]
    if kind == "svg+xml":
        try:
            return svg_address(b64decode(unquote_to_bytes(body) + b"==") if is_base64 else unquote_to_bytes(body))
        except ValueError:
            return ""
    address = f"data:image/{kind};base64,{''.join(body.replace('%0A', '').split())}"
    return address if is_base64 and EMBEDDED_IMAGE.match(address) else ""


def svg_address(drawing: bytes) -> str:
    """Or "" for a damaged drawing. In an `img` nothing runs or loads, but a reader may open the picture by itself."""
    try:
        root = parse_xml(clean_svg(drawing))
    except (ValueError, etree.XMLSyntaxError):
        return ""
    etree.strip_elements(root, *_ACTIVE, with_tail=False)
    for element in root.iter(etree.Element):
        for name, value in element.items():
            is_remote = name.endswith(("href", "src")) and not value.startswith(("#", "data:image/"))
            if is_remote or name.lower().startswith("on"):
                del element.attrib[name]
            elif "url(" in value:
                element.set(name, _REMOTE_STYLE.sub("", value))
    for style in root.iter("{*}style"):
        style.text = _REMOTE_STYLE.sub("", style.text or "")
    return f"data:image/svg+xml;base64,{b64encode(etree.tostring(root, encoding='utf-8')).decode()}"


def without_picture_metadata(text: str) -> str:
    """Cleans each picture that the text holds as a `data:` address."""
    return _ENCODED_PHOTO.sub(lambda found: f"data:{found[1]};base64,{without_metadata(found[1], found[2])}", text)


def without_metadata(kind: str, picture: str) -> str:
    """A picture as a notebook stores it: SVG as text, any other in Base64. One that cannot be read stays as it is."""
    try:
        if kind == "image/svg+xml":
            return clean_svg(picture.encode()).decode()
        data = b64decode(picture)
        # Drawing hundreds of plots again would take long, and they name only their library.
        if _METADATA.search(data):
            return b64encode(clean_image(data, keep_format=True).data).decode()
    except Exception:  # Parsers of damaged pictures raise errors of every kind.
        pass
    return picture


def drawings_as_pictures(html: str) -> str:
    """Turns each `svg` element into an `img`. It works on the text, since the HTML parser loses the case of names."""
    parts, done, start, depth = list[str](), 0, 0, 0
    for tag in _SVG_TAG.finditer(html):
        if not tag[1] and not tag[0].endswith("/>"):
            start = start if depth else tag.start()
            depth += 1
        elif tag[1] and depth:
            depth -= 1
            # One that follows a comma is the body of a `data:` address.
            if not depth and html[start - 1 : start] != ",":
                parts += [html[done:start], _as_picture(html[start : tag.end()])]
                done = tag.end()
    return "".join([*parts, html[done:]])


def _as_picture(drawing: str) -> str:
    opening = drawing[: drawing.index(">")]
    if _ICON.search(opening):
        return ""
    missing = "".join(f' {name}="{value}"' for name, value in _NAMESPACES.items() if f"{name}=" not in opening)
    drawing = _NAMED_CHARACTER.sub(lambda name: unescape(name[0]), f"<svg{missing}{drawing[4:]}")
    return f'<img src="data:image/svg+xml;base64,{b64encode(drawing.encode()).decode()}">'
