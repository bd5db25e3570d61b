"""Tell a document that surely has nothing in it. In any doubt, it has something."""

import re
from contextlib import suppress
from io import BytesIO
from zipfile import ZipFile

from lxml import etree

# A document with anything in it soon outgrows an empty one, even one that carries its fonts.
_LARGEST = 500_000
_TEXT_PARTS = re.compile(r"word/(?:document\d*|header\d*|footer\d*)\.xml|content\.xml")
_NOT_TEXT = re.compile(
    rb"<(?:\w+:)?(?:drawing|pict|object|oMath|altChunk|footnoteReference|endnoteReference|sym|tbl|table|frame)\b|<draw:"
)
_PAINTS = {"Do", "sh", "S", "s", "f", "F", "f*", "B", "B*", "b", "b*", "INLINE IMAGE"}
_WRITES = {"Tj", "TJ", "'", '"'}


def is_blank(data: bytes, extension: str) -> bool:
    """Return whether this Word, OpenDocument or PDF file is empty. It runs in the child process."""
    if len(data) <= _LARGEST:
        with suppress(Exception):  # Each library has errors of its own, and a damaged file is not a blank one.
            return _pdf_is_blank(data) if extension == "pdf" else extension in {"docx", "odt"} and _text_is_blank(data)
    return False


def _text_is_blank(data: bytes) -> bool:
    with ZipFile(BytesIO(data)) as archive:
        parts = [archive.read(name) for name in archive.namelist() if _TEXT_PARTS.fullmatch(name)]
    texts = (etree.fromstring(part, etree.XMLParser(resolve_entities=False)).xpath("string()") for part in parts)
    return bool(parts) and not any(map(_NOT_TEXT.search, parts)) and not any(str(text).strip() for text in texts)


def _pdf_is_blank(data: bytes) -> bool:
    import pikepdf

    with pikepdf.open(BytesIO(data)) as pdf:
        for page in pdf.pages:
            if "/Annots" in page.obj:
                return False
            for step in pikepdf.parse_content_stream(page):
                operator = str(step.operator)
                # Word writes one space on an empty page.
                if operator in _PAINTS or (operator in _WRITES and _shows_text(step.operands[-1])):
                    return False
    return True


def _shows_text(operand: object) -> bool:
    import pikepdf

    strings = list(operand.as_list()) if isinstance(operand, pikepdf.Array) else [operand]
    return any(bytes(string).strip(b" ") for string in strings if isinstance(string, pikepdf.String))
