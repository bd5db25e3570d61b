"""A zip of everything that was handed in, made while it downloads."""

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from pathlib import PurePosixPath
from stat import S_IFREG

from django.core.files.storage import default_storage
from django.utils.translation import gettext as _
from stream_zip import ZIP_AUTO, MemberFile, stream_zip

from peergrade.content.limits import MAX_TOTAL_BYTES
from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, Attachment
from peergrade.reports.progress import handed_in

_UNSAFE = re.compile(r"[^\w.()+,@ -]")
_NAME_BYTES = 100
# Submissions may each hold a long text.
_BATCH = 100
_MODE = S_IFREG | 0o644
# These change to ZIP64 only when the archive needs it. The size need only be an upper bound.
_COMPRESSED = ZIP_AUTO(MAX_TOTAL_BYTES, level=6)
_AS_IT_IS = ZIP_AUTO(MAX_TOTAL_BYTES, level=0)


def submissions_zip(assignment: Assignment) -> Iterator[bytes]:
    """Yield a zip that has a folder for each student, with their text and their original files."""
    # The extended timestamps cannot hold a date after January 2038.
    yield from stream_zip(_entries(assignment), extended_timestamps=False)


def _entries(assignment: Assignment) -> Iterator[MemberFile]:
    works, files = handed_in(assignment).order_by("pk"), _Files(assignment)
    columns = ("pk", "public_id", "author__member__name", "author__member__subject", "submitted_at", "text")
    for pk, public_id, name, subject, at, text in works.values_list(*columns).iterator(_BATCH):
        # The id tells namesakes apart, and is the `submission` of the other exports.
        folder = f"{_safe(name or subject).lstrip('. -')}_{public_id}"
        if text:
            yield f"{folder}/text.md", at, _MODE, _COMPRESSED, [text.encode()]
        for number, (_author, filename, stored, _size) in enumerate(files.of(pk), 1):
            path = PurePosixPath(filename)
            yield from _stored_file(stored, f"{folder}/{number}-{_safe(path.stem)}{_safe(path.suffix)}", at)


class _Files:
    """The class's files from one query, handed out to authors who ask in the order of their ids."""

    def __init__(self, assignment: Assignment) -> None:
        files = Attachment.objects.filter(
            author__assignment=assignment, author__submission__isnull=False, handed_in=True
        )
        files = files.order_by("author__submission", *Attachment._meta.ordering or ())
        rows = files.values_list("author__submission", "name", "original", "size").iterator()
        self._groups = ((author, list(group)) for author, group in groupby(rows, key=lambda row: row[0]))
        self._next = next(self._groups, None)

    def of(self, author: WorkId) -> list[tuple[WorkId, str, str, int]]:
        while self._next and self._next[0] < author:
            self._next = next(self._groups, None)
        return self._next[1] if self._next and self._next[0] == author else []


def _stored_file(stored: str, name: str, at: datetime) -> Iterator[MemberFile]:
    """Yield the one entry for a stored file, which stays open until the entry has been written."""
    try:
        source = default_storage.open(stored)
    except FileNotFoundError:
        # The download has begun, so an error page is no longer possible, and the rest is still worth having.
        note = _("This file is not in the server's storage. Its author may have replaced it during the download.")
        yield f"{name}.missing.txt", at, _MODE, _COMPRESSED, [note.encode()]
        return
    with source:
        yield name, at, _MODE, _AS_IT_IS, source.chunks()


def _safe(name: str) -> str:
    """Part of one name that any system can unpack: no folders, control characters or trailing dots."""
    short = _UNSAFE.sub("_", name).encode()[:_NAME_BYTES].decode(errors="ignore")
    return short.replace("..", "_").rstrip(". ")
