"""Previews of files. Each is made when first wanted, and kept beside the file; any may be deleted at any time."""

import json
from collections.abc import Callable

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils.safestring import SafeString, mark_safe

from peergrade.content.files import Kind
from peergrade.content.notebooks import render_notebook
from peergrade.content.pdf import draw_page
from peergrade.content.text import render_text
from peergrade.models import Attachment

_END = b"\nend of preview"


def page_picture(attachment: Attachment, page: int) -> bytes:
    return _kept(attachment, f"page-{page}", lambda data: draw_page(data, page))


def html_preview(attachment: Attachment) -> tuple[SafeString, bool]:
    """Of a text file or a notebook, and whether it shows the whole of it."""

    def render(data: bytes) -> bytes:
        is_notebook = attachment.kind == Kind.NOTEBOOK
        return json.dumps(render_notebook(data) if is_notebook else render_text(data, attachment.extension)).encode()

    html, whole = json.loads(_kept(attachment, "preview", render))
    return mark_safe(html), whole


def _kept(attachment: Attachment, name: str, make: Callable[[bytes], bytes]) -> bytes:
    path = f"{attachment.folder}/{name}"
    try:
        with default_storage.open(path) as file:
            stored: bytes = file.read()
    except FileNotFoundError:
        stored = b""
    # Without its ending, another request is still writing it, or died while doing so.
    if stored.endswith(_END):
        return stored.removesuffix(_END)
    with attachment.for_reviewers.open() as file:
        preview = make(file.read())
    default_storage.delete(path)
    if (saved := default_storage.save(path, ContentFile(preview + _END))) != path:
        default_storage.delete(saved)
    return preview
