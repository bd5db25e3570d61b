"""Adding files to a draft, replacing and removing them. What was handed in changes only through `hand_in.hand_in`."""

import unicodedata
from datetime import datetime
from hashlib import sha256
from itertools import count
from pathlib import PurePosixPath
from typing import IO, cast
from uuid import UUID

from django.core.files.base import ContentFile, File
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.content import limits, text
from peergrade.content.files import Kind, Prepared, neutral_name, prepare
from peergrade.content.markup import has_visible_content
from peergrade.db import locks
from peergrade.models import Attachment, Attempt
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.schedule.student_state import StudentState, require
from peergrade.workflow.submissions.requirements import Requirements

_LONGEST_NAME = 255
# An iPhone gives every photo taken from a web page this name, so a second one is another page and no correction.
_CAMERA_NAMES = {"image.jpg", "image.jpeg"}


def add_file(student: Attempt, upload: "File[bytes]", now: datetime, *, replace: bool = True) -> Attachment:
    """Returns once the file is stored, in place of the draft's file of the same name unless `replace` is off.

    The same file sent twice is added once, and mends a copy that storage has lost.
    """
    require(StudentState(student, now).hand_in_refusal)
    name = tidy_name(upload.name or "")
    new = Attachment(author=student, name=name, size=upload.size, digest=digest_of(upload))
    if not replace or name_key(name) in _CAMERA_NAMES:
        new.name = _free_name(new)
    try:
        _check_kind(new, name)
        # Once before the slow part, to refuse quickly, and again under the lock.
        _check_room(new)
        if (same := _same_as(new)) and same.in_draft:
            _mend(same, upload)
            return same
        prepared = prepare(name, cast(IO[bytes], upload))
        _check_prepared(new, upload, prepared)
        return _store(new, upload, prepared)
    except limits.OverLimit as error:
        message = _("“%(name)s” was not added. %(cause)s") % {"name": name, "cause": error}
        raise Invalid({"files": message}) from None


def restore_file(student: Attempt, upload: "File[bytes]") -> None:
    """Put back a handed-in file that storage has lost. Allowed at any time, since only the same bytes are taken."""
    same = student.attachments.filter(handed_in=True, digest=digest_of(upload))
    if not same:
        message = _("“%(name)s” is not exactly the file that you handed in, so it cannot take its place.")
        raise Refused(message % {"name": tidy_name(upload.name or "")})
    try:
        for attachment in same:
            _mend(attachment, upload)
    except limits.OverLimit as error:
        raise Refused(str(error)) from None


def remove_file(student: Attempt, public_id: UUID) -> None:
    with transaction.atomic():
        locks.lock_student(student)
        _take_from_draft(student.attachments.filter(public_id=public_id))


def name_key(name: str) -> str:
    """Equal for names that Windows or macOS would take for one file."""
    return unicodedata.normalize("NFC", name).casefold()


def _take_from_draft(files: QuerySet[Attachment]) -> None:
    files.filter(handed_in=False).delete()
    files.update(in_draft=False)


def _store(new: Attachment, upload: "File[bytes]", prepared: Prepared) -> Attachment:
    """Storage first, so that no row ever names a file that is not there."""
    new.describe(prepared)
    try:
        new.original.save(f"{new.folder}/original", upload, save=False)
        if prepared.cleaned is not None:
            new.cleaned.save(f"{new.folder}/cleaned", ContentFile(prepared.cleaned), save=False)
        kept = _put_in_draft(new)
    except BaseException:
        new.delete_stored_files()
        raise
    if kept is not new:
        new.delete_stored_files()
        _mend(kept, upload)
    return kept


@transaction.atomic
def _put_in_draft(new: Attachment) -> Attachment:
    """Returns `new`, or the same file if the student has it already, as when they go back to what they handed in."""
    locks.lock_student(new.author)
    _check_room(new)
    kept = _same_as(new) or new
    replaced = [old for old in _draft(new) if name_key(old.name) == name_key(new.name) and old != kept]
    if replaced and kept is new:
        new.place = replaced[0].place or replaced[0].pk
    _take_from_draft(new.author.attachments.filter(pk__in=[old.pk for old in replaced]))
    kept.in_draft = True
    kept.save(update_fields=None if kept is new else ["in_draft"])
    return kept


