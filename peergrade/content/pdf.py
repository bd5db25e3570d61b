"""PDFs without their metadata."""

from contextlib import suppress
from io import BytesIO
from typing import Any, cast

import pikepdf

from peergrade.content import jpeg, limits
from peergrade.content.kinds import Kind, Prepared
from peergrade.content.leftovers import scrub, scrub_description, scrub_link

# Metadata, editors' private data, the source paths that pdfTeX records, attached files, scripts and signatures.
_DROPPED = (
    "/Metadata /PieceInfo /PTEX.FileName /PTEX.InfoDict /Author /EmbeddedFiles /EF /AF /JavaScript /JS /AA "
    "/OpenAction /XFA /Perms /DSS /SpiderInfo /OPI"
)
# Other strings may be a table of colours or a signature, which must stay as they are.
_TEXTS = {
    **dict.fromkeys(("/Alt", "/ActualText", "/Title", "/TU", "/Desc", "/Name", "/Subj", "/E"), scrub_description),
    **dict.fromkeys(("/URI", "/Base", "/F", "/UF", "/DOS", "/Mac", "/Unix"), scrub_link),
    **dict.fromkeys(("/Contents", "/RC", "/T", "/V"), scrub),
}


def clean_pdf(data: bytes) -> Prepared:
    with pikepdf.open(BytesIO(data)) as pdf:
        if len(pdf.pages) > limits.MAX_PDF_PAGES:
            raise limits.Refusal("pages", len(pdf.pages))
        for key in ("/Info", "/ID"):
            if key in pdf.trailer:
                del pdf.trailer[key]
        for item in pdf.objects:
            _scrub(item)
        for page in pdf.pages:
            with suppress(pikepdf.PdfError):
                _scrub_marked_content(pdf, page)
        left, bottom, right, top = (float(edge) for edge in pdf.pages[0].cropbox.as_list())
        size = [min(max(round(abs(side)), 1), 100_000) for side in (right - left, top - bottom)]
        if int(pdf.pages[0].obj.get("/Rotate", 0)) % 180:
            size.reverse()
        out = BytesIO()
        # Saving leaves out earlier revisions, and whatever nothing refers to any more.
        pdf.save(out, fix_metadata_version=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
        return Prepared(Kind.PDF, "pdf", True, out.getvalue(), len(pdf.pages), width=size[0], height=size[1])


def _scrub(item: pikepdf.Object) -> None:
    if isinstance(item, pikepdf.Array):
        children = list(item.as_list())
    elif isinstance(item, pikepdf.Dictionary | pikepdf.Stream):
        _drop_keys(item)
        _scrub_texts(item)
        if isinstance(item, pikepdf.Stream):
            _clean_photo(item)
        children = [child for _, child in item.items()]
    else:
        return
    for child in children:
        if isinstance(child, pikepdf.Object) and not child.is_indirect:
            _scrub(child)


def _drop_keys(item: pikepdf.Object) -> None:
    dropped = set(_DROPPED.split())
    # A comment's /T is its author, but a form field's is its name.
    if "/Rect" in item and item.get("/Subtype") != "/Widget":
        dropped.add("/T")
    if item.get("/FT") == "/Sig":
        dropped.add("/V")
    for key in dropped.intersection(item.keys()):
        del item[key]


def _scrub_texts(item: pikepdf.Object) -> bool:
    """Returns whether anything changed."""
    texts = {key: str(item[key]) for key in _TEXTS.keys() & item.keys() if isinstance(item[key], pikepdf.String)}
    # Word ends a description with a null.
    changed = {key: new for key, old in texts.items() if (new := _TEXTS[key](old.rstrip("\0"))) != old.rstrip("\0")}
    for key, text in changed.items():
        item[key] = pikepdf.String(text)
    return bool(changed)


def _clean_photo(stream: pikepdf.Stream) -> None:
    if stream.get("/Filter") in ("/DCTDecode", pikepdf.Array([pikepdf.Name.DCTDecode])):
        with suppress(ValueError):
            stream.write(
                jpeg.without_metadata(stream.read_raw_bytes()),
                filter=pikepdf.Name.DCTDecode,
                decode_parms=cast(Any, stream.get("/DecodeParms")),
                type_check=False,
            )


def _scrub_marked_content(pdf: pikepdf.Pdf, page: pikepdf.Page) -> None:
    """A picture's description can also stand among the page's drawing commands."""
    contents = page.obj.get("/Contents")
    streams = contents.as_list() if isinstance(contents, pikepdf.Array) else [contents]
    if not any(isinstance(stream, pikepdf.Stream) and b"/Alt" in stream.read_bytes() for stream in streams):
        return
    commands = pikepdf.parse_content_stream(page)
    marks = [value for command in commands for value in command.operands if isinstance(value, pikepdf.Dictionary)]
    if sum(map(_scrub_texts, marks)):
        page.obj.Contents = pdf.make_stream(pikepdf.unparse_content_stream(commands))
