"""Tell a rubric's file by its content, and open it: as tables still to be read, or as another program's export."""

import io
import re
import zipfile
from collections.abc import Callable

from django.utils.translation import gettext as _

from peergrade.sheets.decoding import decode
from peergrade.sheets.errors import SheetError
from peergrade.sheets.grids import (
    OLD_OFFICE,
    ZIP,
    Grid,
    Limits,
    check_expansion,
    check_size,
    declares_encoding,
    read_grids,
)
from peergrade.sheets.layouts import documents, exports
from peergrade.sheets.layouts.readings import Reading

_WORD_PART = "word/document.xml"
_EXPORT_ROOT = re.compile(rb"<(LEARNRUBRICS|rubrics|openassessment)\b")
_MOST_PARTS = 5000


def open_file(
    data: bytes, name: str, limits: Limits, likeness: Callable[[list[str]], int]
) -> tuple[list[Grid], list[Reading]]:
    """Return the file's tables, or the rubrics that it exports. One of the two is empty."""
    check_size(data, limits)
    if data.startswith(OLD_OFFICE):
        return documents.xls_grids(data, limits), []
    if data.startswith(b"%PDF"):
        raise SheetError(_("A PDF does not keep a table’s cells. Use the file that it was made from, or type it in."))
    if data.startswith(ZIP):
        return _open_zip(data, limits) or (read_grids(data, name, limits, likeness), [])
    if declares_encoding(data) and b"<table" not in data:
        return [], _xml_rubrics(data)
    try:
        text = decode(data).strip()
    except SheetError:
        text = ""  # `read_grids` names the cause.
    if re.match(r'\{\s*["}]', text):
        return [], exports.read_json(text)
    if re.match(r"<[?!a-zA-Z]", text) and re.search(r"(?i)<table\b", text) and "<criterion" not in text:
        return documents.html_grids(text, limits), []
    if documents.has_markdown_table(text) and (grids := documents.markdown_grids(text, limits)):
        return grids, []
    if re.match(r"<[?!a-zA-Z]", text):
        return [], _xml_rubrics(text)
    return read_grids(data, name, limits, likeness), []


def _xml_rubrics(source: bytes | str) -> list[Reading]:
    if found := exports.read_xml(exports.parse_xml(source)):
        return found
    raise SheetError(_("This XML file holds no rubric of Open edX, Brightspace or Blackboard, and no table."))


def _open_zip(data: bytes, limits: Limits) -> tuple[list[Grid], list[Reading]] | None:
    """Return None for a workbook, and for whatever is damaged or unknown."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_expansion(archive, limits)
            names = archive.namelist()[:_MOST_PARTS]
            if "xl/workbook.xml" in names:
                return None
            wanted = [_WORD_PART] if _WORD_PART in names else [n for n in names if n.endswith((".xml", ".dat"))]
            parts = [archive.read(name) for name in wanted]
    except SheetError:
        raise
    except Exception:  # zipfile raises whatever its decompressors do.
        return None
    if wanted == [_WORD_PART]:
        if grids := documents.word_grids(exports.parse_xml(parts[0]), limits):
            return grids, []
        raise SheetError(_("The document has no table. Put the rubric in one, or paste it as a list."))
    roots = [exports.parse_xml(part) for part in parts if _EXPORT_ROOT.search(part[:500])]
    found = [reading for root in roots for reading in exports.read_xml(root)]
    return ([], found) if found else None
