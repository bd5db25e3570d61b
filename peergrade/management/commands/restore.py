import zlib
from argparse import ArgumentParser
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.core.management import CommandError

from peergrade.management.backups import restore
from peergrade.management.stored import StoredDataCommand


class Command(StoredDataCommand):
    help = "Load a backup into an empty database, and its files into storage."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a zip written by `backup`")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            with ZipFile(file) as archive:
                files, same_key = restore(archive)
        except (BadZipFile, zlib.error):
            raise CommandError(f"{file} is damaged, or is not a zip. Nothing was restored.") from None
        if not same_key:
            self.stderr.write(
                "The backup was made with another SECRET_KEY, which its LTI signing key needs. "
                "Set that one, or add it to SECRET_KEY_FALLBACKS, before you start the site."
            )
        self.stdout.write(f"Restored the database. Files: {files}. Now run `migrate`.")
