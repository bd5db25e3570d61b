"""Send a stored file. It always passes through here, because a storage URL, a date or an ETag would identify it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing

from django.db.models.fields.files import FieldFile
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.template.loader import render_to_string
from django.utils.http import content_disposition_header

from peergrade.content.files import neutral_name
from peergrade.content.kinds import MEDIA_TYPES, Kind
from peergrade.models import StoredFile
from peergrade.workflow.files.previews import page_picture
from peergrade.workflow.files.refreshing import refresh

_RANGE = re.compile(r"bytes=(\d{0,18})-(\d{0,18})")
_DOWNLOAD = "application/octet-stream"
_CHUNK = 256 * 1024


def serve_file(
    request: HttpRequest, attachments: Sequence[StoredFile], number: int, *, originals: bool = False
) -> HttpResponseBase:
    """Reviewers' copy; with `?page=N` a PDF's page; with `?original`, where `originals` allows, the upload itself."""
    if not 1 <= number <= len(attachments):
        raise Http404
    attachment = attachments[number - 1]
    if originals and "original" in request.GET:
        response = _stream(request, attachment.original, attachment.name, _DOWNLOAD)
    elif not refresh(attachment):
        raise Http404
    elif "page" in request.GET:
        response = _page(attachment, request.GET["page"])
    else:
        plays = attachment.kind in {Kind.IMAGE, Kind.AUDIO, Kind.VIDEO}
        media_type = MEDIA_TYPES[attachment.extension] if plays else _DOWNLOAD
        response = _stream(request, attachment.for_reviewers, neutral_name(number, attachment.extension), media_type)
    # Even if a browser were talked into treating it as a page, it would have no script and no origin.
    response["Content-Security-Policy"] = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:"
    response["X-Content-Type-Options"] = "nosniff"
    # An author's numbers move when they replace a file. Reviewers' never do.
    response["Cache-Control"] = "private, no-cache" if originals else "private, max-age=600"
    return response


def _page(attachment: StoredFile, page: str) -> HttpResponseBase:
    if not re.fullmatch(r"[0-9]{1,5}", page) or not 1 <= int(page) <= attachment.pages:
        raise Http404
    if picture := page_picture(attachment, int(page)):
        return HttpResponse(picture, content_type="image/webp")
    return HttpResponse(render_to_string("work/undrawn_page.svg"), content_type="image/svg+xml")


def _stream(request: HttpRequest, stored: FieldFile, name: str, media_type: str) -> HttpResponseBase:
    try:
        size = stored.size
    except FileNotFoundError:
        raise Http404 from None
    wanted = _wanted_range(request.headers.get("Range", ""), size)
    if wanted is not None and not wanted:
        return HttpResponse(status=416, headers={"Content-Range": f"bytes */{size}"})
    span = wanted or range(size)
    response = StreamingHttpResponse(_chunks(stored, span), content_type=media_type, status=206 if wanted else 200)
    if wanted:
        response["Content-Range"] = f"bytes {span.start}-{span.stop - 1}/{size}"
    response["Content-Length"] = len(span)
    response["Accept-Ranges"] = "bytes"
    # A page's pictures and players ignore this. A plain link then downloads, with its cookie even in a frame.
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response


def _wanted_range(header: str, size: int) -> range | None:
    """Empty if it lies outside the file. None for a header that HTTP lets us ignore."""
    found = _RANGE.fullmatch(header)
    if not found or not any(found.groups()):
        return None
    first, last = found.groups()
    if not first:
        return range(max(0, size - int(last)), size)
    if last and int(last) < int(first):
        return None
    return range(int(first), min(int(last) + 1, size) if last else size)


def _chunks(stored: FieldFile, span: range) -> Iterator[bytes]:
    with stored.open() as file:
        # Reading a file in S3 would first fetch all of it.
        if (in_bucket := getattr(file.file, "obj", None)) is not None:
            with closing(in_bucket.get(Range=f"bytes={span.start}-{span.stop - 1}")["Body"]) as body:
                yield from body.iter_chunks(_CHUNK)
            return
        file.seek(span.start)
        for start in span[::_CHUNK]:
            yield file.read(min(_CHUNK, span.stop - start))