def _mend(attachment: Attachment, upload: "File[bytes]") -> None:
    """Store again whichever copies are lost. `upload` has the attachment's digest."""
    lost = attachment.lost_copies()
    if "cleaned" in lost:
        prepared = prepare(attachment.name, cast(IO[bytes], upload))
        if prepared.cleaned is None:
            raise limits.OverLimit(_("It could not be read this time. Try again."))
        attachment.cleaned.save(f"{attachment.folder}/cleaned", ContentFile(prepared.cleaned), save=False)
    if "original" in lost:
        attachment.original.save(f"{attachment.folder}/original", upload, save=False)
    names = {field: getattr(attachment, field).name for field in lost}
    if lost and not Attachment.objects.filter(pk=attachment.pk).update(**names):
        # It was removed meanwhile.
        attachment.delete_stored_files()


def _draft(new: Attachment) -> list[Attachment]:
    return list(new.author.attachments.filter(in_draft=True))


def _same_as(new: Attachment) -> Attachment | None:
    return new.author.attachments.filter(name=new.name, digest=new.digest).order_by("-in_draft").first()


def _check_kind(new: Attachment, name: str) -> None:
    if fault := Requirements.of(new.author.assignment).file_fault(name):
        raise limits.OverLimit(fault)


def _check_room(new: Attachment) -> None:
    others = [old for old in _draft(new) if name_key(old.name) != name_key(new.name)]
    if not new.size:
        raise limits.OverLimit(_("It is empty."))
    if new.size > limits.MAX_FILE_BYTES:
        raise limits.OverLimit(_("A file may be at most %d MB.") % (limits.MAX_FILE_BYTES // limits.MEGABYTE))
    if len(others) >= limits.MAX_FILES:
        raise limits.OverLimit(_("You may hand in at most %d files.") % limits.MAX_FILES)
    if new.size + sum(old.size for old in others) > limits.MAX_TOTAL_BYTES:
        raise limits.OverLimit(
            _("Your files may be at most %d MB together.") % (limits.MAX_TOTAL_BYTES // limits.MEGABYTE)
        )


def _check_prepared(new: Attachment, upload: "File[bytes]", prepared: Prepared) -> None:
    if prepared.is_blank:
        raise limits.OverLimit(_("There is nothing to read in it."))
    if prepared.kind in {Kind.IMAGE, Kind.PDF}:
        # These are known by their content, whatever they are called.
        _check_kind(new, neutral_name(1, prepared.extension))
    elif prepared.kind == Kind.TEXT and new.size <= limits.MEGABYTE:
        decoded = text.decode(b"".join(upload.chunks()))
        # Each character once, so that a long file costs no more than a short one.
        if decoded is not None and not has_visible_content(" ".join(sorted(set(decoded)))):
            raise limits.OverLimit(_("There is nothing to read in it."))


def digest_of(upload: "File[bytes]") -> str:
    digest = sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    return digest.hexdigest()


def _free_name(new: Attachment) -> str:
    """Its name, numbered if another file of the draft has it."""
    taken = {name_key(old.name) for old in _draft(new) if old.digest != new.digest}
    path = PurePosixPath(new.name)
    stem, suffix = path.stem[: _LONGEST_NAME - 20], path.suffix[:12]
    names = (new.name if n == 1 else f"{stem} ({n}){suffix}" for n in count(1))
    return next(name for name in names if name_key(name) not in taken)


def tidy_name(name: str) -> str:
    """Without folders, or the invisible characters that could disguise an extension or break a header."""
    last = name.replace("\\", "/").rpartition("/")[2]
    visible = "".join(character for character in last if not unicodedata.category(character).startswith("C"))
    return visible.strip()[-_LONGEST_NAME:] or "file"
