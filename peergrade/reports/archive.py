"""A zip of everything that was handed in, made while it downloads."""

import io
import pickle
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from pathlib import PurePosixPath
from tempfile import SpooledTemporaryFile, TemporaryFile
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from peergrade.models import Assignment, Attachment
from peergrade.reports.progress import handed_in

_UNSAFE = re.compile(r"[^\w.()+,@ -]")
_NAME_BYTES = 100
_CHUNK = 256 * 1024
# Submissions may each hold a long text.
_BATCH = 100


class _Pipe(io.RawIOBase):
    """Holds what the zip writer has written until it is sent. The writer sees that it cannot seek back."""

    def __init__(self, store: IO[bytes]) -> None:
        self._store = store

    def write(self, data: Any) -> int:
        return self._store.write(data)

    def drain(self) -> Iterator[bytes]:
        self._store.seek(0)
        while chunk := self._store.read(_CHUNK):
            yield chunk
        self._store.seek(0)
        self._store.truncate()


class _Index:
    """Stands in for ZipFile's list of entries, which would hold a kilobyte of memory for each until the end."""

    def __init__(self, store: IO[bytes]) -> None:
        self._store, self._count = store, 0

    def append(self, entry: ZipInfo) -> None:
        pickle.dump(entry, self._store)
        self._count += 1

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[ZipInfo]:
        self._store.seek(0)
        return (pickle.load(self._store) for _ in range(self._count))


def submissions_zip(assignment: Assignment) -> Iterator[bytes]:
    """A folder for each student, with their text and their original files."""
    with SpooledTemporaryFile(4 * _CHUNK) as unsent, TemporaryFile() as index:
        pipe = _Pipe(unsent)
        with ZipFile(pipe, "w") as archive:
            archive.filelist = _Index(index)  # type: ignore[assignment]
            for _written in _write_class(assignment, archive):
                # Only there to warn of a repeated name, and ours cannot repeat.
                archive.NameToInfo.clear()
                yield from pipe.drain()
        yield from pipe.drain()


def _write_class(assignment: Assignment, archive: ZipFile) -> Iterator[None]:
    """Pauses whenever there is something to send."""
    works, files = handed_in(assignment).order_by("pk"), _Files(assignment)
    columns = ("pk", "public_id", "author__member__name", "author__member__subject", "submitted_at", "text")
    for pk, public_id, name, subject, at, text in works.values_list(*columns).iterator(_BATCH):
        # The id tells namesakes apart, and is the `submission` of the other exports.
        folder = f"{_safe(name or subject).lstrip('. -')}_{public_id}"
        if text:
            archive.writestr(_entry(f"{folder}/text.md", at), text, ZIP_DEFLATED)
        for number, (_author, filename, stored, size) in enumerate(files.of(pk), 1):
            path = PurePosixPath(filename)
            entry = _entry(f"{folder}/{number}-{_safe(path.stem)}{_safe(path.suffix)}", at, size)
            yield from _copy(stored, archive, entry)
        yield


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


def _copy(stored: str, archive: ZipFile, entry: ZipInfo) -> Iterator[None]:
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
            yield


def _entry(name: str, at: datetime, size: int = 0) -> ZipInfo:
    entry = ZipInfo(name, at.timetuple()[:6])
    entry.file_size, entry.external_attr = size, 0o644 << 16
    return entry


def _safe(name: str) -> str:
    """Part of one name that any system can unpack: no folders, control characters or trailing dots."""
    short = _UNSAFE.sub("_", name).encode()[:_NAME_BYTES].decode(errors="ignore")
    return short.replace("..", "_").rstrip(". ")
