"""All work on PDFs, as a program of its own: a PDF can hang, exhaust or crash whatever reads it.

It reads the file from standard input, and writes one line of JSON and then the result.
"""

import json
import sys
from contextlib import suppress
from io import BytesIO
from typing import TYPE_CHECKING, Any, cast

from peergrade.content import jpeg, limits

if TYPE_CHECKING:
    import pikepdf

_PAGE_WIDTH, _TALLEST_PAGE = 1400, 6000
# Metadata, editors' private data, the source paths that pdfTeX records, attached files, scripts and signatures.
_DROPPED = (
    "/Metadata /PieceInfo /PTEX.FileName /PTEX.InfoDict /Author /EmbeddedFiles /EF /AF /JavaScript /JS /AA "
    "/OpenAction /XFA /Perms /DSS /SpiderInfo"
)


def _clean(data: bytes) -> tuple[dict[str, Any], bytes]:
    import pikepdf  # Here, because each of the two commands needs only its own library.

    with pikepdf.open(BytesIO(data)) as pdf:
        if len(pdf.pages) > limits.MAX_PDF_PAGES:
            return {"pages": len(pdf.pages)}, b""
        for key in ("/Info", "/ID"):
            if key in pdf.trailer:
                del pdf.trailer[key]
        for item in pdf.objects:
            _scrub(item)
        left, bottom, right, top = (float(edge) for edge in pdf.pages[0].cropbox.as_list())
        size = [round(abs(right - left)), round(abs(top - bottom))]
        if int(pdf.pages[0].obj.get("/Rotate", 0)) % 180:
            size.reverse()
        out = BytesIO()
        # Saving leaves out earlier revisions, and whatever nothing refers to any more.
        pdf.save(out, fix_metadata_version=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
        return {"pages": len(pdf.pages), "size": size}, out.getvalue()


def _scrub(item: "pikepdf.Object") -> None:
    import pikepdf

    if isinstance(item, pikepdf.Array):
        children = list(item.as_list())
    elif isinstance(item, pikepdf.Dictionary | pikepdf.Stream):
        dropped = set(_DROPPED.split())
        # A comment's /T is its author, but a form field's is its name.
        if "/Rect" in item and item.get("/Subtype") != "/Widget":
            dropped.add("/T")
        if item.get("/FT") == "/Sig":
            dropped.add("/V")
        for key in dropped.intersection(item.keys()):
            del item[key]
        if isinstance(item, pikepdf.Stream) and item.get("/Filter") in (
            "/DCTDecode",
            pikepdf.Array([pikepdf.Name.DCTDecode]),
        ):
            with suppress(ValueError):
                item.write(
                    jpeg.without_metadata(item.read_raw_bytes()),
                    filter=pikepdf.Name.DCTDecode,
                    decode_parms=cast(Any, item.get("/DecodeParms")),
                    type_check=False,
                )
        children = [child for _, child in item.items()]
    else:
        return
    for child in children:
        if isinstance(child, pikepdf.Object) and not child.is_indirect:
            _scrub(child)


def _draw(data: bytes, number: int) -> tuple[dict[str, Any], bytes]:
    import pypdfium2

    document = pypdfium2.PdfDocument(data)
    document.init_forms()
    page = document[number - 1]
    width, height = page.get_size()
    out = BytesIO()
    picture = page.render(scale=min(_PAGE_WIDTH / width, _TALLEST_PAGE / height)).to_pil()
    picture.save(out, "WEBP", quality=85, method=2)
    return {}, out.getvalue()


def _main(command: str, *arguments: str) -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (limits.PDF_MEMORY_BYTES, limits.PDF_MEMORY_BYTES))
    data = sys.stdin.buffer.read()
    facts, result = _clean(data) if command == "clean" else _draw(data, int(arguments[0]))
    sys.stdout.buffer.write(json.dumps(facts).encode() + b"\n" + result)


if __name__ == "__main__":
    _main(*sys.argv[1:])
