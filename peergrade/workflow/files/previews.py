"""Previews of files. Each is made when first wanted, and kept beside the file; any may be deleted at any time.

A failure is kept too, so that a file that cannot be shown is not converted again at each view.
"""

import json
from contextlib import suppress
from dataclasses import asdict

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from peergrade.content import limits
from peergrade.content.isolation import Unreadable
from peergrade.content.kinds import Problem
from peergrade.content.previews.making import draw_page, make_preview
from peergrade.content.previews.preview import Preview
from peergrade.models import StoredFile

# Raise it when previews improve. One with another number is made again.
_VERSION = 2
_END = f"\nend of preview {_VERSION}".encode()


def kept_preview(attachment: StoredFile) -> Preview | None:
    kept = _load(attachment, "preview")
    return None if kept is None else Preview(**json.loads(kept))


def new_preview(attachment: StoredFile) -> Preview:
    preview = make_preview(_contents(attachment), attachment.kind, attachment.extension)
    _save(attachment, "preview", json.dumps(asdict(preview)).encode(), preview.problem)
    return preview


def page_picture(attachment: StoredFile, page: int) -> bytes:
    """Empty for a page that cannot be drawn."""
    name, problem = f"page-{page}", ""
    if (picture := _load(attachment, name)) is None:
        try:
            picture = draw_page(_contents(attachment), page)
        except Unreadable as error:
            picture, problem = b"", error.problem
        _save(attachment, name, picture, problem)
    return picture


def delete_previews(attachment: StoredFile) -> None:
    with suppress(FileNotFoundError):
        for name in default_storage.listdir(attachment.folder)[1]:
            if name.startswith(("preview", "page-")):
                default_storage.delete(f"{attachment.folder}/{name}")


def _contents(attachment: StoredFile) -> bytes:
    with default_storage.open(attachment.for_reviewers.name or "") as file:
        return bytes(file.read())


def _load(attachment: StoredFile, name: str) -> bytes | None:
    try:
        with default_storage.open(f"{attachment.folder}/{name}") as file:
            stored: bytes = file.read()
    except FileNotFoundError:
        return None
    # Without its ending, it is older, or another request is still writing it, or died while doing so.
    if not stored.endswith(_END):
        return None
    expires, _newline, preview = stored.removesuffix(_END).partition(b"\n")
    return None if expires and float(expires) < timezone.now().timestamp() else preview


def _save(attachment: StoredFile, name: str, preview: bytes, problem: str) -> None:
    path = f"{attachment.folder}/{name}"
    expires = timezone.now().timestamp() + limits.RETRY_SECONDS if problem == Problem.BUSY else ""
    default_storage.delete(path)
    if (saved := default_storage.save(path, ContentFile(f"{expires}\n".encode() + preview + _END))) != path:
        default_storage.delete(saved)
    if not attachment.row.exists():
        # It was removed or erased while it was being converted.
        attachment.delete_stored_files()
