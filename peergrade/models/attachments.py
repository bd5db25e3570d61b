"""Uploaded files. Everything stored for one lies in a folder of its own, which goes when its row does."""

import uuid
from contextlib import suppress
from typing import Self

from django.core.files.storage import default_storage
from django.db import models, transaction
from django.db.models.fields.files import FieldFile
from django.db.models.functions import Coalesce
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.utils import timezone

from peergrade.content.files import VERSION
from peergrade.content.kinds import Prepared
from peergrade.models.attempts import Attempt


class StoredFile(models.Model):
    """An upload with the copy that reviewers get: all that showing and serving a file need."""

    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    name = models.CharField(max_length=255, help_text="As uploaded. Reviewers never see it.")
    size = models.PositiveBigIntegerField()
    original = models.FileField(max_length=200)

    digest = models.CharField(max_length=64, blank=True, help_text="SHA-256 of the original.")
    kind = models.CharField(max_length=8, default="download", help_text="A content.files.Kind.")
    extension = models.CharField(max_length=10, blank=True)
    cleaned = models.FileField(max_length=200, blank=True, help_text="Reviewers' copy, if it is not the original.")
    anonymous = models.BooleanField(default=False, help_text="Reviewers' copy is free of author metadata.")
    pages = models.PositiveSmallIntegerField(default=0)
    width = models.PositiveIntegerField(default=0)
    height = models.PositiveIntegerField(default=0)
    problem = models.CharField(
        max_length=10, blank=True, default="", db_default="", help_text="A content.kinds.Problem."
    )
    version = models.PositiveSmallIntegerField(
        default=0, db_default=0, help_text="The content.files.VERSION that prepared it."
    )
    prepared_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True

    @property
    def folder(self) -> str:
        return f"attachments/{self.public_id.hex[:2]}/{self.public_id.hex}"

    @property
    def for_reviewers(self) -> FieldFile:
        file: FieldFile = self.cleaned or self.original
        return file

    @property
    def row(self) -> models.QuerySet[Self]:
        """Its row in the table, which is empty once the file has been removed."""
        return type(self)._default_manager.filter(pk=self.pk)

    def describe(self, prepared: Prepared) -> dict[str, object]:
        """Sets what was learnt by preparing the file, and returns those fields. It saves nothing."""
        names = ("kind", "extension", "anonymous", "pages", "width", "height", "problem")
        fields = {name: getattr(prepared, name) for name in names} | {"version": VERSION, "prepared_at": timezone.now()}
        for name, value in fields.items():
            setattr(self, name, value)
        return fields

    def is_missing(self) -> bool:
        """Whether storage has lost what reviewers get."""
        return not default_storage.exists(self.for_reviewers.name or "")

    def lost_copies(self) -> list[str]:
        """The fields, of `original` and `cleaned`, that name a file which storage does not have."""
        names = {"original": self.original.name, "cleaned": self.cleaned.name}
        return [field for field, name in names.items() if name and not default_storage.exists(name)]

    def delete_stored_files(self) -> None:
        names = {self.original.name, self.cleaned.name}
        with suppress(FileNotFoundError):
            names.update(f"{self.folder}/{name}" for name in default_storage.listdir(self.folder)[1])
        for name in [*filter(None, names), self.folder]:
            default_storage.delete(name)


class Attachment(StoredFile):
    """A student's file. It belongs to the draft, to the version handed in, or to both."""

    author = models.ForeignKey(Attempt, models.CASCADE, related_name="attachments")
    in_draft = models.BooleanField(default=True)
    handed_in = models.BooleanField(default=False)
    place = models.BigIntegerField(null=True, blank=True, help_text="A correction sorts as the id of what it replaced.")

    class Meta:
        ordering = [Coalesce("place", "pk", output_field=models.BigIntegerField()), "pk"]


@receiver(post_delete, sender="peergrade.ExampleFile")
@receiver(post_delete, sender=Attachment)
def _delete_stored_files(instance: StoredFile, **_: object) -> None:
    # After the commit, because a rollback brings the row back. A storage fault must not fail what has been committed.
    transaction.on_commit(instance.delete_stored_files, robust=True)
