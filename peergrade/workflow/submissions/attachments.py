"""Adding files to a draft and removing them. What was handed in changes only through `submitting.hand_in`."""

import unicodedata
from datetime import datetime
from hashlib import sha256
from typing import IO, cast
from uuid import UUID

from django.core.files.base import ContentFile, File
from django.db import transaction
from django.utils.translation import gettext as _

from peergrade.content import limits
from peergrade.content.files import Prepared, prepare
from peergrade.db import locks
from peergrade.models import Attachment, Participant, Submission
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.schedule.student_state import hand_in_refusal

_LONGEST_NAME = 255


def add_file(student: Participant, upload: "File[bytes]", now: datetime) -> Attachment:
    """Returns once the file is stored. The same file sent twice is added once."""
    name = _tidy_name(upload.name or "")
    if refusal := hand_in_refusal(student, Submission.objects.filter(pk=student.pk).defer("text").first(), now):
        raise Refused(refusal)
    digest = sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    attachment = Attachment(author=student, name=name, size=upload.size, digest=digest.hexdigest())
    try:
        # Once before the slow part, to refuse quickly, and again under the lock.
        if same := _same_or_room_for(attachment):
            return same
        return _store(attachment, upload, prepare(name, cast(IO[bytes], upload)))
    except limits.OverLimit as error:
        message = _("“%(name)s” was not added. %(cause)s") % {"name": name, "cause": error}
        raise Invalid({"files": message}) from None


def remove_file(student: Participant, public_id: UUID) -> None:
    with transaction.atomic():
        locks.lock_student(student)
        chosen = student.attachments.filter(public_id=public_id)
        chosen.filter(handed_in=False).delete()
        chosen.update(in_draft=False)


def _store(attachment: Attachment, upload: "File[bytes]", prepared: Prepared) -> Attachment:
    """Storage first, so that no row ever names a file that is not there."""
    for field in ("kind", "extension", "anonymous", "pages", "width", "height"):
        setattr(attachment, field, getattr(prepared, field))
    try:
        attachment.original.save(f"{attachment.folder}/original", upload, save=False)
        if prepared.cleaned is not None:
            attachment.cleaned.save(f"{attachment.folder}/cleaned", ContentFile(prepared.cleaned), save=False)
        with transaction.atomic():
            locks.lock_student(attachment.author)
            if (same := _same_or_room_for(attachment)) is None:
                attachment.save()
                return attachment
    except BaseException:
        attachment.delete_stored_files()
        raise
    attachment.delete_stored_files()
    return same


def _same_or_room_for(new: Attachment) -> Attachment | None:
    draft = list(new.author.attachments.filter(in_draft=True))
    if same := next((old for old in draft if (old.name, old.digest) == (new.name, new.digest)), None):
        return same
    if not new.size:
        raise limits.OverLimit(_("It is empty."))
    if new.size > limits.MAX_FILE_BYTES:
        raise limits.OverLimit(_("A file may be at most %d MB.") % (limits.MAX_FILE_BYTES // limits.MEGABYTE))
    if len(draft) >= limits.MAX_FILES:
        raise limits.OverLimit(_("You may hand in at most %d files.") % limits.MAX_FILES)
    if new.size + sum(old.size for old in draft) > limits.MAX_TOTAL_BYTES:
        raise limits.OverLimit(
            _("Your files may be at most %d MB together.") % (limits.MAX_TOTAL_BYTES // limits.MEGABYTE)
        )
    return None


def _tidy_name(name: str) -> str:
    """Without folders, or the invisible characters that could disguise an extension or break a header."""
    last = name.replace("\\", "/").rpartition("/")[2]
    visible = "".join(character for character in last if not unicodedata.category(character).startswith("C"))
    return visible.strip()[-_LONGEST_NAME:] or "file"
