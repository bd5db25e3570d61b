"""A zip of everything that was handed in, made while it downloads."""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from pathlib import PurePosixPath
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from peergrade.models import Assignment, Attachment
from peergrade.reports.progress import handed_in

_UNSAFE = re.compile(r"[^\w.()+,@ -]")
_NAME_BYTES = 100
# Submissions may each hold a long text.
_BATCH = 100


class _Pipe(io.RawIOBase):
    """Holds what the zip writer has written until it is sent."""

    def __init__(self) -> None:
        self._chunks: list[bytes] = []

    def write(self, data: Any) -> int:
        self._chunks.append(bytes(data))
        return len(data)

    def drain(self) -> bytes:
        chunks, self._chunks = self._chunks, []
        return b"".join(chunks)


def submissions_zip(assignment: Assignment) -> Iterator[bytes]:
    """A folder for each student, with their text and their original files. Only the zip's index stays in memory."""
    pipe = _Pipe()
    works = handed_in(assignment).order_by("pk")
    columns = ("pk", "public_id", "author__member__name", "author__member__subject", "submitted_at", "text")
    files = _Files(assignment)
    with ZipFile(pipe, "w") as archive:
        for pk, public_id, name, subject, at, text in works.values_list(*columns).iterator(_BATCH):
            # The id tells namesakes apart, and is the `submission` of the other exports.
            folder = f"{_safe(name or subject).lstrip('. -')}_{public_id}"
            if text:
                archive.writestr(_entry(f"{folder}/text.md", at), text, ZIP_DEFLATED)
            for number, (_author, filename, stored, size) in enumerate(files.of(pk), 1):
                path = PurePosixPath(filename)
                entry = _entry(f"{folder}/{number}-{_safe(path.stem)}{_safe(path.suffix)}", at, size)
                yield from _copy(stored, archive, entry, pipe)
            yield pipe.drain()
    yield pipe.drain()


class _Files:
    """The class's files from one query, handed out to authors who ask in the order of their ids."""

    def __init__(self, assignment: Assignment) -> None:
        files = Attachment.objects.filter(author__assignment=assignment, handed_in=True).order_by("author_id", "pk")
        rows = files.values_list("author_id", "name", "original", "size").iterator()
        self._groups = ((author, list(group)) for author, group in groupby(rows, key=lambda row: row[0]))
        self._next = next(self._groups, None)

    def of(self, author: int) -> list[tuple[int, str, str, int]]:
        while self._next and self._next[0] < author:
            self._next = next(self._groups, None)
        return self._next[1] if self._next and self._next[0] == author else []


def _copy(stored: str, archive: ZipFile, entry: ZipInfo, pipe: _Pipe) -> Iterator[bytes]:
    try:
        source = default_storage.open(stored)
    except FileNotFoundError:
        # The download has begun, so an error page is no longer possible, and the rest is still worth having.
        note = _("This file is not in the server's storage. Its author may have replaced it during the download.")
        archive.writestr(ZipInfo(f"{entry.filename}.missing.txt", entry.date_time), note)
        return
    with source, archive.open(entry, "w") as target:
        for chunk in source.chunks():
            target.write(chunk)
            yield pipe.drain()


def _entry(name: str, at: datetime, size: int = 0) -> ZipInfo:
    entry = ZipInfo(name, at.timetuple()[:6])
    entry.file_size, entry.external_attr = size, 0o644 << 16
    return entry


def _safe(name: str) -> str:
    """Part of one name that any system can unpack: no folders, control characters or trailing dots."""
    short = _UNSAFE.sub("_", name).encode()[:_NAME_BYTES].decode(errors="ignore")
    return short.replace("..", "_").rstrip(". ")
